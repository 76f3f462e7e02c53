/* CSV and TSV, with the columns found by their headings. */
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "base/limits.h"
#include "base/number.h"
#include "layout/tables/columns.h"
#include "layout/tables/listing.h"

typedef struct {
    mg_listing *listing;
    const char *next;
    int line, next_line;
    char separator;
    mg_span *cells; /* of the current record; doubled quotes are still doubled */
    int count;
    bool unclosed;
    mg_columns columns;
    int width; /* of the header */
} parser;

/* The quote that closes the cell opened at `c`, or NULL. `last` ends the search early. */
static const char *closing_quote(const char *c, char last)
{
    for (c++; *c && *c != last; c++)
        if (*c == '"' && *++c != '"')
            return c - 1;
    return NULL;
}

static void take_cell(parser *p, char last)
{
    const char *c = p->next + strspn(p->next, " "), *close = NULL;
    c += c[0] == '=' && c[1] == '"'; /* a spreadsheet's way to keep text */
    if (*c == '"' && !(close = closing_quote(c, last)))
        p->unclosed = true;
    const char *end = close ? close : c;
    end += strcspn(end, (char[]){p->separator, '\n', 0});
    bool quoted = close && !mg_trim(close + 1, end).length;
    *MG_PUSH(p->cells, p->count) = quoted ? mg_trim(c + 1, close) : mg_trim(p->next, end);
    for (; p->next < end; p->next++)
        p->next_line += *p->next == '\n';
}

/* With '\n' for `last`, a quoted cell may not go on in the next line. */
static bool take_record(parser *p, char last)
{
    if (!*p->next)
        return false;
    p->line = p->next_line++;
    p->count = 0;
    p->unclosed = false;
    for (;; p->next++) {
        take_cell(p, last);
        if (*p->next != p->separator)
            break;
    }
    p->next += *p->next == '\n';
    while (p->count && !p->cells[p->count - 1].length)
        p->count--;
    return true;
}

static int find_header(parser *p)
{
    mg_span line;
    const char *text = p->next;
    for (int number = 1; number <= MG_LISTING_PREAMBLE && *text; number++) {
        for (const char *separator = "\t;,|"; *separator; separator++) {
            p->separator = *separator;
            p->next = text;
            p->next_line = number;
            if (take_record(p, '\n') && mg_columns_find(&p->columns, p->cells, p->count))
                return 0;
        }
        mg_next_line(&text, &line);
    }
    return mg_fail("%s: is not a layout: expected Fiji's or MIST's format, OME-XML, or a table "
                   "with a header such as file,x,y",
                   p->listing->name);
}

static mg_span cell(const parser *p, int column)
{
    int place = p->columns.place[column];
    return place >= 0 && place < p->count ? p->cells[place] : (mg_span){"", 0};
}

const char *mg_cell_text(mg_arena *arena, mg_span cell)
{
    char *text = mg_arena_copy(arena, cell.at, cell.length), *out = text;
    for (const char *c = text; *c; c++) {
        *out++ = *c;
        c += c[0] == '"' && c[1] == '"';
    }
    *out = '\0';
    return text;
}

static const char *cell_text(const parser *p, int column)
{
    return mg_cell_text(p->listing->arena, cell(p, column));
}

/* Leaves the value as it is for an empty cell. */
static int cell_number(const parser *p, int column, double low, double high, double *value)
{
    mg_span text = cell(p, column);
    if (text.length && mg_parse_lone_number(text, value) != 0)
        return -1;
    return *value >= low && *value <= high
               ? 0
               : mg_fail("%g is not within %g to %g", *value, low, high);
}

static int cell_integer(const parser *p, int column, int low, int *value)
{
    double real = *value;
    if (cell_number(p, column, low, MG_MAX_COORDINATE, &real) != 0)
        return -1;
    *value = (int)real;
    return *value == real ? 0 : mg_fail("%g is not a whole number", real);
}

static int read_units(const parser *p, mg_row *row)
{
    for (int axis = 0; axis < 2; axis++) {
        mg_span text = cell(p, MG_COLUMN_X_UNIT + axis);
        if (!text.length)
            text = cell(p, MG_COLUMN_UNIT);
        row->unit[axis] = p->columns.unit[axis];
        if (!row->text[axis].length)
            return mg_fail("%c is missing", "xy"[axis]);
        if (row->unit[axis] == MG_UNIT_NONE && text.length &&
            (row->unit[axis] = mg_unit_parse(text)) == MG_UNIT_NONE)
            return mg_fail("'%.*s' is not a unit; use px, nm, um, mm or m", (int)text.length,
                           text.at);
    }
    return 0;
}

/* What mg-export adds for a richer model than translation. */
static int read_transform(const parser *p, mg_row *row)
{
    if (!cell(p, MG_COLUMN_MATRIX).length)
        return 0;
    mg_transform *t = mg_arena_alloc(p->listing->arena, sizeof *t), inverse;
    *t = mg_translation(0, 0);
    for (int n = 0; n < 9; n++)
        if (cell_number(p, MG_COLUMN_MATRIX + n, -MG_MAX_COORDINATE, MG_MAX_COORDINATE, &t->m[n]) !=
            0)
            return -1;
    if (!mg_transform_invert(t, &inverse))
        return mg_fail("the matrix m11 to m33 is singular");
    row->transform = t;
    row->trust = mg_trust_called(cell(p, MG_COLUMN_TRUST));
    return cell_number(p, MG_COLUMN_LENS, -MG_MAX_LENS, MG_MAX_LENS, &p->listing->lens);
}

/* Squid's files are named REGION_FIELD_LEVEL_CHANNEL. */
static void read_squid_label(const parser *p, mg_row *row)
{
    mg_span level = cell(p, MG_COLUMN_LEVEL);
    if (row->name || !cell(p, MG_COLUMN_REGION).length || !cell(p, MG_COLUMN_FIELD).length)
        return;
    row->region = cell_text(p, MG_COLUMN_REGION);
    row->label =
        mg_arena_format(p->listing->arena, "%s_%s", row->region, cell_text(p, MG_COLUMN_FIELD));
    if (mg_parse_int(level.at, level.length, 0, MG_MAX_COORDINATE, &row->z))
        row->label = mg_arena_format(p->listing->arena, "%s_%d", row->label, row->z);
}

static int read_row(const parser *p)
{
    if (p->unclosed)
        return mg_fail("a quote is not closed");
    if (p->count > p->width)
        return mg_fail("%d cells under %d headings; put quotes around a name or number that holds "
                       "the separator",
                       p->count, p->width);
    mg_span xy[] = {cell(p, MG_COLUMN_X), cell(p, MG_COLUMN_Y)};
    mg_row *row = mg_listing_add(p->listing, p->line, (mg_span){0}, xy);
    if (!row)
        return -1;
    if (p->columns.place[MG_COLUMN_FILE] >= 0 && !*(row->name = cell_text(p, MG_COLUMN_FILE)))
        return mg_fail("the file's name is missing");
    if (cell(p, MG_COLUMN_CHANNEL).length)
        row->channel = cell_text(p, MG_COLUMN_CHANNEL);
    read_squid_label(p, row);
    /* A plate's rows are letters. That is no error, but such a row cannot then be matched to a file
     * by its column and row. */
    p->listing->has_cells &=
        cell_integer(p, MG_COLUMN_COLUMN, -MG_MAX_COORDINATE, &row->cell.column) == 0 &&
        cell_integer(p, MG_COLUMN_ROW, -MG_MAX_COORDINATE, &row->cell.row) == 0;
    if (cell_integer(p, MG_COLUMN_SERIES, -1, &row->series) != 0)
        return mg_fail("series: %s", mg_error());
    return read_units(p, row) != 0 ? -1 : read_transform(p, row);
}

static double unit_in_brackets(mg_span text)
{
    bool brackets = text.length > 2 && strchr("([", *text.at);
    return mg_unit_parse(brackets ? (mg_span){text.at + 1, text.length - 2} : text);
}

/* True for a row of units below the header, which has a unit or a dash for x and for y. */
static bool take_units_row(parser *p)
{
    mg_span name = cell(p, MG_COLUMN_FILE);
    double units[2];
    for (int axis = 0; axis < 2; axis++)
        if ((units[axis] = unit_in_brackets(cell(p, axis))) == MG_UNIT_NONE &&
            !mg_span_is(cell(p, axis), "-"))
            return false;
    if (p->listing->count || memchr(name.at, '.', name.length))
        return false;
    for (int axis = 0; axis < 2; axis++)
        if (units[axis] != MG_UNIT_NONE)
            p->columns.unit[axis] = units[axis];
    return true;
}

/* Empty rows, comments, the header again in files joined by cat, and a row of units. */
static bool skip_record(parser *p)
{
    mg_columns again;
    if (!p->count || take_units_row(p))
        return true;
    mg_span first = p->cells[0], x = cell(p, MG_COLUMN_X), y = cell(p, MG_COLUMN_Y);
    if (first.length && *first.at == '#' && (!y.length || first.at[1] == ' '))
        return true;
    if (!x.length || strchr("+-.0123456789", *x.at))
        return false;
    if (!mg_columns_find(&again, p->cells, p->count) || again.twin >= 0 ||
        (again.place[MG_COLUMN_FILE] < 0) != (p->columns.place[MG_COLUMN_FILE] < 0))
        return false;
    p->columns = again;
    p->width = p->count;
    return true;
}

/* Names end in an extension. A column of numbers called "tile" does not hold them, and pandas
 * leaves the heading over its index empty. */
static void settle_file_column(parser *p, bool first_unnamed)
{
    int *place = &p->columns.place[MG_COLUMN_FILE], number;
    if (*place < 0 && first_unnamed)
        *place = 0;
    mg_span name = cell(p, MG_COLUMN_FILE);
    if (mg_parse_int(name.at, name.length, INT_MIN, INT_MAX, &number))
        *place = -1;
}

static int read_table(parser *p)
{
    mg_listing *listing = p->listing;
    if (find_header(p) != 0)
        return -1;
    if (p->columns.twin >= 0)
        return mg_listing_fail(listing, p->line,
                               "'%.*s' is a second column for one axis; keep only one",
                               (int)p->cells[p->columns.twin].length, p->cells[p->columns.twin].at);
    bool first_unnamed = !p->cells[0].length;
    p->width = p->count;
    listing->marks.separator = p->separator;
    listing->has_cells =
        p->columns.place[MG_COLUMN_COLUMN] >= 0 && p->columns.place[MG_COLUMN_ROW] >= 0;
    if (p->columns.stage)
        listing->unit = 1;
    while (take_record(p, '\0')) {
        if (skip_record(p))
            continue;
        if (!listing->count)
            settle_file_column(p, first_unnamed && p->cells[0].length);
        if (read_row(p) != 0)
            return mg_listing_fail(listing, p->line, "%s", mg_error());
    }
    return 0;
}

int mg_table_parse(mg_listing *listing, const char *text)
{
    parser p = {.listing = listing, .next = text};
    int status = read_table(&p);
    free(p.cells);
    return status;
}

int mg_table_rows(const char *text, char separator, mg_row_taker *take, void *context)
{
    parser p = {.next = text, .next_line = 1, .separator = separator};
    int status = 0;
    while (status == 0 && take_record(&p, '\0'))
        status = p.count ? take(context, p.cells, p.count, p.line) : 0;
    free(p.cells);
    return status;
}
