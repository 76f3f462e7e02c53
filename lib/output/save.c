#include "output/save.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "output/recognise.h"
#include "output/writers.h"
#include "scan/channel.h"
#include "stream/files.h"

/* What slide scanners commonly use is 70 to 90; above that, JPEG mostly stores noise. */
enum { DEFAULT_QUALITY = 90 };

static const struct {
    int (*write)(const mg_canvas *canvas, const mg_save_options *save, mg_output *output);
    mg_compression compression; /* its default, or the only one that it has */
    const char *endings[4];     /* up to a NULL */
} FORMATS[] = {
    [MG_SAVE_PNG] = {mg_write_png, MG_COMPRESSION_DEFLATE, {".png"}},
    [MG_SAVE_JPEG] = {mg_write_jpeg, MG_COMPRESSION_JPEG, {".jpg", ".jpeg"}},
    [MG_SAVE_PNM] = {mg_write_pnm, MG_COMPRESSION_NONE, {".pnm", ".pgm", ".ppm"}},
    [MG_SAVE_TIFF] = {mg_write_tiff, MG_COMPRESSION_DEFLATE, {".tif", ".tiff"}},
    [MG_SAVE_OME_TIFF] = {mg_write_tiff,
                          MG_COMPRESSION_DEFLATE,
                          {".ome.tif", ".ome.tiff", ".ome.btf"}},
    [MG_SAVE_OME_ZARR] = {NULL /* a folder */, MG_COMPRESSION_DEFLATE, {".zarr", ".zarr/"}},
    [MG_SAVE_IMAGEJ] = {mg_write_tiff, MG_COMPRESSION_DEFLATE, {NULL}},
};

/* The last format that matches wins, so .ome.tif is not taken for .tif. */
static int format_by_name(mg_save_options *save)
{
    size_t length = strlen(save->path);
    if (strcmp(save->path, "-") == 0)
        save->format = MG_SAVE_PNM;
    for (size_t n = 0; n < MG_COUNT(FORMATS); n++)
        for (const char *const *ending = FORMATS[n].endings; *ending; ending++)
            if (strcasecmp(save->path + length - MG_MIN(strlen(*ending), length), *ending) == 0)
                save->format = (mg_save_format)n;
    if (save->format != MG_SAVE_BY_NAME)
        return 0;
    return mg_fail("%s: end the name in .ome.tif, .ome.zarr, .tif, .png, .jpg or .pnm, or give "
                   "--format",
                   save->path);
}

/* These hold all channels, at any depth, and take a compression. */
static bool is_scientific(mg_save_format format)
{
    return format >= MG_SAVE_TIFF;
}

int mg_save_settle(mg_save_options *save)
{
    if (save->format == MG_SAVE_BY_NAME && format_by_name(save) != 0)
        return -1;
    bool zarr = save->format == MG_SAVE_OME_ZARR;
    if (save->zarr3 && !zarr)
        return mg_fail("--zarr-version is for OME-Zarr, as in -o slide.ome.zarr");
    /* Zarr 3 has no zlib. */
    mg_compression own = save->zarr3 ? MG_COMPRESSION_ZSTD : FORMATS[save->format].compression;
    if (save->zarr3 &&
        (save->compression == MG_COMPRESSION_DEFLATE || save->compression == MG_COMPRESSION_JPEG))
        return mg_fail("OME-Zarr 0.5 takes --compression zstd or none");
    if (save->compression == MG_COMPRESSION_DEFAULT)
        save->compression = own;
    if (!is_scientific(save->format) && (save->compression != own || save->level))
        return mg_fail("--compression and --level are for TIFF and OME-Zarr");
    if (save->level && save->compression > MG_COMPRESSION_ZSTD)
        return mg_fail("--level is for deflate and zstd");
    if (save->quality && save->compression != MG_COMPRESSION_JPEG)
        return mg_fail("--quality is for JPEG, and for --compression jpeg");
    if (save->bigtiff && (zarr || !is_scientific(save->format)))
        return mg_fail("--bigtiff is for TIFF");
    if (save->format == MG_SAVE_IMAGEJ &&
        (save->bigtiff || save->compression == MG_COMPRESSION_ZSTD ||
         save->compression == MG_COMPRESSION_JPEG))
        return mg_fail("--format imagej takes --compression deflate or none, and no --bigtiff");
    if (zarr && save->compression == MG_COMPRESSION_JPEG)
        return mg_fail("OME-Zarr takes --compression deflate, zstd or none");
    if (zarr && strcmp(save->path, "-") == 0)
        return mg_fail("OME-Zarr is a folder; name it with -o");
    if (!zarr && (save->shard.count || save->finish))
        return mg_fail("--shard and --finish are for OME-Zarr, as in -o slide.ome.zarr");
    if (save->shard.count && save->finish)
        return mg_fail("--finish is a run of its own, after those with --shard");
    if (!save->quality)
        save->quality = DEFAULT_QUALITY;
    return 0;
}

int mg_save_guard(const mg_save_options *save)
{
    return save->format == MG_SAVE_OME_ZARR ? mg_guard_zarr(save->path)
                                            : mg_guard(save->path, mg_mosaic_output(save->format));
}

static bool holds_depth(const mg_save_options *save, mg_depth depth)
{
    return save->compression == MG_COMPRESSION_JPEG
               ? depth == MG_U8
               : depth != MG_F32 || is_scientific(save->format);
}

/* A rim is always cut, so only tiles whose middles lie outside count. */
static void note_cut_cycles(const mg_stream *stream)
{
    mg_rect frame;
    if (!stream->cycle_count || mg_render_bounds(stream, &frame) != 0)
        return;
    mg_box all = MG_EMPTY_BOX, one;
    int outside = 0;
    for (int n = 0; n < stream->tile_count && mg_tile_extent(stream, n, 0, &one) == 0; n++) {
        mg_point at = mg_tile_centre(stream, n);
        outside += at.x < frame.x0 || at.x > frame.x1 || at.y < frame.y0 || at.y > frame.y1;
        all = mg_box_join(all, one);
    }
    if (outside)
        mg_note("the mosaic has the reference cycle's frame, and %d tiles of other cycles lie "
                "outside it; --region %.0f,%.0f,%.0f,%.0f draws them too",
                outside, floor(all.x0) - frame.x0, floor(all.y0) - frame.y0,
                ceil(all.x1) - floor(all.x0) + 1, ceil(all.y1) - floor(all.y0) + 1);
}

int mg_save_open_canvas(mg_canvas *canvas, const mg_stream *stream, mg_render_options options,
                        const mg_save_options *save)
{
    bool single = !is_scientific(save->format) || options.blend == MG_BLEND_DIFFERENCE;
    if (single && !options.channel && mg_channel_count(stream) > 1) {
        mg_note("drawing channel 1 of %d; --only-channel picks another%s", mg_channel_count(stream),
                is_scientific(save->format) ? "" : ", and .ome.tif holds them all");
        options.channel = 1;
    }
    options.flattened = !is_scientific(save->format);
    if (options.flattened && (mg_stream_is_volume(stream) || stream->time_count > 1))
        mg_note("this format holds one plane, so it gets %s; .ome.tif holds them all",
                !mg_stream_is_volume(stream) ? "the first time point"
                                             : "a projection of the stacks");
    if (mg_rect_is_empty(options.region))
        note_cut_cycles(stream);
    if (mg_canvas_open(canvas, stream, &options) != 0)
        return -1;
    if (holds_depth(save, canvas->depth))
        return 0;
    const char *kind = mg_kind_name(canvas->samples, canvas->depth);
    if (is_scientific(save->format))
        return mg_fail("%s: JPEG compression cannot hold %s; choose another, or give --range",
                       save->path, kind);
    mg_canvas_close(canvas);
    options.range.kind = MG_RANGE_AUTO;
    if (mg_canvas_open(canvas, stream, &options) != 0)
        return -1;
    mg_note("this format cannot hold %s; showing --range %g,%g in 8 bits", kind,
            canvas->layers[0].low, canvas->layers[0].high);
    return 0;
}

int mg_save(const mg_canvas *canvas, const mg_save_options *save)
{
    mg_output output;
    mg_stream_guard_files(canvas->stream);
    mg_guard_input(canvas->options.flat);
    mg_guard_input(canvas->options.dark);
    if (save->format == MG_SAVE_OME_ZARR)
        return mg_write_zarr(canvas, save);
    if (mg_save_guard(save) != 0 || mg_guard_other_planes(save->path, canvas->stream) != 0 ||
        mg_output_open(&output, save->path, mg_mosaic_output(save->format)) != 0)
        return -1;
    return mg_output_finish(&output, FORMATS[save->format].write(canvas, save, &output));
}
