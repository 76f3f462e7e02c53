#include <math.h>

#include "base/command.h"
#include "base/limits.h"
#include "correlate/correlate.h"
#include "match/match.h"
#include "scan/locate.h"
#include "scan/turned_partners.h"

static const char *channel_name;
static mg_locate_options locate;
static mg_correlation how = {.threshold = NAN, .max_candidates = MG_MAX_CANDIDATES};

static const mg_option options[] = {
    {"radius", "PX", "search this far from the expected offset (default: as the scan needs)",
     .integer = &how.radius, .min = 1, .max = 2000},
    {"threshold", "R", "keep every peak that scores R or more (default: by the evidence)",
     .real = &how.threshold, .min = 0, .max = 1},
    {"max-candidates", "N", "keep at most the N highest peaks of a pair",
     .integer = &how.max_candidates, .min = 1, .max = MG_MAX_CANDIDATES},
    {"channel", "C", "the channel to look at: a number, a name, red, green or blue",
     .text = &channel_name},
    {"surface", "DIR", "save each pair's correlation surface there, as I+J.png",
     .text = &how.surfaces},
    {"shard", "K/N", "do only part K of N of the pairs; join the parts with cat",
     .shard = &how.shard},
    MG_FOLDER_OPTION(&locate.folder),
    {0},
};

static const mg_command command = {
    .name = "mg-correlate",
    .usage = "[STREAM...]",
    .summary = "Find every plausible translation of each pair of overlapping tiles.",
    .example = "mg-tiles scan/ | mg-correlate | mg-solve | mg-prune | mg-align >scan.mg",
    .options = options,
    .max_operands = -1,
};

/* No translation fits tiles that turn, so those get the candidates of mg-match. */
static int match_instead(mg_stream *stream)
{
    if (!isnan(how.threshold) || how.surfaces)
        mg_warn("the tiles turn and are matched by keypoints, so --threshold and --surface have no "
                "effect");
    mg_match_options match = {.model = mg_motion_of_tiles(stream),
                              .max_candidates = MG_MIN(how.max_candidates, MG_MATCH_CANDIDATES),
                              .radius = how.radius,
                              .channel = how.channel,
                              .shard = how.shard,
                              .memory = (size_t)MG_MATCH_MEBIBYTES << 20};
    return mg_match_tiles(stream, &match);
}

int main(int argc, char **argv)
{
    mg_stream stream;
    mg_check(mg_stream_read(&stream, mg_command_parse(&command, argc, argv), 0));
    mg_check(mg_registration_channel(&stream, channel_name, &how.channel));
    locate.shard = how.shard;
    mg_check(mg_locate_files(&stream, locate));
    bool turned = mg_motion_of_tiles(&stream) != MG_TRANSLATION;
    mg_check(turned ? match_instead(&stream) : mg_correlate(&stream, &how));
    mg_check(mg_stream_finish(&stream));
    return 0;
}
