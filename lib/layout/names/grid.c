/* Positions from the numbers in the names. */
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "layout/builder.h"
#include "stream/fields.h"

/* Numbers that span more places than this many for each tile are times or stage coordinates. A ring
 * of tiles in a large dish leaves about as many empty. */
enum { MOST_PLACES_PER_TILE = 16 };

/* The values of one of the numbers: low, low + step, ... in `count` places. */
typedef struct {
    int low, step, count;
} number_range;

static number_range range_of(const mg_builder *builder, int which, bool divide)
{
    int low = INT_MAX, high = INT_MIN, step = 0;
    for (int n = 0; n < builder->count; n++) {
        low = MG_MIN(low, builder->entries[n].index[which]);
        high = MG_MAX(high, builder->entries[n].index[which]);
    }
    for (int n = 0; divide && n < builder->count; n++)
        for (int rest = builder->entries[n].index[which] - low; rest;) {
            int next = step % rest;
            step = rest;
            rest = next;
        }
    step = MG_MAX(step, 1);
    return (number_range){low, step, (high - low) / step + 1};
}

/* The width of the squarest grid that the tiles fill exactly, if that is at most twice the side of
 * a square; else that side. */
static int guess_columns(int count)
{
    int side = (int)ceil(sqrt(count));
    for (int columns = side; columns <= 2 * side; columns++)
        if (count % columns == 0)
            return columns;
    return side;
}

static mg_point overlap_of(const mg_builder *builder)
{
    mg_point given = builder->options->overlap;
    return given.x >= 0 ? given : (mg_point){MG_USUAL_OVERLAP, MG_USUAL_OVERLAP};
}

static void put_in_cell(const mg_builder *builder, mg_entry *entry, mg_cell cell)
{
    mg_point overlap = overlap_of(builder);
    entry->at = (mg_point){cell.column * builder->size.x * (1 - overlap.x / 100),
                           cell.row * builder->size.y * (1 - overlap.y / 100)};
}

static void describe_grid(mg_builder *builder, int columns, int rows, int index_count)
{
    const mg_layout_options *o = builder->options;
    mg_point overlap = overlap_of(builder);
    MG_ADD_KEYS(builder, " grid=%dx%d order=%s overlap=%g,%g", columns, rows,
                mg_order_name(MG_MAX(o->order, 0)), overlap.x, overlap.y);
    builder->index_count = index_count;
    builder->unsettled |=
        (o->overlap.x < 0 ? MG_OPEN_OVERLAP : 0) | (o->order < 0 ? MG_OPEN_AXES : 0);
}

/* --first picks one scan out of a folder whose numbers run on through several. */
static int keep_from_first(mg_builder *builder)
{
    const mg_layout_options *o = builder->options;
    int kept = 0, places = o->columns > 0 ? o->columns * o->rows : INT_MAX;
    for (int n = 0; n < builder->count; n++)
        if (builder->entries[n].index[0] >= o->first &&
            builder->entries[n].index[0] - o->first < places)
            builder->entries[kept++] = builder->entries[n];
    if (!kept)
        return mg_fail("%s: no tile's number lies in the grid from --first %d", builder->input,
                       o->first);
    if (kept < builder->count)
        mg_note("%s: leaving out %d tiles that lie outside the grid from --first %d",
                builder->input, builder->count - kept, o->first);
    builder->count = kept;
    return 0;
}

static int place_running(mg_builder *builder)
{
    const mg_layout_options *o = builder->options;
    if ((o->first >= 0 && keep_from_first(builder) != 0) || mg_builder_measure(builder) != 0)
        return -1;
    number_range range = range_of(builder, 0, false);
    /* The key index= is never negative. */
    int shift = MG_MAX(-range.low, 0);
    int first = o->first >= 0 ? o->first : range.low, steps = range.low + range.count - first;
    int columns = o->columns > 0 ? o->columns : guess_columns(steps);
    int rows = o->rows > 0 ? o->rows : (steps + columns - 1) / columns;
    if (steps > columns * rows)
        return mg_fail("%s: the numbers go from %d to %d, but --grid %dx%d has %d places; correct "
                       "it, or choose a part with --first",
                       builder->input, first, first + steps - 1, columns, rows, columns * rows);
    MG_EACH_ENTRY (entry, builder) {
        put_in_cell(builder, entry,
                    mg_order_cell(MG_MAX(o->order, 0), columns, rows, entry->index[0] - first));
        entry->index[0] += shift;
    }
    describe_grid(builder, columns, rows, 1);
    if (!shift)
        MG_ADD_KEYS(builder, " first=%d", first);
    builder->unsettled |= (o->columns < 0 ? MG_OPEN_WIDTH : 0) | (o->order < 0 ? MG_OPEN_ORDER : 0);
    return 0;
}

int mg_builder_place_by_cells(mg_builder *builder)
{
    const mg_layout_options *o = builder->options;
    if (o->first >= 0)
        return mg_fail(
            "%s: --first is for a running number, and these names have a column and a row",
            builder->input);
    if (mg_builder_measure(builder) != 0)
        return -1;
    number_range x = range_of(builder, 0, false), y = range_of(builder, 1, false);
    if (x.count > o->columns)
        x = range_of(builder, 0, true);
    if (y.count > o->rows)
        y = range_of(builder, 1, true);
    if (o->columns > 0 && (x.count > o->columns || y.count > o->rows))
        return mg_fail(
            "%s: the names have %d columns and %d rows, but --grid is %dx%d; correct it, or "
            "say with --pattern which number is {x} and which {y}",
            builder->input, x.count, y.count, o->columns, o->rows);
    /* Numbers in names may be stage coordinates. Those step by tens of units or more, and never
     * quite evenly, unlike the numbers of rows and columns. */
    if (o->columns < 0 &&
        MG_MAX(x.count, y.count) > (double)MOST_PLACES_PER_TILE * builder->count) {
        MG_EACH_ENTRY (entry, builder)
            entry->image.at = (mg_position){.microns = {entry->index[0], entry->index[1]}};
        return mg_builder_place_by_stage(builder, true);
    }
    MG_EACH_ENTRY (entry, builder) {
        mg_cell cell = {(entry->index[0] - x.low) / x.step, (entry->index[1] - y.low) / y.step};
        put_in_cell(builder, entry, mg_order_mirror(MG_MAX(o->order, 0), x.count, y.count, cell));
    }
    describe_grid(builder, x.count, y.count, 2);
    if (builder->row_first)
        MG_ADD_KEYS(builder, " numbers=yx");
    return 0;
}

int mg_builder_place_in_order(mg_builder *builder)
{
    builder->source = "names";
    for (int n = 0; n < builder->count; n++)
        builder->entries[n].index[0] = n + 1;
    return place_running(builder);
}

static int compare_indices(const void *a, const void *b)
{
    const int *p = ((const mg_entry *)a)->index, *q = ((const mg_entry *)b)->index;
    return p[1] != q[1] ? MG_ORDER(p[1], q[1]) : MG_ORDER(p[0], q[0]);
}

void mg_entry_label(mg_builder *builder, mg_entry *entry, const mg_pattern *pattern,
                    const mg_name_fields *fields)
{
    bool running = pattern->has[MG_FIELD_INDEX];
    entry->index[0] = fields->numbers[running ? MG_FIELD_INDEX : MG_FIELD_COLUMN];
    entry->index[1] = fields->numbers[MG_FIELD_ROW];
    if (pattern->has[MG_FIELD_Z])
        entry->z = fields->numbers[MG_FIELD_Z];
    if (pattern->has[MG_FIELD_TIME])
        entry->time = fields->numbers[MG_FIELD_TIME];
    if (pattern->has[MG_FIELD_CHANNEL])
        entry->channel = mg_arena_copy(&builder->arena, fields->channel.at, fields->channel.length);
}

int mg_builder_place_by_pattern(mg_builder *builder, const char *text, bool inferred)
{
    mg_pattern pattern;
    mg_name_fields fields;
    if (mg_pattern_parse(&pattern, text) != 0)
        return mg_fail("%s: the pattern %s: expected %s", builder->input, text, mg_error());
    MG_EACH_ENTRY (entry, builder) {
        if (!mg_pattern_match(&pattern, entry->name, &fields))
            return mg_fail("%s: %s does not fit the pattern %s%s", builder->input, entry->name,
                           text,
                           inferred ? ", which was guessed; rename it, or give a --pattern" : "");
        mg_entry_label(builder, entry, &pattern, &fields);
    }
    qsort(builder->entries, (size_t)builder->count, sizeof *builder->entries, compare_indices);
    for (int n = 0, place = 0; n < builder->count; n++) {
        place += n > 0 && compare_indices(&builder->entries[n - 1], &builder->entries[n]) != 0;
        builder->entries[n].place = place;
    }
    if (mg_builder_gather(builder, false) != 0)
        return -1;
    bool running = pattern.has[MG_FIELD_INDEX];
    if (!running && !pattern.has[MG_FIELD_ROW])
        return mg_builder_place_in_order(builder);
    number_range range = range_of(builder, 0, true);
    if (inferred && running && builder->options->first < 0 &&
        (range.step > 1 || range.count > (double)MOST_PLACES_PER_TILE * builder->count))
        return mg_builder_place_in_order(builder);
    /* A part of a larger scan has gaps in its numbers. */
    const mg_layout_options *o = builder->options;
    if (running && o->first < 0 && builder->count == o->columns * o->rows && o->columns > 0 &&
        range_of(builder, 0, false).count > builder->count) {
        mg_note("%s: the numbers have gaps, but the tiles fill --grid; taking them in their order",
                builder->input);
        return mg_builder_place_in_order(builder);
    }
    builder->source = inferred ? "names" : "pattern";
    builder->row_first = pattern.row_first;
    MG_ADD_KEYS(builder, " pattern=%s",
                mg_escape(&builder->arena, mg_pattern_plain(&pattern, &builder->arena)));
    return running ? place_running(builder) : mg_builder_place_by_cells(builder);
}
