/* Says and shows how good a stitch is. */
#include <stdlib.h>
#include <string.h>

#include "base/command.h"
#include "report/pages/site.h"
#include "report/plate.h"

static mg_report_files files = {.close_ups = 6};
static mg_report_options wanted;
static int listing = MG_LIST_FIGURES;
static bool summary, json, pass, scenes;
static mg_limits limits;

static const mg_option options[] = {
    {"html", "FILE", "write a page with a verdict, and close-ups of the doubtful places",
     .text = &files.html},
    {"site", "DIR", "write a viewer of the whole mosaic, in which tiles can be pinned",
     .text = &files.site},
    {"svg", "FILE", "draw the graph", .text = &files.svg},
    {"output", "FILE", "write the text there", 'o', .text = &files.text},
    {"summary", NULL, "as the text, one line that counts firm and loose tiles", .flag = &summary},
    {"list", "edges|tiles|places", "as the text, a line for each of these", .choice = &listing},
    {"json", NULL, "as the text, all that the pages say", .flag = &json},
    {"scenes", NULL, "each FILE is a mosaic of its own, such as a well of a plate",
     .flag = &scenes},
    {"name", "NAME", "what to call the scan (default: its folder or file)", .text = &wanted.name},
    {"seams", "N", "how many places and seams get close-ups (6)", .integer = &files.close_ups,
     .max = 1000},
    {"channel", "C", "the channel to judge by, as a number or name (1)", .text = &wanted.channel},
    {"no-images", NULL, "do without reading the tiles", .flag = &wanted.no_images},
    MG_FOLDER_OPTION(&wanted.locate.folder),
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
    if (summary + json + (listing != MG_LIST_FIGURES) > 1)
        mg_usage_error("give only one of --summary, --list and --json");
    if (pass && (json || listing != MG_LIST_FIGURES) && !files.text)
        mg_usage_error("--%s with --pass needs -o FILE", json ? "json" : "list");
    if (files.site && (wanted.no_images || strcmp(files.site, "-") == 0))
        mg_usage_error("--site needs the images, and a folder to write");
    files.listing = summary ? MG_LIST_SUMMARY : json ? MG_LIST_MODEL : (mg_report_listing)listing;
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
    wanted.places = scenes || listing == MG_LIST_PLACES || mg_report_needs_model(&files);
    wanted.advice =
        mg_report_needs_model(&files) || (files.text && files.listing == MG_LIST_FIGURES);
    if (scenes && (!inputs.count || files.html || files.svg || summary ||
                   listing != MG_LIST_FIGURES || limits.count || pass))
        mg_usage_error(
            "--scenes takes saved streams, and writes only its own text, --json and --site");
    if (files.site)
        mg_check(mg_site_guard(files.site));
    if (scenes) {
        mg_check(mg_plate_save(inputs, &wanted, &files));
        mg_check(mg_close_stdout());
        return 0;
    }

    static mg_stream stream;
    static mg_report report;
    report.name = wanted.name;
    mg_check(mg_stream_read(&stream, inputs, 0));
    mg_check(mg_report_make(&report, &stream, &wanted));
    mg_check(mg_report_save(&report, &files));
    if (files.site)
        mg_note("open %s/index.html in a browser", files.site);
    if (report.advice.given)
        note(mg_advice_text(&report.advice));
    if (pass)
        note(mg_report_summary(&report));
    mg_check(mg_limits_check(&limits, &report));
    if (pass)
        mg_check(mg_stream_write(&stream, stdout));
    mg_check(mg_close_stdout());

    free(limits.items);
    mg_report_free(&report);
    mg_stream_free(&stream);
    return 0;
}
