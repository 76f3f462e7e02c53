#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "flatfield/estimate.h"
#include "output/guard.h"
#include "scan/channel.h"

static const char *path, *dark;

static const mg_option options[] = {
    {"output", "FILE", "the flat frame, a .tif; channel 2 goes to NAME-2.tif, and so on", 'o',
     .text = &path},
    {"dark", "FILE", "the camera's dark frame (default: estimated from a dark background)",
     .text = &dark},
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

static int guard_inputs(const mg_stream *stream)
{
    int status = 0;
    for (int n = 0; status == 0 && n < 2 * mg_channel_count(stream); n++) {
        if (n % 2 && dark)
            continue;
        char *own = mg_flatfield_path(path, n / 2 + 1, n % 2);
        status = mg_guard_inputs(own, stream, &dark, 1);
        free(own);
    }
    return status;
}

int main(int argc, char **argv)
{
    mg_operands files = mg_command_parse(&command, argc, argv);
    if (!names_a_tiff())
        mg_usage_error("name a TIFF file for the flat frame, as in -o flat.tif");

    mg_stream stream = {0};
    mg_check(mg_stream_read(&stream, files, 0));
    mg_stream_drop_records(&stream, "flatfield");
    mg_check(guard_inputs(&stream));
    mg_check(mg_flatfield_add(&stream, path, dark));
    mg_check(mg_stream_finish(&stream));
    return 0;
}
