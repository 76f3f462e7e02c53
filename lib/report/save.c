#include "report/save.h"

#include <stdlib.h>

#include "base/output.h"
#include "report/svg.h"
#include "stream/files.h"

enum { HTML, SVG, TEXT, KINDS };

static bool is_summary(FILE *file)
{
    char end = 0;
    rewind(file);
    return fscanf(file, "%*[0-9] tile%*[s:] %*[0-9] firm, %*[0-9] loose;%*[^\n]%c", &end) == 1 &&
           getc(file) == EOF;
}

static bool recognise_report(const mg_output_kind *kind, const char *path, FILE *file)
{
    (void)kind, (void)path;
    return (mg_file_opens_with(file, "<!DOCTYPE html>\n") &&
            mg_file_head_holds(file, "<title>Stitching report</title>\n")) ||
           (mg_file_opens_with(file, "<svg ") &&
            mg_file_head_holds(file, "\n.tile.loose{fill:url(#hatch)")) ||
           (mg_file_opens_with(file, "tiles=") && mg_file_head_holds(file, "\nfirm=")) ||
           is_summary(file) ||
           (mg_file_opens_with(file, "i=") && mg_file_head_holds(file, " matches=")) ||
           (mg_file_opens_with(file, "tile=") && mg_file_head_holds(file, " component="));
}

static const mg_output_kind report_output = {"report", .recognise = recognise_report};

static void write_text(const mg_report *report, mg_report_listing listing, FILE *file)
{
    if (listing == MG_LIST_EDGES) {
        mg_report_print_edges(report, file);
    } else if (listing == MG_LIST_TILES) {
        mg_report_print_tiles(report, file);
    } else if (listing == MG_LIST_FIGURES) {
        mg_report_print(report, file);
    } else {
        char *summary = mg_report_summary(report);
        fprintf(file, "%s\n", summary);
        free(summary);
    }
}

static int write_kind(const mg_report *report, const mg_report_files *files, int kind, FILE *file)
{
    if (kind == HTML)
        return mg_report_html(report, &files->page, file);
    if (kind == SVG)
        return mg_report_svg(report, NULL, 1, 0, file);
    write_text(report, files->listing, file);
    return 0;
}

int mg_report_save(const mg_report *report, const mg_report_files *files)
{
    const char *paths[KINDS] = {files->html, files->svg, files->text};
    mg_output outputs[KINDS] = {0};
    int status = 0;
    mg_stream_guard_files(report->stream);
    for (int n = 0; n < KINDS && !status; n++)
        if (paths[n])
            status = mg_output_open(&outputs[n], paths[n], &report_output);
    for (int n = 0; n < KINDS && !status; n++)
        if (paths[n])
            status = write_kind(report, files, n, outputs[n].file);
    for (int n = 0; n < KINDS; n++)
        if (paths[n])
            status = mg_output_finish(&outputs[n], status);
    return status;
}
