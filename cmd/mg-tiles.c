/* Lists the tiles of a folder or layout file. */
#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "base/limits.h"
#include "base/number.h"
#include "base/path.h"
#include "formats/read.h"
#include "layout/layout.h"
#include "layout/names/pattern.h"
#include "scan/channel.h"
#include "stage/order.h"
#include "stream/files.h"
#include "stream/stacks.h"

static int parse_pattern(const char *text, void *target)
{
    mg_pattern pattern;
    *(const char **)target = text;
    return mg_pattern_parse(&pattern, text);
}

static int parse_grid(const char *text, void *target)
{
    mg_layout_options *layout = target;
    const char *cross = strpbrk(text, "xX");
    if (!cross || !mg_parse_int(text, (size_t)(cross - text), 1, MG_MAX_TILES, &layout->columns) ||
        !mg_parse_int(cross + 1, strlen(cross + 1), 1, INT_MAX / layout->columns, &layout->rows))
        return mg_fail("COLUMNSxROWS, such as 4x3");
    return 0;
}

static int parse_order(const char *text, void *target)
{
    return mg_order_parse(text, target);
}

/* One number for both axes, or one for each. */
static bool parse_pair(const char *text, double low, double high, mg_point *pair)
{
    double values[2];
    int count = mg_parse_list(text, strlen(text), ',', values, 2);
    if (count < 1)
        return false;
    *pair = (mg_point){values[0], values[count - 1]};
    return MG_MIN(pair->x, pair->y) >= low && MG_MAX(pair->x, pair->y) < high;
}

static int parse_overlap(const char *text, void *target)
{
    return parse_pair(text, 0, 100, target) ? 0 : mg_fail("percent below 100, such as 10 or 25,10");
}

static int parse_pixel(const char *text, void *target)
{
    return parse_pair(text, MG_SMALLEST_PIXEL, MG_LARGEST_PIXEL, target)
               ? 0
               : mg_fail("micrometres, such as 0.65");
}

static int parse_z(const char *text, void *target)
{
    mg_layout_options *layout = target;
    layout->z = -1;
    return (layout->stacks = mg_stack_use_called(text)) ||
                   mg_parse_int(text, strlen(text), 0, MG_MAX_COORDINATE, &layout->z)
               ? 0
               : mg_fail("a plane's number, or all, max, mean or focus");
}

static int parse_time(const char *text, void *target)
{
    mg_layout_options *layout = target;
    layout->time = -1;
    return (layout->all_times = strcmp(text, "all") == 0) ||
                   mg_parse_int(text, strlen(text), 0, MG_MAX_COORDINATE, &layout->time)
               ? 0
               : mg_fail("a time point's number, or all");
}

static mg_layout_options layout = MG_LAYOUT_DEFAULTS;
static const char *like, *channel, *markers, *pins;
static mg_operands shifts;
static bool scenes, cycles;

static const mg_option options[] = {
    {"pattern", "PATTERN", "the tiles' names: tile_{iii}.tif, r{rr}_c{cc}_{channel}.tif",
     .parse = parse_pattern, .target = (void *)&layout.pattern},
    {"grid", "CxR", "columns and rows, for a running number", .parse = parse_grid,
     .target = &layout},
    {"order", "ORDER", "{rows|columns}[-snake]-{top|bottom}-{left|right}, or a part",
     .parse = parse_order, .target = &layout.order},
    {"overlap", "PCT[,PCT]", "of neighbours, in x and y (default: 10)", .parse = parse_overlap,
     .target = &layout.overlap},
    {"first", "N", "the running number of the grid's first place (default: the lowest)",
     .integer = &layout.first, .max = MG_MAX_COORDINATE},
    {"pixel-size", "UM[,UM]", "micrometres; a table's plain numbers are then micrometres too",
     .parse = parse_pixel, .target = &layout.pixel},
    {"folder", "DIR", "where a layout file's tiles lie (default: beside it)",
     .text = &layout.folder},
    {"scenes", NULL, "list the separate mosaics, such as wells, that the input holds",
     .flag = &scenes},
    {"scene", "S", "the one of those to take, by its number or name", .text = &layout.scene},
    {"z", "N|all|max|mean|focus", "the plane of stacks to take (default: 1), all, or a projection",
     .parse = parse_z, .target = &layout},
    {"spacing", "UM", "micrometres between the planes", .real = &layout.spacing,
     .min = MG_SMALLEST_PIXEL, .max = MG_LARGEST_PIXEL},
    {"lock-z", NULL, "leave the stacks at their stated depths", .flag = &layout.lock_z},
    {"time", "N|all", "the time point to take (default: the first), or all", .parse = parse_time,
     .target = &layout},
    {"markers", "FILE", "name the channels by a table with a column marker_name", .text = &markers},
    {"shift", "C:DX,DY", "move that channel by so many pixels; may be repeated", .list = &shifts},
    {"reference", "N", "the cycle whose frame the mosaic has (default: the first)",
     .integer = &layout.reference, .min = 1, .max = MG_MAX_CHANNELS},
    {"channel", "C[,C...]",
     "to register each cycle by, or to focus on (default: the nuclear stain)", .text = &channel},
    {"cycles", NULL, "the inputs are cycles, though they look like tiles", .flag = &cycles},
    {"pins", "FILE", "add these pins; INPUT may then be a saved stream", .text = &pins},
    {"like", "STREAM", "give the tiles the transforms that were saved for other files",
     .text = &like},
    {"skip-unreadable", NULL, "decode every tile, and name and leave out the broken ones",
     .flag = &layout.skip_unreadable},
    {0},
};

static const mg_command command = {
    .name = "mg-tiles",
    .usage = "INPUT [CYCLE...]",
    .summary = "List the tiles of a folder, a layout file, or an OME-TIFF, CZI, ND2 or LIF file.",
    .example = "mg-tiles scan --grid 4x3 --order snake --overlap 15 >tiles.mg",
    .options = options,
    .min_operands = 1,
    .max_operands = -1,
};

/* A shell's pattern that names all the tiles of one scan must not make each a cycle. */
static bool are_tiles(mg_operands input)
{
    mg_image first, other;
    for (int n = 0; n < input.count; n++) {
        const char *path = input.words[n], *name = mg_path_base(path);
        mg_image_format format = mg_image_sniff(path);
        if (format == MG_FORMAT_NONE || format == MG_FORMAT_CONTAINER || strstr(name, ".ome.") ||
            strncmp(path, *input.words, (size_t)(name - path)) != 0 ||
            mg_image_read_header(path, (mg_image_part){0}, n ? &other : &first, NULL) != 0 ||
            (n && (other.width != first.width || other.height != first.height)))
            return false;
    }
    return true;
}

static void check_inputs(mg_operands input)
{
    for (int n = 1; n < input.count; n++)
        if (access(input.words[n], F_OK) != 0)
            mg_usage_error("one word too many: '%s' is no file or folder", input.words[n]);
    if (input.count > 1 && !cycles && are_tiles(input))
        mg_usage_error("'%s' is a tile; give the tiles' folder, and --pattern to choose some. If "
                       "each file is a cycle, give --cycles",
                       input.words[1]);
    if (input.count > 1 && like)
        mg_usage_error("--like takes one scan, and no cycles");
    if (layout.lock_z && layout.stacks != MG_STACKS_WHOLE)
        mg_usage_error("--lock-z is for --z all");
    if (input.count == 1 && layout.reference > 1)
        mg_usage_error("--reference chooses among several inputs");
}

static int add_shift(mg_stream *stream, const char *text)
{
    const char *colon = strrchr(text, ':');
    mg_point by;
    mg_channel found;
    if (!colon || !strchr(colon, ',') ||
        !parse_pair(colon + 1, -MG_MAX_TILE_SIDE, MG_MAX_TILE_SIDE, &by))
        mg_usage_error("--shift '%s': expected CHANNEL:DX,DY, such as 2:0.5,-1", text);
    if (mg_channel_find(stream, mg_arena_copy(&stream->arena, text, (size_t)(colon - text)),
                        &found) != 0)
        return -1;
    mg_stream_add(stream, (mg_record){.kind = MG_RECORD_SHIFT, .shift = {found.number, by}});
    return mg_channel_shift(stream, found.number, &by);
}

int main(int argc, char **argv)
{
    mg_operands input = mg_command_parse(&command, argc, argv);
    check_inputs(input);
    if (scenes && (layout.scene || like))
        mg_usage_error("--scenes has no use for --%s", like ? "like" : "scene");
    if (scenes) {
        mg_check(mg_layout_list_scenes(input.words[0], &layout, stdout));
        mg_check(mg_close_stdout());
        return 0;
    }
    static mg_stream stream, saved;
    if (like)
        mg_check(mg_stream_read(&saved, (mg_operands){(char **)&like, 1}, 0));
    mg_check(input.count > 1 ? mg_layout_read_cycles(&stream, input, &layout)
             : pins && mg_is_saved_stream(*input.words)
                 ? mg_read_stitched(&stream, *input.words)
                 : mg_layout_read(&stream, input.words[0], &layout));
    if (markers)
        mg_check(mg_read_markers(&stream, markers));
    mg_check(mg_choose_cycle_channels(&stream, channel));
    for (int n = 0; n < shifts.count; n++)
        mg_check(add_shift(&stream, shifts.words[n]));
    if (like)
        mg_check(mg_layout_adopt(&stream, &saved, like));
    if (pins)
        mg_check(mg_read_pins(&stream, pins));
    mg_stream_free(&saved);
    mg_stream_fingerprint_tiles(&stream);
    mg_check(mg_stream_finish(&stream));
    return 0;
}
