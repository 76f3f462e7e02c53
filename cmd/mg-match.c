/* Finds each pair's candidates by descriptors and repeated RANSAC. */
#include "base/command.h"
#include "base/limits.h"
#include "match/match.h"
#include "scan/locate.h"

enum { MEBIBYTE = 1 << 20 };

static int model = MG_HOMOGRAPHY;
static int memory = MG_MATCH_MEBIBYTES;
static const char *channel;
static mg_locate_options locate;
static mg_match_options settings = {.max_candidates = MG_MATCH_CANDIDATES};

static const mg_option options[] = {
    {"model", MG_MODEL_NAMES, "the richest motion between two tiles (homography)",
     .choice = &model},
    {"max-candidates", "N", "edges of a pair, from its largest consensus sets (64)",
     .integer = &settings.max_candidates, .min = 1, .max = MG_MAX_CANDIDATES},
    {"radius", "PX", "how far a tile may be from its expected offset (half a tile)",
     .real = &settings.radius, .min = 1, .max = MG_MAX_COORDINATE},
    {"all-pairs", NULL, "ignore the expected positions, and compare each tile with each",
     .flag = &settings.all_pairs},
    {"channel", "CHANNEL", "a number, a name, or red, green or blue (1)", .text = &channel},
    {"shard", "K/N", "match only part K of N of the pairs", .shard = &settings.shard},
    {"memory", "MIB", "for the tiles that are held at once (256)", .integer = &memory, .min = 1,
     .max = MEBIBYTE},
    MG_FOLDER_OPTION(&locate.folder),
    {0},
};

static const mg_command command = {
    .name = "mg-match",
    .usage = "[STREAM...]",
    .summary = "Find every plausible motion between tiles that turn, tilt or have no positions.",
    .example = "mg-tiles views | mg-match | mg-solve | mg-prune | mg-align",
    .options = options,
    .max_operands = -1,
};

int main(int argc, char **argv)
{
    mg_operands files = mg_command_parse(&command, argc, argv);
    if (settings.all_pairs && settings.radius > 0)
        mg_usage_error("--radius needs the positions that --all-pairs ignores; give only one");
    settings.model = (mg_model)model;
    settings.memory = (size_t)memory * MEBIBYTE;

    static mg_stream stream;
    mg_check(mg_stream_read(&stream, files, 0));
    if (stream.cycle_count || mg_stream_is_volume(&stream))
        mg_check(
            mg_fail("cycles and volumes are registered by mg-correlate; leave out --match ransac"));
    mg_check(mg_channel_find(&stream, channel, &settings.channel));
    locate.shard = settings.shard;
    mg_check(mg_locate_files(&stream, locate));
    mg_check(mg_match_tiles(&stream, &settings));
    mg_check(mg_stream_finish(&stream));
    return 0;
}
