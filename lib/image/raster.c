#include "image/raster.h"

#include <stdlib.h>
#include <string.h>

mg_raster mg_raster_new(mg_rect rect)
{
    float *values = mg_resize(NULL, (size_t)mg_rect_area(rect), sizeof *values);
    return (mg_raster){rect, {values, MG_MAX(mg_rect_width(rect), 0)}, values};
}

mg_raster mg_raster_zeros(mg_rect rect)
{
    mg_raster raster = mg_raster_new(rect);
    memset(raster.storage, 0, (size_t)mg_rect_area(rect) * sizeof(float));
    return raster;
}

void mg_raster_free(mg_raster *raster)
{
    free(raster->storage);
    *raster = (mg_raster){0};
}

static void copy_rows(const mg_raster *in, mg_raster *out, mg_rect rect)
{
    for (int y = rect.y0; y < rect.y1 && rect.x0 < rect.x1; y++)
        memcpy(mg_raster_at(out, rect.x0, y), mg_raster_at(in, rect.x0, y),
               (size_t)mg_rect_width(rect) * sizeof(float));
}

mg_raster mg_raster_copy(const mg_raster *in, mg_rect rect)
{
    mg_raster copy = mg_raster_zeros(rect);
    copy_rows(in, &copy, mg_rect_meet(rect, in->rect));
    return copy;
}

static void repeat_border(mg_raster *raster, mg_rect inside)
{
    mg_rect all = raster->rect;
    int width = mg_rect_width(all), left = inside.x0 - all.x0, right = inside.x1 - all.x0;
    for (int y = inside.y0; y < inside.y1; y++) {
        float *row = mg_raster_at(raster, all.x0, y);
        for (int x = 0; x < left; x++)
            row[x] = row[left];
        for (int x = right; x < width; x++)
            row[x] = row[right - 1];
    }
    for (int y = all.y0; y < all.y1; y++)
        if (y < inside.y0 || y >= inside.y1)
            memcpy(mg_raster_at(raster, all.x0, y),
                   mg_raster_at(raster, all.x0, MG_CLAMP(y, inside.y0, inside.y1 - 1)),
                   (size_t)width * sizeof(float));
}

mg_raster mg_raster_extend(const mg_raster *in, mg_rect rect)
{
    mg_raster copy = mg_raster_new(rect);
    copy_rows(in, &copy, mg_rect_meet(rect, in->rect));
    repeat_border(&copy, mg_rect_meet(rect, in->rect));
    return copy;
}

static void read_bins(const mg_image *image, int sample, int bin, mg_rect rect, mg_raster *out)
{
    int span = mg_rect_width(rect) * bin;
    float *row = mg_resize(NULL, 2 * (size_t)span, sizeof *row), *sums = row + span;
    for (int y = rect.y0; y < rect.y1; y++) {
        memset(sums, 0, (size_t)span * sizeof *sums);
        for (int v = 0; v < bin; v++) {
            mg_image_grey(image, sample, rect.x0 * bin, y * bin + v, span, 1, row, 0);
            mg_fast_kernels()->add_scaled((mg_block){row, 0}, 1 / (float)(bin * bin),
                                          (mg_block){sums, 0}, span, 1);
        }
        float *to = mg_raster_at(out, rect.x0, y);
        for (int x = 0; x < span; x += bin) {
            float mean = 0;
            for (int u = 0; u < bin; u++)
                mean += sums[x + u];
            *to++ = isfinite(mean) ? mean : 0; /* the largest floats can round to infinity */
        }
    }
    free(row);
}

mg_raster mg_raster_read(const mg_image *image, int sample, int bin, mg_rect inside, mg_rect rect)
{
    if (mg_rect_is_empty(inside))
        return mg_raster_zeros(rect);
    mg_raster raster = mg_raster_new(rect);
    if (bin > 1)
        read_bins(image, sample, bin, inside, &raster);
    else
        mg_image_grey(image, sample, inside.x0, inside.y0, mg_rect_width(inside),
                      mg_rect_height(inside), mg_raster_at(&raster, inside.x0, inside.y0),
                      (size_t)raster.block.stride);
    repeat_border(&raster, inside);
    return raster;
}

float mg_raster_highest(const mg_raster *raster)
{
    float highest = 0;
    for (int y = raster->rect.y0; y < raster->rect.y1; y++)
        for (int x = raster->rect.x0; x < raster->rect.x1; x++)
            highest = MG_MAX(highest, *mg_raster_at(raster, x, y));
    return highest;
}

void mg_raster_add_scaled(const mg_raster *in, float factor, mg_raster *out, mg_rect rect)
{
    if (!mg_rect_is_empty(rect))
        mg_fast_kernels()->add_scaled(mg_raster_block(in, rect.x0, rect.y0), factor,
                                      mg_raster_block(out, rect.x0, rect.y0), mg_rect_width(rect),
                                      mg_rect_height(rect));
}

mg_raster mg_raster_multiply(const mg_raster *a, const mg_raster *b, mg_rect rect)
{
    mg_raster out = mg_raster_new(rect);
    mg_fast_kernels()->multiply(mg_raster_block(a, rect.x0, rect.y0),
                                mg_raster_block(b, rect.x0, rect.y0), out.block,
                                mg_rect_width(rect), mg_rect_height(rect));
    return out;
}

mg_moments mg_raster_moments(const mg_raster *a, const mg_raster *b, mg_rect rect)
{
    return mg_fast_kernels()->moments(mg_raster_block(a, rect.x0, rect.y0),
                                      mg_raster_block(b, rect.x0, rect.y0), mg_rect_width(rect),
                                      mg_rect_height(rect));
}
