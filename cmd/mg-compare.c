/* Measures the distance between two lists of transforms. */
#include <stdlib.h>
#include <string.h>

#include "base/command.h"
#include "base/limits.h"
#include "report/compare.h"

static int motion = 1 + MG_RIGID; /* "none" is the first choice */
static mg_compare_options settings = {.tolerance = 1};
static bool list;

static const mg_option options[] = {
    {"motion", "none|" MG_MODEL_NAMES, "of the whole mosaic, to remove first (rigid)",
     .choice = &motion},
    {"tolerance", "PX", "within which a tile counts as placed (1)", .real = &settings.tolerance,
     .min = 1e-6, .max = MG_MAX_COORDINATE},
    {"specimen", NULL, "leave out tiles marked specimen=0", .flag = &settings.specimen_only},
    {"list", NULL, "print a line for each tile instead", .flag = &list},
    {0},
};

static const mg_command command = {
    .name = "mg-compare",
    .usage = "A B",
    .summary = "Measure how far the tiles of stream B lie from those of A. One may be -.",
    .example = "mg-stitch scan | mg-compare scan/truth.mg -",
    .options = options,
    .min_operands = 2,
    .max_operands = 2,
};

static void print_tiles(const mg_stream *a, const mg_comparison *result)
{
    for (int n = 0; n < result->count; n++) {
        const mg_compared_tile *tile = &result->tiles[n];
        printf("tile=%s error=%.4f dx=%.4f dy=%.4f", a->tiles[tile->in_a].id, tile->error,
               tile->shift.x, tile->shift.y);
        if (result->volumes)
            printf(" dz=%.4f", tile->dz);
        puts(tile->firm ? " trust=firm" : tile->loose ? " trust=loose" : "");
    }
}

static void print_figures(const mg_comparison *result)
{
    printf("tiles=%d placed=%d rms=%.4f median=%.4f worst=%.4f", result->count, result->placed,
           result->rms, result->median, result->worst);
    if (result->seam_count)
        printf(" seam=%.4f", result->seam);
    printf(" firm=%d betrayed=%d unmatched=%d\n", result->firm, result->betrayed,
           result->unmatched);
}

int main(int argc, char **argv)
{
    char **names = mg_command_parse(&command, argc, argv).words;
    if (strcmp(names[0], "-") == 0 && strcmp(names[1], "-") == 0)
        mg_usage_error("only one of A and B can be standard input");
    settings.moves = motion > 0;
    settings.motion = (mg_model)MG_MAX(motion - 1, 0);

    /* Standard input first: the pipe that feeds it may still be writing the other file. */
    static mg_stream a, b;
    mg_stream *streams[] = {&a, &b};
    int first = strcmp(names[1], "-") == 0;
    mg_check(mg_stream_read(streams[first], (mg_operands){&names[first], 1}, MG_STREAM_BARE));
    mg_check(mg_stream_read(streams[!first], (mg_operands){&names[!first], 1}, MG_STREAM_BARE));
    mg_comparison result;
    if (mg_compare(&a, &b, settings, &result))
        mg_check(mg_fail("%s and %s: %s", names[0], names[1], mg_error()));

    if (list)
        print_tiles(&a, &result);
    else
        print_figures(&result);
    mg_check(mg_close_stdout());
    free(result.tiles);
    mg_stream_free(&a);
    mg_stream_free(&b);
    return 0;
}
