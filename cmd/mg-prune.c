#include <math.h>

#include "base/command.h"
#include "solve/multigraph/prune.h"
#include "stream/stream.h"

static int rule = MG_BY_WEIGHT;
static double min_score = -INFINITY;

static const mg_option options[] = {
    {"by", "weight|score", "keep the heaviest edge (default), or the one that scores highest",
     .choice = &rule},
    {"min-score", "R", "drop the pair if that edge scores under R", .real = &min_score,
     .min = -1e30, .max = 1e30},
    {0},
};

static const mg_command command = {
    .name = "mg-prune",
    .usage = "[STREAM...]",
    .summary = "Keep at most one edge of each pair, with its matches.",
    .example = "mg-solve edges.mg | mg-prune | mg-align >placed.mg",
    .options = options,
    .max_operands = -1,
};

int main(int argc, char **argv)
{
    mg_operands files = mg_command_parse(&command, argc, argv);
    static mg_stream stream;
    mg_check(mg_stream_read(&stream, files, 0));
    mg_check(mg_prune(&stream, (mg_prune_rule)rule, min_score));
    mg_check(mg_stream_finish(&stream));
    return 0;
}
