/* Pieces of text that need no NUL after them: comparing them, and cutting them out of a text. */
#ifndef MG_BASE_SPAN_H
#define MG_BASE_SPAN_H

#include <stdbool.h>
#include <string.h>

typedef struct {
    const char *at;
    size_t length;
} mg_span;

static inline bool mg_spans_equal(mg_span a, mg_span b)
{
    return a.length == b.length && memcmp(a.at, b.at, a.length) == 0;
}

/* These two ignore letter case. The second gives the place in a list such as "tif png", or -1. */
bool mg_span_is(mg_span span, const char *word);
int mg_word_place(mg_span word, const char *list);

/* Takes the next field off a line. Its length is 0 at the line's end. */
static inline mg_span mg_next_field(const char **line)
{
    const char *start = *line;
    while (*start == ' ' || *start == '\t')
        start++;
    const char *end = start;
    while ((unsigned char)*end > ' ' || (*end && *end != ' ' && *end != '\t'))
        end++;
    *line = end;
    return (mg_span){start, (size_t)(end - start)};
}

#endif
