/* Pins from a file of the user's. */
#include <stdlib.h>

#include "graph/union_find.h"
#include "layout/layout.h"
#include "stream/cycles.h"
#include "stream/tile_map.h"

/* The solver keeps each group's mean place, so a tile that it had to move would push the others. An
 * island moves as one, and a tile that edges join to its partner moves alone. */
static void meet_pin(mg_stream *stream, int *groups, const mg_pin *pin)
{
    const mg_tile *i = &stream->tiles[pin->link.i], *j = &stream->tiles[pin->link.j];
    mg_point centre = mg_centre_pixel(j->width, j->height);
    mg_point way = mg_sub(mg_transform_apply(&i->transform, mg_add(centre, pin->offset)),
                          mg_transform_apply(&j->transform, centre));
    bool island = mg_sets_find(groups, pin->link.i) != mg_sets_find(groups, pin->link.j);
    bool backward = island && j->trust == MG_TRUST_FIRM && i->trust != MG_TRUST_FIRM;
    int mover = backward ? pin->link.i : pin->link.j;
    mg_transform move = mg_translation(backward ? -way.x : way.x, backward ? -way.y : way.y);
    for (int n = 0; n < stream->tile_count; n++) {
        mg_tile *tile = &stream->tiles[n];
        if (mg_tile_is_fixed(stream, n) ||
            (n != mover && (!island || mg_sets_find(groups, n) != mg_sets_find(groups, mover))))
            continue;
        tile->transform = mg_transform_compose(&move, &tile->transform);
        tile->transform_source.line = NULL;
    }
}

/* The pins from `first` on are new. */
static void meet_pins(mg_stream *stream, size_t first)
{
    int *groups = mg_sets_new(stream->tile_count);
    for (size_t n = 0; n < stream->edge_count; n++)
        mg_sets_join(groups, stream->edges[n].link.i, stream->edges[n].link.j);
    for (size_t n = 0; n < stream->pin_count; n++) {
        mg_link link = stream->pins[n].link;
        if (n >= first && stream->tiles[link.i].placed && stream->tiles[link.j].placed)
            meet_pin(stream, groups, &stream->pins[n]);
        mg_sets_join(groups, link.i, link.j);
    }
    free(groups);
}

static bool is_superseded(const mg_pin *old, mg_link link)
{
    return old->link.j == link.j || (old->link.i == link.j && old->link.j == link.i);
}

static int take_pins(mg_stream *stream, const mg_stream *given, const char *path)
{
    size_t old = stream->pin_count;
    if (!given->pin_count)
        return mg_fail("%s: has no pins; expected lines such as: pin TILE OTHER 480 0", path);
    MG_EACH_PIN (pin, given) {
        const char *ids[] = {given->tiles[pin->link.i].id, given->tiles[pin->link.j].id};
        mg_link link = {mg_stream_find_tile(stream, ids[0]), mg_stream_find_tile(stream, ids[1]),
                        0};
        if (link.i < 0 || link.j < 0)
            return mg_stream_fail(given, pin->source,
                                  "the scan has no tile %s; its first is called %s",
                                  ids[link.i >= 0], stream->tiles->id);
        for (size_t n = 0; n < old; n++)
            if (is_superseded(&stream->pins[n], link))
                stream->pins[n].link.i = -1;
        const char *keys =
            pin->source.keys ? mg_arena_format(&stream->arena, "%s", pin->source.keys) : NULL;
        *MG_PUSH(stream->pins, stream->pin_count) = (mg_pin){{.keys = keys}, link, pin->offset};
    }
    size_t kept = 0;
    for (size_t n = 0; n < stream->pin_count; n++)
        if (stream->pins[n].link.i >= 0)
            stream->pins[kept++] = stream->pins[n];
    stream->pin_count = kept;
    meet_pins(stream, kept - given->pin_count);
    return mg_stream_settle(stream);
}

int mg_read_pins(mg_stream *stream, const char *path)
{
    mg_stream given;
    int status = mg_stream_read(&given, (mg_operands){(char **)&path, 1}, MG_STREAM_BARE) != 0
                     ? -1
                     : take_pins(stream, &given, path);
    mg_stream_free(&given);
    return status;
}
