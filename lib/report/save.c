#include "report/save.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/output.h"
#include "report/svg.h"

enum { HTML, SVG, TEXT, KINDS };

static bool is_input(const mg_stream *stream, const char *path)
{
    if (strcmp(path, "-") == 0 || access(path, F_OK))
        return false;
    for (size_t n = 0; n < stream->input_count; n++)
        if (mg_same_file(path, stream->inputs[n].name))
            return true;
    for (int n = 0; n < stream->tile_count; n++)
        if (mg_same_file(path, stream->tiles[n].path))
            return true;
    for (size_t n = 0; n < stream->plane_count; n++)
        if (mg_same_file(path, stream->planes[n].path))
            return true;
    return false;
}

static void write_text(const mg_report *report, mg_listing listing, FILE *file)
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
    for (int n = 0; n < KINDS && !status; n++) {
        if (paths[n] && is_input(report->stream, paths[n]))
            status = mg_fail("%s: is an input; name another file", paths[n]);
        else if (paths[n])
            status = mg_output_open(&outputs[n], paths[n]);
    }
    for (int n = 0; n < KINDS && !status; n++)
        if (paths[n])
            status = write_kind(report, files, n, outputs[n].file);
    for (int n = 0; n < KINDS; n++) {
        if (paths[n] && !status)
            status = mg_output_commit(&outputs[n]);
        mg_output_discard(&outputs[n]);
    }
    return status;
}
