#include "report/pages/html.h"

#include <math.h>
#include <stdlib.h>

#include "report/pages/assets.h"
#include "report/pages/close_up.h"
#include "report/pages/markup.h"
#include "report/pages/svg.h"
#include "report/pages/template.h"

enum {
    THUMBNAIL_SIDE = 2000, /* pixels; sharp on a dense screen at the graph's natural size */
    MOST_LISTED = 500,     /* places; nobody reads further, and the graph shows them all */
};

int mg_report_thumbnail(const mg_report *report, int side, mg_image *image, double *scale)
{
    const mg_stream *stream = report->stream;
    int first = 0;
    while (first < stream->tile_count - 1 && stream->tiles[first].cycle != stream->reference)
        first++;
    mg_render_options view = {
        .channel = mg_channel_of_tile(stream, first, report->inspection.channel.number),
        .range = {.kind = MG_RANGE_AUTO},
        .flattened = true};
    if (mg_render_bounds(stream, &view.region))
        return -1;
    *scale = view.scale =
        fmin(1, (double)side / MG_MAX(mg_rect_width(view.region), mg_rect_height(view.region)));
    return mg_render_image(stream, &view, image);
}

static int add_graph(json_t *page, const mg_report *report, size_t marks)
{
    mg_image thumbnail = {0};
    double scale = 1;
    char *text = NULL;
    size_t size = 0;
    if (report->inspection.specimen &&
        mg_report_thumbnail(report, THUMBNAIL_SIDE, &thumbnail, &scale))
        return -1;
    FILE *file = open_memstream(&text, &size);
    int status =
        file ? mg_report_svg(report, thumbnail.pixels ? &thumbnail : NULL, scale, marks, file)
             : mg_fail("out of memory");
    if (file && fclose(file) == 0)
        json_object_set_new(page, "graph", json_string(text));
    free(text);
    mg_image_free(&thumbnail);
    return status;
}

static int add_pictures(json_t *item, const mg_report *report, mg_close_up view)
{
    static const char *const keys[] = {"first", "second", "both"};
    if (!report->inspection.specimen || view.pair.j < 0)
        return 0;
    mg_image pictures[MG_CLOSE_UP_PICTURES];
    int status = mg_close_up_draw(report->stream, &report->inspection, view, pictures);
    for (int n = 0; n < MG_CLOSE_UP_PICTURES; n++) {
        char *url = status == 0 ? mg_markup_picture(&pictures[n], true) : NULL;
        status = url ? json_object_set_new(item, keys[n], json_string(url)) : -1;
        free(url);
        mg_image_free(&pictures[n]);
    }
    return status;
}

/* The first places get pictures, and the others a row of a table. */
static int add_places(json_t *page, const mg_report *report, const json_t *model, size_t shown)
{
    const mg_places *places = &report->places;
    json_t *pictured = json_array(), *listed = json_array();
    int status = 0;
    for (size_t n = 0; n < MG_MIN(places->count, shown + MOST_LISTED) && status == 0; n++) {
        const mg_place *p = &places->items[n];
        json_t *item = json_copy(json_array_get(json_object_get(model, "places"), n));
        json_array_append_new(n < shown ? pictured : listed, item);
        if (n < shown)
            status = add_pictures(
                item, report,
                (mg_close_up){{p->tile, p->neighbour}, p->at, p->kind == MG_PLACE_SEAM});
    }
    json_object_set_new(page, "pictured", pictured);
    json_object_set_new(page, "listed", listed);
    if (places->count > shown + MOST_LISTED)
        json_object_set_new(page, "unlisted",
                            json_integer((json_int_t)(places->count - shown - MOST_LISTED)));
    return status;
}

static int add_seams(json_t *page, const mg_report *report, size_t count)
{
    json_t *seams = json_array();
    int status = json_object_set_new(page, "seams", seams);
    for (size_t n = 0; n < count && status == 0; n++) {
        const mg_seam *seam = &report->quality.seams[n];
        mg_link link = seam->edge->link;
        json_t *item = json_pack("{so so sf}", "i", mg_model_text(report->stream->tiles[link.i].id),
                                 "j", mg_model_text(report->stream->tiles[link.j].id), "residual",
                                 round(fmin(seam->residual, 1e9) * 100) / 100);
        json_array_append_new(seams, item);
        status = add_pictures(item, report, (mg_close_up){{link.i, link.j}, seam->worst, true});
    }
    return status;
}

int mg_report_html(const mg_report *report, const json_t *model, int close_ups, bool in_site,
                   FILE *file)
{
    size_t doubts = report->places.count - (size_t)report->places.counts[MG_PLACE_EMPTY];
    size_t shown = MG_MIN((size_t)close_ups, doubts);
    json_t *page = json_pack("{ss sb sb}", "style", mg_asset_report_css, "site", in_site, "images",
                             report->inspection.specimen != NULL);
    int status = add_graph(page, report, shown) || add_places(page, report, model, shown) ||
                         add_seams(page, report, MG_MIN((size_t)close_ups, report->quality.edges))
                     ? -1
                     : 0;
    if (status == 0)
        mg_template_fill(mg_asset_report_html, model, page, file);
    json_decref(page);
    return status;
}
