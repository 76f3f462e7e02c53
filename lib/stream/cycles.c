#include "stream/cycles.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/limits.h"
#include "base/number.h"
#include "stream/fields.h"
#include "stream/kinds.h"
#include "stream/tile_map.h"

void mg_cycle_fields(mg_cursor *c, void *record)
{
    mg_record *r = record;
    mg_cycle *cycle = &r->cycle.is;
    mg_known_key keys[] = {{.name = "channel"},   {.name = "turn"},  {.name = "scale"},
                           {.name = "reference"}, {.name = "fixed"}, {.name = "lost"}};
    mg_int_field(c, &r->cycle.number, 1, MG_MAX_CHANNELS);
    mg_int_field(c, &cycle->first_channel, 1, MG_MAX_CHANNELS);
    mg_int_field(c, &cycle->channel_count, 1, MG_MAX_CHANNELS);
    mg_end_fields(c, keys, MG_COUNT(keys));
    mg_int_key(c, keys[0], &cycle->channel, 0, MG_MAX_CHANNELS);
    mg_real_key(c, keys[1], &cycle->turn, MG_PIXEL_DECIMALS);
    mg_real_key(c, keys[2], &cycle->scale, 2 * MG_PIXEL_DECIMALS);
    mg_flag_key(c, keys[3], &cycle->reference);
    mg_flag_key(c, keys[4], &cycle->fixed);
    mg_flag_key(c, keys[5], &cycle->lost);
    c->failed |=
        (cycle->channel && (cycle->channel < cycle->first_channel ||
                            cycle->channel >= cycle->first_channel + cycle->channel_count)) ||
        (cycle->scale != 0 &&
         !(cycle->scale >= 1 / MG_MOST_CYCLE_SCALE && cycle->scale <= MG_MOST_CYCLE_SCALE));
}

/* From 0. No key is the first cycle. */
static int cycle_key(const char *keys)
{
    mg_span text = mg_key(keys, "cycle");
    int number = 1;
    return !text.at || mg_parse_int(text.at, text.length, 1, MG_MAX_CHANNELS, &number) ? number - 1
                                                                                       : -1;
}

int mg_cycle_of_layout(const mg_record *layout)
{
    return cycle_key(layout->source.keys);
}

static int list_cycles(mg_stream *s)
{
    for (const mg_record *r = NULL; (r = mg_stream_record(s, MG_RECORD_CYCLE, r));)
        s->cycle_count = r->malformed ? s->cycle_count : MG_MAX(s->cycle_count, r->cycle.number);
    if (!s->cycle_count)
        return 0;
    s->cycles = MG_ARENA_ARRAY(&s->arena, mg_cycle, s->cycle_count);
    for (const mg_record *r = NULL; (r = mg_stream_record(s, MG_RECORD_CYCLE, r));) {
        if (mg_record_check(s, r) != 0)
            return -1;
        if (s->cycles[r->cycle.number - 1].channel_count)
            return mg_stream_fail(s, r->source, "a second record for cycle %d; keep one",
                                  r->cycle.number);
        s->cycles[r->cycle.number - 1] = r->cycle.is;
    }
    for (int n = s->cycle_count; n-- > 0;) {
        const mg_cycle *c = &s->cycles[n];
        if (c->first_channel != (n ? c[-1].first_channel + c[-1].channel_count : 1) ||
            c->first_channel + c->channel_count > MG_MAX_CHANNELS + 1)
            return mg_fail("the record of cycle %d is missing, or its channels do not follow those "
                           "of the cycle before",
                           n + 1);
        s->reference = c->reference ? n : s->reference;
    }
    return 0;
}

int mg_settle_cycles(mg_stream *s)
{
    s->cycle_count = s->reference = 0;
    if (list_cycles(s) != 0)
        return -1;
    for (mg_tile *tile = s->tiles; s->cycle_count && tile < s->tiles + s->tile_count; tile++)
        if ((tile->cycle = cycle_key(tile->source.keys)) < 0 || tile->cycle >= s->cycle_count)
            return mg_stream_fail(s, tile->source, "the cycle of tile %s is not one from 1 to %d",
                                  tile->id, s->cycle_count);
    return 0;
}

bool mg_cycles_linked(const mg_stream *stream, int a, int b)
{
    return a != b && !stream->cycles[a].lost && !stream->cycles[b].lost &&
           (abs(a - b) == 1 || a == stream->reference || b == stream->reference);
}

mg_point mg_cycle_factor(const mg_cycle *cycle)
{
    double angle = cycle->turn * M_PI / 180;
    return mg_scale((mg_point){cos(angle), sin(angle)}, cycle->scale != 0 ? cycle->scale : 1);
}

mg_transform mg_similarity_about(mg_point factor, mg_point from, mg_point to)
{
    mg_point shift = mg_sub(to, mg_complex_product(factor, from));
    return (mg_transform){{factor.x, -factor.y, shift.x, factor.y, factor.x, shift.y, 0, 0, 1}};
}

mg_point mg_turned_size(const mg_tile *tile, mg_point factor)
{
    bool upright = fabs(factor.x) >= fabs(factor.y);
    return mg_scale(
        (mg_point){upright ? tile->width : tile->height, upright ? tile->height : tile->width},
        hypot(factor.x, factor.y));
}

mg_transform mg_expected_transform(const mg_stream *stream, int tile)
{
    const mg_tile *t = &stream->tiles[tile];
    mg_point centre = mg_centre_pixel(t->width, t->height);
    return mg_similarity_about(stream->cycle_count ? mg_cycle_factor(&stream->cycles[t->cycle])
                                                   : (mg_point){1, 0},
                               centre, mg_add(centre, (mg_point){t->x, t->y}));
}

mg_stream_part mg_cycle_part(const mg_stream *stream, int cycle)
{
    bool *keep = mg_alloc((size_t)stream->tile_count, sizeof *keep);
    for (int n = 0; n < stream->tile_count; n++)
        keep[n] = stream->tiles[n].cycle == cycle;
    mg_stream_part part = mg_stream_part_of(stream, keep);
    mg_stream *own = &part.stream;
    size_t kept = 0;
    for (size_t n = 0; n < own->record_count; n++)
        if (own->records[n].kind != MG_RECORD_LAYOUT ||
            mg_cycle_of_layout(&own->records[n]) == cycle)
            own->records[kept++] = own->records[n];
    own->record_count = kept;
    mg_cycle upright = stream->cycles[cycle];
    mg_point factor = mg_cycle_factor(&upright);
    mg_point back = mg_scale((mg_point){factor.x, -factor.y}, 1 / mg_dot(factor, factor));
    for (mg_tile *t = own->tiles;
         t < own->tiles + own->tile_count && (upright.turn != 0 || upright.scale != 0); t++) {
        mg_point centre = mg_centre_pixel(t->width, t->height);
        mg_point at =
            mg_sub(mg_complex_product(back, mg_add(centre, (mg_point){t->x, t->y})), centre);
        t->x = at.x;
        t->y = at.y;
    }
    upright.turn = upright.scale = 0;
    mg_stream_set_cycle(own, cycle, upright);
    free(keep);
    return part;
}

void mg_stream_set_cycle(mg_stream *stream, int number, mg_cycle cycle)
{
    stream->cycles[number] = cycle;
    for (mg_record *r = stream->records; r < stream->records + stream->record_count; r++)
        if (r->kind == MG_RECORD_CYCLE && r->cycle.number == number + 1) {
            r->cycle.is = cycle;
            r->source.line = NULL;
        }
}
