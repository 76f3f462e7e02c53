#include <string.h>
#include <unistd.h>

#include "base/limits.h"
#include "output/save.h"
#include "render/options.h"
#include "scan/channel.h"
#include "scan/locate.h"

static mg_render_options view;
static mg_save_options save = {.path = "-"};
static int format = MG_SAVE_BY_NAME, compression = MG_COMPRESSION_DEFAULT, blend, resample;
static const char *channel_name;
static int zarr_version;
static bool info;
static mg_locate_options locate;

static const mg_option options[] = {
    {"output", "FILE", ".ome.tif, .ome.zarr, .tif, .png, .jpg or .pnm (default: PNM to stdout)",
     'o', .text = &save.path},
    {"format", "png|jpeg|pnm|tiff|ome-tiff|ome-zarr|imagej",
     "where the name does not say; imagej is a .tif that ImageJ alone opens", .choice = &format},
    {"compression", "deflate|zstd|jpeg|none", "in TIFF and OME-Zarr (default: deflate)",
     .choice = &compression},
    {"level", "N", "a slower deflate or zstd, 1 to 12", .integer = &save.level, .min = 1,
     .max = 12},
    {"quality", "N", "of JPEG, 1 to 100 (default: 90)", .integer = &save.quality, .min = 1,
     .max = 100},
    {"zarr-version", "0.4|0.5", "of OME-Zarr (default: 0.4)", .choice = &zarr_version},
    {"bigtiff", NULL, "write BigTIFF even below 4 GiB", .flag = &save.bigtiff},
    {"blend", "feather|max|none|difference|seam",
     "in overlaps; seam cuts where tiles agree, and difference colours the rest", .choice = &blend},
    {"resample", "linear|nearest|cubic", "between pixels (default: linear)", .choice = &resample},
    {"background", "VALUE", "auto, black, white, a value, or RED,GREEN,BLUE",
     .parse = mg_parse_background, .target = &view.background},
    {"scale", "S", "draw at S times the size", .real = &view.scale, .min = 1e-6, .max = 64},
    {"region", "X,Y,W,H", "draw these pixels of the whole, full-size picture",
     .parse = mg_parse_region, .target = &view.region},
    {"outlines", NULL, "draw the tiles' borders", .flag = &view.outlines},
    {"only-channel", "C", "draw one channel, by number or name", .text = &channel_name},
    {"range", "LOW,HIGH", "write 8 bits, with these values as 0 and 255; or auto",
     .parse = mg_parse_range, .target = &view.range},
    {"flat", "FILE", "divide the tiles by this flat frame", .text = &view.flat},
    {"dark", "FILE", "take this dark frame off them first", .text = &view.dark},
    {"even-exposure", NULL, "scale each tile to match its neighbours", .flag = &view.even_exposure},
    MG_FOLDER_OPTION(&locate.folder),
    {"shard", "K/N", "write part K of N of an OME-Zarr", .shard = &save.shard},
    {"finish", "N", "join those N parts, and complete the pyramid", .integer = &save.finish,
     .min = 1, .max = MG_MAX_SHARDS},
    {"info", NULL, "print the picture's origin, size and kind; draw nothing", .flag = &info},
    {0},
};

static const mg_command command = {
    "mg-render",
    "[STREAM...]",
    "Draw the mosaic of a stream's tiles, at their transforms or else their expected positions.",
    "mg-stitch scan/ | mg-render -o slide.ome.tif",
    options,
    .max_operands = -1,
};

static int find_channel(const mg_stream *stream)
{
    mg_channel channel;
    if (mg_channel_find(stream, channel_name, &channel) != 0)
        return -1;
    view.channel = channel.number;
    if (channel.sample >= 0)
        return mg_fail("--only-channel %s: an RGB image is one channel", channel_name);
    return 0;
}

static int print_info(const mg_canvas *canvas)
{
    printf("x=%d y=%d width=%d height=%d channels=%d samples=%d bits=%zu tiles=%d",
           canvas->options.region.x0, canvas->options.region.y0, canvas->width, canvas->height,
           canvas->layer_count, canvas->samples, 8 * mg_depth_size(canvas->depth),
           canvas->placement_count);
    if (canvas->volume)
        printf(" z=%d planes=%d", canvas->first_z, canvas->z_count);
    if (canvas->time_count > 1)
        printf(" times=%d", canvas->time_count);
    putchar('\n');
    return mg_close_stdout();
}

int main(int argc, char **argv)
{
    mg_operands files = mg_command_parse(&command, argc, argv);
    view.blend = (mg_blend)blend;
    view.resample = (mg_resample)resample;
    save.format = (mg_save_format)format;
    save.compression = (mg_compression)compression;
    save.zarr3 = zarr_version == 1;
    if (mg_save_settle(&save) != 0)
        mg_usage_error("%s", mg_error());
    if (!info && strcmp(save.path, "-") == 0 && isatty(STDOUT_FILENO))
        mg_usage_error("name the picture with -o, or send it down a pipe");

    mg_stream stream = {0};
    mg_canvas canvas;
    if (!info)
        mg_check(mg_save_guard(&save));
    mg_check(mg_stream_read(&stream, files, 0));
    locate.shard = save.shard;
    mg_check(mg_locate_files(&stream, locate));
    if (channel_name)
        mg_check(find_channel(&stream));
    if (!mg_rect_is_empty(view.region))
        mg_check(mg_region_to_mosaic(&stream, &view.region));
    if (info) {
        mg_check(mg_canvas_open(&canvas, &stream, &view));
        mg_check(print_info(&canvas));
    } else {
        mg_check(mg_save_open_canvas(&canvas, &stream, view, &save));
        mg_check(mg_save(&canvas, &save));
    }
    mg_canvas_close(&canvas);
    mg_stream_free(&stream);
    return 0;
}
