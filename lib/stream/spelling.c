/* Noticing a record whose name is misspelt. */
#include <ctype.h>
#include <string.h>

#include "base/number.h"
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

/* True if there is a field for each word of the form, and it is a number or key=value where the
 * form has one. A transform, "T...", takes at least two numbers. */
static bool fits_form(const char *fields, const char *form)
{
    mg_next_field(&form);
    for (mg_span word; (word = mg_next_field(&form)).length && *word.at != '[';)
        for (int left = mg_span_is(word, "T...") ? 2 : 1; left > 0; left--) {
            mg_span field = mg_next_field(&fields);
            double value;
            bool fits = mg_word_place(word, "ID I J NAME PATH RRGGBB") >= 0 ? field.length > 0
                        : memchr(word.at, '=', word.length)
                            ? memchr(field.at, '=', field.length) != NULL
                            : mg_parse_real(field.at, field.length, &value);
            if (!fits)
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
            fits_form(fields, spec->form))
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
        if (*typed.at == '#' || !mg_words_insert(&seen, typed))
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
