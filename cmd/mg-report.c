/* Says and shows how good a stitch is. */
#include <stdlib.h>
#include <string.h>

#include "base/command.h"
#include "report/save.h"
#include "scan/channel.h"
#include "scan/locate.h"

static mg_report_files files = {.page = {.seams = 6}};
static int listing = MG_LIST_FIGURES;
static bool summary, pass;
static const char *channel_name;
static mg_limits limits;
static mg_locate_options locate;

static const mg_option options[] = {
    {"output", "FILE", "write the text there", 'o', .text = &files.text},
    {"summary", NULL, "as the text, one line that counts firm and loose tiles", .flag = &summary},
    {"list", "edges|tiles", "as the text, a line for each of these", .choice = &listing},
    {"svg", "FILE", "draw the graph", .text = &files.svg},
    {"html", "FILE", "write a page with the mosaic, the graph and the worst seams",
     .text = &files.html},
    {"seams", "N", "how many close-ups the page has (6)", .integer = &files.page.seams,
     .max = 1000},
    {"channel", "C", "the channel that it shows, by number or name (1)", .text = &channel_name},
    {"no-images", NULL, "make the page without reading the tiles", .flag = &files.page.no_images},
    MG_FOLDER_OPTION(&locate.folder),
    {"fail-if", "LIMIT[,...]", "exit 1 if one holds, such as 'rms>0.5' or 'firm<90%'",
     .parse = mg_limits_parse, .target = &limits},
    {"pass", NULL, "pass the stream on, with the summary on standard error", .flag = &pass},
    {0},
};

static const mg_command command = {
    .name = "mg-report",
    .usage = "[FILE...]",
    .summary = "Say how well the tiles fit together, as key=value lines, and show it.",
    .example = "mg-stitch scan | mg-report --html report.html --fail-if 'rms>1'",
    .options = options,
    .max_operands = -1,
};

/* Standard output takes the stream or a picture if asked to, and else the text. */
static void share_out_files(void)
{
    if (summary && listing != MG_LIST_FIGURES)
        mg_usage_error("give --summary or --list, not both");
    if (pass && listing != MG_LIST_FIGURES && !files.text)
        mg_usage_error("--list with --pass needs -o FILE");
    files.listing = summary ? MG_LIST_SUMMARY : (mg_report_listing)listing;
    const char *paths[] = {pass ? "-" : NULL, files.svg, files.html, files.text};
    bool taken = false;
    for (size_t n = 0; n < MG_COUNT(paths); n++) {
        taken |= paths[n] && strcmp(paths[n], "-") == 0;
        for (size_t other = 0; other < n; other++)
            if (paths[n] && paths[other] && strcmp(paths[n], paths[other]) == 0)
                mg_usage_error("two outputs would go to '%s'", paths[n]);
    }
    if (!files.text && !taken)
        files.text = "-";
}

static void note(char *text)
{
    mg_note("%s", text);
    free(text);
}

int main(int argc, char **argv)
{
    mg_operands inputs = mg_command_parse(&command, argc, argv);
    share_out_files();

    static mg_stream stream;
    static mg_report report = {.stream = &stream};
    mg_channel channel;
    mg_check(mg_stream_read(&stream, inputs, 0));
    if (files.html && !files.page.no_images)
        mg_check(mg_locate_files(&stream, locate));
    mg_check(mg_channel_find(&stream, channel_name, &channel));
    files.page.channel = channel.number;
    mg_check(mg_quality_measure(&stream, &report.quality));
    if (files.html || (files.text && files.listing == MG_LIST_FIGURES))
        report.advice = mg_advise(&stream, &report.quality);

    mg_check(mg_report_save(&report, &files));
    if (report.advice.given)
        note(mg_advice_text(&report.advice));
    if (pass)
        note(mg_report_summary(&report));
    mg_check(mg_limits_check(&limits, &report));
    if (pass)
        mg_check(mg_stream_write(&stream, stdout));
    mg_check(mg_close_stdout());

    free(limits.items);
    mg_quality_free(&report.quality);
    mg_stream_free(&stream);
    return 0;
}
