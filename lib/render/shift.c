/* Resampling a tile that is only moved: along each row, and then between the latest few rows. */
#include <stdlib.h>

#include "image/rows.h"
#include "render/resample.h"

enum { MOST_TAPS = 4 };

/* The pixels that one axis interpolates between: how many, and how many lie before the point. */
typedef struct {
    int count, before;
    float fraction;
} taps;

static taps taps_of(float fraction, mg_resample resample)
{
    if (fraction == 0)
        return (taps){1, 0, 0};
    return resample == MG_RESAMPLE_CUBIC ? (taps){4, 1, fraction} : (taps){2, 0, fraction};
}

static void interpolate(float *out, const float *const *in, taps t, int count)
{
    (t.count == 2 ? mg_rows()->linear : mg_rows()->cubic)(out, in, t.fraction, count);
}

static void read_shifted(const mg_source_image *source, int x, int y, int count, taps across,
                         float *raw, float *out)
{
    size_t samples = (size_t)source->image.samples;
    mg_source_row(source, x - across.before, y, count + across.count - 1,
                  across.count > 1 ? raw : out);
    if (across.count > 1)
        interpolate(out,
                    (const float *[]){raw, raw + samples, raw + 2 * samples, raw + 3 * samples},
                    across, count * (int)samples);
}

void mg_resample_shifted(mg_blender *blender, const mg_placement *placement,
                         const mg_source_image *source)
{
    const mg_placement *p = placement;
    mg_rect area = mg_rect_meet(p->box, blender->area);
    mg_resample resample = blender->canvas->options.resample;
    taps across = taps_of(p->across, resample), down = taps_of(p->down, resample);
    int samples = source->image.samples, length = mg_rect_width(area) * samples;
    int x = area.x0 + p->left, y = area.y0 + p->top;
    size_t line = (size_t)(mg_rect_width(area) + MOST_TAPS) * (size_t)samples;
    float *raw = mg_alloc((4 + MOST_TAPS) * line, sizeof *raw), *values = raw + line;
    float *sides = values + line, *weights = sides + line, *ring = weights + line;
    for (int n = 0; n < mg_rect_width(area); n++)
        for (int s = 0; s < samples; s++)
            sides[n * samples + s] = mg_border_weight((float)(x + n) + p->across, p->width);
    for (int read = 0; read < mg_rect_height(area) + down.count - 1; read++) {
        read_shifted(source, x, y - down.before + read, mg_rect_width(area), across, raw,
                     ring + (size_t)(read % MOST_TAPS) * line);
        int row = read - (down.count - 1);
        if (row < 0)
            continue;
        const float *latest[MOST_TAPS];
        for (int n = 0; n < MOST_TAPS; n++)
            latest[n] = ring + (size_t)((row + n) % MOST_TAPS) * line;
        if (down.count > 1)
            interpolate(values, latest, down, length);
        float weight = mg_border_weight((float)(y + row) + p->down, p->height);
        mg_rows()->scale(weights, sides, weight, 0, length);
        mg_blender_add(blender, p, area.x0, area.y0 + row, mg_rect_width(area),
                       down.count > 1 ? values : latest[0], weights);
    }
    free(raw);
}
