#include "scan/channel.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/limits.h"
#include "base/number.h"
#include "scan/projection.h"
#include "stream/fields.h"
#include "stream/stacks.h"

int mg_channel_count(const mg_stream *stream)
{
    int count = 1;
    for (const mg_record *r = NULL; (r = mg_stream_record(stream, MG_RECORD_CYCLE, r));)
        if (!r->malformed)
            count = MG_MAX(count, r->cycle.is.first_channel + r->cycle.is.channel_count - 1);
    for (size_t n = 0; n < stream->plane_count; n++)
        count = MG_MAX(count, stream->planes[n].channel);
    return count;
}

const char *mg_channel_name(const mg_stream *stream, int number)
{
    for (const mg_record *r = NULL; (r = mg_stream_record(stream, MG_RECORD_CHANNEL, r));)
        if (!r->malformed && r->channel.number == number)
            return r->channel.name;
    return NULL;
}

mg_stream_part mg_channel_part(const mg_stream *stream, int channel)
{
    bool *keep = mg_alloc((size_t)stream->tile_count, sizeof *keep);
    for (int n = 0; n < stream->tile_count; n++)
        keep[n] = mg_has_plane(stream, (mg_plane_address){n, .channel = channel});
    mg_stream_part part = mg_stream_part_of(stream, keep);
    free(keep);
    return part;
}

int mg_channel_first_tile(const mg_stream *stream, int channel)
{
    for (int n = 0; n < stream->tile_count; n++)
        if (mg_tile_has_channel(stream, n, channel))
            return n;
    return mg_fail("no tile of the stream has channel %d", channel);
}

/* The lowest channel whose name `compare` finds equal to the text, or 0. */
static int find_name(const mg_stream *stream, const char *text,
                     int (*compare)(const char *, const char *))
{
    int found = 0;
    for (const mg_record *r = NULL; (r = mg_stream_record(stream, MG_RECORD_CHANNEL, r));) {
        int number = r->malformed ? 0 : r->channel.number;
        if (number && (!found || number < found) && compare(r->channel.name, text) == 0)
            found = number;
    }
    return found;
}

static int fail_unknown(const mg_stream *stream, const char *text, int count)
{
    mg_error_set("there is no channel \"%s\"; choose", text);
    for (int number = 1; number <= count; number++) {
        const char *name = mg_channel_name(stream, number);
        mg_error_set("%s %d%s%s%s,", mg_error(), number, name ? " (" : "", name ? name : "",
                     name ? ")" : "");
    }
    return mg_fail("%s or red, green or blue of an RGB image", mg_error());
}

int mg_channel_find(const mg_stream *stream, const char *text, mg_channel *channel)
{
    static const char *const colours[] = {"red", "green", "blue"};
    int count = mg_channel_count(stream);
    *channel = (mg_channel){.number = 1, .sample = -1};
    if (!text || mg_parse_int(text, strlen(text), 1, count, &channel->number))
        return 0;
    int named = find_name(stream, text, strcmp);
    if (named || (named = find_name(stream, text, strcasecmp))) {
        channel->number = named;
        return 0;
    }
    for (int n = 0; n < (int)MG_COUNT(colours); n++)
        if (strcasecmp(text, colours[n]) == 0) {
            *channel = (mg_channel){.number = 1, .sample = n};
            return 0;
        }
    return fail_unknown(stream, text, count);
}

int mg_registration_channel(const mg_stream *stream, const char *text, mg_channel *channel)
{
    if (!stream->cycle_count)
        return mg_channel_find(stream, text, channel);
    int number = 0, fewest = MG_MAX_CHANNELS;
    for (int n = 0; n < stream->cycle_count; n++)
        fewest = MG_MIN(fewest, stream->cycles[n].channel_count);
    if (text && !mg_parse_int(text, strlen(text), 1, fewest, &number))
        return mg_fail("--channel %s: with cycles, give a number from 1 to %d here; mg-tiles "
                       "--channel takes names, and one for each cycle",
                       text, fewest);
    *channel = (mg_channel){-number, -1};
    return 0;
}

int mg_channel_of_tile(const mg_stream *stream, int tile, int channel)
{
    const mg_cycle *cycle = stream->cycle_count ? &stream->cycles[stream->tiles[tile].cycle] : NULL;
    return channel > 0 ? channel
           : !cycle    ? MG_MAX(-channel, 1)
           : channel   ? cycle->first_channel - channel - 1
                       : MG_MAX(cycle->channel, cycle->first_channel);
}

static int compare_planes(const void *a, const void *b)
{
    const mg_plane *wanted = a, *plane = b;
    return wanted->tile != plane->tile ? MG_ORDER(wanted->tile, plane->tile)
                                       : MG_ORDER(wanted->channel, plane->channel);
}

static const mg_plane *find_plane(const mg_stream *stream, int tile, int channel)
{
    mg_plane wanted = {.tile = tile, .channel = channel};
    return stream->plane_count ? bsearch(&wanted, stream->planes, stream->plane_count,
                                         sizeof wanted, compare_planes)
                               : NULL;
}

/* A tile's own image is its first sample, if the next channel is another sample of it. */
static int own_sample(const mg_stream *stream, int tile)
{
    const mg_tile *t = &stream->tiles[tile];
    const mg_plane *next = find_plane(stream, tile, mg_channel_of_tile(stream, tile, -2));
    return next && next->sample > 0 && next->page == t->page && t->path &&
                   strcmp(next->path, t->path) == 0
               ? 0
               : MG_WHOLE_PIXEL;
}

/* The run with that plane or, for a z of 0, with the first. `z` gets the plane. */
static const mg_slices *find_slices(const mg_stream *stream, mg_plane_address a, int *z)
{
    for (*z = MG_MAX(a.z, 1); *z <= (a.z ? a.z : stream->tiles[a.tile].depth); ++*z) {
        const mg_slices *run = mg_stream_slices(stream, a.tile, a.channel, MG_MAX(a.time, 1), *z);
        if (run)
            return run;
    }
    return NULL;
}

bool mg_has_plane(const mg_stream *stream, mg_plane_address address)
{
    return mg_tile_has_channel(stream, address.tile, address.channel) &&
           (stream->tiles[address.tile].depth ? find_slices(stream, address, &(int){0}) != NULL
                                              : address.z <= 1 && address.time <= 1);
}

int mg_plane_find(const mg_stream *stream, mg_plane_address address, mg_plane *plane)
{
    int tile = address.tile, channel = address.channel;
    const mg_tile *t = &stream->tiles[tile];
    const mg_plane *found = find_plane(stream, tile, channel);
    *plane = found ? *found
                   : (mg_plane){.source = t->source,
                                .tile = tile,
                                .channel = channel,
                                .path = t->path,
                                .page = t->page,
                                .sample = own_sample(stream, tile)};
    int z;
    const mg_slices *run = find_slices(stream, address, &z);
    if (run) {
        *plane =
            (mg_plane){run->source, tile, channel, run->path, run->page + (z - run->z) * run->step,
                       run->sample};
        return 0;
    }
    if (address.z > 1 || address.time > 1)
        return mg_stream_fail(stream, t->source, "tile %s has no slices record for z %d at time %d",
                              t->id, MG_MAX(address.z, 1), MG_MAX(address.time, 1));
    if (!found && channel != mg_channel_of_tile(stream, tile, -1))
        return mg_stream_fail(stream, t->source, "tile %s has no plane record for channel %d",
                              t->id, channel);
    return plane->path ? 0 : mg_fail("tile %s has no tile record to name its file", t->id);
}

mg_image_part mg_plane_part(const mg_plane *plane, int flags)
{
    return (mg_image_part){plane->page, flags, .one_sample = plane->sample != MG_WHOLE_PIXEL,
                           .sample = MG_MAX(plane->sample, 0)};
}

/* Once a run, as the other tiles are likely the same. */
static void warn_of_lost_samples(const mg_plane *plane, const mg_image *image)
{
    static atomic_flag warned = ATOMIC_FLAG_INIT;
    int channels = 1 + image->contents.more_channels;
    if (plane->sample == MG_WHOLE_PIXEL && channels > image->samples &&
        !atomic_flag_test_and_set(&warned))
        mg_warn("%s: holds %d channels as samples, but the stream takes only %d; list the tiles "
                "with mg-tiles, or add plane records with sample=",
                plane->path, channels, image->samples);
}

int mg_plane_read(const mg_stream *stream, mg_plane_address address, int flags, mg_image *image)
{
    const mg_tile *t = &stream->tiles[address.tile];
    mg_plane plane;
    *image = (mg_image){0};
    address.channel = mg_channel_of_tile(stream, address.tile, address.channel);
    if (!mg_has_plane(stream, address)) {
        *image = mg_image_new(t->width, t->height, 1, MG_U8);
        return 0;
    }
    if (!address.z && t->depth > 1)
        return mg_project(stream, address, flags, image);
    if (mg_plane_find(stream, address, &plane) != 0 ||
        mg_image_read(plane.path, mg_plane_part(&plane, flags), image) != 0)
        return -1;
    warn_of_lost_samples(&plane, image);
    if (image->width == t->width && image->height == t->height)
        return 0;
    mg_error_set("%s: the image is %dx%d, but the record of tile %s says %dx%d; run mg-tiles again",
                 plane.path, image->width, image->height, t->id, t->width, t->height);
    mg_image_free(image);
    return -1;
}
