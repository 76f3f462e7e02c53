#include "survey/cycles/cycles.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "scan/turned_partners.h"
#include "stream/cycles.h"
#include "stream/fields.h"
#include "stream/tile_map.h"
#include "survey/cycles/overview.h"

static const double least_move = 1e-6; /* px; what turning a position there and back leaves */

typedef struct {
    mg_stream *stream;
    const mg_survey_options *options;
    mg_channel channel;
    mg_overview of_reference;
} cycle_survey;

/* A cycle that shows too little for its own layout was likely scanned as the reference was. */
static bool copy_reference_layout(const mg_stream *stream, mg_stream *own)
{
    mg_stream_part reference = mg_cycle_part(stream, stream->reference);
    const mg_tile *model = reference.stream.tiles;
    bool alike = own->tiles->cycle != stream->reference &&
                 own->tile_count == reference.stream.tile_count &&
                 own->tiles->width == model->width && own->tiles->height == model->height &&
                 strstr(mg_error(), "to settle the layout");
    for (int n = 0; alike && n < own->tile_count; n++) {
        own->tiles[n].x = model[n].x;
        own->tiles[n].y = model[n].y;
    }
    if (alike)
        mg_stream_set(own, (mg_record){.kind = MG_RECORD_LAYOUT, .layout.origin = "reference"});
    mg_stream_part_free(&reference);
    return alike;
}

static int survey_alone(const cycle_survey *s, mg_stream *own, int cycle)
{
    const char *conclusion;
    if (mg_survey(own, s->options, &conclusion) != 0) {
        if (!copy_reference_layout(s->stream, own))
            return mg_fail("cycle %d: %s", cycle + 1, mg_error());
        conclusion = "it shows too little for its own layout, and gets the reference's";
    }
    if (mg_motion_of_tiles(own) != MG_TRANSLATION)
        return mg_fail("cycle %d: its tiles turn against each other; stitch it by itself, and give "
                       "its mosaic as the cycle",
                       cycle + 1);
    if (conclusion)
        mg_note("cycle %d: %s", cycle + 1, conclusion);
    return 0;
}

/* Takes over the part's positions, through a transform, and its `layout` record. */
static void adopt(mg_stream *stream, mg_stream_part *part, int cycle, const mg_transform *t)
{
    for (int n = 0; n < part->stream.tile_count; n++) {
        mg_tile *tile = &stream->tiles[part->tiles[n]];
        const mg_tile *own = &part->stream.tiles[n];
        mg_point centre = mg_centre_pixel(tile->width, tile->height);
        mg_point at =
            mg_sub(mg_transform_apply(t, mg_add(centre, (mg_point){own->x, own->y})), centre);
        if (mg_distance_between(at, (mg_point){tile->x, tile->y}) > least_move) {
            tile->x = at.x;
            tile->y = at.y;
            tile->source.line = NULL;
        }
    }
    const mg_record *layout = mg_stream_record(&part->stream, MG_RECORD_LAYOUT, NULL);
    for (mg_record *r = stream->records; layout && r < stream->records + stream->record_count; r++)
        if (r->kind == MG_RECORD_LAYOUT && mg_cycle_of_layout(r) == cycle) {
            *r = *layout;
            if (!r->source.line)
                r->source.keys = mg_key_set(&stream->arena, r->source.keys, "cycle",
                                            mg_arena_format(&stream->arena, "%d", cycle + 1));
        }
    mg_arena_merge(&stream->arena, &part->stream.arena);
}

/* The cycle before it has lost the least tissue since, so it is tried if the reference fails. */
static int find_cycle(cycle_survey *s, const mg_stream *own, int cycle, mg_cycle_finding *finding,
                      mg_transform *found)
{
    const mg_stream *stream = s->stream;
    double scale = stream->cycles[cycle].scale != 0 ? stream->cycles[cycle].scale : 1;
    if (!s->of_reference.values.storage) {
        s->of_reference = mg_overview_plan(stream);
        if (mg_overview_draw(&s->of_reference, stream, stream->reference, s->channel) != 0)
            return -1;
    }
    int status = mg_overview_find(&s->of_reference, own, scale, s->channel, finding, found);
    if (status != 0 || *finding != MG_CYCLE_UNSEEN || !cycle || cycle - 1 == stream->reference ||
        stream->cycles[cycle - 1].lost)
        return status;
    mg_overview earlier = {s->of_reference.bin, .probe_side = s->of_reference.probe_side};
    if ((status = mg_overview_draw(&earlier, stream, cycle - 1, s->channel)) == 0)
        status = mg_overview_find(&earlier, own, scale, s->channel, finding, found);
    mg_raster_free(&earlier.values);
    return status;
}

static bool is_pinned(const mg_stream *stream, int cycle, const mg_stream_part *part,
                      mg_transform *t)
{
    MG_EACH_PIN (pin, stream) {
        bool own_j = stream->tiles[pin->link.j].cycle == cycle;
        int own = own_j ? pin->link.j : pin->link.i, other = own_j ? pin->link.i : pin->link.j;
        if (stream->tiles[own].cycle != cycle || !mg_tile_in_reference(stream, other))
            continue;
        const mg_tile *mine =
            &part->stream.tiles[mg_stream_find_tile(&part->stream, stream->tiles[own].id)];
        *t = mg_translation(stream->tiles[other].x + (own_j ? 1 : -1) * pin->offset.x - mine->x,
                            stream->tiles[other].y + (own_j ? 1 : -1) * pin->offset.y - mine->y);
        return true;
    }
    return false;
}

static int survey_cycle(cycle_survey *s, int number)
{
    mg_stream *stream = s->stream;
    mg_stream_part part = mg_cycle_part(stream, number);
    mg_cycle cycle = stream->cycles[number];
    mg_transform place = mg_translation(0, 0), found = place;
    mg_cycle_finding finding = MG_CYCLE_FOUND;
    int status = part.stream.tile_count ? survey_alone(s, &part.stream, number) : 0;
    if (status == 0 && number != stream->reference && part.stream.tile_count) {
        status = find_cycle(s, &part.stream, number, &finding, &found);
        cycle.lost = finding != MG_CYCLE_FOUND && !is_pinned(stream, number, &part, &found);
        if (cycle.lost && cycle.scale != 0)
            place.m[0] = place.m[4] = cycle.scale;
        place = cycle.lost ? place : found;
        cycle.turn = atan2(place.m[3], place.m[0]) * 180 / M_PI;
        mg_stream_set_cycle(stream, number, cycle);
    }
    if (status == 0 && cycle.lost)
        mg_warn("cycle %d: %s, so its tiles will be loose; choose a channel that shows the same "
                "stain, or pin one of its tiles to the reference",
                number + 1,
                finding == MG_CYCLE_AMBIGUOUS ? "it fits the reference in several places"
                                              : "it is found nowhere on the reference");
    if (status == 0)
        adopt(stream, &part, number, &place);
    mg_stream_part_free(&part);
    return status;
}

int mg_survey_cycles(mg_stream *stream, const mg_survey_options *options)
{
    cycle_survey s = {stream, .options = options};
    int status = mg_registration_channel(stream, options->channel, &s.channel);
    for (int n = -1; n < stream->cycle_count && status == 0; n++) {
        int cycle = n < 0 ? stream->reference : n;
        if (n != stream->reference && !stream->cycles[cycle].fixed)
            status = survey_cycle(&s, cycle);
    }
    mg_raster_free(&s.of_reference.values);
    return status;
}
