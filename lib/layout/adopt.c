/* Applying a saved stream's result to other files of the same positions. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "layout/layout.h"
#include "stream/fields.h"
#include "stream/pairs.h"
#include "stream/part.h"
#include "stream/stacks.h"

/* A stage returns to a position within a few pixels, and neighbours lie much further apart. */
static const double SAME_POSITION = 0.02; /* of a tile's size */

/* The three match_ functions each give every new tile its saved tile, or -1, in `match`. They are
 * true if that pairing can be trusted. */
static bool match_ids(const mg_stream *stream, const mg_stream *saved, int *match)
{
    int found = 0;
    for (int n = 0; n < stream->tile_count; n++)
        found += (match[n] = mg_stream_find_tile(saved, stream->tiles[n].id)) >= 0;
    return found == MG_MIN(stream->tile_count, saved->tile_count);
}

static bool states_positions(const mg_stream *stream)
{
    const mg_record *layout = mg_stream_record(stream, MG_RECORD_LAYOUT, NULL);
    return layout && layout->layout.origin && strcmp(layout->layout.origin, "file") == 0 &&
           !layout->layout.unsettled && !layout->source.keys;
}

static void put_boxes(const mg_stream *stream, mg_box *boxes)
{
    mg_point low = {INFINITY, INFINITY};
    for (int n = 0; n < stream->tile_count; n++)
        low = (mg_point){fmin(low.x, stream->tiles[n].x), fmin(low.y, stream->tiles[n].y)};
    for (int n = 0; n < stream->tile_count; n++) {
        const mg_tile *tile = &stream->tiles[n];
        double x = tile->x - low.x, y = tile->y - low.y;
        boxes[n] =
            (mg_box){x, y, x + SAME_POSITION * tile->width, y + SAME_POSITION * tile->height};
    }
}

static bool match_positions(const mg_stream *stream, const mg_stream *saved, int *match)
{
    if (!states_positions(stream))
        return false;
    int count = stream->tile_count, found = 0;
    mg_box *boxes = mg_alloc((size_t)count + (size_t)saved->tile_count, sizeof *boxes);
    put_boxes(stream, boxes);
    put_boxes(saved, boxes + count);
    mg_pairs pairs = mg_pairs_of_boxes(boxes, count + saved->tile_count);
    for (size_t n = 0; n < pairs.count; n++)
        if (pairs.items[n].i == found && found < count && pairs.items[n].j >= count)
            match[found++] = pairs.items[n].j - count;
    bool sound = found == count && pairs.count == (size_t)count;
    free(pairs.items);
    free(boxes);
    return sound;
}

static bool match_order(const mg_stream *stream, const mg_stream *saved, int *match)
{
    if (stream->tile_count != saved->tile_count)
        return false;
    for (int n = 0; n < stream->tile_count; n++)
        match[n] = n;
    mg_note("the tiles' IDs differ from the saved ones; pairing them in order, from %s and %s",
            stream->tiles->path, saved->tiles->path);
    return true;
}

static int adopt_tile(mg_stream *stream, mg_tile *tile, const mg_stream *saved, int number)
{
    const mg_tile *old = &saved->tiles[number];
    if (tile->width != old->width || tile->height != old->height)
        return mg_fail("%s: is %dx%d pixels, but the saved tile %s is %dx%d", tile->path,
                       tile->width, tile->height, old->id, old->width, old->height);
    tile->x = old->x;
    tile->y = old->y;
    tile->placed = old->placed;
    tile->transform = old->transform;
    tile->trust = old->trust;
    if (old->placed && mg_stream_is_volume(stream) && mg_stream_is_volume(saved))
        mg_tile_place_z(stream, (int)(tile - stream->tiles), mg_placed_z(saved, number));
    tile->source.keys = mg_key_set(&stream->arena, tile->source.keys, "index", NULL);
    return 0;
}

static void drop_unmatched(mg_stream *stream, const int *match, const char *name)
{
    bool *keep = mg_alloc((size_t)stream->tile_count, sizeof *keep);
    for (int n = 0; n < stream->tile_count; n++)
        if (!(keep[n] = match[n] >= 0))
            mg_warn("%s: has no tile for %s; leaving it out", name, stream->tiles[n].path);
    mg_stream_keep_tiles(stream, keep);
    free(keep);
}

static void adopt_pins(mg_stream *stream, const mg_stream *saved, const int *match)
{
    int *heirs = mg_alloc((size_t)saved->tile_count, sizeof *heirs); /* the new index, plus 1 */
    for (int n = 0; n < stream->tile_count; n++)
        if (match[n] >= 0)
            heirs[match[n]] = n + 1;
    for (size_t n = 0; n < saved->pin_count; n++) {
        const mg_pin *pin = &saved->pins[n];
        const char *keys = pin->source.keys;
        if (heirs[pin->link.i] && heirs[pin->link.j])
            *MG_PUSH(stream->pins, stream->pin_count) =
                (mg_pin){.source.keys = keys ? mg_arena_format(&stream->arena, "%s", keys) : NULL,
                         .link = {heirs[pin->link.i] - 1, heirs[pin->link.j] - 1, 0},
                         .offset = pin->offset};
    }
    free(heirs);
}

static void adopt_refinement(mg_stream *stream, const mg_stream *saved, const int *match)
{
    for (size_t n = 0; n < saved->distortion_count; n++)
        mg_stream_add_distortion(stream, saved->distortions[n]);
    for (int n = 0; n < stream->tile_count; n++) {
        const mg_deformation *old = match[n] >= 0 ? mg_stream_deformation(saved, match[n]) : NULL;
        if (old) {
            mg_deformation own = *old;
            own.tile = n;
            mg_stream_add_deformation(stream, own);
        }
    }
}

int mg_layout_adopt(mg_stream *stream, const mg_stream *saved, const char *name)
{
    int *match = mg_alloc((size_t)stream->tile_count, sizeof *match), status = 0;
    if (!saved->tile_count ||
        (!match_ids(stream, saved, match) && !match_positions(stream, saved, match) &&
         !match_order(stream, saved, match)))
        status = mg_fail("%s: its %d tiles match these %d neither by ID, by position nor in number",
                         name, saved->tile_count, stream->tile_count);
    for (int n = 0; n < stream->tile_count && status == 0; n++)
        if (match[n] >= 0)
            status = adopt_tile(stream, &stream->tiles[n], saved, match[n]);
    if (status == 0) {
        adopt_pins(stream, saved, match);
        adopt_refinement(stream, saved, match);
        drop_unmatched(stream, match, name);
        stream->lens = saved->lens;
        mg_stream_set(stream, (mg_record){.kind = MG_RECORD_LAYOUT, .layout.origin = "file"});
        const mg_record *pixel = mg_stream_record(saved, MG_RECORD_PIXEL, NULL);
        if (pixel && !mg_stream_record(stream, MG_RECORD_PIXEL, NULL)) {
            mg_record copy = *pixel;
            copy.source.line = mg_arena_format(&stream->arena, "%s", pixel->source.line);
            mg_stream_add(stream, copy);
        }
    }
    free(match);
    return status;
}
