#include "base/span.h"

#include <strings.h>

bool mg_span_is(mg_span span, const char *word)
{
    return span.length == strlen(word) &&
           (!span.length || strncasecmp(span.at, word, span.length) == 0);
}

int mg_word_place(mg_span word, const char *list)
{
    mg_span next;
    for (int place = 0; (next = mg_next_field(&list)).length; place++)
        if (next.length == word.length && strncasecmp(next.at, word.at, word.length) == 0)
            return place;
    return -1;
}
