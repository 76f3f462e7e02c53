/* Pieces of text that need no NUL after them: comparing them, and cutting them out of a text. */
#ifndef MG_BASE_SPAN_H
#define MG_BASE_SPAN_H

#include <stdbool.h>
#include <string.h>
#include <strings.h>

typedef struct {
    const char *at;
    size_t length;
} mg_span;

static inline mg_span mg_span_of(const char *text)
{
    return (mg_span){text, strlen(text)};
}

static inline bool mg_spans_equal(mg_span a, mg_span b)
{
    return a.length == b.length && memcmp(a.at, b.at, a.length) == 0;
}

/* False for a NULL text. */
static inline bool mg_opens_with(const char *text, const char *head)
{
    return text && strncmp(text, head, strlen(head)) == 0;
}

/* In any letter case. */
static inline bool mg_span_is(mg_span span, const char *word)
{
    return span.length == strlen(word) &&
           (!span.length || strncasecmp(span.at, word, span.length) == 0);
}

/* The place of a word, in any letter case, in a list such as "tif png"; else -1. */
int mg_word_place(mg_span word, const char *list);

/* The length of the first of `words`, a list that ends with NULL, that the bytes from `start` up to
 * `end` open (or end) with; else 0. */
size_t mg_affix_length(const char *const *words, const char *start, const char *end, bool at_end);
/* Those bytes, without blanks of any kind around them. */
mg_span mg_trim(const char *start, const char *end);
/* Takes the next line off a text, and trims it; false at the text's end. */
bool mg_next_line(const char **text, mg_span *line);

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
