#include "scan/projection.h"

#include <math.h>
#include <stdlib.h>

#include "image/filters.h"
#include "image/rows.h"

/* Sharpness is the power of the finest detail that is not noise, averaged twice over a square. An
 * even patch has none but the blur of its surroundings, so it goes by a wide square's too. */
enum { DETAIL_SMOOTHING = 1, DETAIL_RADIUS = 2, NARROW = 11, WIDE = 45 };
static const float wide_share = 0.5F;

typedef struct {
    mg_stack_use use;
    mg_image kind; /* of the first plane, with no pixels */
    float *values;
    /* By pixel, for the focus: the highest sharpness so far, and the weights relative to it. */
    float *sharpest, *totals;
    float *lowest, *sums; /* by sample, for a volume; the lowest with its sign reversed */
    int count;
} projection;

static mg_raster averaged(const mg_raster *power, int side)
{
    mg_raster once = mg_box_mean(power, side, side), twice = mg_box_mean(&once, side, side);
    mg_raster_free(&once);
    return twice;
}

static mg_raster sharpness_of(const mg_image *image)
{
    mg_rect rect = {0, 0, image->width, image->height};
    mg_raster raw = mg_raster_read(image, -1, 1, rect, mg_rect_grow(rect, DETAIL_RADIUS + WIDE));
    mg_raster detail = mg_band_pass(&raw, DETAIL_SMOOTHING, DETAIL_RADIUS, 1, NULL);
    mg_raster_free(&raw);
    mg_raster power = mg_raster_multiply(&detail, &detail, detail.rect);
    mg_raster_free(&detail);
    mg_raster narrow = averaged(&power, NARROW), wide = averaged(&power, WIDE);
    for (int y = 0; y < image->height; y++)
        mg_rows()->add(mg_raster_at(&narrow, 0, y), mg_raster_at(&wide, 0, y), wide_share,
                       image->width);
    mg_raster_free(&power);
    mg_raster_free(&wide);
    return narrow;
}

/* A plane weighs by the eighth power of its sharpness. The sharpest then stands alone where there
 * is detail, and where there is none, the planes' noise is averaged. */
static float weight_of(float share)
{
    share *= share;
    share *= share;
    return share * share;
}

static void add_sharp_row(const projection *p, int y, const float *row, const float *sharpness)
{
    size_t at = (size_t)y * (size_t)p->kind.width, samples = (size_t)p->kind.samples;
    for (size_t x = 0; x < (size_t)p->kind.width; x++, at++) {
        float own = fmaxf(sharpness[x], 0), best = fmaxf(p->sharpest[at], own);
        float weight = best > 0 ? weight_of(own / best) : 1;
        p->totals[at] = p->totals[at] * (best > 0 ? weight_of(p->sharpest[at] / best) : 1) + weight;
        p->sharpest[at] = best;
        for (size_t s = 0; s < samples && weight > 0; s++)
            p->values[at * samples + s] +=
                (row[x * samples + s] - p->values[at * samples + s]) * weight / p->totals[at];
    }
}

/* Runs of a fixed length are what the compiler turns into vectors. NaN gives way to any number. */
static void keep_highest(float *restrict out, const float *restrict row, int length)
{
    enum { RUN = 8 };
    int x = 0;
    for (; x + RUN <= length; x += RUN)
        for (int n = x; n < x + RUN; n++)
            out[n] = row[n] > out[n] || isnan(out[n]) ? row[n] : out[n];
    for (; x < length; x++)
        out[x] = fmaxf(out[x], row[x]);
}

static void add_volume_row(const projection *p, size_t at, float *row, int length)
{
    mg_rows()->add(p->sums + at, row, 1, length);
    keep_highest(p->values + at, row, length);
    mg_rows()->scale(row, row, -1, 0, length);
    keep_highest(p->lowest + at, row, length);
}

static void add_plane(projection *p, const mg_image *plane, const mg_raster *sharpness)
{
    int length = plane->width * plane->samples;
    float *row = mg_alloc((size_t)length, sizeof *row);
    p->count++;
    for (int y = 0; y < plane->height; y++) {
        size_t at = (size_t)y * (size_t)length;
        mg_rows()->load(row, mg_image_row(plane, y), plane->depth, length);
        if (sharpness)
            add_sharp_row(p, y, row, mg_raster_at(sharpness, 0, y));
        else if (p->use == MG_STACKS_MEAN)
            mg_rows()->add(p->values + at, row, 1, length);
        else if (p->use == MG_STACKS_WHOLE)
            add_volume_row(p, at, row, length);
        else
            keep_highest(p->values + at, row, length);
    }
    free(row);
}

static int focus_channel(const mg_stream *stream, int tile)
{
    return stream->cycle_count ? mg_channel_of_tile(stream, tile, 0)
                               : MG_MAX(stream->stacks.channel, 1);
}

static void begin(projection *p, const mg_image *plane)
{
    size_t pixels = (size_t)plane->width * (size_t)plane->height,
           size = pixels * (size_t)plane->samples;
    size_t more = p->use == MG_STACKS_FOCUS ? pixels : p->use == MG_STACKS_WHOLE ? size : 0;
    p->kind = (mg_image){plane->width, plane->height, plane->samples, .depth = plane->depth};
    p->values = mg_alloc(size + 2 * more, sizeof *p->values);
    p->sharpest = p->lowest = p->values + size;
    p->totals = p->sums = p->values + size + more;
    if (p->use != MG_STACKS_MEAN && p->use != MG_STACKS_FOCUS)
        for (size_t n = 0; n < size + more; n++)
            p->values[n] = NAN;
}

static int take_plane(projection *p, const mg_stream *stream, mg_plane_address address, int flags)
{
    mg_image plane, guide = {0};
    mg_plane_address focused = address;
    focused.channel = focus_channel(stream, address.tile);
    bool focus = p->use == MG_STACKS_FOCUS;
    int status = mg_plane_read(stream, address, flags | MG_READ_MOST_ROWS, &plane);
    if (status == 0 && focus && focused.channel != address.channel && mg_has_plane(stream, focused))
        status = mg_plane_read(stream, focused, MG_READ_MOST_ROWS, &guide);
    if (status == 0 && !p->count)
        begin(p, &plane);
    if (status == 0 && (plane.samples != p->kind.samples || plane.depth != p->kind.depth))
        status =
            mg_fail("%s: plane %d of tile %s differs in its kind of pixels from those before",
                    stream->tiles[address.tile].path, address.z, stream->tiles[address.tile].id);
    if (status == 0) {
        mg_raster sharpness = focus ? sharpness_of(guide.pixels ? &guide : &plane) : (mg_raster){0};
        add_plane(p, &plane, focus ? &sharpness : NULL);
        mg_raster_free(&sharpness);
    }
    mg_image_free(&plane);
    mg_image_free(&guide);
    return status;
}

int mg_project(const mg_stream *stream, mg_plane_address address, int flags, mg_image *image)
{
    projection p = {.use = stream->stacks.use};
    int status = 0;
    for (address.z = 1; address.z <= stream->tiles[address.tile].depth && status == 0; address.z++)
        if (mg_has_plane(stream, address))
            status = take_plane(&p, stream, address, flags);
    if (status == 0 && p.values) {
        int length = p.kind.width * p.kind.samples;
        *image = mg_image_new(p.kind.width, p.kind.height, p.kind.samples, p.kind.depth);
        for (int y = 0; y < image->height; y++) {
            size_t at = (size_t)y * (size_t)length;
            float *row = p.values + at;
            if (p.use == MG_STACKS_WHOLE) {
                mg_rows()->add(row, p.lowest + at, -1, length);
                mg_rows()->add(row, p.sums + at, -1 / (float)p.count, length);
            }
            if (p.use == MG_STACKS_MEAN)
                mg_rows()->scale(row, row, 1 / (float)p.count, 0, length);
            mg_rows()->store(mg_image_row(image, y), row, image->depth, length);
        }
    }
    free(p.values);
    return status;
}
