#include "flatfield/estimate.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/parallel.h"
#include "flatfield/surface.h"
#include "formats/write.h"
#include "math/statistics.h"
#include "scan/channel.h"
#include "stream/files.h"

/* The ranks, among the local means, of a scan's background and of its specimen. */
#define DARK_RANK 0.1
#define BRIGHT_RANK 0.95
/* Up to this many times the background's level is background, with the glow beside a specimen. */
#define BACKGROUND_REACH 1.5
/* From this many times that level, the light is mostly the specimen's. */
#define SPECIMEN_FROM 2.5
/* A scan has a dark background if its specimen is well past that. */
#define LEAST_CONTRAST 4.0

typedef struct {
    const mg_shading_samples *measured;
    bool wants_dark;
    mg_shading_choice choices[3]; /* for each sample; `level` is 0 where it has no dark frame */
    mg_shading_surface flats[3];
} estimate;

/* A quantile of the tiles' local means, once a surface is divided out. */
static double level_at(const mg_shading_samples *e, int sample, const mg_shading_surface *surface,
                       double rank)
{
    mg_ends *shading = mg_shading_at_ends(surface, e);
    double *means = NULL;
    size_t count = 0;
    for (const mg_mean_run *w = e->runs; w < e->runs + e->run_count; w++)
        for (int n = 0; !w->overlap && n < w->count; n++)
            if (isfinite(w->means[n][sample][0]))
                *MG_PUSH(means, count) = w->means[n][sample][0] / shading[w->first + n][0];
    double level = mg_quantile(means, count, rank);
    free(means);
    free(shading);
    return level;
}

/* A dark background is the camera's offset and stray light, which are not shaded as the specimen
 * is. So it gets a surface of its own, and the flat frame is that of what rises above it. */
static int fit_sample(void *context, size_t index, int worker)
{
    estimate *e = context;
    int sample = (int)index;
    mg_shading_choice *choice = &e->choices[sample];
    (void)worker;
    choice->high = INFINITY;
    e->flats[sample] = choice->guide = mg_shading_fit(e->measured, sample, choice);
    double level = level_at(e->measured, sample, &choice->guide, DARK_RANK);
    if (!e->wants_dark || !(level > 0) ||
        level_at(e->measured, sample, &choice->guide, BRIGHT_RANK) < LEAST_CONTRAST * level)
        return 0;
    choice->high = BACKGROUND_REACH * level;
    choice->base = mg_shading_fit(e->measured, sample, choice);
    choice->level = level_at(e->measured, sample, &choice->base, DARK_RANK);
    choice->low = SPECIMEN_FROM * level;
    choice->high = INFINITY;
    e->flats[sample] = mg_shading_fit(e->measured, sample, choice);
    return 0;
}

static bool recognise_frame(const mg_output_kind *kind, const char *path, FILE *file)
{
    (void)kind, (void)file;
    return mg_is_written_float_tiff(path);
}

const mg_output_kind mg_frame_output = {"flat or dark frame", .recognise = recognise_frame};

static const char *frame_path(mg_arena *arena, const char *path, int channel, bool dark)
{
    const char *dot = strrchr(path, '.'), *ending = dot ? dot : path + strlen(path);
    return mg_arena_format(arena, "%.*s%s%s%s", (int)(ending - path), path,
                           channel > 1 ? mg_arena_format(arena, "-%d", channel) : "",
                           dark ? "-dark" : "", ending);
}

static int add_frames(mg_stream *stream, const mg_shading_samples *measured, int channel,
                      const char *path, const char *dark)
{
    /* In a colour picture, dark areas are the specimen. */
    estimate e = {measured, .wants_dark = !dark && measured->samples == 1};
    mg_parallel(NULL, (size_t)measured->samples, fit_sample, &e);
    mg_image frame = mg_image_new(measured->width, measured->height, measured->samples, MG_F32);
    for (int s = 0; s < frame.samples; s++)
        mg_shading_paint(&e.flats[s], 1 / mg_shading_paint(&e.flats[s], 1, s, &frame), s, &frame);
    mg_frames frames = {channel, frame_path(&stream->arena, path, channel, false), dark, 0};
    int status = mg_image_write(&frame, frames.flat, &mg_frame_output);
    if (status == 0 && !dark && e.choices[0].level != 0) {
        /* The dark frame's mean is added back, so that the background keeps its level and its noise
         * is not clipped. */
        frames.pedestal = mg_shading_paint(&e.choices[0].base, e.choices[0].level, 0, &frame);
        frames.dark = frame_path(&stream->arena, path, channel, true);
        status = mg_image_write(&frame, frames.dark, &mg_frame_output);
    }
    if (status == 0)
        mg_stream_add(stream, (mg_record){.kind = MG_RECORD_FLATFIELD, .flatfield = frames});
    mg_image_free(&frame);
    return status;
}

static int add_channel(mg_stream *stream, const mg_stream *tiles, int channel, const char *path,
                       const char *dark)
{
    mg_tile_kind kind;
    mg_shading shading = {0};
    mg_shading_samples measured = {0};
    mg_stream_part part = mg_channel_part(tiles, channel);
    int status = -1;
    if (mg_channel_first_tile(tiles, channel) >= 0 &&
        mg_kind_of_tile(&kind, &part.stream, 0, channel) == 0 &&
        mg_shading_load(&shading, &kind, NULL, dark) == 0 &&
        mg_shading_samples_gather(&measured, &kind, &shading) == 0)
        status = add_frames(stream, &measured, channel, path, dark);
    mg_shading_samples_free(&measured);
    mg_shading_free(&shading);
    mg_stream_part_free(&part);
    return status;
}

/* Before any frame is written, so that a refusal leaves no set that is half old and half new. */
static int guard_frames(mg_stream *stream, const char *path, const char *dark)
{
    int status = 0;
    mg_stream_guard_files(stream);
    mg_guard_input(dark);
    for (int channel = 1; channel <= mg_channel_count(stream); channel++)
        for (int is_dark = 0; status == 0 && is_dark <= !dark; is_dark++)
            status = mg_guard(frame_path(&stream->arena, path, channel, is_dark), &mg_frame_output);
    return status;
}

int mg_flatfield_add(mg_stream *stream, const mg_stream *tiles, const char *path, const char *dark)
{
    int status = stream->tile_count ? guard_frames(stream, path, dark)
                                    : mg_fail("the stream has no tiles; mg-tiles lists them");
    for (int channel = 1; status == 0 && channel <= mg_channel_count(stream); channel++)
        status = add_channel(stream, tiles, channel, path, dark);
    mg_stream_fingerprint_frames(stream);
    return status;
}
