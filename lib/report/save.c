#include "report/save.h"

#include <stdlib.h>

#include "base/output.h"
#include "report/pages/html.h"
#include "report/pages/site.h"
#include "report/pages/svg.h"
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
            (mg_file_head_holds(file, MG_PAGE_MARK) ||
             mg_file_head_holds(file, "<title>Stitching report</title>\n"))) ||
           mg_file_opens_with(file, MG_MODEL_HEAD) || mg_file_opens_with(file, "place=1 kind=") ||
           (mg_file_opens_with(file, "scene=") && mg_file_head_holds(file, " verdict=")) ||
           (mg_file_opens_with(file, "<svg ") &&
            mg_file_head_holds(file, "\n.tile.loose{fill:url(#hatch)")) ||
           (mg_file_opens_with(file, "tiles=") && mg_file_head_holds(file, "\nfirm=")) ||
           is_summary(file) ||
           (mg_file_opens_with(file, "i=") && mg_file_head_holds(file, " matches=")) ||
           (mg_file_opens_with(file, "tile=") && mg_file_head_holds(file, " component="));
}

const mg_output_kind mg_report_output = {"report", .recognise = recognise_report};

static void write_text(const mg_report *report, mg_report_listing listing, FILE *file)
{
    if (listing == MG_LIST_EDGES) {
        mg_report_print_edges(report, file);
    } else if (listing == MG_LIST_TILES) {
        mg_report_print_tiles(report, file);
    } else if (listing == MG_LIST_PLACES) {
        mg_report_print_places(report, file);
    } else if (listing == MG_LIST_FIGURES) {
        mg_report_print(report, file);
    } else {
        char *summary = mg_report_summary(report);
        fprintf(file, "%s\n", summary);
        free(summary);
    }
}

typedef struct {
    const mg_report *report;
    const mg_report_files *files;
    json_t *model;
} job;

static int write_kind(const job *j, int kind, FILE *file)
{
    if (kind == HTML)
        return mg_report_html(j->report, j->model, j->files->close_ups, false, file);
    if (kind == SVG)
        return mg_report_svg(j->report, NULL, 1, 0, file);
    if (j->files->listing == MG_LIST_MODEL)
        return mg_model_print(j->model, file);
    write_text(j->report, j->files->listing, file);
    return 0;
}

static int fill_site(const mg_site *site)
{
    const job *j = site->context;
    return mg_site_add_mosaic(site, 0, j->report, j->model, j->files->close_ups);
}

int mg_report_save(const mg_report *report, const mg_report_files *files)
{
    const char *paths[KINDS] = {files->html, files->svg, files->text};
    mg_output outputs[KINDS] = {0};
    job j = {report, files, NULL};
    int status = mg_report_needs_model(files) && !(j.model = mg_model_of(report)) ? -1 : 0;
    mg_stream_guard_files(report->stream);
    for (int n = 0; n < KINDS && !status; n++)
        if (paths[n])
            status = mg_output_open(&outputs[n], paths[n], &mg_report_output);
    for (int n = 0; n < KINDS && !status; n++)
        if (paths[n])
            status = write_kind(&j, n, outputs[n].file);
    if (files->site && !status)
        status = mg_site_write(files->site, fill_site, &j);
    for (int n = 0; n < KINDS; n++)
        if (paths[n])
            status = mg_output_finish(&outputs[n], status);
    json_decref(j.model);
    return status;
}
