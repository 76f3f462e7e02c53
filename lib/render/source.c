#include "render/source.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "image/rows.h"

/* A block reads too little of each row for the processor to fetch the next row by itself. */
static void prefetch(const mg_image *image, int x, int y, int count)
{
    enum { ROWS_AHEAD = 3, CACHE_LINE = 64 };
    const unsigned char *row = mg_image_pixel(image, x, MG_MIN(y + ROWS_AHEAD, image->height - 1));
    for (size_t at = 0, size = (size_t)count * mg_pixel_bytes(image); at < size; at += CACHE_LINE)
        __builtin_prefetch(row + at);
}

static void read_within(const mg_source_image *source, int x, int y, int count, float *out)
{
    const mg_row_kernels *rows = mg_rows();
    const mg_image *image = &source->image;
    count *= image->samples;
    rows->load(out, mg_image_pixel(image, x, y), image->depth, count);
    if (source->shading)
        rows->correct(out, (void *)mg_image_pixel(&source->shading->dark, x, y),
                      (void *)mg_image_pixel(&source->shading->gain, x, y), count);
    if (source->gain != 1 || source->offset != 0)
        rows->scale(out, out, source->gain, source->offset, count);
}

void mg_source_row(const mg_source_image *source, int x, int y, int count, float *out)
{
    const mg_image *image = &source->image;
    int samples = image->samples, first = MG_CLAMP(x, 0, image->width - 1);
    int inside = MG_CLAMP(x + count - 1, 0, image->width - 1) - first + 1;
    int before = MG_CLAMP(first - x, 0, count - inside) * samples;
    y = MG_CLAMP(y, 0, image->height - 1);
    prefetch(image, first, y, inside);
    read_within(source, first, y, inside, out + before);
    for (int n = before - 1; n >= 0; n--)
        out[n] = out[n + samples];
    for (int n = before + inside * samples; n < count * samples; n++)
        out[n] = out[n - samples];
}

/* The pixels that a square covers along one axis, and their shares of its mean. */
typedef struct {
    int first, last;
    float head, body, tail;
} interval;

static interval interval_of(double corner, double step, int index, int size)
{
    /* A square that barely touches the tile still gets its border pixel. */
    const double sliver = 1e-3;
    double start = corner + 0.5 + index * step, from = MG_CLAMP(start, 0, size - sliver);
    double to = MG_CLAMP(start + step, from + sliver, size), length = to - from;
    int first = (int)floor(from + sliver / 2), last = (int)ceil(to - sliver / 2) - 1;
    if (last <= first)
        return (interval){first, first, 1, 0, 0};
    return (interval){first, last, (float)((first + 1 - from) / length), (float)(1 / length),
                      (float)((to - last) / length)};
}

static float share(interval span, int at)
{
    return at == span.first ? span.head : at == span.last ? span.tail : span.body;
}

static void reduce_row(float *out, const float *row, const interval *spans, int count, int samples)
{
    for (int n = 0; n < count; n++)
        for (int s = 0; s < samples; s++, out++)
            for (int x = spans[n].first; x <= spans[n].last; x++)
                *out += row[x * samples + s] * share(spans[n], x);
}

void mg_source_reduce(mg_source_image *source, const mg_placement *placement)
{
    const mg_placement *p = placement;
    const mg_image *image = &source->image;
    mg_image reduced = mg_image_new(p->width, p->height, image->samples, MG_F32);
    int length = image->width * image->samples;
    float *row = mg_alloc(2 * (size_t)length, sizeof *row), *sum = row + length;
    interval *spans = mg_alloc((size_t)p->width, sizeof *spans);
    for (int x = 0; x < p->width; x++)
        spans[x] = interval_of(p->corner.x, p->step, x, image->width);
    for (int y = 0; y < p->height; y++) {
        interval span = interval_of(p->corner.y, p->step, y, image->height);
        memset(sum, 0, (size_t)length * sizeof *sum);
        for (int at = span.first; at <= span.last; at++) {
            read_within(source, 0, at, image->width, row);
            mg_rows()->add(sum, row, share(span, at), length);
        }
        reduce_row(mg_image_row(&reduced, y), sum, spans, p->width, image->samples);
    }
    free(spans);
    free(row);
    mg_image_free(&source->image);
    *source = (mg_source_image){.image = reduced, .gain = 1};
}
