#include "signal/surface.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "formats/write.h"

/* The band-pass ties this many pixels of white noise together, so no window has more freedom. */
static const double noise_area = 8;
/* Rounding and resampling keep real matches below this; closer to 1 means nothing more. */
static const double best_correlation = 0.98;
/* Nats charged because the strength of a match is fitted too (Occam's factor). */
static const double fitting_cost = 2;

static int round_up(int value, int unit)
{
    return (value + unit - 1) / unit * unit;
}

mg_rect mg_window_rect(int x, int y, int size, mg_rect bounds)
{
    x = MG_CLAMP(x - size / 2, bounds.x0, bounds.x1 - size);
    y = MG_CLAMP(y - size / 2, bounds.y0, bounds.y1 - size);
    return (mg_rect){x, y, x + size, y + size};
}

mg_surface mg_surface_new(mg_rect offsets)
{
    return (mg_surface){offsets, mg_alloc((size_t)mg_rect_area(offsets), sizeof(float)), offsets,
                        0};
}

void mg_surface_free(mg_surface *surface)
{
    free(surface->values);
    surface->values = NULL;
}

/* Copies `rect` of a patch, with zeros where the patch ends, and `blank` rows above and below. */
static mg_block copy_padded(const mg_raster *patch, mg_rect rect, int blank)
{
    int width = mg_rect_width(rect), height = mg_rect_height(rect) + 2 * blank;
    mg_block copy = {mg_alloc((size_t)width * (size_t)height, sizeof(float)), width};
    mg_rect part = mg_rect_meet(rect, patch->rect);
    for (int y = part.y0; y < part.y1 && part.x0 < part.x1; y++)
        memcpy(mg_block_at(copy, part.x0 - rect.x0, y - rect.y0 + blank),
               mg_raster_at(patch, part.x0, y), (size_t)mg_rect_width(part) * sizeof(float));
    return copy;
}

/* Takes the mean out of a window, and gives the sum of its squares. */
static float centre(mg_block window, int size)
{
    mg_moments sums = mg_fast_kernels()->moments(window, window, size, size);
    float mean = (float)sums.a / (float)(size * size);
    for (int n = 0; n < size * size; n++)
        window.at[n] -= mean;
    return (float)(sums.aa - sums.a * mean);
}

/* Stores correlations, which run against the offsets, and measures their freedom. */
static void store_reversed(mg_surface *surface, mg_block in, double most_freedom)
{
    mg_rect valid = surface->valid;
    int width = mg_rect_width(valid);
    double negative = 0;
    for (int y = valid.y0; y < valid.y1; y++) {
        const float *from = mg_block_at(in, 0, valid.y1 - 1 - y);
        float *to = mg_surface_at(surface, valid.x0, y), sum = 0;
        for (int x = 0; x < width; x++) {
            float value = to[x] = from[width - 1 - x], below = (value - fabsf(value)) / 2;
            sum += below * below;
        }
        negative += sum;
    }
    surface->freedom = fmin(mg_rect_area(valid) / (2 * negative + 1e-9), most_freedom);
}

mg_surface mg_window_surface(const mg_window *window, mg_rect offsets, float noise)
{
    const mg_kernels *kernels = mg_fast_kernels();
    mg_rect w = window->rect, b = window->b->rect;
    int size = mg_rect_width(w), outside = size * 3 / 8, blank = MG_GROUP_HEIGHT - 1;
    mg_surface surface = mg_surface_new(offsets);
    /* An offset counts while the window's middle lies well within b. */
    mg_rect valid = surface.valid =
        mg_rect_meet(offsets, (mg_rect){w.x1 - b.x1 - outside, w.y1 - b.y1 - outside,
                                        w.x0 - b.x0 + outside + 1, w.y0 - b.y0 + outside + 1});
    if (mg_rect_narrow(valid) <= 0 || mg_rect_narrow(b) <= 0) {
        surface.valid = (mg_rect){0};
        return surface;
    }
    int width = round_up(mg_rect_width(valid), MG_GROUP_WIDTH), columns = width + size - 1;
    int height = round_up(mg_rect_height(valid), MG_GROUP_HEIGHT), rows = height + size - 1;
    int x = w.x0 - (valid.x1 - 1), y = w.y0 - (valid.y1 - 1);
    mg_block padded = copy_padded(window->a, w, blank), shape = mg_block_from(padded, 0, blank);
    mg_block region = copy_padded(window->b, (mg_rect){x, y, x + columns, y + rows}, 0);
    mg_rect shape_of = {0, 0, columns, rows};
    mg_raster all = {shape_of, region, NULL}, squared = mg_raster_multiply(&all, &all, shape_of);
    mg_block squares = squared.block, energy = mg_box_mean(&squared, size, size).block;
    mg_block products = mg_raster_new((mg_rect){0, 0, width, height}).block;
    float own = centre(shape, size) * (float)(size * size);
    kernels->correlate(shape, size, region, products, width, height);
    /* A tenth of the noise keeps flat parts, such as saturated ones, from matching anything. */
    kernels->normalise(products, energy, MG_MAX(own, 1e-12F), MG_NOISE_PASSED * noise * noise / 10,
                       squares, width, height);
    store_reversed(&surface, squares, size * size / noise_area);
    free(products.at);
    free(energy.at);
    free(squares.at);
    free(region.at);
    free(padded.at);
    return surface;
}

float mg_surface_near(const mg_surface *surface, int x, int y)
{
    mg_rect near = mg_rect_meet(surface->offsets, (mg_rect){x - 1, y - 1, x + 2, y + 2});
    float best = -1;
    for (int v = near.y0; v < near.y1; v++)
        for (int u = near.x0; u < near.x1; u++)
            best = MG_MAX(best, *mg_surface_at(surface, u, v));
    return best;
}

static int compare_peaks(const void *a, const void *b)
{
    const mg_peak *p = a, *q = b;
    if (p->value != q->value)
        return MG_ORDER(q->value, p->value);
    return p->y != q->y ? MG_ORDER(p->y, q->y) : MG_ORDER(p->x, q->x);
}

mg_peak *mg_surface_peaks(const mg_surface *surface, float least, size_t *count)
{
    mg_peak *peaks = NULL;
    *count = 0;
    for (int y = surface->valid.y0; y < surface->valid.y1; y++)
        for (int x = surface->valid.x0; x < surface->valid.x1; x++) {
            float value = *mg_surface_at(surface, x, y);
            if (value >= least && value > 0 && value >= mg_surface_near(surface, x, y))
                *MG_PUSH(peaks, *count) = (mg_peak){x, y, value};
        }
    if (*count)
        qsort(peaks, *count, sizeof *peaks, compare_peaks);
    return peaks;
}

double mg_correlation_evidence(double correlation, double freedom)
{
    double rho = MG_CLAMP(correlation, 0, best_correlation);
    return -freedom / 2 * log(1 - rho * rho) - fitting_cost;
}

int mg_surface_save(const mg_surface *surface, const char *path)
{
    mg_image picture =
        mg_image_new(mg_rect_width(surface->offsets), mg_rect_height(surface->offsets), 1, MG_U8);
    size_t count = (size_t)mg_rect_area(surface->offsets);
    float highest = 1e-6F;
    for (size_t n = 0; n < count; n++)
        highest = MG_MAX(highest, surface->values[n]);
    for (size_t n = 0; n < count; n++)
        picture.pixels[n] =
            (unsigned char)lroundf(255 * (1 - fmaxf(surface->values[n], 0) / highest));
    static const mg_output_kind kind = {"correlation surface", .unmarked = true};
    int status = mg_image_write(&picture, path, &kind);
    mg_image_free(&picture);
    return status;
}
