#include "report/pages/svg.h"

#include <math.h>
#include <stdlib.h>

#include "report/pages/markup.h"

/* In the picture's units, which are screen pixels at its natural size. */
enum { SIDE = 1000, MARGIN = 10, LEGEND_WIDTH = 740, LEGEND_HEIGHT = 56, SWATCH = 44 };

/* Classes of residual, in steps of about 2 around the one pixel at which a seam starts to show.
 * Blue to red stays in order for most kinds of colour blindness. */
static const struct {
    double limit;
    const char *label, *colour;
} CLASSES[] = {
    {0.25, "0.25", "#2c5fc4"}, {0.5, "0.5", "#45b4e0"},   {1, "1", "#f2d43d"},
    {3, "3", "#f0801e"},       {INFINITY, "", "#d1102b"},
};

typedef struct {
    const mg_stream *stream;
    mg_point origin; /* the mosaic's point at the picture's (0, 0) */
    double zoom;
    FILE *file;
} drawing;

static mg_point on_page(const drawing *d, mg_point in_mosaic)
{
    return mg_scale(mg_sub(in_mosaic, d->origin), d->zoom);
}

/* Lines thin out as tiles shrink, so that a large graph does not fill in. */
static void write_style(const drawing *d)
{
    const mg_tile *tile = &d->stream->tiles[0];
    double line = fmin(3.5, d->zoom * MG_MIN(tile->width, tile->height) / 12);
    fprintf(d->file,
            "<style>\n"
            "svg text{font:13px sans-serif;fill:#222}\n"
            ".tiles{stroke-width:%.3g}\n.edges{stroke-width:%.3g}\n"
            ".tile{fill:#888;fill-opacity:.06;stroke:#777}\n"
            ".tile.loose{fill:url(#hatch);fill-opacity:1;stroke:#000}\n"
            ".edges .other{stroke-dasharray:%.3g %.3g}\n"
            ".edges .dummy{stroke-dasharray:%.3g %.3g}\n.dummy{stroke:#555}\n"
            ".mark circle{fill:#fff;stroke:#222}\n.mark text{text-anchor:middle}\n",
            line / 4, line, 2.5 * line, line, line / 2, line);
    for (size_t n = 0; n < MG_COUNT(CLASSES); n++)
        fprintf(d->file, ".r%zu{stroke:%s}\n", n, CLASSES[n].colour);
    /* Dark and light, so that it shows on bright-field and fluorescence, under any stain. */
    fputs(
        "</style>\n<pattern id=\"hatch\" width=\"9\" height=\"9\" patternUnits=\"userSpaceOnUse\" "
        "patternTransform=\"rotate(45)\"><path d=\"M0 0h2v9H0z\" opacity=\".55\"/>"
        "<path d=\"M2 0h2v9H2z\" fill=\"#fff\" opacity=\".55\"/></pattern>\n",
        d->file);
}

static void draw_tile(const drawing *d, int index, bool loose)
{
    const mg_tile *tile = &d->stream->tiles[index];
    mg_tile_map map = mg_tile_map_of(d->stream, tile);
    int points = mg_map_is_distorted(&map) ? 16 : 4; /* a distortion bends the sides */
    fprintf(d->file, "<polygon class=\"tile%s\" points=\"", loose ? " loose" : "");
    for (int n = 0; n < MG_BORDER_POINTS; n += MG_BORDER_POINTS / points) {
        mg_point p = on_page(d, mg_map_to_mosaic(&map, mg_border_point(tile, 0.5, n)));
        fprintf(d->file, "%s%.2f,%.2f", n ? " " : "", p.x, p.y);
    }
    fputs("\"><title>", d->file);
    mg_markup_text(tile->id, d->file);
    fputs(": ", d->file);
    mg_markup_text(tile->path, d->file);
    fputs("</title></polygon>\n", d->file);
}

static void draw_seam(const drawing *d, const mg_seam *seam)
{
    mg_link link = seam->edge->link;
    mg_point a = on_page(d, mg_tile_centre(d->stream, link.i));
    mg_point b = on_page(d, mg_tile_centre(d->stream, link.j));
    size_t rank = 0;
    while (seam->residual > CLASSES[rank].limit)
        rank++;
    if (seam->kept)
        fprintf(d->file, "<path class=\"r%zu%s\"", rank, seam->not_strongest ? " other" : "");
    else
        fputs("<path class=\"dummy\"", d->file);
    fprintf(d->file, " d=\"M%.2f %.2fL%.2f %.2f\"><title>", a.x, a.y, b.x, b.y);
    mg_markup_text(d->stream->tiles[link.i].id, d->file);
    fputs(" and ", d->file);
    mg_markup_text(d->stream->tiles[link.j].id, d->file);
    if (seam->kept)
        fprintf(d->file, ": %.2f px, candidate %d", seam->residual, link.k);
    else
        fputs(": no match was kept", d->file);
    fputs("</title></path>\n", d->file);
}

static void draw_graph(const drawing *d, const mg_report *report, size_t marks)
{
    const mg_quality *quality = &report->quality;
    fputs("<g class=\"graph\">\n<g class=\"tiles\">\n", d->file);
    for (int n = 0; n < d->stream->tile_count; n++)
        draw_tile(d, n, quality->trust_stated && d->stream->tiles[n].trust != MG_TRUST_FIRM);
    fputs("</g>\n<g class=\"edges\">\n", d->file);
    for (size_t n = quality->seam_count; n-- > 0;) /* the worst on top */
        draw_seam(d, &quality->seams[n]);
    fputs("</g>\n", d->file);
    for (size_t n = marks; n > 0; n--) {
        mg_point at = on_page(d, report->places.items[n - 1].at);
        fprintf(d->file,
                "<a class=\"mark\" href=\"#place%zu\"><circle cx=\"%.1f\" cy=\"%.1f\" r=\"10\"/>"
                "<text x=\"%.1f\" y=\"%.1f\">%zu</text></a>\n",
                n, at.x, at.y, at.x, at.y + 4.5, n);
    }
    fputs("</g>\n", d->file);
}

static void draw_legend(FILE *file, double top)
{
    fprintf(file, "<g transform=\"translate(0 %.0f)\">\n<text y=\"24\">residual, px</text>\n", top);
    for (size_t n = 0; n < MG_COUNT(CLASSES); n++) {
        size_t left = 80 + n * SWATCH;
        fprintf(file,
                "<path class=\"r%zu\" stroke-width=\"10\" d=\"M%zu 20h%d\"/>"
                "<text x=\"%zu\" y=\"41\" text-anchor=\"middle\">%s</text>\n",
                n, left, SWATCH, left + SWATCH, CLASSES[n].label);
    }
    fputs("<path class=\"r0\" stroke-width=\"3\" stroke-dasharray=\"8 3\" d=\"M325 20h30\"/>"
          "<text x=\"362\" y=\"24\">not the best score</text>\n"
          "<path class=\"dummy\" stroke-width=\"3\" stroke-dasharray=\"2 3\" d=\"M490 20h30\"/>"
          "<text x=\"526\" y=\"24\">no match kept</text>\n"
          "<rect class=\"tile loose\" x=\"642\" y=\"12\" width=\"22\" height=\"16\"/>"
          "<text x=\"671\" y=\"24\">loose tile</text>\n</g>\n",
          file);
}

int mg_report_svg(const mg_report *report, const mg_image *backdrop, double scale, size_t marks,
                  FILE *file)
{
    mg_rect bounds;
    if (mg_render_bounds(report->stream, &bounds))
        return -1;
    double zoom = (double)SIDE / MG_MAX(mg_rect_width(bounds), mg_rect_height(bounds));
    drawing d = {report->stream, {bounds.x0 - 0.5, bounds.y0 - 0.5}, zoom, file};
    double bottom = ceil(mg_rect_height(bounds) * zoom);
    double width = fmax(ceil(mg_rect_width(bounds) * zoom), LEGEND_WIDTH) + 2 * MARGIN;
    double height = bottom + LEGEND_HEIGHT + MARGIN;
    fprintf(file,
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%.0f\" height=\"%.0f\" "
            "viewBox=\"%d %d %.0f %.0f\">\n",
            width, height, -MARGIN, -MARGIN, width, height);
    write_style(&d);
    fprintf(file, "<rect x=\"%d\" y=\"%d\" width=\"%.0f\" height=\"%.0f\" fill=\"#fff\"/>\n",
            -MARGIN, -MARGIN, width, height);
    if (backdrop) {
        char *url = mg_markup_picture(backdrop, false);
        if (!url)
            return -1;
        fprintf(file, "<image width=\"%.2f\" height=\"%.2f\" href=\"%s\"/>\n",
                backdrop->width / scale * zoom, backdrop->height / scale * zoom, url);
        free(url);
    }
    draw_graph(&d, report, marks);
    draw_legend(file, bottom);
    fputs("</svg>\n", file);
    return 0;
}
