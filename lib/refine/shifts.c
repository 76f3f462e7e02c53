/* The shift between channels, as filters and a lens's colour error cause it. */
#include <math.h>
#include <stdlib.h>

#include "base/parallel.h"
#include "math/statistics.h"
#include "refine/drift.h"
#include "signal/revisit.h"
#include "stream/stacks.h"

enum { SAMPLE = 12 }; /* tiles */

static const double reach = 10;      /* px; a filter's wedge moves the picture by a few */
static const double agreement = 0.5; /* px from the median, for a tile to bear it out */

typedef struct {
    const mg_stream *stream;
    int channel, by; /* the second is the one that it is compared with */
    int tiles[SAMPLE];
    size_t count;
    mg_point found[SAMPLE]; /* NaN where nothing is */
} comparison;

static int compare_tile(void *context, size_t index, int worker)
{
    comparison *c = context;
    const mg_plane_address addresses[] = {
        {c->tiles[index], .channel = c->by},
        {c->tiles[index], .channel = c->channel},
        {c->tiles[(index + 1) % c->count], .channel = c->channel}};
    mg_image images[MG_COUNT(addresses)] = {{0}};
    mg_view views[MG_COUNT(addresses)];
    int status = 0;
    (void)worker;
    for (size_t n = 0; n < MG_COUNT(addresses) && status == 0; n++)
        if ((status = mg_plane_read(c->stream, addresses[n], MG_READ_GREY, &images[n])) == 0)
            views[n] = mg_view_of(&images[n], -1);
    mg_revisit_fit fit;
    c->found[index] = (mg_point){NAN, NAN};
    if (status == 0 && mg_revisit_surely(&(mg_revisit){&views[0], &views[1], mg_translation(0, 0),
                                                       reach, c->count > 1 ? &views[2] : NULL},
                                         &fit)) {
        mg_point_pair middle = mg_revisit_middle(&fit);
        c->found[index] = mg_sub(middle.to, middle.from);
    }
    for (size_t n = 0; n < MG_COUNT(addresses); n++)
        mg_image_free(&images[n]);
    return status;
}

/* Two stains may lie beside each other in every cell, but not on the same side all over a slide. */
static bool find_shift(const comparison *c, mg_point *shift)
{
    double xs[SAMPLE], ys[SAMPLE];
    size_t count = 0, agreeing = 0;
    for (size_t n = 0; n < c->count; n++)
        if (!isnan(c->found[n].x)) {
            xs[count] = c->found[n].x;
            ys[count++] = c->found[n].y;
        }
    *shift = (mg_point){mg_median(xs, count), mg_median(ys, count)};
    for (size_t n = 0; n < c->count; n++)
        agreeing += mg_distance_between(c->found[n], *shift) < agreement;
    return agreeing && agreeing >= MG_MIN(c->count, 3) && 3 * agreeing >= 2 * count;
}

static int measure_channel(mg_stream *stream, int number, mg_channel channel)
{
    comparison c = {stream, .channel = number};
    for (size_t n = 0; n < (size_t)stream->tile_count && c.count < SAMPLE; n++) {
        int tile = (int)mg_spread(n, (size_t)stream->tile_count);
        if (mg_tile_has_channel(stream, tile, number))
            c.by = mg_channel_of_tile(stream, c.tiles[c.count++] = tile, channel.number);
    }
    mg_point shift;
    if (mg_channel_shift(stream, number, &shift) != 0)
        return -1;
    if (!c.count || c.by == number || shift.x != 0 || shift.y != 0)
        return 0;
    if (mg_parallel(NULL, c.count, compare_tile, &c) != 0)
        return -1;
    if (!find_shift(&c, &shift)) {
        mg_warn(
            "channel %d has too little in common with channel %d to measure their shift; take it "
            "from a scan of beads, and give it with --shift",
            number, c.by);
        return 0;
    }
    mg_note("channel %d is shifted by %.2f,%.2f px onto channel %d", number, shift.x, shift.y,
            c.by);
    mg_stream_add(stream, (mg_record){.kind = MG_RECORD_SHIFT, .shift = {number, shift}});
    return 0;
}

int mg_measure_shifts(mg_stream *stream, mg_channel channel)
{
    int status = 0;
    for (int number = 1; number <= mg_channel_count(stream) && status == 0; number++)
        status = measure_channel(stream, number, channel);
    return status;
}
