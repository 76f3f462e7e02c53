/* The fields of a record's line: splitting, escapes, and key=value. */
#ifndef MG_STREAM_FIELDS_H
#define MG_STREAM_FIELDS_H

#include <stdbool.h>

#include "base/memory.h"
#include "base/words.h"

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

/* Writes blanks, '%', control bytes and bytes that are not UTF-8 as %XX, so that text is a field.
 */
const char *mg_escape(mg_arena *arena, const char *text);

/* The reverse. A '%' that opens no escape stands for itself. */
const char *mg_unescape(mg_arena *arena, mg_span field);

/* The value of `name` among `keys` (which may be NULL); its `at` is NULL if there is none. */
mg_span mg_key(const char *keys, const char *name);

/* True if the key's value is exactly `count` numbers, split by commas. */
bool mg_key_numbers(const char *keys, const char *name, double *values, int count);

/* `keys` with `name` set to `value`, or removed for NULL. Gives NULL if no key is left. */
const char *mg_key_set(mg_arena *arena, const char *keys, const char *name, const char *value);

#endif
