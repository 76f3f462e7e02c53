#include <string.h>
#include <strings.h>

#include "flatfield/estimate.h"
#include "scan/locate.h"

static const char *path, *dark;
static mg_operands others;
static mg_locate_options locate;

static const mg_option options[] = {
    {"output", "FILE", "the flat frame, a .tif; channel 2 goes to NAME-2.tif, and so on", 'o',
     .text = &path},
    {"dark", "FILE", "the camera's dark frame (default: estimated from a dark background)",
     .text = &dark},
    {"with", "STREAM", "learn from the tiles of another scene too; may be repeated",
     .list = &others},
    MG_FOLDER_OPTION(&locate.folder),
    {0},
};

static const mg_command command = {
    "mg-flatfield",
    "-o FILE [STREAM...]",
    "Estimate the camera's shading from the tiles, and add a record by which mg-render corrects "
    "it.",
    "mg-stitch scan/ | mg-flatfield -o flat.tif | mg-render -o slide.ome.tif",
    options,
    .max_operands = -1,
};

static bool names_a_tiff(void)
{
    const char *ending = path ? strrchr(path, '.') : NULL;
    return ending && (strcasecmp(ending, ".tif") == 0 || strcasecmp(ending, ".tiff") == 0);
}

int main(int argc, char **argv)
{
    mg_operands files = mg_command_parse(&command, argc, argv);
    if (!names_a_tiff())
        mg_usage_error("name a TIFF file for the flat frame, as in -o flat.tif");

    mg_stream stream = {0};
    mg_check(mg_guard(path, &mg_frame_output));
    mg_check(mg_stream_read(&stream, files, 0));
    mg_stream_drop(&stream, MG_RECORD_FLATFIELD);
    mg_check(mg_locate_files(&stream, locate));
    mg_check(others.count ? mg_flatfield_add_shared(&stream, others, path, dark)
                          : mg_flatfield_add(&stream, &stream, path, dark));
    mg_check(mg_stream_finish(&stream));
    return 0;
}
