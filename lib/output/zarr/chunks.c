#include "output/zarr/chunks.h"

#include <errno.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "output/codec.h"
#include "output/folder.h"
#include "output/ome.h"
#include "output/pyramid.h"
#include "output/writers.h"
#include "output/zarr/shard.h"

typedef struct {
    const mg_zarr *zarr;
    mg_codec codec;
    int plane, base;
} writer;

/* An array has one fill value for all its channels. */
static float fill_value(const mg_canvas *canvas)
{
    return canvas->layers[0].background[0];
}

static bool is_filled(const mg_canvas *canvas, int plane)
{
    for (int s = 0; s < canvas->samples; s++)
        if (mg_layer_of(canvas, plane)->background[s] != fill_value(canvas))
            return false;
    return true;
}

/* Frees the path. */
static int put_file(const mg_zarr *zarr, char *path, const void *data, size_t size)
{
    int status = mg_file_put(path, strlen(zarr->folder), data, size)
                     ? 0
                     : mg_fail_to_write(zarr->save->path);
    free(path);
    return status;
}

enum { AXES_TEXT = 64 };

/* Writes what stands for t, c and z, each with `after` it. A t or a z of one value is left out. */
static const char *outer_axes(const mg_canvas *canvas, const int values[3], const char *after,
                              char *text)
{
    const int counts[] = {canvas->time_count, 2, canvas->z_count};
    for (size_t n = 0, used = 0; n < MG_COUNT(counts); n++)
        if (counts[n] > 1)
            used += (size_t)snprintf(text + used, AXES_TEXT - used, "%d%s", values[n], after);
    return text;
}

static char *chunk_path(const writer *w, int level, int sample, mg_cell block)
{
    const mg_canvas *c = w->zarr->canvas;
    int step = w->plane / c->layer_count;
    const int place[] = {step / c->z_count, w->plane % c->layer_count * c->samples + sample,
                         step % c->z_count};
    return mg_format("%s/%d/%s%d/%d", w->zarr->folder, level,
                     outer_axes(c, place, "/", (char[AXES_TEXT]){0}), block.row, block.column);
}

static const char *outer_shape(const mg_canvas *c, char *text)
{
    return outer_axes(c, (int[]){c->time_count, c->layer_count * c->samples, c->z_count}, ", ",
                      text);
}

static const char *outer_chunk(const mg_canvas *c, char *text)
{
    return outer_axes(c, (int[]){1, 1, 1}, ", ", text);
}

/* Copies one sample of each pixel of a block; the steps are in samples. */
static void copy_plane(void *to, size_t to_step, const void *from, size_t from_step, mg_depth depth)
{
    const size_t count = (size_t)MG_BLOCK_SIDE * MG_BLOCK_SIDE;
    for (size_t n = 0; depth == MG_U8 && n < count; n++)
        ((uint8_t *)to)[n * to_step] = ((const uint8_t *)from)[n * from_step];
    for (size_t n = 0; depth == MG_U16 && n < count; n++)
        ((uint16_t *)to)[n * to_step] = ((const uint16_t *)from)[n * from_step];
    for (size_t n = 0; depth == MG_F32 && n < count; n++)
        ((float *)to)[n * to_step] = ((const float *)from)[n * from_step];
}

static int write_planes(const writer *w, int level, mg_cell block, const mg_image *image,
                        int worker)
{
    bool rgb = image->samples > 1;
    mg_image plane = rgb ? mg_image_new(MG_BLOCK_SIDE, MG_BLOCK_SIDE, 1, image->depth) : *image;
    int status = 0;
    for (int s = 0; status == 0 && s < image->samples; s++) {
        mg_bytes bytes = {0};
        if (rgb)
            copy_plane(plane.pixels, 1, image->pixels + (size_t)s * mg_depth_size(image->depth), 3,
                       image->depth);
        if ((status = mg_codec_encode(&w->codec, worker, &plane, &bytes)) == 0)
            status = put_file(w->zarr, chunk_path(w, level, s, block), bytes.data, bytes.size);
        free(bytes.data);
    }
    if (rgb)
        mg_image_free(&plane);
    return status;
}

static int write_chunks(void *context, int level, mg_cell block, const mg_image *image, int worker,
                        mg_bytes *piece)
{
    const writer *w = context;
    const mg_canvas *canvas = w->zarr->canvas;
    (void)piece;
    if (mg_signal_came())
        return mg_fail("interrupted");
    if (image)
        return write_planes(w, level, block, image, worker);
    if (is_filled(canvas, w->plane))
        return 0;
    mg_image blank = mg_background_block(canvas, w->plane);
    mg_block_pad(&blank, block, mg_level_of(canvas, level));
    int status = write_planes(w, level, block, &blank, worker);
    mg_image_free(&blank);
    return status;
}

static int read_chunks(void *context, mg_cell block, mg_image *image, bool *empty)
{
    const writer *w = context;
    mg_image plane = mg_image_new(MG_BLOCK_SIDE, MG_BLOCK_SIDE, 1, image->depth);
    int status = 0;
    for (int s = 0; status == 0 && !*empty && s < image->samples; s++) {
        char *path = chunk_path(w, w->base, s, block);
        mg_bytes bytes = {0};
        if (!mg_file_get(path, &bytes)) {
            *empty = errno == ENOENT && s == 0 && is_filled(w->zarr->canvas, w->plane);
            status = *empty ? 0 : mg_fail("%s: %s", path, strerror(errno));
        } else if (mg_codec_decode(&w->codec, &bytes, &plane)) {
            copy_plane(image->pixels + (size_t)s * mg_depth_size(image->depth),
                       (size_t)image->samples, plane.pixels, 1, image->depth);
        } else {
            status = mg_fail("%s: the chunk is damaged; run the shards again", path);
        }
        free(bytes.data);
        free(path);
    }
    mg_image_free(&plane);
    return status;
}

int mg_zarr_write_levels(const mg_zarr *zarr)
{
    const mg_canvas *canvas = zarr->canvas;
    const mg_save_options *save = zarr->save;
    bool by_planes = mg_shards_take_planes(canvas, MG_MAX(save->finish, save->shard.count));
    if (by_planes && save->finish)
        return 0;
    writer w = {zarr, .base = save->finish ? mg_shard_top_level(canvas, save->finish) : 0};
    int top = save->shard.count && !by_planes ? mg_shard_top_level(canvas, save->shard.count)
                                              : mg_level_count(canvas) - 1;
    mg_walk walk = mg_walk_plan(canvas, mg_level_of(canvas, w.base));
    if (save->shard.count && !by_planes)
        mg_shard_keep(&walk, canvas, save->shard);
    int64_t planes = mg_plane_count(canvas);
    mg_shard share = by_planes && save->shard.count ? save->shard : (mg_shard){1, 1};
    int status = 0;
    mg_codec_init(&w.codec, save, false);
    for (int64_t n = planes * (share.index - 1) / share.count;
         status == 0 && n < planes * share.index / share.count; n++) {
        w.plane = mg_plane_to_draw(canvas, (int)n);
        status = mg_pyramid_build(&(mg_pyramid){canvas, w.plane, w.base, top, &walk, &w,
                                                .fetch = save->finish ? read_chunks : NULL,
                                                .encode = write_chunks});
    }
    mg_codec_free(&w.codec);
    free(walk.blocks);
    return status;
}

static char *describe_array(const mg_zarr *zarr, mg_tiling level)
{
    const mg_canvas *canvas = zarr->canvas;
    const mg_save_options *save = zarr->save;
    const char *order = canvas->depth == MG_U8 ? "|" : mg_little_endian() ? "<" : ">";
    char compressor[64] = "null";
    /* Zarr's zlib knows levels up to 9; a reader needs none of them. */
    if (save->compression != MG_COMPRESSION_NONE)
        snprintf(compressor, sizeof compressor, "{\"id\": \"%s\", \"level\": %d}",
                 save->compression == MG_COMPRESSION_ZSTD ? "zstd" : "zlib",
                 MG_CLAMP(save->level, 1, 9));
    return mg_format("{\"zarr_format\": 2, \"shape\": [%s%d, %d], \"chunks\": [%s%d, %d],\n"
                     " \"dtype\": \"%s%c%zu\", \"compressor\": %s, \"fill_value\": %.9g,\n"
                     " \"order\": \"C\", \"filters\": null, \"dimension_separator\": \"/\"}\n",
                     outer_shape(canvas, (char[AXES_TEXT]){0}), level.height, level.width,
                     outer_chunk(canvas, (char[AXES_TEXT]){0}), MG_BLOCK_SIDE, MG_BLOCK_SIDE, order,
                     canvas->depth == MG_F32 ? 'f' : 'u', mg_depth_size(canvas->depth), compressor,
                     fill_value(canvas));
}

/* The chunks keep the names that they have in Zarr 2, which version 3 allows. */
static char *describe_array3(const mg_zarr *zarr, mg_tiling level)
{
    const mg_canvas *canvas = zarr->canvas;
    char compressor[96] = "";
    if (zarr->save->compression == MG_COMPRESSION_ZSTD)
        snprintf(compressor, sizeof compressor,
                 ", {\"name\": \"zstd\", \"configuration\": {\"level\": %d, \"checksum\": false}}",
                 MG_MAX(zarr->save->level, 1));
    /* A fill value of whole samples must be written as a whole number. */
    double fill = canvas->depth == MG_F32 ? fill_value(canvas) : rint((double)fill_value(canvas));
    return mg_format(
        "{\"zarr_format\": 3, \"node_type\": \"array\", \"shape\": [%s%d, %d],\n"
        " \"dimension_names\": [%s\"c\", %s\"y\", \"x\"], \"data_type\": \"%s%zu\", "
        "\"fill_value\": "
        "%.9g,\n"
        " \"chunk_grid\": {\"name\": \"regular\", \"configuration\": {\"chunk_shape\": [%s%d, "
        "%d]}},\n"
        " \"chunk_key_encoding\": {\"name\": \"v2\", \"configuration\": {\"separator\": \"/\"}},\n"
        " \"codecs\": [{\"name\": \"bytes\", \"configuration\": {\"endian\": \"%s\"}}%s]}\n",
        outer_shape(canvas, (char[AXES_TEXT]){0}), level.height, level.width,
        canvas->time_count > 1 ? "\"t\", " : "", canvas->z_count > 1 ? "\"z\", " : "",
        canvas->depth == MG_F32 ? "float" : "uint", 8 * mg_depth_size(canvas->depth), fill,
        outer_chunk(canvas, (char[AXES_TEXT]){0}), MG_BLOCK_SIDE, MG_BLOCK_SIDE,
        mg_little_endian() ? "little" : "big", compressor);
}

/* Frees the path and the text. */
static int put_text(const mg_zarr *zarr, char *path, char *text)
{
    int status = put_file(zarr, path, text, strlen(text));
    free(text);
    return status;
}

int mg_zarr_write_metadata(const mg_zarr *zarr, mg_point pixel)
{
    int levels = mg_level_count(zarr->canvas);
    bool zarr3 = zarr->save->zarr3;
    for (int n = 0; n < levels; n++)
        if (put_text(zarr, mg_format("%s/%d/%s", zarr->folder, n, zarr3 ? "zarr.json" : ".zarray"),
                     (zarr3 ? describe_array3 : describe_array)(zarr,
                                                                mg_level_of(zarr->canvas, n))) != 0)
            return -1;
    if (put_text(zarr, mg_format("%s/%s", zarr->folder, zarr3 ? "zarr.json" : ".zattrs"),
                 mg_ome_zarr_attributes(zarr->canvas, pixel, levels, zarr3)) != 0)
        return -1;
    return zarr3 ? 0
                 : put_text(zarr, mg_format("%s/.zgroup", zarr->folder),
                            mg_format("{\"zarr_format\": 2}\n"));
}
