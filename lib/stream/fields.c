#include "stream/fields.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "base/text.h"

bool mg_same_fields(const char *a, const char *b)
{
    for (mg_span field; mg_spans_equal(field = mg_next_field(&a), mg_next_field(&b));)
        if (!field.length)
            return true;
    return false;
}

const char *mg_escape(mg_arena *arena, const char *text)
{
    char *escaped = mg_arena_alloc(arena, 3 * strlen(text) + 1), *out = escaped;
    while (*text) {
        unsigned char byte = (unsigned char)*text;
        int length = mg_utf8_length(text);
        if (byte <= ' ' || byte == '%' || byte == 0x7f || length == 0)
            out += snprintf(out, 4, "%%%02X", (unsigned char)*text++);
        else
            while (length--)
                *out++ = *text++;
    }
    return escaped;
}

const char *mg_unescape(mg_arena *arena, mg_span field)
{
    char *text = mg_arena_copy(arena, field.at, field.length), *out = text;
    for (const char *in = text; *in;) {
        long byte = 0;
        if (*in == '%' && isxdigit((unsigned char)in[1]) && isxdigit((unsigned char)in[2]))
            byte = strtol((char[]){in[1], in[2], '\0'}, NULL, 16);
        *out++ = (char)(byte ? byte : *in);
        in += byte ? 3 : 1;
    }
    *out = '\0';
    return text;
}

static bool has_name(mg_span field, const char *name)
{
    size_t length = strlen(name);
    return field.length > length && field.at[length] == '=' && memcmp(field.at, name, length) == 0;
}

mg_span mg_key(const char *keys, const char *name)
{
    size_t skip = strlen(name) + 1;
    for (mg_span field; keys && (field = mg_next_field(&keys)).length;)
        if (has_name(field, name))
            return (mg_span){field.at + skip, field.length - skip};
    return (mg_span){0};
}

bool mg_key_numbers(const char *keys, const char *name, double *values, int count)
{
    mg_span value = mg_key(keys, name);
    return value.at && mg_parse_list(value.at, value.length, ',', values, count) == count;
}

const char *mg_key_set(mg_arena *arena, const char *keys, const char *name, const char *value)
{
    size_t size = (keys ? strlen(keys) : 0) + (value ? strlen(name) + strlen(value) : 0) + 4;
    char *text = mg_arena_alloc(arena, size);
    size_t used = 0;
    for (mg_span field; keys && (field = mg_next_field(&keys)).length;)
        if (!has_name(field, name))
            used +=
                (size_t)snprintf(text + used, size - used, " %.*s", (int)field.length, field.at);
    if (value)
        snprintf(text + used, size - used, " %s=%s", name, value);
    return *text ? text + 1 : NULL;
}
