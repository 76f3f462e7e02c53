#include "base/command.h"
#include "solve/cycles.h"
#include "solve/sigma_points.h"
#include "solve/solve.h"
#include "stream/stream.h"

static double tau;
static int start = MG_START_EVIDENCE, method = MG_REWEIGHT, model = MG_MODEL_UNSTATED;

static const mg_option options[] = {
    {"tau", "PX", "reject edges that miss by more (default: from the data)", .real = &tau,
     .min = MG_LEAST_TAU, .max = MG_MOST_TAU},
    {"start", MG_START_NAMES,
     "from the scores and the stage (default), the tiles, or the transforms", .choice = &start},
    {"method", MG_METHOD_NAMES, "closed-form weights (default), or one of the paper's solvers",
     .choice = &method},
    {"model", MG_MODEL_NAMES, "each tile's freedom (default: translation, unless the edges turn)",
     .choice = &model},
    {0},
};

static const mg_command command = {
    .name = "mg-solve",
    .usage = "[STREAM...]",
    .summary = "Weigh each pair's candidate edges by how well they agree with all the others.",
    .example = "mg-tiles scan/ | mg-correlate | mg-solve | mg-prune | mg-align >placed.mg",
    .options = options,
    .max_operands = -1,
};

static int solve(mg_stream *stream, void *context)
{
    (void)context;
    mg_solve_options chosen = {
        (mg_start)start, (mg_method)method,
        model == MG_MODEL_UNSTATED ? mg_default_model(stream) : (mg_model)model, tau};
    return mg_solve(stream, &chosen);
}

int main(int argc, char **argv)
{
    mg_operands files = mg_command_parse(&command, argc, argv);
    static mg_stream stream;
    mg_check(mg_stream_read(&stream, files, 0));
    mg_check(mg_solve_straightened(&stream, solve, NULL));
    mg_check(mg_stream_finish(&stream));
    return 0;
}
