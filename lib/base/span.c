#include "base/span.h"

/* No-break, narrow, thin, zero-width and ideographic spaces come from pasting. */
static const char *const blanks[] = {" ",      "\t",     "\n",     "\u00a0", "\u202f",
                                     "\u2009", "\u200b", "\u3000", NULL};

int mg_word_place(mg_span word, const char *list)
{
    mg_span next;
    for (int place = 0; (next = mg_next_field(&list)).length; place++)
        if (next.length == word.length && strncasecmp(next.at, word.at, word.length) == 0)
            return place;
    return -1;
}

size_t mg_affix_length(const char *const *words, const char *start, const char *end, bool at_end)
{
    for (; *words; words++) {
        size_t length = strlen(*words);
        if (length <= (size_t)(end - start) &&
            memcmp(at_end ? end - length : start, *words, length) == 0)
            return length;
    }
    return 0;
}

mg_span mg_trim(const char *start, const char *end)
{
    for (size_t length; (length = mg_affix_length(blanks, start, end, false));)
        start += length;
    for (size_t length; (length = mg_affix_length(blanks, start, end, true));)
        end -= length;
    return (mg_span){start, (size_t)(end - start)};
}

bool mg_next_line(const char **text, mg_span *line)
{
    const char *start = *text, *end = start + strcspn(start, "\n");
    *line = mg_trim(start, end);
    *text = end + (*end == '\n');
    return *start;
}
