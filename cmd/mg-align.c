#include "base/command.h"
#include "solve/align/align.h"
#include "solve/cycles.h"
#include "solve/depths.h"
#include "solve/pins.h"
#include "solve/sigma_points.h"
#include "solve/trust.h"
#include "stream/stream.h"

static int model = MG_MODEL_UNSTATED;
static bool lens, plain;

static const mg_option options[] = {
    {"model", MG_MODEL_NAMES, "each tile's freedom (default: translation, unless the edges turn)",
     .choice = &model},
    {"lens", NULL, "also fit one radial distortion for all tiles", .flag = &lens},
    {"plain", NULL, "keep the stated weights, and believe every match", .flag = &plain},
    {0},
};

static const mg_command command = {
    .name = "mg-align",
    .usage = "[STREAM...]",
    .summary = "Place the tiles by weighted least squares on the matches of the kept edges.",
    .example = "mg-solve edges.mg | mg-prune | mg-align --model rigid --lens >placed.mg",
    .options = options,
    .max_operands = -1,
};

static int align(mg_stream *stream, void *context)
{
    (void)context;
    if (mg_check_pins(stream) != 0)
        return -1;
    mg_stream_drop_stale(stream, MG_FROM_ALIGNMENT);
    mg_align_options chosen = {
        model == MG_MODEL_UNSTATED ? mg_default_model(stream) : (mg_model)model, lens, plain};
    mg_own_edges own = mg_pins_stand_in(stream);
    bool determined = mg_align(stream, &chosen);
    mg_pins_withdraw(stream, own);
    if (!determined)
        mg_warn("warning: this scan cannot determine the lens, which is left as it was; "
                "that takes matches spread along the overlaps");
    if (mg_check_transforms(stream) != 0)
        return -1;
    mg_loosen_unheld(stream);
    mg_solve_depths(stream);
    return 0;
}

int main(int argc, char **argv)
{
    mg_operands files = mg_command_parse(&command, argc, argv);
    static mg_stream stream;
    mg_check(mg_stream_read(&stream, files, 0));
    mg_check(mg_solve_straightened(&stream, align, NULL));
    mg_check(mg_stream_finish(&stream));
    return 0;
}
