#include "image/filters.h"
#include "signal/ncc.h"

static int round_up(int value, int unit)
{
    return (value + unit - 1) / unit * unit;
}

/* The window less its mean, between the rows of zeros that the kernel needs. */
static mg_raster centred_window(const mg_raster *a, mg_rect window, float *energy)
{
    int blank = MG_GROUP_HEIGHT - 1, area = (int)mg_rect_area(window);
    mg_raster inside = mg_raster_part(*a, mg_rect_meet(window, a->rect));
    mg_rect padded = {window.x0, window.y0 - blank, window.x1, window.y1 + blank};
    mg_raster copy = mg_raster_part(mg_raster_copy(&inside, padded), window);
    mg_moments sums = mg_raster_moments(&copy, &copy, window);
    float mean = (float)sums.a / (float)area;
    for (int n = 0; n < area; n++)
        copy.block.at[n] -= mean;
    *energy = (float)(sums.aa - sums.a * mean);
    return copy;
}

/* The kernel's results run against the offsets. */
static mg_surface reversed(mg_block in, mg_rect offsets)
{
    mg_raster values = mg_raster_new(offsets);
    int width = mg_rect_width(offsets);
    double negative = 0;
    for (int y = offsets.y0; y < offsets.y1; y++) {
        const float *from = mg_block_at(in, 0, offsets.y1 - 1 - y);
        float *to = mg_raster_at(&values, offsets.x0, y), sum = 0;
        for (int x = 0; x < width; x++) {
            float value = to[x] = from[width - 1 - x], below = (value - fabsf(value)) / 2;
            sum += below * below;
        }
        negative += sum;
    }
    return (mg_surface){values, mg_rect_area(offsets) / (2 * negative + 1e-9)};
}

mg_surface mg_ncc_direct(const mg_raster *a, mg_rect window, const mg_raster *b, mg_rect offsets,
                         float floor)
{
    if (mg_rect_is_empty(offsets) || mg_rect_is_empty(b->rect))
        return (mg_surface){0};
    const mg_kernels *kernels = mg_fast_kernels();
    int columns = mg_rect_width(window), width = round_up(mg_rect_width(offsets), MG_GROUP_WIDTH);
    int rows = mg_rect_height(window), height = round_up(mg_rect_height(offsets), MG_GROUP_HEIGHT);
    mg_rect swept = mg_rect_at(window.x0 - (offsets.x1 - 1), window.y0 - (offsets.y1 - 1),
                               width + columns - 1, height + rows - 1);
    float own;
    mg_raster shape = centred_window(a, window, &own), region = mg_raster_copy(b, swept);
    mg_raster squares = mg_raster_multiply(&region, &region, swept);
    mg_raster energy = mg_box_mean(&squares, columns, rows), products = mg_raster_new(energy.rect);
    kernels->correlate(shape.block, columns, rows, region.block, products.block, width, height);
    kernels->normalise(products.block, energy.block, MG_MAX(own * (float)(columns * rows), 1e-12F),
                       floor, squares.block, width, height);
    mg_surface surface = reversed(squares.block, offsets);
    mg_raster_free(&products);
    mg_raster_free(&energy);
    mg_raster_free(&squares);
    mg_raster_free(&region);
    mg_raster_free(&shape);
    return surface;
}
