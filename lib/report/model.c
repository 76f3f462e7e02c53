#include "report/model.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/path.h"
#include "render/render.h"
#include "report/pages/markup.h"
#include "report/verdict.h"
#include "scan/color.h"

json_t *mg_model_text(const char *text)
{
    char *plain = mg_markup_harmless(text);
    json_t *value = json_string(plain);
    free(plain);
    return value;
}

char *mg_model_dump(const json_t *model)
{
    return json_dumps(model, JSON_ENSURE_ASCII | JSON_PRESERVE_ORDER | JSON_REAL_PRECISION(12));
}

int mg_model_print(const json_t *model, FILE *file)
{
    char *text = mg_model_dump(model);
    if (!text)
        return mg_fail("out of memory");
    fprintf(file, "%s\n", text);
    free(text);
    return 0;
}

static json_t *number(double value)
{
    return !isfinite(value)                              ? json_null()
           : value == floor(value) && fabs(value) < 1e15 ? json_integer((json_int_t)value)
                                                         : json_real(value);
}

/* As the stream has its positions. */
static json_t *rounded(double value)
{
    return number(round(value * 1e4) / 1e4);
}

/* The file that holds all the tiles, or the folder. */
static const char *name_of_scan(const mg_stream *stream, mg_arena *arena)
{
    const char *first = stream->tiles->path;
    size_t length = strlen(first);
    for (const mg_tile *t = stream->tiles; t < stream->tiles + stream->tile_count; t++)
        while (length && (strncmp(t->path, first, length) != 0 ||
                          (t->path[length] && t->path[length] != '/') ||
                          (first[length] && first[length] != '/')))
            length--;
    const char *shared = length ? mg_arena_copy(arena, first, length) : ".",
               *name = mg_path_base(shared);
    char *real = *name == '.' ? realpath(shared, NULL) : NULL;
    name = real ? mg_arena_format(arena, "%s", mg_path_base(real)) : name;
    free(real);
    return name;
}

static json_t *verdict_of(const mg_report *report, mg_arena *arena)
{
    mg_verdict v = mg_verdict_of(report, arena);
    json_t *tips = json_array();
    for (int n = 0; n < v.tip_count; n++)
        json_array_append_new(tips, json_string(v.tips[n]));
    return json_pack("{ss ss ss so}", "grade", v.grade, "headline", v.headline, "text", v.text,
                     "tips", tips);
}

static json_t *id_of(const mg_stream *stream, int tile)
{
    return tile < 0 ? json_null() : mg_model_text(stream->tiles[tile].id);
}

static json_t *place_of(const mg_report *report, size_t rank, mg_arena *arena)
{
    const mg_stream *stream = report->stream;
    const mg_place *place = &report->places.items[rank];
    json_t *alternatives = json_array();
    for (int n = 0; n < place->alternative_count; n++) {
        const mg_alternative *a = &place->alternatives[n];
        json_array_append_new(
            alternatives, json_pack("{so so so so si}", "neighbour", id_of(stream, a->neighbour),
                                    "dx", rounded(a->offset.x), "dy", rounded(a->offset.y), "score",
                                    rounded(a->score), "neighbours", a->neighbour_count));
    }
    return json_pack("{si ss so so so so so ss so}", "rank", (int)rank + 1, "kind",
                     mg_place_kind_name(place->kind), "tile", id_of(stream, place->tile), "file",
                     mg_model_text(stream->tiles[place->tile].path), "neighbour",
                     id_of(stream, place->neighbour), "x", number(round(place->at.x)), "y",
                     number(round(place->at.y)), "text", mg_place_text(report, place, arena),
                     "alternatives", alternatives);
}

static json_t *tile_of(const mg_report *report, int index)
{
    const mg_tile *tile = &report->stream->tiles[index];
    mg_tile_map map = mg_tile_map_of(report->stream, tile);
    json_t *transform = json_array(), *outline = json_array();
    for (size_t n = 0; n < MG_COUNT(map.transform.m); n++)
        json_array_append_new(transform, number(map.transform.m[n]));
    for (int n = 0; n < MG_BORDER_POINTS; n += MG_BORDER_POINTS / 4) {
        mg_point corner = mg_map_to_mosaic(&map, mg_border_point(tile, 0.5, n));
        json_array_append_new(outline, json_pack("[oo]", number(round(corner.x * 10) / 10),
                                                 number(round(corner.y * 10) / 10)));
    }
    const double *specimen = report->inspection.specimen;
    return json_pack("{so so si si si so so so so}", "id", id_of(report->stream, index), "file",
                     mg_model_text(tile->path), "cycle", tile->cycle + 1, "width", tile->width,
                     "height", tile->height, "trust",
                     !report->quality.trust_stated
                         ? json_null()
                         : json_string(tile->trust == MG_TRUST_FIRM ? "firm" : "loose"),
                     "specimen", rounded(specimen ? specimen[index] : NAN), "transform", transform,
                     "outline", outline);
}

static json_t *link_of(const mg_stream *stream, mg_link link, mg_point offset)
{
    return json_pack("{so so so so}", "i", id_of(stream, link.i), "j", id_of(stream, link.j), "dx",
                     rounded(offset.x), "dy", rounded(offset.y));
}

/* An edge that turns has its offset at J's centre, as a pin has. */
static json_t *edges_of(const mg_report *report)
{
    const mg_stream *stream = report->stream;
    json_t *edges = json_array();
    for (const mg_edge *e = stream->edges; e && e < stream->edges + stream->edge_count; e++) {
        mg_point centre =
            mg_centre_pixel(stream->tiles[e->link.j].width, stream->tiles[e->link.j].height);
        json_t *edge =
            link_of(stream, e->link, mg_sub(mg_transform_apply(&e->transform, centre), centre));
        json_object_set_new(edge, "score", rounded(e->score));
        json_array_append_new(edges, edge);
    }
    for (const mg_seam *s = report->quality.seams;
         s && s < report->quality.seams + report->quality.edges; s++)
        json_object_set_new(json_array_get(edges, (size_t)(s->edge - stream->edges)), "residual",
                            rounded(fmin(s->residual, 1e9)));
    return edges;
}

static json_t *figures_of(const mg_report *report)
{
    mg_figure all[MG_FIGURE_COUNT];
    json_t *figures = json_array();
    mg_report_figures(report, all);
    for (const mg_figure *f = all; f < all + MG_FIGURE_COUNT; f++)
        json_array_append_new(figures,
                              json_pack("{ss ss ss so}", "name", f->name, "label", f->label,
                                        "meaning", f->meaning, "value", rounded(f->value)));
    json_array_append_new(
        figures, json_pack("{ss ss ss ss}", "name", "model", "label", "Model", "meaning",
                           "How the tiles were moved. A translation only shifts them.", "value",
                           mg_model_name(mg_align_model_of(report->stream).model)));
    return figures;
}

static json_t *cycles_of(const mg_report *report)
{
    const mg_stream *stream = report->stream;
    json_t *cycles = json_array();
    for (int n = 0; n < stream->cycle_count; n++) {
        const mg_cycle_quality *c = &report->quality.cycles[n];
        json_array_append_new(
            cycles, json_pack("{si sb si si si so so}", "number", n + 1, "reference",
                              n == stream->reference, "channel",
                              MG_MAX(stream->cycles[n].channel, stream->cycles[n].first_channel),
                              "firm", c->firm, "loose", c->tiles - c->firm, "within",
                              rounded(c->within), "across", rounded(c->across)));
    }
    return cycles;
}

static json_t *channels_of(const mg_stream *stream)
{
    int count = mg_channel_count(stream);
    mg_color *colors = mg_alloc((size_t)count, sizeof *colors);
    json_t *channels = mg_channel_colors(stream, count, colors) == 0 ? json_array() : NULL;
    for (int n = 0; channels && n < count; n++) {
        const char *name = mg_channel_name(stream, n + 1);
        char color[sizeof "#RRGGBB"];
        snprintf(color, sizeof color, "#%06X",
                 count == 1 && colors->origin == MG_COLOR_SPARE ? 0xFFFFFFU
                                                                : colors[n].rgb & 0xFFFFFFU);
        json_array_append_new(channels,
                              json_pack("{si so ss}", "number", n + 1, "name",
                                        name ? mg_model_text(name) : json_null(), "color", color));
    }
    free(colors);
    return channels;
}

json_t *mg_model_of(const mg_report *report)
{
    const mg_stream *stream = report->stream;
    mg_rect frame;
    json_t *channels = mg_render_bounds(stream, &frame) == 0 ? channels_of(stream) : NULL;
    if (!channels)
        return NULL;
    mg_arena arena = {0};
    json_t *places = json_array(), *tiles = json_array(), *pins = json_array();
    for (size_t n = 0; n < report->places.count; n++)
        json_array_append_new(places, place_of(report, n, &arena));
    for (int n = 0; n < stream->tile_count; n++)
        json_array_append_new(tiles, tile_of(report, n));
    MG_EACH_PIN (pin, stream)
        json_array_append_new(pins, link_of(stream, pin->link, pin->offset));
    json_t *model =
        json_pack("{si so so so so so s{si si si si} so so so so}", "mgstitch_report", 1, "name",
                  mg_model_text(report->name ? report->name : name_of_scan(stream, &arena)),
                  "verdict", verdict_of(report, &arena), "places", places, "figures",
                  figures_of(report), "cycles", cycles_of(report), "frame", "x", frame.x0, "y",
                  frame.y0, "width", mg_rect_width(frame), "height", mg_rect_height(frame),
                  "channels", channels, "tiles", tiles, "edges", edges_of(report), "pins", pins);
    mg_arena_free(&arena);
    if (!model)
        mg_error_set("out of memory");
    return model;
}
