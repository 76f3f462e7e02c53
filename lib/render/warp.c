/* Resampling a tile through any tile map, in cells that stay in the cache. */
#include <math.h>
#include <stdlib.h>

#include "image/rows.h"
#include "render/resample.h"

enum {
    CELL_WIDTH = 128,
    CELL_HEIGHT = 32,
    MARGIN = 2, /* pixels that the cubic's taps reach past a point */
};

typedef struct {
    mg_blender *blender;
    const mg_placement *placement;
    const mg_source_image *source;
    float x[CELL_HEIGHT][CELL_WIDTH], y[CELL_HEIGHT][CELL_WIDTH]; /* each pixel, in the source */
    mg_box reach;                                                 /* holds all of those */
    float *patch;
    size_t patch_size;
} warp;

/* A point that is mapped exactly. One beyond a homography's horizon is put far outside. */
static mg_point knot(warp *w, int x, int y)
{
    const mg_canvas *canvas = w->blender->canvas;
    const double far = 1e7;
    mg_point at = mg_picture_to_source(w->placement, &canvas->options, (mg_point){x, y});
    if (!(fabs(at.x) < far && fabs(at.y) < far))
        at = (mg_point){far, far};
    w->reach = mg_box_add(w->reach, at);
    return at;
}

static float within(float at, float size)
{
    at = at > -1 ? at : -1;
    return at < size ? at : size;
}

/* Knots lie at fixed places in the mosaic, so that a region gets the pixels of the whole. */
static void map_row(warp *w, mg_rect cell, int row)
{
    int span = w->placement->span;
    float width = w->placement->width, height = w->placement->height;
    unsigned place = (unsigned)cell.x0 + (unsigned)w->blender->canvas->options.region.x0;
    int start = -(int)(place % (unsigned)span);
    for (mg_point from = knot(w, cell.x0 + start, cell.y0 + row); start < mg_rect_width(cell);
         start += span) {
        mg_point to = knot(w, cell.x0 + start + span, cell.y0 + row);
        float x = (float)from.x, dx = (float)((to.x - from.x) / span);
        float y = (float)from.y, dy = (float)((to.y - from.y) / span);
        for (int n = MG_MAX(start, 0), end = MG_MIN(start + span, mg_rect_width(cell)); n < end;
             n++) {
            w->x[row][n] = within(x + dx * (float)(n - start), width);
            w->y[row][n] = within(y + dy * (float)(n - start), height);
        }
        from = to;
    }
}

static mg_gather_source load_patch(warp *w)
{
    const mg_placement *p = w->placement;
    /* One more pixel either way allows for the points' rounding to floats. */
    int left = (int)floor(fmax(w->reach.x0, -1)) - MARGIN;
    int top = (int)floor(fmax(w->reach.y0, -1)) - MARGIN;
    int width = (int)floor(fmin(w->reach.x1, p->width)) + MARGIN + 2 - left;
    int height = (int)floor(fmin(w->reach.y1, p->height)) + MARGIN + 2 - top;
    int samples = w->source->image.samples, stride = width * samples;
    size_t size = (size_t)stride * (size_t)height + 1;
    if (!w->patch || size > w->patch_size) {
        free(w->patch);
        w->patch = mg_alloc(w->patch_size = size, sizeof *w->patch);
    }
    for (int y = 0; y < height; y++)
        mg_source_row(w->source, left, top + y, width, w->patch + (size_t)y * (size_t)stride);
    return (mg_gather_source){w->patch, left, top, samples, stride};
}

static const float *patch_at(const mg_gather_source *patch, float x, float y)
{
    return patch->first + (ptrdiff_t)((int)y - patch->y) * patch->stride +
           (ptrdiff_t)((int)x - patch->x) * patch->samples;
}

/* Moves the points to the pixels that they take, so that they are weighed there too. */
static void gather_nearest(float *out, const mg_gather_source *patch, float *x, float *y, int count)
{
    for (int n = 0; n < count; n++) {
        x[n] = floorf(x[n] + 0.5F);
        y[n] = floorf(y[n] + 0.5F);
        const float *pixel = patch_at(patch, x[n], y[n]);
        for (int s = 0; s < patch->samples; s++)
            *out++ = pixel[s];
    }
}

static void gather_cubic(float *out, const mg_gather_source *patch, const float *x, const float *y,
                         int count)
{
    ptrdiff_t next = patch->samples;
    for (int n = 0; n < count; n++) {
        float left = floorf(x[n]), top = floorf(y[n]), across[3], down[3], rows[4];
        mg_cubic_weights(x[n] - left, across);
        mg_cubic_weights(y[n] - top, down);
        for (int s = 0; s < patch->samples; s++) {
            for (int row = 0; row < 4; row++) {
                const float *at = patch_at(patch, left, top + (float)(row - 1)) + s;
                rows[row] = mg_cubic(at[-next], at[0], at[next], at[2 * next], across);
            }
            *out++ = mg_cubic(rows[0], rows[1], rows[2], rows[3], down);
        }
    }
}

static void draw_row(warp *w, const mg_gather_source *patch, mg_rect cell, int row)
{
    const mg_placement *p = w->placement;
    mg_resample resample = w->blender->canvas->options.resample;
    float values[3 * CELL_WIDTH], weights[3 * CELL_WIDTH], *x = w->x[row], *y = w->y[row];
    if (resample == MG_RESAMPLE_NEAREST)
        gather_nearest(values, patch, x, y, mg_rect_width(cell));
    else if (resample == MG_RESAMPLE_CUBIC)
        gather_cubic(values, patch, x, y, mg_rect_width(cell));
    else
        mg_rows()->gather(values, patch, x, y, mg_rect_width(cell));
    mg_rows()->weigh(weights, x, y, p->width, p->height, mg_rect_width(cell));
    for (ptrdiff_t n = mg_rect_width(cell) - 1; patch->samples == 3 && n >= 0; n--)
        weights[3 * n] = weights[3 * n + 1] = weights[3 * n + 2] = weights[n];
    mg_blender_add(w->blender, p, cell.x0, cell.y0 + row, mg_rect_width(cell), values, weights);
}

static void draw_cell(warp *w, mg_rect cell)
{
    w->reach = MG_EMPTY_BOX;
    for (int row = 0; row < mg_rect_height(cell); row++)
        map_row(w, cell, row);
    if (w->reach.x1 < -1 || w->reach.y1 < -1 || w->reach.x0 > w->placement->width ||
        w->reach.y0 > w->placement->height)
        return;
    mg_gather_source patch = load_patch(w);
    for (int row = 0; row < mg_rect_height(cell); row++)
        draw_row(w, &patch, cell, row);
}

void mg_resample_warped(mg_blender *blender, const mg_placement *placement,
                        const mg_source_image *source)
{
    mg_rect area = mg_rect_meet(placement->box, blender->area);
    warp w = {.blender = blender, .placement = placement, .source = source};
    for (int y = area.y0; y < area.y1; y += CELL_HEIGHT)
        for (int x = area.x0; x < area.x1; x += CELL_WIDTH)
            draw_cell(&w, mg_rect_meet(area, mg_rect_at(x, y, CELL_WIDTH, CELL_HEIGHT)));
    free(w.patch);
}
