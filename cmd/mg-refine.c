#include "base/command.h"
#include "refine/drift.h"
#include "refine/refine.h"

static int most = MG_REFINE_FIELD, drift = MG_DRIFT_WHOLE;
static bool shifts;
static const char *channel_name;
static mg_refine_options settings;

static const mg_option options[] = {
    {"refine", MG_REFINEMENT_NAMES, "the most to correct, if the scan shows it (field)",
     .choice = &most},
    {"distortion", "STREAM", "take the tiles' shared distortion from an earlier scan",
     .text = &settings.given_name},
    {"drift", MG_DRIFT_NAMES, "of a time series: one for the mosaic (default), or each tile's",
     .choice = &drift},
    {"measure-shifts", NULL, "find how far each channel lies off the one that is registered",
     .flag = &shifts},
    {"no-images", NULL, "use only the matches that the stream has", .flag = &settings.no_images},
    {"channel", "C", "the channel to look at: a number, a name, red, green or blue",
     .text = &channel_name},
    MG_FOLDER_OPTION(&settings.locate.folder),
    {0},
};

static const mg_command command = {
    .name = "mg-refine",
    .usage = "[STREAM...]",
    .summary = "Correct the lens, and whatever else bends the tiles, so that their seams fit.",
    .example = "mg-align kept.mg | mg-refine | mg-render -o slide.ome.tif",
    .options = options,
    .max_operands = -1,
};

int main(int argc, char **argv)
{
    mg_operands files = mg_command_parse(&command, argc, argv);
    static mg_stream stream, given;
    const char *conclusion;
    settings.most = (mg_refinement)most;
    if (settings.given_name && most == MG_REFINE_NONE)
        mg_usage_error("--refine none has no use for --distortion");
    if (settings.given_name) {
        char *name = (char *)settings.given_name;
        mg_check(mg_stream_read(&given, (mg_operands){&name, 1}, MG_STREAM_BARE));
        settings.given = &given;
    }
    mg_check(mg_stream_read(&stream, files, 0));
    mg_check(mg_registration_channel(&stream, channel_name, &settings.channel));
    mg_check(mg_refine(&stream, &settings, &conclusion));
    if (conclusion)
        mg_note("%s", conclusion);
    if (shifts && settings.no_images)
        mg_usage_error("--measure-shifts needs the images");
    bool drifts = stream.time_count > 1 && drift != MG_DRIFT_NONE && !settings.no_images;
    if (drifts || shifts) {
        mg_check(mg_stream_settle(&stream));
        mg_check(mg_locate_files(&stream, settings.locate));
    }
    if (shifts)
        mg_check(mg_measure_shifts(&stream, settings.channel));
    if (drifts)
        mg_check(mg_measure_drift(&stream, (mg_drift_model)drift, settings.channel));
    mg_check(mg_stream_finish(&stream));
    return 0;
}
