/* MIST's positions: "file: NAME; corr: R; position: (X, Y); grid: (COLUMN, ROW);". */
#include <string.h>
#include <strings.h>

#include "layout/tables/listing.h"

/* A spreadsheet may have quoted the fields, or put tabs or commas between them. */
static const char padding[] = ";,\t\" ";

/* Where the first field with that key and a colon starts; the line's end if there is none. */
static const char *find_key(mg_span line, const char *key)
{
    const char *end = line.at + line.length;
    size_t length = strlen(key);
    for (const char *c = line.at; c + length < end; c++)
        if ((c == line.at || strchr(padding, c[-1])) && strncasecmp(c, key, length) == 0 &&
            c[length + strspn(c + length, " ")] == ':')
            return c;
    return end;
}

bool mg_mist_sniff(mg_span line)
{
    const char *end = line.at + line.length, *position = find_key(line, "position");
    return find_key(line, "file") < end && memchr(position, '(', (size_t)(end - position));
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

/* A name may hold anything, so it reaches to the next key. */
static mg_span file_name(mg_span line)
{
    static const char *const keys[] = {"corr", "position", "grid"};
    const char *start = strchr(find_key(line, "file"), ':') + 1, *end = line.at + line.length;
    for (size_t n = 0; n < MG_COUNT(keys); n++)
        end = find_key((mg_span){start, (size_t)(end - start)}, keys[n]);
    return mg_unpad(start, end, padding);
}

static int parse_tile(mg_listing *listing, int number, mg_span line)
{
    mg_span pair[2];
    if (!mg_mist_sniff(line) ||
        !split_pair(strchr(find_key(line, "position"), ':') + 1, line.at + line.length, pair))
        return mg_listing_fail(listing, number,
                               "expected a tile, as in 'file: name.tif; corr: 0.9; position: (120, "
                               "0); grid: (1, 0);'");
    mg_span name = file_name(line);
    if (!name.length)
        return mg_listing_fail(listing, number, "the file's name is missing");
    return mg_listing_add(listing, number, name, pair) ? 0 : -1;
}

static bool is_empty(mg_span line)
{
    return strspn(line.at, padding) >= line.length || *line.at == '#';
}

int mg_mist_parse(mg_listing *listing, const char *text)
{
    int number = 1;
    for (mg_span line; mg_next_line(&text, &line); number++) {
        const char *end = line.at + line.length;
        bool title =
            !listing->count && find_key(line, "file") == end && find_key(line, "position") == end;
        if (!title && !is_empty(line) && parse_tile(listing, number, line) != 0)
            return -1;
    }
    return 0;
}
