#include "flatfield/shading.h"

#include <math.h>
#include <stdlib.h>

#include "formats/read.h"

/* Some cameras give a tile a pixel more or less than the others. */
enum { SIZE_SLACK = 2 };
/* Where a flat frame is under this share of its mean, it shows a dead pixel or the field stop, and
 * more gain would only lift noise. */
#define DIMMEST 0.05

static int find_frames(const mg_tile_kind *kind, mg_frames *found)
{
    for (const mg_record *r = NULL; (r = mg_stream_record(kind->stream, MG_RECORD_FLATFIELD, r));) {
        if (mg_record_check(kind->stream, r) != 0)
            return -1;
        if (r->flatfield.channel != kind->channel)
            continue;
        if (found->flat)
            return mg_stream_fail(kind->stream, r->source,
                                  "a second flatfield record for channel %d", kind->channel);
        *found = r->flatfield;
    }
    return 0;
}

static void copy_frame(const mg_image *file, mg_image *out)
{
    float *row = mg_alloc((size_t)file->width, sizeof *row);
    for (int y = 0; y < out->height; y++)
        for (int s = 0; s < out->samples; s++) {
            float *values = mg_image_row(out, y);
            mg_image_grey(file, file->samples == out->samples && out->samples > 1 ? s : -1, 0,
                          MG_MIN(y, file->height - 1), file->width, 1, row, (size_t)file->width);
            for (int x = 0; x < out->width; x++)
                values[x * out->samples + s] = row[MG_MIN(x, file->width - 1)];
        }
    free(row);
}

/* `taken` says that the camera took it, so that its values are on the scale of the tiles'. */
static int read_frame(const char *path, const mg_tile_kind *kind, bool taken, mg_image *out)
{
    mg_image file;
    mg_image_file *opened = mg_image_open(path);
    int pages = opened ? mg_image_pages(opened) : -1;
    mg_image_close(opened);
    if (pages < 0 || mg_image_read_header(path, (mg_image_part){0}, &file, NULL) != 0)
        return -1;
    if (abs(file.width - out->width) > SIZE_SLACK || abs(file.height - out->height) > SIZE_SLACK)
        return mg_fail("%s: the frame is %dx%d, but the tiles are %dx%d", path, file.width,
                       file.height, out->width, out->height);
    if (taken && file.depth != kind->depth && file.depth != MG_F32 && kind->depth != MG_F32)
        return mg_fail("%s: the frame is %s, but the tiles are %s", path,
                       mg_kind_name(file.samples, file.depth),
                       mg_kind_name(kind->samples, kind->depth));
    /* A frame holds the channels as its samples, as its pages, or both. */
    int channel = kind->channel - 1, samples = 1 + file.contents.more_channels;
    bool split = samples > 1 && kind->samples == 1;
    int page = pages == 1 ? 0 : split ? channel / samples : channel;
    int sample = !split ? 0 : pages == 1 ? channel : channel % samples;
    if (mg_image_read(path, (mg_image_part){page, .one_sample = split, .sample = sample}, &file) !=
        0)
        return -1;
    copy_frame(&file, out);
    mg_image_free(&file);
    return 0;
}

/* Turns a flat frame, less `dark` if that is given, into gains that keep each colour's mean. */
static int invert_flat(mg_image *flat, const float *dark, const char *path)
{
    float *values = mg_image_row(flat, 0);
    size_t samples = (size_t)flat->samples, pixels = (size_t)flat->width * (size_t)flat->height;
    for (size_t n = 0; dark && n < pixels * samples; n++)
        values[n] -= dark[n];
    for (size_t s = 0; s < samples; s++) {
        double mean = 0;
        for (size_t n = 0; n < pixels; n++)
            mean += values[n * samples + s];
        mean /= (double)pixels;
        if (!(mean > 0))
            return mg_fail("%s: the flat frame is no brighter than %s", path,
                           dark ? "the dark frame" : "black");
        for (size_t n = s; n < pixels * samples; n += samples)
            values[n] = (float)(mean / MG_MAX(values[n], DIMMEST * mean));
    }
    return 0;
}

/* A flat frame that the camera took has the dark frame in it; one that was estimated has not. */
static int read_frames(mg_shading *shading, const mg_tile_kind *kind, mg_frames frames, bool taken)
{
    int width, height;
    mg_largest_tile(kind->stream, &width, &height);
    shading->dark = mg_image_new(width, height, kind->samples, MG_F32);
    shading->gain = mg_image_new(width, height, kind->samples, MG_F32);
    shading->pedestal = (float)frames.pedestal;
    if (frames.dark && read_frame(frames.dark, kind, true, &shading->dark) != 0)
        return -1;
    if (!frames.flat) {
        float *gain = mg_image_row(&shading->gain, 0);
        for (size_t n = 0; n < shading->gain.stride / sizeof *gain * (size_t)height; n++)
            gain[n] = 1;
        return 0;
    }
    taken &= frames.dark != NULL;
    if (read_frame(frames.flat, kind, taken, &shading->gain) != 0)
        return -1;
    return invert_flat(&shading->gain, taken ? mg_image_row(&shading->dark, 0) : NULL, frames.flat);
}

int mg_shading_load(mg_shading *shading, const mg_tile_kind *kind, const char *flat,
                    const char *dark)
{
    mg_frames frames = {.flat = flat};
    *shading = (mg_shading){0};
    int status = flat ? 0 : find_frames(kind, &frames);
    if (dark)
        frames = (mg_frames){.flat = frames.flat, .dark = dark};
    if (status == 0 && (frames.flat || frames.dark))
        status = read_frames(shading, kind, frames, flat != NULL);
    return status;
}

void mg_shading_free(mg_shading *shading)
{
    mg_image_free(&shading->dark);
    mg_image_free(&shading->gain);
}

void mg_largest_tile(const mg_stream *stream, int *width, int *height)
{
    *width = *height = 1;
    for (int n = 0; n < stream->tile_count; n++) {
        *width = MG_MAX(*width, stream->tiles[n].width);
        *height = MG_MAX(*height, stream->tiles[n].height);
    }
}
