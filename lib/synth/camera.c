#include "synth/camera.h"

#include <gsl/gsl_cdf.h>
#include <stdlib.h>

#include "base/parallel.h"
#include "synth/draws.h"

enum {
    BLOCK = 240,     /* pixels a side; its patches stay in the processor's second cache */
    NOISE_BITS = 12, /* 4096 values reach 3.7 deviations, and fit the first cache */
    NOISE_PER_DRAW = 4,
};

static const float WHITE = 0.9F; /* bare glass, as a share of full scale; exposure seldom clips */

/* A tile shows specimen if this share of its pixels absorbs so much. Dust stays far below. */
static const double SPECIMEN_AREA = 0.01;
static const float SPECIMEN_INK = 0.1F;

/* By mg_synth_pixels. Red, green and blue are absorbed as by a purple stain. */
static const struct {
    int samples;
    mg_depth depth;
    float full_scale, stain[3];
} FORMATS[] = {
    {1, MG_U8, 255, {1}},
    {1, MG_U16, 65535, {1}},
    {3, MG_U8, 255, {0.65F, 1, 0.5F}},
    {1, MG_F32, 4000, {1}},
};

static mg_texture make_gain(const mg_synth *scan)
{
    mg_texture gain = mg_texture_new(0, 0, scan->tile[0], scan->tile[1]);
    mg_texture_add_blobs(&gain, mg_random_key(scan->seed, MG_DRAW_SENSOR_DUST),
                         (mg_blobs){scan->sensor_dust, 1, 4, 0.04F, 0.12F});
    double *columns = mg_alloc((size_t)gain.width, sizeof *columns);
    uint64_t key = mg_random_key(scan->seed, MG_DRAW_COLUMNS);
    for (int x = 0; x < gain.width; x++)
        columns[x] = 1 + scan->column_noise / 100 * mg_random_normal(&key);
    mg_point centre = mg_centre_pixel(scan->tile[0], scan->tile[1]);
    double fall = scan->vignette / 100 / mg_dot(centre, centre);
    for (int y = 0; y < gain.height; y++) {
        float *row = mg_texture_row(&gain, y);
        for (int x = 0; x < gain.width; x++) {
            mg_point p = mg_sub((mg_point){x, y}, centre);
            row[x] = (1 - row[x]) * (float)(columns[x] * (1 - fall * mg_dot(p, p)));
        }
    }
    free(columns);
    return gain;
}

mg_camera mg_camera_new(const mg_synth *scan)
{
    mg_camera camera = {.scan = scan, .gain = make_gain(scan)};
    if (scan->noise > 0) {
        int count = 1 << NOISE_BITS;
        double deviation = scan->noise / 100 * FORMATS[scan->pixels].full_scale;
        camera.noise = mg_alloc((size_t)count, sizeof *camera.noise);
        for (int n = 0; n < count; n++)
            camera.noise[n] = (float)gsl_cdf_gaussian_Pinv((n + 0.5) / count, deviation);
    }
    return camera;
}

void mg_camera_free(mg_camera *camera)
{
    free(camera->gain.values);
    free(camera->noise);
}

/* One picture in the making. */
typedef struct {
    const mg_camera *camera;
    const mg_subject *subject; /* NULL for bare glass */
    mg_tile_map map;
    float exposure;
    uint64_t noise_key;
    mg_image image;
} picture;

/* Under a translation all pixels share their weights, and the spline parts into two passes. */
static void view_shifted(const picture *p, mg_texture *seen)
{
    double x = floor(p->map.transform.m[2]), y = floor(p->map.transform.m[5]);
    float across[4], down[4];
    mg_spline_weights((float)(p->map.transform.m[2] - x), across);
    mg_spline_weights((float)(p->map.transform.m[5] - y), down);
    mg_texture ink = mg_texture_new((int)x + seen->x - 1, (int)y + seen->y - 1, seen->width + 3,
                                    seen->height + 3);
    mg_subject_paint(p->subject, &ink);
    for (int row = 0; row < seen->height; row++) {
        float line[BLOCK + MG_LANES] = {0};
        mg_spline_add(line, mg_texture_row(&ink, row), (size_t)ink.width, down, ink.width);
        mg_spline_add(mg_texture_row(seen, row), line, 1, across, seen->width);
    }
    free(ink.values);
}

/* `at` is at least (1, 1) from the patch's corner. */
static float spline_at(const mg_texture *ink, mg_point at)
{
    int x = (int)at.x, y = (int)at.y;
    float across[4], down[4], sum = 0;
    mg_spline_weights((float)(at.x - x), across);
    mg_spline_weights((float)(at.y - y), down);
    for (int n = 0; n < 4; n++) {
        const float *v = mg_texture_row(ink, y - 1 + n) + x - 1;
        sum +=
            down[n] * (across[0] * v[0] + across[1] * v[1] + across[2] * v[2] + across[3] * v[3]);
    }
    return sum;
}

static void view_warped(const picture *p, mg_texture *seen)
{
    int width = MG_MIN(seen->width, p->image.width - seen->x);
    mg_point *points = mg_alloc((size_t)width * (size_t)seen->height, sizeof *points), *at = points;
    mg_box box = MG_EMPTY_BOX;
    for (int y = 0; y < seen->height; y++) {
        for (int x = 0; x < width; x++, at++) {
            *at = mg_map_to_mosaic(&p->map, (mg_point){seen->x + x, seen->y + y});
            box = mg_box_add(box, *at);
        }
    }
    int left = (int)floor(box.x0) - 1, top = (int)floor(box.y0) - 1;
    mg_texture ink = mg_texture_new(left, top, (int)(box.x1 - left) + 3, (int)(box.y1 - top) + 3);
    mg_subject_paint(p->subject, &ink);
    at = points;
    for (int y = 0; y < seen->height; y++)
        for (int x = 0; x < width; x++)
            mg_texture_row(seen, y)[x] = spline_at(&ink, mg_sub(*at++, (mg_point){left, top}));
    free(ink.values);
    free(points);
}

/* Rounds `count` up to NOISE_PER_DRAW. */
static void add_noise(const float *table, uint64_t key, float *values, int count)
{
    const uint64_t mask = (1U << NOISE_BITS) - 1;
    for (int n = 0; n < count; n += NOISE_PER_DRAW) {
        uint64_t bits = mg_random_bits(&key);
        values[n] += table[bits & mask];
        values[n + 1] += table[bits >> NOISE_BITS & mask];
        values[n + 2] += table[bits >> 2 * NOISE_BITS & mask];
        values[n + 3] += table[bits >> 3 * NOISE_BITS & mask];
    }
}

/* Rounds halves up, unlike image/rows.h. A seed must keep giving the same pixels. */
static void quantise(int32_t *restrict levels, const float *restrict values, int top, int count)
{
    for (size_t start = 0; start < (size_t)count; start += MG_LANES) {
        for (size_t lane = 0; lane < MG_LANES; lane++) {
            int32_t level = (int32_t)(values[start + lane] + 0.5F);
            levels[start + lane] = MG_CLAMP(level, 0, top);
        }
    }
}

static void store(const mg_image *image, int x, int y, int sample, const float *values, int count)
{
    size_t step = (size_t)image->samples, at = (size_t)x * step + (size_t)sample;
    void *row = mg_image_row(image, y);
    int32_t levels[BLOCK];
    if (image->depth == MG_U8) {
        quantise(levels, values, UINT8_MAX, count);
        for (int n = 0; n < count; n++, at += step)
            ((uint8_t *)row)[at] = (uint8_t)levels[n];
    } else if (image->depth == MG_U16) {
        quantise(levels, values, UINT16_MAX, count);
        for (int n = 0; n < count; n++, at += step)
            ((uint16_t *)row)[at] = (uint16_t)levels[n];
    } else {
        for (int n = 0; n < count; n++, at += step)
            ((float *)row)[at] = values[n];
    }
}

static void transmit(float *restrict light, const float *restrict ink, const float *restrict gain,
                     float white, float stain, int count)
{
    for (size_t start = 0; start < (size_t)count; start += MG_LANES)
        for (size_t lane = 0; lane < MG_LANES; lane++)
            light[start + lane] = white * gain[start + lane] * (1 - stain * ink[start + lane]);
}

static void digitise(const picture *p, const mg_texture *seen)
{
    const mg_camera *camera = p->camera;
    int format = camera->scan->pixels, width = MG_MIN(seen->width, p->image.width - seen->x);
    float white = WHITE * p->exposure * FORMATS[format].full_scale;
    float light[BLOCK] = {0}, even[BLOCK];
    for (int x = 0; x < BLOCK; x++)
        even[x] = 1;
    for (int row = 0; row < seen->height; row++) {
        int y = seen->y + row;
        const float *gain = camera->gain.values ? mg_texture_row(&camera->gain, y) + seen->x : even;
        for (int sample = 0; sample < p->image.samples; sample++) {
            float stain = FORMATS[format].stain[sample] * (float)camera->scan->contrast;
            transmit(light, mg_texture_row(seen, row), gain, white, stain, seen->width);
            if (camera->noise)
                add_noise(camera->noise, mg_random_at(p->noise_key, seen->x + sample, y), light,
                          width);
            store(&p->image, seen->x, y, sample, light, width);
        }
    }
}

/* Draws BLOCK rows from `top`, and gives the number of their pixels that show specimen. */
static size_t draw_band(const picture *p, int top)
{
    size_t inked = 0;
    bool shifted = mg_map_is_shift(&p->map);
    for (int left = 0; left < p->image.width; left += BLOCK) {
        int width = MG_MIN(BLOCK, p->image.width - left);
        mg_texture seen = mg_texture_new(left, top, width, MG_MIN(BLOCK, p->image.height - top));
        if (p->subject)
            (shifted ? view_shifted : view_warped)(p, &seen);
        for (int y = 0; y < seen.height; y++)
            for (int x = 0; x < width; x++)
                inked += mg_texture_row(&seen, y)[x] > SPECIMEN_INK;
        digitise(p, &seen);
        free(seen.values);
    }
    return inked;
}

static mg_image new_image(const mg_synth *scan, int width, int height)
{
    return mg_image_new(width, height, FORMATS[scan->pixels].samples, FORMATS[scan->pixels].depth);
}

mg_image mg_camera_shoot(const mg_camera *camera, const mg_subject *subject, mg_shot *shot)
{
    const mg_synth *scan = camera->scan;
    uint64_t key =
        mg_random_at(mg_random_key(scan->seed, MG_DRAW_EXPOSURE), shot->column, shot->row);
    picture p = {
        .camera = camera,
        .subject = shot->blank ? NULL : subject,
        .map = {mg_synth_distortion(scan), shot->truth},
        .exposure = (float)exp(scan->exposure / 100 * mg_random_normal(&key)),
        .noise_key = mg_random_at(mg_random_key(scan->seed, MG_DRAW_NOISE), shot->column,
                                  shot->row + shot->exposure * scan->grid[1]),
        .image = new_image(scan, scan->tile[0], scan->tile[1]),
    };
    size_t inked = 0;
    for (int top = 0; top < p.image.height; top += BLOCK)
        inked += draw_band(&p, top);
    shot->specimen = mg_subject_has_specimen(subject) &&
                     (double)inked > SPECIMEN_AREA * p.image.width * p.image.height;
    return p.image;
}

static int draw_scene_band(void *context, size_t index, int worker)
{
    (void)worker;
    draw_band(context, (int)index * BLOCK);
    return 0;
}

mg_image mg_camera_scene(const mg_synth *scan, const mg_subject *subject, int width, int height)
{
    mg_camera flawless = {.scan = scan};
    picture p = {
        .camera = &flawless,
        .subject = subject,
        .map.transform = mg_translation(0, 0),
        .exposure = 1,
        .image = new_image(scan, width, height),
    };
    mg_parallel("scene", (size_t)(height + BLOCK - 1) / BLOCK, draw_scene_band, &p);
    return p.image;
}
