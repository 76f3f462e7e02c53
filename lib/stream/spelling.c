#include "stream/spelling.h"

#include <ctype.h>
#include <string.h>

#include "base/number.h"
#include "base/words.h"

/* A name of this many letters stays recognisable with two slips; a shorter one, with one. */
enum { LONG_NAME = 7, LONGEST_NAME = 15 };

/* The fields that each record opens with: w is any word, n a number, and k a key with its value. */
static const struct {
    const char *name, *fields;
} known[] = {
    {"tile", "wnnnnw"}, {"plane", "wnw"},     {"channel", "nw"},   {"color", "nw"},
    {"pixel", "nn"},    {"layout", "k"},      {"flatfield", "nw"}, {"feature", "wwnn"},
    {"edge", "wwnnnn"}, {"match", "wwnnnnn"}, {"shard", "nn"},     {"weight", "wwnn"},
    {"stage", "nnnn"},  {"transform", "wnn"}, {"tau", "n"},        {"pruned", "nnnn"},
    {"lens", "n"},
};

/* The Damerau-Levenshtein distance: how many letters to add, drop, change or swap. */
static int edit_distance(const char *typed, const char *name)
{
    size_t rows = strlen(typed), columns = strlen(name);
    int d[LONGEST_NAME + 1][LONGEST_NAME + 1];
    if (rows > LONGEST_NAME)
        return LONGEST_NAME;
    for (size_t i = 0; i <= rows; i++)
        for (size_t j = 0; j <= columns; j++) {
            if (!i || !j) {
                d[i][j] = (int)(i + j);
                continue;
            }
            int letter = tolower((unsigned char)typed[i - 1]);
            d[i][j] = MG_MIN(MG_MIN(d[i - 1][j], d[i][j - 1]) + 1,
                             d[i - 1][j - 1] + (letter != name[j - 1]));
            if (i > 1 && j > 1 && letter == name[j - 2] &&
                tolower((unsigned char)typed[i - 2]) == name[j - 1])
                d[i][j] = MG_MIN(d[i][j], d[i - 2][j - 2] + 1);
        }
    return d[rows][columns];
}

static bool has_fields(const mg_record *record, const char *kinds)
{
    if ((size_t)record->field_count <= strlen(kinds))
        return false;
    double value;
    for (const char **field = record->fields + 1; *kinds; kinds++, field++)
        if ((*kinds == 'n' && !mg_parse_real(*field, strlen(*field), &value)) ||
            (*kinds == 'k' && !strchr(*field, '=')))
            return false;
    return true;
}

/* The known name that was probably meant; NULL if there is none, or the name is right. */
static const char *meant(const mg_record *record)
{
    const char *name = NULL;
    for (size_t n = 0; n < MG_COUNT(known); n++) {
        int slips = edit_distance(record->fields[0], known[n].name);
        if (!slips)
            return NULL;
        if (slips <= (strlen(known[n].name) < LONG_NAME ? 1 : 2) &&
            has_fields(record, known[n].fields))
            name = known[n].name;
    }
    return name;
}

void mg_warn_of_misspellings(const mg_stream *stream)
{
    /* Each name is judged by its first record, so a million records of the user's cost little. */
    mg_words seen = {0};
    for (size_t n = 0; n < stream->record_count; n++) {
        const mg_record *r = &stream->records[n];
        int count = seen.count;
        if (!r->field_count ||
            mg_words_add(&seen, (mg_span){r->fields[0], strlen(r->fields[0])}) < count)
            continue;
        const char *name = meant(r);
        if (!name)
            continue;
        mg_error_set("'%s' is no record that is known, so it has no effect; did you mean '%s'?",
                     r->fields[0], name);
        mg_stream_locate_error(stream, r->source);
        mg_warn("%s", mg_error());
    }
    mg_words_free(&seen);
}
