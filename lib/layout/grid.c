/* Positions from the numbers in the names. */
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "layout/draft.h"
#include "stream/fields.h"

/* Numbers that span more places than this many for each tile are times or stage coordinates. A ring
 * of tiles in a large dish leaves about as many empty. */
enum { MOST_PLACES_PER_TILE = 16 };

/* The values of one of the numbers: low, low + step, ... in `count` places. */
typedef struct {
    int low, step, count;
} number_range;

static number_range range_of(const mg_draft *draft, int which, bool divide)
{
    int low = INT_MAX, high = INT_MIN, step = 0;
    for (int n = 0; n < draft->count; n++) {
        low = MG_MIN(low, draft->entries[n].index[which]);
        high = MG_MAX(high, draft->entries[n].index[which]);
    }
    for (int n = 0; divide && n < draft->count; n++)
        for (int rest = draft->entries[n].index[which] - low; rest;) {
            int next = step % rest;
            step = rest;
            rest = next;
        }
    step = MG_MAX(step, 1);
    return (number_range){low, step, (high - low) / step + 1};
}

/* The full grid nearest a square, if it is at most twice as wide as that; else the square. */
static int guess_columns(int count)
{
    int side = (int)ceil(sqrt(count));
    for (int columns = side; columns <= 2 * side; columns++)
        if (count % columns == 0)
            return columns;
    return side;
}

static mg_point overlap_of(const mg_draft *draft)
{
    mg_point given = draft->options->overlap;
    return given.x >= 0 ? given : (mg_point){MG_USUAL_OVERLAP, MG_USUAL_OVERLAP};
}

static void put_in_cell(const mg_draft *draft, mg_entry *entry, mg_cell cell)
{
    mg_point overlap = overlap_of(draft);
    entry->at = (mg_point){cell.column * draft->size.x * (1 - overlap.x / 100),
                           cell.row * draft->size.y * (1 - overlap.y / 100)};
}

static void describe_grid(mg_draft *draft, int columns, int rows, int index_count)
{
    const mg_layout_options *o = draft->options;
    mg_point overlap = overlap_of(draft);
    draft->keys =
        mg_arena_format(&draft->arena, "%s grid=%dx%d order=%s overlap=%g,%g", draft->keys, columns,
                        rows, mg_order_name(MG_MAX(o->order, 0)), overlap.x, overlap.y);
    draft->index_count = index_count;
    draft->unsettled |=
        (o->overlap.x < 0 ? MG_OPEN_OVERLAP : 0) | (o->order < 0 ? MG_OPEN_AXES : 0);
}

/* --first picks one scan out of a folder whose numbers run on through several. */
static int keep_from_first(mg_draft *draft)
{
    const mg_layout_options *o = draft->options;
    int kept = 0, places = o->columns > 0 ? o->columns * o->rows : INT_MAX;
    for (int n = 0; n < draft->count; n++)
        if (draft->entries[n].index[0] >= o->first &&
            draft->entries[n].index[0] - o->first < places)
            draft->entries[kept++] = draft->entries[n];
    if (!kept)
        return mg_fail("%s: no tile's number lies in the grid from --first %d", draft->input,
                       o->first);
    if (kept < draft->count)
        mg_note("%s: leaving out %d tiles that lie outside the grid from --first %d", draft->input,
                draft->count - kept, o->first);
    draft->count = kept;
    return 0;
}

static int place_running(mg_draft *draft)
{
    const mg_layout_options *o = draft->options;
    if ((o->first >= 0 && keep_from_first(draft) != 0) || mg_draft_measure(draft) != 0)
        return -1;
    number_range range = range_of(draft, 0, false);
    /* The key index= is never negative. */
    int shift = MG_MAX(-range.low, 0);
    int first = o->first >= 0 ? o->first : range.low, steps = range.low + range.count - first;
    int columns = o->columns > 0 ? o->columns : guess_columns(steps);
    int rows = o->rows > 0 ? o->rows : (steps + columns - 1) / columns;
    if (steps > columns * rows)
        return mg_fail("%s: the numbers go from %d to %d, but --grid %dx%d has %d places; correct "
                       "it, or choose a part with --first",
                       draft->input, first, first + steps - 1, columns, rows, columns * rows);
    for (mg_entry *entry = draft->entries; entry < draft->entries + draft->count; entry++) {
        put_in_cell(draft, entry,
                    mg_order_cell(MG_MAX(o->order, 0), columns, rows, entry->index[0] - first));
        entry->index[0] += shift;
    }
    describe_grid(draft, columns, rows, 1);
    if (!shift)
        draft->keys = mg_arena_format(&draft->arena, "%s first=%d", draft->keys, first);
    draft->unsettled |= (o->columns < 0 ? MG_OPEN_WIDTH : 0) | (o->order < 0 ? MG_OPEN_ORDER : 0);
    return 0;
}

static int place_paired(mg_draft *draft)
{
    const mg_layout_options *o = draft->options;
    if (o->first >= 0)
        return mg_fail(
            "%s: --first is for a running number, and these names have a column and a row",
            draft->input);
    if (mg_draft_measure(draft) != 0)
        return -1;
    number_range x = range_of(draft, 0, false), y = range_of(draft, 1, false);
    if (x.count > o->columns)
        x = range_of(draft, 0, true);
    if (y.count > o->rows)
        y = range_of(draft, 1, true);
    if (o->columns > 0 && (x.count > o->columns || y.count > o->rows))
        return mg_fail(
            "%s: the names have %d columns and %d rows, but --grid is %dx%d; correct it, or "
            "say with --pattern which number is {x} and which {y}",
            draft->input, x.count, y.count, o->columns, o->rows);
    /* Steps of a stage are tens of units at least, and never quite even. */
    if (o->columns < 0 && MG_MAX(x.count, y.count) > (double)MOST_PLACES_PER_TILE * draft->count) {
        for (mg_entry *entry = draft->entries; entry < draft->entries + draft->count; entry++)
            entry->image.at = (mg_position){.microns = {entry->index[0], entry->index[1]}};
        return mg_draft_place_by_stage(draft, true);
    }
    for (mg_entry *entry = draft->entries; entry < draft->entries + draft->count; entry++) {
        mg_cell cell = {(entry->index[0] - x.low) / x.step, (entry->index[1] - y.low) / y.step};
        put_in_cell(draft, entry, mg_order_mirror(MG_MAX(o->order, 0), x.count, y.count, cell));
    }
    describe_grid(draft, x.count, y.count, 2);
    if (draft->row_first)
        draft->keys = mg_arena_format(&draft->arena, "%s numbers=yx", draft->keys);
    return 0;
}

int mg_draft_place_in_order(mg_draft *draft)
{
    draft->source = "names";
    for (int n = 0; n < draft->count; n++)
        draft->entries[n].index[0] = n + 1;
    return place_running(draft);
}

static int compare_indices(const void *a, const void *b)
{
    const int *p = ((const mg_entry *)a)->index, *q = ((const mg_entry *)b)->index;
    return p[1] != q[1] ? MG_ORDER(p[1], q[1]) : MG_ORDER(p[0], q[0]);
}

void mg_entry_label(mg_draft *draft, mg_entry *entry, const mg_pattern *pattern,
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
        entry->channel = mg_arena_copy(&draft->arena, fields->channel.at, fields->channel.length);
}

int mg_draft_place_by_pattern(mg_draft *draft, const char *text, bool inferred)
{
    mg_pattern pattern;
    mg_name_fields fields;
    if (mg_pattern_parse(&pattern, text) != 0)
        return mg_fail("%s: the pattern %s: expected %s", draft->input, text, mg_error());
    for (mg_entry *entry = draft->entries; entry < draft->entries + draft->count; entry++) {
        if (!mg_pattern_match(&pattern, entry->name, &fields))
            return mg_fail("%s: %s does not fit the pattern %s%s", draft->input, entry->name, text,
                           inferred ? ", which was guessed; rename it, or give a --pattern" : "");
        mg_entry_label(draft, entry, &pattern, &fields);
    }
    qsort(draft->entries, (size_t)draft->count, sizeof *draft->entries, compare_indices);
    for (int n = 0, place = 0; n < draft->count; n++) {
        place += n > 0 && compare_indices(&draft->entries[n - 1], &draft->entries[n]) != 0;
        draft->entries[n].place = place;
    }
    if (mg_draft_gather(draft, false) != 0)
        return -1;
    bool running = pattern.has[MG_FIELD_INDEX];
    number_range range = range_of(draft, 0, true);
    if (inferred && running && draft->options->first < 0 &&
        (range.step > 1 || range.count > (double)MOST_PLACES_PER_TILE * draft->count))
        return mg_draft_place_in_order(draft);
    draft->source = inferred ? "names" : "pattern";
    draft->row_first = pattern.row_first;
    draft->keys =
        mg_arena_format(&draft->arena, " pattern=%s",
                        mg_escape(&draft->arena, mg_pattern_plain(&pattern, &draft->arena)));
    return running ? place_running(draft) : place_paired(draft);
}
