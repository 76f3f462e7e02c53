/* Fiji's TileConfiguration.txt: settings, then lines of "name; series; (x, y[, z])". */
#include <limits.h>
#include <math.h>
#include <string.h>

#include "base/limits.h"
#include "base/number.h"
#include "layout/tables/listing.h"

enum { MOST_AXES = 3 };

typedef struct {
    mg_listing *listing;
    int line;
    int dim; /* 0 until it is stated */
    bool multiseries;
    double z;
} parser;

static const char *last_of(mg_span s, char wanted)
{
    while (s.length--)
        if (s.at[s.length] == wanted)
            return s.at + s.length;
    return NULL;
}

static bool setting(mg_span line, const char *name, mg_span *value)
{
    const char *equals = memchr(line.at, '=', line.length);
    if (!equals || !mg_span_is(mg_unpad(line.at, equals, "\""), name))
        return false;
    *value = mg_unpad(equals + 1, line.at + line.length, "\";,");
    return true;
}

/* Splits a tile's line from the right, as a name may hold brackets. */
static bool split_tile(mg_span line, mg_span *name, mg_span *series, mg_span *numbers)
{
    const char *open = last_of(line, '(');
    if (!open || line.at[line.length - 1] != ')')
        return false;
    *numbers = mg_trim(open + 1, line.at + line.length - 1);
    mg_span head = mg_unpad(line.at, open, "\"");
    if (!head.length || head.at[--head.length] != ';')
        return false;
    const char *first = last_of(head, ';');
    if (!first)
        return false;
    *series = mg_unpad(first + 1, head.at + head.length, "\"");
    *name = mg_unpad(head.at, first, "\"");
    return name->length > 0;
}

bool mg_fiji_sniff(mg_span line)
{
    mg_span name, series, numbers;
    line = mg_unpad(line.at, line.at + line.length, "\";,");
    return setting(line, "dim", &numbers) ||
           (split_tile(line, &name, &series, &numbers) && *line.at != '#' && numbers.length &&
            strchr("+-.0123456789", *numbers.at));
}

static int split_at(mg_span text, const char *separator, mg_span *parts)
{
    const char *start = text.at, *end = start + text.length;
    size_t length = strlen(separator);
    int count = 0;
    for (const char *c = start; count < MOST_AXES && length <= (size_t)(end - c); c++)
        if (memcmp(c, separator, length) == 0) {
            parts[count++] = mg_trim(start, c);
            start = c + length;
        }
    parts[count++] = mg_trim(start, end);
    return count;
}

/* The numbers may have decimal commas, so a bare comma is the last separator to try. */
static int split_numbers(const parser *p, mg_span text, mg_span *parts)
{
    static const char *const separators[] = {";", ", ", ","};
    for (size_t n = 0; n < MG_COUNT(separators); n++) {
        int count = split_at(text, separators[n], parts);
        if (p->dim ? count == p->dim : count >= 2 && count <= MOST_AXES)
            return count;
    }
    return 0;
}

static int check_plane(parser *p, mg_span text)
{
    double z;
    if (mg_parse_lone_number(text, &z) != 0)
        return mg_fail("z: %s", mg_error());
    if (fabs(z) > MG_MAX_STEPS)
        return mg_fail("z: %g is beyond the limit of %d planes", z, MG_MAX_STEPS);
    if (p->listing->count && z != p->z && !p->listing->stacks)
        return mg_fail("z is %g here and %g above; dim = 3 is read only when all tiles share a "
                       "plane, or with --z all",
                       z, p->z);
    p->z = z;
    return 0;
}

static int parse_tile(parser *p, mg_span name, mg_span series, mg_span numbers)
{
    mg_span parts[MOST_AXES + 1];
    int count = split_numbers(p, numbers, parts), number = -1;
    if (!count)
        return mg_fail("expected %s in brackets, with a comma and a blank between them",
                       p->dim == MOST_AXES ? "x, y and z" : "x and y");
    if (count == MOST_AXES && check_plane(p, parts[2]) != 0)
        return -1;
    if (p->multiseries && series.length &&
        !mg_parse_int(series.at, series.length, 0, INT_MAX, &number))
        return mg_fail("the series '%.*s' is not a whole number from 0", (int)series.length,
                       series.at);
    mg_row *row = mg_listing_add(p->listing, p->line, name, parts);
    if (row) {
        row->series = number;
        row->depth = p->listing->stacks ? p->z : 0;
    }
    return row ? 0 : -1;
}

static int parse_line(parser *p, mg_span line)
{
    mg_span name, series, value;
    line = mg_unpad(line.at, line.at + line.length, "\";,");
    if (!line.length || *line.at == '#')
        return 0;
    if (split_tile(line, &name, &series, &value))
        return parse_tile(p, name, series, value);
    if (setting(line, "dim", &value))
        return mg_parse_int(value.at, value.length, 2, MOST_AXES, &p->dim)
                   ? 0
                   : mg_fail("dim is '%.*s', not 2 or 3", (int)value.length, value.at);
    if (setting(line, "multiseries", &value)) {
        p->multiseries = mg_span_is(value, "true");
        return p->multiseries || mg_span_is(value, "false")
                   ? 0
                   : mg_fail("multiseries is neither true nor false");
    }
    bool title = !p->dim && !p->listing->count && !memchr(line.at, ';', line.length);
    return title ? 0 : mg_fail("expected a tile, as in 'name.tif; ; (120.5, 0)'");
}

int mg_fiji_parse(mg_listing *listing, const char *text)
{
    parser p = {.listing = listing, .line = 1};
    for (mg_span line; mg_next_line(&text, &line); p.line++)
        if (parse_line(&p, line) != 0)
            return mg_listing_fail(listing, p.line, "%s", mg_error());
    return 0;
}
