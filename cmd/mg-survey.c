/* Corrects the tiles' expected positions from their pixels. */
#include "scan/locate.h"
#include "survey/cycles/cycles.h"
#include "survey/layout_from.h"
#include "survey/survey.h"

static mg_survey_options survey;
static mg_operands others;
static mg_locate_options locate;

static const mg_option options[] = {
    {"if-needed", NULL, "pass the stream on unchanged if a few pairs confirm its layout",
     .flag = &survey.if_needed},
    {"all-pairs", NULL, "measure every pair of a large scan too, to find single strays",
     .flag = &survey.all_pairs},
    {"channel", "CHANNEL", "look at this one: a number, a name, red, green or blue",
     .text = &survey.channel},
    {"skip-unreadable", NULL, "take a tile that cannot be read for an empty one",
     .flag = &survey.skip_unreadable},
    {"layout-from", "STREAM", "start from the layout of another scene's result; may be repeated",
     .list = &others},
    MG_FOLDER_OPTION(&locate.folder),
    {0},
};

static const mg_command command = {
    .name = "mg-survey",
    .usage = "[FILE...]",
    .summary =
        "Find the expected positions from the pixels: overlap, angle, order, or a free path.",
    .example = "mg-tiles scan | mg-survey >tiles.mg",
    .options = options,
    .max_operands = -1,
};

int main(int argc, char **argv)
{
    mg_operands files = mg_command_parse(&command, argc, argv);
    if (survey.if_needed && survey.all_pairs)
        mg_usage_error("--if-needed and --all-pairs exclude each other");
    static mg_stream stream;
    const char *conclusion;
    mg_check(mg_stream_read(&stream, files, 0));
    mg_check(mg_locate_files(&stream, locate));
    if (others.count && !stream.cycle_count) {
        mg_check(mg_take_layout_from(&stream, others, &conclusion));
        mg_note("%s", conclusion);
    }
    conclusion = NULL;
    mg_check(stream.cycle_count ? mg_survey_cycles(&stream, &survey)
                                : mg_survey(&stream, &survey, &conclusion));
    if (conclusion)
        mg_note("%s", conclusion);
    mg_check(mg_stream_finish(&stream));
    return 0;
}
