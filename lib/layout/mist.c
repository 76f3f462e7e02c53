/* MIST's positions: "file: NAME; corr: R; position: (X, Y); grid: (COLUMN, ROW);". */
#include <string.h>
#include <strings.h>

#include "layout/listing.h"

/* The text after the first "KEY:" that opens a field, or NULL. `*field` gets that field's start. */
static const char *find_key(mg_span line, const char *key, const char **field)
{
    const char *end = line.at + line.length;
    size_t length = strlen(key);
    for (const char *c = line.at, *stop; c < end; c = stop + 1) {
        if (!(stop = memchr(c, ';', (size_t)(end - c))))
            stop = end - 1;
        mg_span text = mg_trim(c, stop + 1);
        size_t quote = text.length && *text.at == '"';
        if (text.length <= quote + length || strncasecmp(text.at + quote, key, length) != 0)
            continue;
        text = mg_trim(text.at + quote + length, end);
        if (text.length && *text.at == ':') {
            *field = c;
            return text.at + 1;
        }
    }
    return NULL;
}

bool mg_mist_sniff(mg_span line)
{
    const char *field;
    return find_key(line, "file", &field) && find_key(line, "position", &field);
}

static bool split_pair(const char *at, const char *end, mg_span pair[2])
{
    const char *close = memchr(at, ')', (size_t)(end - at));
    mg_span inside = mg_trim(at, close ? close : at);
    if (!inside.length || *inside.at != '(')
        return false;
    const char *comma = memchr(inside.at, ',', inside.length);
    /* Of several commas, the one before a blank parts the numbers. */
    for (const char *c = inside.at; c + 1 < close; c++)
        if (c[0] == ',' && c[1] == ' ')
            comma = c;
    if (!comma)
        return false;
    pair[0] = mg_trim(inside.at + 1, comma);
    pair[1] = mg_trim(comma + 1, close);
    return true;
}

static int parse_tile(mg_listing *listing, int number, mg_span line)
{
    const char *field, *name_end = NULL;
    const char *file = find_key(line, "file", &field);
    const char *position = find_key(line, "position", &name_end);
    mg_span pair[2];
    if (find_key(line, "corr", &field) && position && field < name_end)
        name_end = field;
    if (!file || !position || name_end <= file ||
        !split_pair(position, line.at + line.length, pair))
        return mg_listing_fail(listing, number,
                               "expected a tile, as in 'file: name.tif; corr: 0.9; "
                               "position: (120, 0); grid: (1, 0);'");
    mg_span name = mg_trim(file, name_end - 1);
    name.length -= name.length && name.at[name.length - 1] == '"';
    if (name.length && *name.at == '"')
        name = mg_trim(name.at + 1, name.at + name.length);
    if (!name.length)
        return mg_listing_fail(listing, number, "the file's name is missing");
    mg_row *row = mg_listing_add(listing, number, name);
    if (!row)
        return -1;
    memcpy(row->text, pair, sizeof row->text);
    return 0;
}

static bool is_empty(mg_span line)
{
    return strspn(line.at, " \t,;\"") >= line.length || *line.at == '#';
}

int mg_mist_parse(mg_listing *listing, const char *text)
{
    int number = 1;
    for (mg_span line; mg_next_line(&text, &line); number++) {
        const char *field;
        bool title = !listing->count && !find_key(line, "file", &field) &&
                     !find_key(line, "position", &field);
        if (!title && !is_empty(line) && parse_tile(listing, number, line) != 0)
            return -1;
    }
    return 0;
}
