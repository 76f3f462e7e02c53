#include "stream/spelling.h"

#include <ctype.h>
#include <string.h>

#include "base/number.h"
#include "stream/fields.h"
#include "stream/kinds.h"

/* A name of this many letters stays recognisable with two slips; a shorter one, with one. */
enum { LONG_NAME = 7, LONGEST_NAME = 15 };

/* The Damerau-Levenshtein distance: how many letters to add, drop, change or swap. */
static int edit_distance(mg_span typed, const char *name)
{
    size_t rows = typed.length, columns = strlen(name);
    int d[LONGEST_NAME + 1][LONGEST_NAME + 1];
    if (rows > LONGEST_NAME)
        return LONGEST_NAME;
    for (size_t i = 0; i <= rows; i++)
        for (size_t j = 0; j <= columns; j++) {
            if (!i || !j) {
                d[i][j] = (int)(i + j);
                continue;
            }
            int letter = tolower((unsigned char)typed.at[i - 1]);
            d[i][j] = MG_MIN(MG_MIN(d[i - 1][j], d[i][j - 1]) + 1,
                             d[i - 1][j - 1] + (letter != name[j - 1]));
            if (i > 1 && j > 1 && letter == name[j - 2] &&
                tolower((unsigned char)typed.at[i - 2]) == name[j - 1])
                d[i][j] = MG_MIN(d[i][j], d[i - 2][j - 2] + 1);
        }
    return d[rows][columns];
}

static bool has_shape(const char *fields, const char *shape)
{
    for (double value; *shape; shape++) {
        mg_span field = mg_next_field(&fields);
        if (!field.length || (*shape == 'n' && !mg_parse_real(field.at, field.length, &value)) ||
            (*shape == 'k' && !memchr(field.at, '=', field.length)))
            return false;
    }
    return true;
}

/* The known name that was probably meant, or NULL. */
static const char *meant(mg_span typed, const char *fields)
{
    const char *name = NULL;
    MG_EACH_SPEC (spec)
        if (edit_distance(typed, spec->name) <= (strlen(spec->name) < LONG_NAME ? 1 : 2) &&
            has_shape(fields, spec->shape))
            name = spec->name;
    return name;
}

void mg_warn_of_misspellings(const mg_stream *stream)
{
    /* Each name is judged by its first record, so a million records of the user's cost little. */
    mg_words seen = {0};
    for (const mg_record *r = NULL; (r = mg_stream_record(stream, MG_RECORD_UNKNOWN, r));) {
        const char *fields = r->source.line;
        mg_span typed = mg_next_field(&fields);
        int count = seen.count;
        if (*typed.at == '#' || mg_words_add(&seen, typed) < count)
            continue;
        const char *name = meant(typed, fields);
        if (!name)
            continue;
        mg_error_set("'%.*s' is no record that is known, so it has no effect; did you mean '%s'?",
                     (int)typed.length, typed.at, name);
        mg_stream_locate_error(stream, r->source);
        mg_warn("%s", mg_error());
    }
    mg_words_free(&seen);
}
