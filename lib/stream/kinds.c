/* The fields of each record that names tiles, and at the end the table of all kinds. */
#include "stream/kinds.h"

#include <limits.h>
#include <string.h>

#include "base/limits.h"

enum {
    SCORE_DECIMALS = 5, /* the periods of a lattice differ in the fourth */
    WEIGHT_DECIMALS = 9,
    EVIDENCE_DECIMALS = 2,
};

static void tile_fields(mg_cursor *c, void *record)
{
    mg_tile *tile = record;
    mg_known_key page = {.name = "page"};
    mg_point_fields(c, &tile->x, &tile->y);
    mg_int_field(c, &tile->width, 1, MG_MAX_TILE_SIDE);
    mg_int_field(c, &tile->height, 1, MG_MAX_TILE_SIDE);
    mg_text_field(c, &tile->path);
    mg_end_fields(c, &page, 1);
    mg_int_key(c, page, &tile->page, 0, INT_MAX);
}

static void transform_fields(mg_cursor *c, void *record)
{
    mg_tile *tile = record;
    mg_known_key trust = {.name = "trust"};
    mg_transform_fields(c, &tile->transform);
    mg_end_fields(c, &trust, 1);
    if (c->out && tile->trust != MG_TRUST_UNSTATED)
        mg_put_text(c->out, " trust=", mg_trust_words[tile->trust]);
    if (trust.value.at && (tile->trust = mg_trust_called(trust.value)) == MG_TRUST_UNSTATED)
        mg_refuse(c, trust.value, "is neither firm nor loose");
}

static void plane_fields(mg_cursor *c, void *record)
{
    mg_plane *plane = record;
    mg_known_key keys[] = {{.name = "page"}, {.name = "sample"}};
    mg_tile_field(c, &plane->tile, 0);
    mg_int_field(c, &plane->channel, 1, MG_MAX_CHANNELS);
    mg_text_field(c, &plane->path);
    mg_end_fields(c, keys, MG_COUNT(keys));
    mg_int_key(c, keys[0], &plane->page, 0, INT_MAX);
    mg_int_key(c, keys[1], &plane->sample, -1, MG_MAX_CHANNELS - 1);
}

static void absent_fields(mg_cursor *c, void *record)
{
    mg_absence *absence = record;
    mg_tile_field(c, &absence->tile, 0);
    mg_int_field(c, &absence->channel, 1, MG_MAX_CHANNELS);
    mg_end_fields(c, NULL, 0);
}

static void pin_fields(mg_cursor *c, void *record)
{
    mg_pin *pin = record;
    mg_link_fields(c, &pin->link, -1);
    mg_point_fields(c, &pin->offset.x, &pin->offset.y);
    mg_end_fields(c, NULL, 0);
}

static void feature_fields(mg_cursor *c, void *record)
{
    mg_feature *feature = record;
    mg_link_fields(c, &feature->link, -1);
    mg_point_fields(c, &feature->at.x, &feature->at.y);
    mg_end_fields(c, NULL, 0);
}

static void edge_fields(mg_cursor *c, void *record)
{
    mg_edge *edge = record;
    mg_known_key keys[] = {{.name = "precision"}, {.name = "evidence"}};
    mg_link_fields(c, &edge->link, 1);
    mg_real_field(c, &edge->score, MG_LARGEST_VALUE, SCORE_DECIMALS);
    mg_transform_fields(c, &edge->transform);
    mg_end_fields(c, keys, MG_COUNT(keys));
    mg_precision_key(c, keys[0], &edge->precision);
    mg_real_key(c, keys[1], &edge->evidence, EVIDENCE_DECIMALS);
}

static void match_fields(mg_cursor *c, void *record)
{
    mg_match *match = record;
    mg_known_key keys[] = {{.name = "precision"}, {.name = "evidence"}};
    mg_link_fields(c, &match->link, 1);
    mg_point_fields(c, &match->in_i.x, &match->in_i.y);
    mg_point_fields(c, &match->in_j.x, &match->in_j.y);
    mg_end_fields(c, keys, MG_COUNT(keys));
    mg_precision_key(c, keys[0], &match->precision);
    mg_real_key(c, keys[1], &match->evidence, EVIDENCE_DECIMALS);
}

static void against_fields(mg_cursor *c, void *record)
{
    mg_against *against = record;
    mg_link_fields(c, &against->link, -1);
    mg_real_field(c, &against->evidence, MG_LARGEST_VALUE, EVIDENCE_DECIMALS);
    mg_point_fields(c, &against->centre.x, &against->centre.y);
    mg_real_field(c, &against->radius, MG_MAX_COORDINATE, MG_PIXEL_DECIMALS);
    mg_end_fields(c, NULL, 0);
}

static void weight_fields(mg_cursor *c, void *record)
{
    mg_weight *weight = record;
    mg_link_fields(c, &weight->link, 0);
    mg_real_field(c, &weight->weight, MG_LARGEST_VALUE, WEIGHT_DECIMALS);
    mg_end_fields(c, NULL, 0);
}

#define ARRAY(items, count, tiles, compare)                                                        \
    .array = {offsetof(mg_stream, items), offsetof(mg_stream, count),                              \
              sizeof *((mg_stream *)0)->items, tiles, compare}

const mg_record_spec mg_record_specs[MG_RECORD_KINDS] = {
    [MG_RECORD_CHANNEL] = {"channel", "channel CHANNEL NAME", mg_channel_fields,
                           .complaint = "expected channel CHANNEL NAME"},
    [MG_RECORD_COLOR] = {"color", "color CHANNEL RRGGBB", mg_parse_color_record,
                         mg_write_color_record,
                         .complaint = "expected color CHANNEL RRGGBB, as in: color 1 00FF00"},
    [MG_RECORD_PIXEL] = {"pixel", "pixel WIDTH HEIGHT", mg_pixel_fields,
                         .complaint = "expected pixel WIDTH HEIGHT, both above 0"},
    [MG_RECORD_LAYOUT] = {"layout", "layout source=WORD", mg_parse_layout_record,
                          mg_write_layout_record, .derived_from = 0},
    [MG_RECORD_CYCLE] = {"cycle", "cycle N FIRST COUNT", mg_cycle_fields,
                         .complaint = "expected cycle N FIRST COUNT, with a channel= among those"},
    [MG_RECORD_STACKS] = {"stacks", "stacks USE", mg_stacks_fields,
                          .complaint = "expected stacks all|max|mean|focus [spacing=UM]"},
    [MG_RECORD_TIMES] = {"times", "times N", mg_times_fields, .complaint = "expected times N"},
    [MG_RECORD_SHIFT] = {"shift", "shift CHANNEL DX DY", mg_shift_fields,
                         .complaint = "expected shift CHANNEL DX DY"},
    [MG_RECORD_FLATFIELD] = {"flatfield", "flatfield CHANNEL PATH", mg_parse_flatfield_record,
                             mg_write_flatfield_record,
                             .complaint = "expected flatfield CHANNEL PATH [pedestal=NUMBER]",
                             .files = {{offsetof(mg_record, flatfield.flat), "fingerprint"},
                                       {offsetof(mg_record, flatfield.dark), "dark-fingerprint"}}},
    [MG_RECORD_SHARD] = {"shard", "shard K N", mg_shard_fields,
                         .complaint = "expected: shard K N, with K from 1 to N"},
    [MG_RECORD_STAGE] = {"stage", "stage XX XY YX YY", mg_parse_stage_record, mg_write_stage_record,
                         .derived_from = MG_FROM_EDGES | MG_FROM_TRANSFORMS,
                         .complaint = "expected stage XX XY YX YY"},
    [MG_RECORD_TAU] = {"tau", "tau PX", mg_tau_fields,
                       .derived_from = MG_FROM_EDGES | MG_FROM_WEIGHTS,
                       .complaint = "expected: tau PX"},
    [MG_RECORD_PRUNED] = {"pruned", "pruned PAIRS CANDIDATES DUMMY WEAK", mg_pruned_fields,
                          .derived_from = MG_FROM_EDGES | MG_FROM_WEIGHTS,
                          .complaint = "'pruned' needs four counts"},
    [MG_RECORD_LENS] = {"lens", "lens K", mg_lens_fields, .derived_from = MG_FROM_EDGES},
    [MG_RECORD_TILE] = {"tile", "tile ID X Y WIDTH HEIGHT PATH", tile_fields,
                        .files = {{offsetof(mg_tile, path), "fingerprint"}}},
    [MG_RECORD_PLANE] = {"plane", "plane ID CHANNEL PATH", plane_fields,
                         ARRAY(planes, plane_count, 1, mg_compare_planes),
                         .files = {{offsetof(mg_plane, path), "fingerprint"}}},
    [MG_RECORD_ABSENT] = {"absent", "absent ID CHANNEL", absent_fields,
                          ARRAY(absences, absence_count, 1, mg_compare_absences)},
    [MG_RECORD_SLICES] = {"slices", "slices ID CHANNEL TIME Z COUNT PATH", mg_slices_fields,
                          ARRAY(slices, slice_count, 1, mg_compare_slices),
                          .files = {{offsetof(mg_slices, path), "fingerprint"}}},
    [MG_RECORD_PIN] = {"pin", "pin I J DX DY", pin_fields,
                       ARRAY(pins, pin_count, 2, mg_compare_links)},
    [MG_RECORD_FEATURE] = {"feature", "feature I J X Y", feature_fields,
                           ARRAY(features, feature_count, 2, mg_compare_features)},
    [MG_RECORD_EDGE] = {"edge", "edge I J K SCORE T...", edge_fields, .derived_from = MG_FROM_EDGES,
                        ARRAY(edges, edge_count, 2, mg_compare_links)},
    [MG_RECORD_MATCH] = {"match", "match I J K XI YI XJ YJ", match_fields,
                         .derived_from = MG_FROM_EDGES,
                         ARRAY(matches, match_count, 2, mg_compare_matches)},
    [MG_RECORD_AGAINST] = {"against", "against I J E DX DY RADIUS", against_fields,
                           .derived_from = MG_FROM_EDGES,
                           ARRAY(against, against_count, 2, mg_compare_links)},
    [MG_RECORD_WEIGHT] = {"weight", "weight I J K W", weight_fields, .derived_from = MG_FROM_EDGES,
                          ARRAY(weights, weight_count, 2, mg_compare_links)},
    [MG_RECORD_TRANSFORM] = {"transform", "transform ID T... [trust=firm|loose]", transform_fields,
                             .derived_from = MG_FROM_EDGES},
    [MG_RECORD_DISTORTION] =
        {"distortion", "distortion WIDTH HEIGHT DX DY [DX DY for each term of a whole degree]",
         mg_distortion_fields, .derived_from = MG_FROM_EDGES | MG_FROM_ALIGNMENT,
         ARRAY(distortions, distortion_count, 0, mg_compare_distortions)},
    [MG_RECORD_DEFORMATION] =
        {"deformation", "deformation ID DX DY TURN SCALE [COLUMNS ROWS DX DY...]",
         mg_deformation_fields, .derived_from = MG_FROM_EDGES | MG_FROM_ALIGNMENT,
         ARRAY(deformations, deformation_count, 1, mg_compare_deformations)},
    [MG_RECORD_DRIFT] = {"drift", "drift ID TIME DX DY", mg_drift_fields,
                         .derived_from = MG_FROM_EDGES | MG_FROM_ALIGNMENT,
                         ARRAY(drifts, drift_count, 1, mg_compare_drifts)},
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

void *mg_array_push(mg_stream *stream, const mg_record_spec *spec)
{
    mg_record_array array = mg_array_of(stream, spec);
    size_t *count = (size_t *)((char *)stream + spec->array.count);
    char *items = mg_grow(array.items, *count, array.size);
    memcpy((char *)stream + spec->array.items, &items, sizeof items);
    return items + (*count)++ * array.size;
}
