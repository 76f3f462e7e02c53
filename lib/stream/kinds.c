/* The parser and writer of each record that names tiles, and at the end the table of all kinds. */
#include "stream/kinds.h"

#include <limits.h>
#include <string.h>

#include "base/limits.h"
#include "base/number.h"

enum {
    SCORE_DECIMALS = 5, /* the periods of a lattice differ in the fourth */
    WEIGHT_DECIMALS = 9,
    EVIDENCE_DECIMALS = 2,
};

static int page_value(mg_cursor *c, mg_span value)
{
    return value.at ? mg_whole_value(c, value, 0, INT_MAX) : 0;
}

static void put_file(mg_writer *w, const char *path, int page)
{
    mg_put_text(w, " ", path);
    if (page)
        mg_put_real(w, " page=", page, 0);
}

static void parse_tile(mg_cursor *c, void *unused)
{
    (void)unused;
    int index = mg_take_tile(c, 0);
    mg_tile *known = &c->parser->stream->tiles[index], tile = *known;
    mg_point at = mg_take_point(c);
    mg_span page = {0};
    tile.x = at.x;
    tile.y = at.y;
    tile.width = mg_take_int(c, 1, MG_MAX_TILE_SIDE);
    tile.height = mg_take_int(c, 1, MG_MAX_TILE_SIDE);
    tile.path = mg_take_text(c);
    mg_take_keys(c, (const char *const[]){"page"}, &page, 1);
    tile.page = page_value(c, page);
    tile.source = c->source;
    if (mg_is_first(c, known->path ? known->source.line : NULL, "tile", tile.id))
        *known = tile;
}

static void write_tile(mg_writer *w, const void *record)
{
    const mg_tile *tile = record;
    mg_put_word(w, tile->id);
    mg_put_point(w, (mg_point){tile->x, tile->y});
    mg_put_point(w, (mg_point){tile->width, tile->height});
    put_file(w, tile->path, tile->page);
}

static void parse_transform(mg_cursor *c, void *unused)
{
    (void)unused;
    int index = mg_take_tile(c, 0);
    mg_tile *tile = &c->parser->stream->tiles[index];
    mg_transform transform = mg_take_transform(c);
    mg_span trust = {0};
    mg_take_keys(c, (const char *const[]){"trust"}, &trust, 1);
    if (trust.at && !mg_span_is(trust, "firm") && !mg_span_is(trust, "loose"))
        mg_refuse(c, trust, "is neither firm nor loose");
    if (!mg_is_first(c, tile->transform_source.line, "transform", tile->id))
        return;
    mg_tile_place(tile, transform);
    tile->transform_source = c->source;
    if (trust.at)
        tile->trust = mg_span_is(trust, "firm") ? MG_TRUST_FIRM : MG_TRUST_LOOSE;
}

static void write_transform(mg_writer *w, const void *record)
{
    const mg_tile *tile = record;
    mg_put_word(w, tile->id);
    mg_put_transform(w, &tile->transform);
    if (tile->trust != MG_TRUST_UNSTATED)
        mg_put_word(w, tile->trust == MG_TRUST_FIRM ? "trust=firm" : "trust=loose");
}

static void parse_plane(mg_cursor *c, void *record)
{
    mg_plane *plane = record;
    mg_span keys[2] = {{0}};
    plane->tile = mg_take_tile(c, 0);
    plane->channel = mg_take_int(c, 1, MG_MAX_CHANNELS);
    plane->path = mg_take_text(c);
    mg_take_keys(c, (const char *const[]){"page", "sample"}, keys, 2);
    plane->page = page_value(c, keys[0]);
    plane->sample = keys[1].at ? mg_whole_value(c, keys[1], 0, MG_MAX_CHANNELS - 1) : -1;
}

static void write_plane(mg_writer *w, const void *record)
{
    const mg_plane *plane = record;
    mg_put_real(w, " ", plane->channel, 0);
    put_file(w, plane->path, plane->page);
    if (plane->sample >= 0)
        mg_put_real(w, " sample=", plane->sample, 0);
}

static void parse_feature(mg_cursor *c, void *record)
{
    mg_feature *feature = record;
    feature->link = mg_take_link(c, -1);
    feature->at = mg_take_point(c);
    mg_take_keys(c, NULL, NULL, 0);
}

static void write_feature(mg_writer *w, const void *record)
{
    mg_put_point(w, ((const mg_feature *)record)->at);
}

static void parse_edge(mg_cursor *c, void *record)
{
    mg_edge *edge = record;
    mg_span keys[2] = {{0}};
    edge->link = mg_take_link(c, 1);
    edge->score = mg_take_real(c, MG_LARGEST_VALUE);
    edge->transform = mg_take_transform(c);
    mg_take_keys(c, (const char *const[]){"precision", "evidence"}, keys, 2);
    edge->precision = mg_precision_value(c, keys[0]);
    if (keys[1].at && (!mg_parse_real(keys[1].at, keys[1].length, &edge->evidence) ||
                       fabs(edge->evidence) > MG_LARGEST_VALUE))
        mg_refuse(c, keys[1], "is not a finite number");
}

static void write_edge(mg_writer *w, const void *record)
{
    const mg_edge *edge = record;
    mg_put_real(w, " ", edge->link.k, 0);
    mg_put_real(w, " ", edge->score, SCORE_DECIMALS);
    mg_put_transform(w, &edge->transform);
    mg_put_precision(w, edge->precision);
    if (edge->evidence != 0)
        mg_put_real(w, " evidence=", edge->evidence, EVIDENCE_DECIMALS);
}

static void parse_match(mg_cursor *c, void *record)
{
    mg_match *match = record;
    mg_span precision = {0};
    match->link = mg_take_link(c, 1);
    match->in_i = mg_take_point(c);
    match->in_j = mg_take_point(c);
    mg_take_keys(c, (const char *const[]){"precision"}, &precision, 1);
    match->precision = mg_precision_value(c, precision);
}

static void write_match(mg_writer *w, const void *record)
{
    const mg_match *match = record;
    mg_put_real(w, " ", match->link.k, 0);
    mg_put_point(w, match->in_i);
    mg_put_point(w, match->in_j);
    mg_put_precision(w, match->precision);
}

static void parse_weight(mg_cursor *c, void *record)
{
    mg_weight *weight = record;
    weight->link = mg_take_link(c, 0);
    weight->weight = mg_take_real(c, MG_LARGEST_VALUE);
    mg_take_keys(c, NULL, NULL, 0);
}

static void write_weight(mg_writer *w, const void *record)
{
    const mg_weight *weight = record;
    mg_put_real(w, " ", weight->link.k, 0);
    mg_put_real(w, " ", weight->weight, WEIGHT_DECIMALS);
}

#define ARRAY(items, count, compare)                                                               \
    .array = {offsetof(mg_stream, items), offsetof(mg_stream, count),                              \
              sizeof *((mg_stream *)0)->items, compare}

const mg_record_spec mg_record_specs[MG_RECORD_KINDS] = {
    [MG_RECORD_CHANNEL] = {"channel", "channel CHANNEL NAME", "nw", mg_parse_channel_record,
                           mg_write_channel_record, .complaint = "expected channel CHANNEL NAME"},
    [MG_RECORD_COLOR] = {"color", "color CHANNEL RRGGBB", "nw", mg_parse_color_record,
                         mg_write_color_record,
                         .complaint = "expected color CHANNEL RRGGBB, as in: color 1 00FF00"},
    [MG_RECORD_PIXEL] = {"pixel", "pixel WIDTH HEIGHT", "nn", mg_parse_pixel_record,
                         mg_write_pixel_record,
                         .complaint = "expected pixel WIDTH HEIGHT, both above 0"},
    [MG_RECORD_LAYOUT] = {"layout", "layout source=WORD", "k", mg_parse_layout_record,
                          mg_write_layout_record, .derived_from = 0},
    [MG_RECORD_FLATFIELD] = {"flatfield", "flatfield CHANNEL PATH", "nw", mg_parse_flatfield_record,
                             mg_write_flatfield_record,
                             .complaint = "expected flatfield CHANNEL PATH [pedestal=NUMBER]",
                             .files = {{offsetof(mg_record, flatfield.flat), "fingerprint"},
                                       {offsetof(mg_record, flatfield.dark), "dark-fingerprint"}}},
    [MG_RECORD_SHARD] = {"shard", "shard K N", "nn", mg_parse_shard_record, mg_write_shard_record,
                         .complaint = "expected: shard K N, with K from 1 to N"},
    [MG_RECORD_STAGE] = {"stage", "stage XX XY YX YY", "nnnn", mg_parse_stage_record,
                         mg_write_stage_record, .derived_from = MG_FROM_EDGES | MG_FROM_TRANSFORMS,
                         .complaint = "expected stage XX XY YX YY"},
    [MG_RECORD_TAU] = {"tau", "tau PX", "n", mg_parse_tau_record, mg_write_tau_record,
                       .derived_from = MG_FROM_EDGES | MG_FROM_WEIGHTS,
                       .complaint = "expected: tau PX"},
    [MG_RECORD_PRUNED] = {"pruned", "pruned PAIRS CANDIDATES DUMMY WEAK", "nnnn",
                          mg_parse_pruned_record, mg_write_pruned_record,
                          .derived_from = MG_FROM_EDGES | MG_FROM_WEIGHTS,
                          .complaint = "'pruned' needs four counts"},
    [MG_RECORD_LENS] = {"lens", "lens K", "n", mg_parse_lens_record, mg_write_lens_record,
                        .derived_from = MG_FROM_EDGES},
    [MG_RECORD_TILE] = {"tile", "tile ID X Y WIDTH HEIGHT PATH", "tnnnnw", parse_tile, write_tile,
                        .files = {{offsetof(mg_tile, path), "fingerprint"}}},
    [MG_RECORD_PLANE] = {"plane", "plane ID CHANNEL PATH", "tnw", parse_plane, write_plane,
                         ARRAY(planes, plane_count, mg_compare_planes),
                         .files = {{offsetof(mg_plane, path), "fingerprint"}}},
    [MG_RECORD_FEATURE] = {"feature", "feature I J X Y", "ttnn", parse_feature, write_feature,
                           ARRAY(features, feature_count, mg_compare_features)},
    [MG_RECORD_EDGE] = {"edge", "edge I J K SCORE T...", "ttnnnn", parse_edge, write_edge,
                        .derived_from = MG_FROM_EDGES, ARRAY(edges, edge_count, mg_compare_links)},
    [MG_RECORD_MATCH] = {"match", "match I J K XI YI XJ YJ", "ttnnnnn", parse_match, write_match,
                         .derived_from = MG_FROM_EDGES,
                         ARRAY(matches, match_count, mg_compare_matches)},
    [MG_RECORD_WEIGHT] = {"weight", "weight I J K W", "ttnn", parse_weight, write_weight,
                          .derived_from = MG_FROM_EDGES,
                          ARRAY(weights, weight_count, mg_compare_links)},
    [MG_RECORD_TRANSFORM] = {"transform", "transform ID T... [trust=firm|loose]", "tnn",
                             parse_transform, write_transform, .derived_from = MG_FROM_EDGES},
};

mg_record_array mg_array_of(const mg_stream *stream, const mg_record_spec *spec)
{
    mg_record_array array = {.size = spec->array.size};
    if (array.size) {
        memcpy(&array.items, (const char *)stream + spec->array.items, sizeof array.items);
        array.count = (size_t *)((char *)stream + spec->array.count);
    }
    return array;
}
