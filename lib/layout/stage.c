/* Positions from a stage's or a layout file's coordinates. */
#include <math.h>
#include <stdlib.h>

#include "layout/draft.h"
#include "layout/spacing.h"

/* Steps, as a share of the tile, that no scan in pixels has: over 98% overlap, or gaps. */
static const double SHORTEST_STEP = 0.02, LONGEST_STEP = 1.05;

static mg_point turn(mg_point p, int order)
{
    if (order & MG_ORDER_COLUMNS)
        p = (mg_point){p.y, p.x};
    return (mg_point){order & MG_ORDER_RIGHT ? -p.x : p.x, order & MG_ORDER_BOTTOM ? -p.y : p.y};
}

/* Sets the entries' positions for that size of a pixel, and gives their typical step. */
static double convert(mg_draft *draft, mg_point pixel)
{
    int order = MG_MAX(draft->options->order, 0);
    mg_point *points = mg_alloc((size_t)draft->count, sizeof *points);
    for (int n = 0; n < draft->count; n++) {
        mg_entry *entry = &draft->entries[n];
        mg_point microns = turn(entry->image.at.microns, order);
        entry->at = points[n] = mg_add(turn(entry->image.at.pixels, order),
                                       (mg_point){microns.x / pixel.x, microns.y / pixel.y});
    }
    double step = mg_typical_step(points, draft->count, draft->size);
    free(points);
    return step;
}

static void move_to_origin(mg_draft *draft)
{
    mg_point low = draft->entries->at;
    for (int n = 0; n < draft->count; n++)
        low = (mg_point){fmin(low.x, draft->entries[n].at.x), fmin(low.y, draft->entries[n].at.y)};
    for (int n = 0; n < draft->count; n++)
        draft->entries[n].at = mg_sub(draft->entries[n].at, low);
}

static void warn_if_stacked(const mg_draft *draft, double step)
{
    if (draft->count > 1 && step < SHORTEST_STEP)
        mg_warn("%s: the tiles lie almost on top of each other; if these positions are wrong, give "
                "the folder and --grid or --overlap",
                draft->input);
}

static int place_by_length(mg_draft *draft, bool assumed, bool mixed)
{
    const mg_layout_options *o = draft->options;
    /* Numbers of no stated unit may be a motor's steps, which the tiles' pixel size cannot convert.
     */
    mg_point pixel = assumed && o->pixel.x < 0 ? (mg_point){0} : draft->pixel;
    if (pixel.x == 0 && mixed)
        return mg_fail("%s: mixes pixels and lengths; give --pixel-size", draft->input);
    if (pixel.x == 0) {
        double step = convert(draft, (mg_point){1, 1});
        pixel.x = pixel.y = isnormal(step) ? step / (1 - MG_USUAL_OVERLAP / 100) : 1;
    }
    warn_if_stacked(draft, convert(draft, pixel));
    move_to_origin(draft);
    draft->keys = mg_arena_format(&draft->arena, "%s pixel=%.9g", draft->keys, pixel.x);
    draft->unsettled |= (o->order < 0 ? MG_OPEN_AXES : 0) | (o->pixel.x < 0 ? MG_OPEN_SCALE : 0);
    return 0;
}

int mg_draft_check_units(const mg_draft *draft)
{
    int units = 0;
    for (const mg_entry *entry = draft->entries; entry < draft->entries + draft->count; entry++)
        if ((units |= entry->image.units) == (MG_IN_KNOWN_UNIT | MG_IN_REFERENCE_FRAME))
            return mg_fail("%s: mixes positions in 'reference frame' with positions in a known "
                           "unit (see image %d of %s), and one cannot be converted to the other; "
                           "give --grid, such as --grid 4x3, to do without them",
                           draft->input, entry->image.number, entry->name);
    return 0;
}

int mg_draft_place_by_stage(mg_draft *draft, bool assumed)
{
    bool lengths = false, pixels = false;
    for (int n = 0; n < draft->count; n++) {
        const mg_position *at = &draft->entries[n].image.at;
        lengths |= at->microns.x != 0 || at->microns.y != 0;
        pixels |= at->pixels.x != 0 || at->pixels.y != 0;
    }
    if (lengths)
        return place_by_length(draft, assumed, pixels);
    double step = convert(draft, (mg_point){1, 1});
    if (draft->options->order > 0)
        move_to_origin(draft);
    if (assumed && step > 0 && step < SHORTEST_STEP) {
        for (mg_entry *entry = draft->entries; entry < draft->entries + draft->count; entry++)
            entry->image.at = (mg_position){.microns = entry->image.at.pixels};
        mg_note("%s: the steps are too short for pixels; taking them for a stage's units",
                draft->input);
        return place_by_length(draft, true, false);
    }
    if (assumed && step > LONGEST_STEP) {
        mg_warn("%s: as pixels, these positions leave gaps between the tiles; if they are "
                "micrometres, give --pixel-size",
                draft->input);
        draft->keys = mg_arena_format(&draft->arena, "%s pixel=1", draft->keys);
        draft->unsettled |= MG_OPEN_SCALE | (draft->options->order < 0 ? MG_OPEN_AXES : 0);
    }
    warn_if_stacked(draft, step);
    return 0;
}
