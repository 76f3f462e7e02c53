/* Positions from a stage's or a layout file's coordinates. */
#include <math.h>
#include <stdlib.h>

#include "layout/builder.h"
#include "stage/grid.h"

/* Steps beyond these shares of a tile mean over 98% overlap, or gaps. Such positions are not in
 * pixels. */
static const double SHORTEST_STEP = 0.02, LONGEST_STEP = 1.05;

static mg_point turn(mg_point p, int order)
{
    if (order & MG_ORDER_COLUMNS)
        p = (mg_point){p.y, p.x};
    return (mg_point){order & MG_ORDER_RIGHT ? -p.x : p.x, order & MG_ORDER_BOTTOM ? -p.y : p.y};
}

/* Sets the entries' positions for that size of a pixel, and gives their typical step. */
static double convert(mg_builder *builder, mg_point pixel)
{
    int order = MG_MAX(builder->options->order, 0);
    mg_point *points = mg_alloc((size_t)builder->count, sizeof *points);
    for (int n = 0; n < builder->count; n++) {
        mg_entry *entry = &builder->entries[n];
        mg_point microns = turn(entry->image.at.microns, order);
        entry->at = points[n] = mg_add(turn(entry->image.at.pixels, order),
                                       (mg_point){microns.x / pixel.x, microns.y / pixel.y});
    }
    double step = mg_typical_step(points, builder->count, builder->size);
    free(points);
    return step;
}

static void move_to_origin(mg_builder *builder)
{
    mg_box box = MG_EMPTY_BOX;
    MG_EACH_ENTRY (entry, builder)
        box = mg_box_add(box, entry->at);
    MG_EACH_ENTRY (entry, builder)
        entry->at = mg_sub(entry->at, (mg_point){box.x0, box.y0});
}

static void warn_if_stacked(const mg_builder *builder, double step)
{
    if (builder->count > 1 && step < SHORTEST_STEP)
        mg_warn("%s: the tiles lie almost on top of each other; if these positions are wrong, give "
                "the folder and --grid or --overlap",
                builder->input);
}

static int place_by_length(mg_builder *builder, bool assumed, bool mixed)
{
    const mg_layout_options *o = builder->options;
    /* Numbers of no stated unit may be a motor's steps, to which no pixel size applies. */
    mg_point pixel = assumed && o->pixel.x < 0 ? (mg_point){0} : builder->pixel;
    if (pixel.x == 0 && mixed)
        return mg_fail("%s: mixes pixels and lengths; give --pixel-size", builder->input);
    if (pixel.x == 0) {
        double step = convert(builder, (mg_point){1, 1});
        pixel.x = pixel.y = isnormal(step) ? step / (1 - MG_USUAL_OVERLAP / 100) : 1;
    }
    warn_if_stacked(builder, convert(builder, pixel));
    move_to_origin(builder);
    MG_ADD_KEYS(builder, " pixel=%.9g", pixel.x);
    builder->unsettled |= (o->order < 0 ? MG_OPEN_AXES : 0) | (o->pixel.x < 0 ? MG_OPEN_SCALE : 0);
    return 0;
}

int mg_builder_check_units(const mg_builder *builder)
{
    int units = 0;
    MG_EACH_ENTRY (entry, builder)
        if ((units |= entry->image.units) == (MG_IN_KNOWN_UNIT | MG_IN_REFERENCE_FRAME))
            return mg_fail("%s: mixes positions in 'reference frame' with positions in a known "
                           "unit (see image %d of %s), and one cannot be converted to the other; "
                           "give --grid, such as --grid 4x3, to do without them",
                           builder->input, entry->image.number, entry->name);
    return 0;
}

int mg_builder_place_by_stage(mg_builder *builder, bool assumed)
{
    bool lengths = false, pixels = false;
    for (int n = 0; n < builder->count; n++) {
        const mg_position *at = &builder->entries[n].image.at;
        lengths |= at->microns.x != 0 || at->microns.y != 0;
        pixels |= at->pixels.x != 0 || at->pixels.y != 0;
    }
    if (lengths)
        return place_by_length(builder, assumed, pixels);
    double step = convert(builder, (mg_point){1, 1});
    if (builder->options->order > 0)
        move_to_origin(builder);
    if (assumed && step > 0 && step < SHORTEST_STEP) {
        MG_EACH_ENTRY (entry, builder)
            entry->image.at = (mg_position){.microns = entry->image.at.pixels};
        mg_note("%s: the steps are too short for pixels; taking them for a stage's units",
                builder->input);
        return place_by_length(builder, true, false);
    }
    if (assumed && step > LONGEST_STEP) {
        mg_warn("%s: as pixels, these positions leave gaps between the tiles; if they are "
                "micrometres, give --pixel-size",
                builder->input);
        MG_ADD_KEYS(builder, " pixel=1");
        builder->unsettled |= MG_OPEN_SCALE | (builder->options->order < 0 ? MG_OPEN_AXES : 0);
    }
    warn_if_stacked(builder, step);
    return 0;
}
