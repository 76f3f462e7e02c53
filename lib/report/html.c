#include "report/html.h"

#include <math.h>
#include <stdlib.h>

#include "base/limits.h"
#include "math/statistics.h"
#include "report/markup.h"
#include "report/svg.h"

enum {
    THUMBNAIL_SIDE = 2000, /* pixels; sharp on a dense screen at the graph's natural size */
    CLOSE_UP_SIDE = 80,    /* pixels of the mosaic; shown at twice that, so one pixel is plain */
    MAX_LISTED = 500,      /* loose tiles; nobody reads further, and the graph shows them all */
};

static const char HEAD[] =
    "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
    "<meta name=\"viewport\" content=\"width=device-width,initial-scale=1\">\n"
    "<meta http-equiv=\"Content-Security-Policy\" "
    "content=\"default-src 'none';img-src data:;style-src 'unsafe-inline'\">\n"
    "<title>Stitching report</title>\n<style>\n"
    "body{font:15px/1.45 sans-serif;color:#222;background:#fff;max-width:1020px;margin:2em auto;"
    "padding:0 1em}\n"
    "h1{font-size:1.6em;margin:0}\nh2{font-size:1.2em;margin:1.6em 0 .4em}\n"
    "svg{display:block;max-width:100%;height:auto}\n"
    "#graph:not(:checked)~svg .graph{display:none}\n"
    ".advice{background:#fff4d6;border-left:4px solid #e0a800;padding:.5em .8em}\n"
    "dl{columns:17em;column-gap:2.5em}\ndd{margin:0;font-weight:bold}\n"
    "dl div{display:flex;justify-content:space-between;border-bottom:1px solid #ddd;"
    "break-inside:avoid;padding:.15em 0}\n"
    "th,td{text-align:left;vertical-align:top;padding:.1em 1.5em .1em 0}\n"
    "td,figcaption{overflow-wrap:anywhere}\n"
    ".seams{display:flex;flex-wrap:wrap;gap:1.2em 2em}\nfigure{margin:0;max-width:492px}\n"
    "figure:target{outline:3px solid #e0a800}\n"
    "figure img{width:160px;max-width:32%;margin-right:4px;image-rendering:pixelated;"
    "outline:1px solid #bbb}\n"
    "</style>\n</head>\n<body>\n<h1>Stitching report</h1>\n";

/* Isolated, so that a name written right to left does not reorder what is around it. */
static void write_name(const char *name, FILE *file)
{
    fputs("<bdi>", file);
    mg_markup_text(name, file);
    fputs("</bdi>", file);
}

static void write_figures(const mg_report *report, FILE *file)
{
    char *text = mg_report_summary(report), number[MG_NUMBER_SIZE];
    fprintf(file, "<p>%s.</p>\n", text);
    free(text);
    if (report->advice.given) {
        text = mg_advice_text(&report->advice);
        fprintf(file, "<p class=\"advice\">%s.</p>\n", text);
        free(text);
    }
    mg_figure figures[MG_FIGURE_COUNT];
    mg_report_figures(report, figures);
    fputs("<dl>\n", file);
    for (int n = 0; n < MG_FIGURE_COUNT; n++)
        fprintf(file, "<div><dt>%s</dt><dd>%s</dd></div>\n", figures[n].meaning,
                isnan(figures[n].value) ? "none" : mg_figure_text(figures[n].value, number));
    fprintf(file, "<div><dt>Model</dt><dd>%s</dd></div>\n</dl>\n",
            mg_model_name(mg_align_model_of(report->stream).model));
}

static void write_cycles(const mg_report *report, FILE *file)
{
    fputs("<h2>Cycles</h2>\n<table>\n<tr><th>Cycle</th><th>Firm tiles</th><th>Loose tiles</th>"
          "<th>Residual within it, px</th><th>Residual against other cycles, px</th></tr>\n",
          file);
    for (int n = 0; n < report->stream->cycle_count; n++) {
        const mg_cycle_quality *c = &report->quality.cycles[n];
        char within[MG_NUMBER_SIZE], across[MG_NUMBER_SIZE];
        fprintf(file, "<tr><td>%d%s</td><td>%d</td><td>%d</td><td>%s</td><td>%s</td></tr>\n", n + 1,
                n == report->stream->reference ? " (reference)" : "", c->firm, c->tiles - c->firm,
                isnan(c->within) ? "none" : mg_figure_text(c->within, within),
                isnan(c->across) ? "none" : mg_figure_text(c->across, across));
    }
    fputs("</table>\n", file);
}

static int write_mosaic(const mg_report *report, const mg_html_options *options, size_t marks,
                        FILE *file)
{
    if (options->no_images) {
        fputs("<h2>Graph</h2>\n", file);
        return mg_report_svg(report, NULL, 1, marks, file);
    }
    mg_render_options view = {.channel = options->channel, .range = {.kind = MG_RANGE_AUTO}};
    mg_image thumbnail;
    if (mg_render_bounds(report->stream, &view.region))
        return -1;
    view.scale = fmin(1, (double)THUMBNAIL_SIDE /
                             MG_MAX(mg_rect_width(view.region), mg_rect_height(view.region)));
    if (mg_render_image(report->stream, &view, &thumbnail))
        return mg_fail("%s (--no-images does without the tiles)", mg_error());
    fputs("<h2>Mosaic and graph</h2>\n<input type=\"checkbox\" id=\"graph\" checked>\n"
          "<label for=\"graph\">Show the graph. Point at a tile or an edge for its name.</label>\n",
          file);
    int status = mg_report_svg(report, &thumbnail, view.scale, marks, file);
    mg_image_free(&thumbnail);
    return status;
}

/* Fits the view's range to what it shows. The worst seams are often the faintest, and would be
 * black or white in the range of the whole tiles. */
static int fit_range(const mg_stream *stream, mg_render_options *view)
{
    static const double CLIPPED = 0.002; /* the share at each end: a dozen pixels */
    mg_render_options raw = *view;
    raw.blend = MG_BLEND_NONE;
    raw.background.kind = MG_BACKGROUND_GIVEN; /* 0, which is left out */
    mg_image image;
    if (mg_render_image(stream, &raw, &image))
        return -1;
    size_t count = 0;
    double *values = mg_alloc((size_t)image.samples * image.height, CLOSE_UP_SIDE * sizeof *values);
    for (int n = 0; n < image.samples * image.height; n++) {
        float row[CLOSE_UP_SIDE];
        mg_image_grey(&image, n % image.samples, 0, n / image.samples, CLOSE_UP_SIDE, 1, row,
                      CLOSE_UP_SIDE);
        for (int x = 0; x < CLOSE_UP_SIDE; x++)
            if (row[x] != 0)
                values[count++] = row[x];
    }
    view->range.low = mg_quantile(values, count, CLIPPED);
    view->range.high = mg_quantile(values, count, 1 - CLIPPED);
    view->range.kind = view->range.low < view->range.high ? MG_RANGE_GIVEN : MG_RANGE_AUTO;
    free(values);
    mg_image_free(&image);
    return 0;
}

static int close_up_start(double centre)
{
    return (int)lround(fmin(fmax(centre, -MG_MAX_COORDINATE), MG_MAX_COORDINATE)) -
           CLOSE_UP_SIDE / 2;
}

/* Each tile alone, and then both. */
static int write_close_ups(const mg_stream *stream, const mg_seam *seam, int channel, FILE *file)
{
    static const char *const labels[] = {"first tile", "second tile", "both tiles"};
    const int tiles[] = {seam->edge->link.i, seam->edge->link.j};
    mg_rect region = mg_rect_at(close_up_start(seam->worst.x), close_up_start(seam->worst.y),
                                CLOSE_UP_SIDE, CLOSE_UP_SIDE);
    for (int n = 0; n < 3; n++) {
        mg_render_options view = {
            .region = region,
            .channel = channel,
            .blend = n == 2 ? MG_BLEND_DIFFERENCE : MG_BLEND_NONE,
            .resample = MG_RESAMPLE_CUBIC,
            .background = {.kind = MG_BACKGROUND_WHITE},
            .tiles = &tiles[n % 2],
            .tile_count = n == 2 ? 2 : 1,
        };
        mg_image image;
        if (fit_range(stream, &view) || mg_render_image(stream, &view, &image))
            return -1;
        fprintf(file, "<img alt=\"%s\" src=\"", labels[n]);
        int status = mg_markup_picture(&image, true, file);
        fputs("\">", file);
        mg_image_free(&image);
        if (status)
            return -1;
    }
    return 0;
}

static int write_seams(const mg_report *report, const mg_html_options *options, size_t count,
                       FILE *file)
{
    fputs("<h2>Worst seams</h2>\n", file);
    if (!options->no_images)
        fputs("<p>Each tile around the seam's worst match, and then both: grey where they agree, "
              "green or magenta where they do not. The contrast is stretched, so "
              "uneven lighting shows as a tint, and a misfit as fringes.</p>\n",
              file);
    fputs("<div class=\"seams\">\n", file);
    for (size_t n = 0; n < count; n++) {
        const mg_seam *seam = &report->quality.seams[n];
        fprintf(file, "<figure id=\"seam%zu\">", n + 1);
        if (!options->no_images && write_close_ups(report->stream, seam, options->channel, file))
            return -1;
        fprintf(file, "\n<figcaption><b>%zu: %.2f px</b> between ", n + 1, seam->residual);
        write_name(report->stream->tiles[seam->edge->link.i].id, file);
        fputs(" and ", file);
        write_name(report->stream->tiles[seam->edge->link.j].id, file);
        fprintf(file, ", at %.0f, %.0f</figcaption></figure>\n", seam->worst.x, seam->worst.y);
    }
    fputs("</div>\n", file);
    return 0;
}

static void write_loose_tiles(const mg_report *report, FILE *file)
{
    const mg_stream *stream = report->stream;
    int loose = stream->tile_count - report->quality.firm, listed = 0;
    fputs("<h2>Loose tiles</h2>\n", file);
    if (!report->quality.trust_stated || !loose) {
        fputs(loose ? "<p>The stream does not say which tiles are firm.</p>\n" : "<p>None.</p>\n",
              file);
        return;
    }
    fputs(
        "<p>The evidence does not tie these to the main mosaic, or leaves another place open.</p>\n"
        "<table>\n<tr><th>Tile</th><th>Centre</th><th>File</th></tr>\n",
        file);
    for (int n = 0; n < stream->tile_count && listed < MAX_LISTED; n++) {
        if (stream->tiles[n].trust == MG_TRUST_FIRM)
            continue;
        mg_point centre = mg_tile_centre(stream, n);
        fputs("<tr><td>", file);
        write_name(stream->tiles[n].id, file);
        fprintf(file, "</td><td>%.0f, %.0f</td><td>", centre.x, centre.y);
        write_name(stream->tiles[n].path, file);
        fputs("</td></tr>\n", file);
        listed++;
    }
    fputs("</table>\n", file);
    if (listed < loose)
        fprintf(file, "<p>And %d more, which mg-report --list tiles names.</p>\n", loose - listed);
}

int mg_report_html(const mg_report *report, const mg_html_options *options, FILE *file)
{
    size_t seams = MG_MIN((size_t)options->seams, report->quality.edges);
    fputs(HEAD, file);
    write_figures(report, file);
    if (report->stream->cycle_count)
        write_cycles(report, file);
    if (write_mosaic(report, options, seams, file) ||
        (seams && write_seams(report, options, seams, file)))
        return -1;
    write_loose_tiles(report, file);
    fputs("</body>\n</html>\n", file);
    return 0;
}
