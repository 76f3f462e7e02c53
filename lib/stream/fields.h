/* The fields of a record's line: escapes and key=value. */
#ifndef MG_STREAM_FIELDS_H
#define MG_STREAM_FIELDS_H

#include <stdbool.h>

#include "base/memory.h"
#include "base/words.h"

/* True if the lines differ only in their blanks. */
bool mg_same_fields(const char *a, const char *b);

/* Writes blanks, '%', control bytes and bytes that are not UTF-8 as %XX, to make one field. */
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
