/* Several inputs as the imaging cycles of one specimen. */
#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/limits.h"
#include "base/number.h"
#include "base/path.h"
#include "layout/layout.h"
#include "scan/channel.h"
#include "scan/locate.h"
#include "stream/cycles.h"
#include "stream/fields.h"
#include "stream/files.h"

/* Stated pixel sizes that differ by less than this share are one camera's. */
static const double same_pixel = 0.01;

bool mg_is_saved_stream(const char *path)
{
    FILE *file = mg_is_file(path) ? fopen(path, "rb") : NULL;
    bool saved = file && mg_stream_output.recognise(&mg_stream_output, path, file);
    if (file)
        fclose(file);
    return saved;
}

static void add_cycle(mg_stream *stream, mg_cycle cycle)
{
    mg_stream_add(stream,
                  (mg_record){.kind = MG_RECORD_CYCLE, .cycle = {++stream->cycle_count, cycle}});
}

int mg_read_stitched(mg_stream *stream, const char *path)
{
    if (mg_stream_read(stream, (mg_operands){(char **)&path, 1}, 0) != 0 ||
        mg_locate_files(stream, (mg_locate_options){.optional = true}) != 0)
        return -1;
    for (int n = 0; n < stream->tile_count; n++)
        if (!stream->tiles[n].placed)
            return mg_fail("%s: its tiles are not placed yet; give the scan, or a stream that "
                           "mg-stitch has saved",
                           path);
    return 0;
}

static int take_saved(mg_stream *stream, const char *path)
{
    if (mg_read_stitched(stream, path) != 0)
        return -1;
    if (!stream->cycle_count)
        add_cycle(stream, (mg_cycle){1, mg_channel_count(stream), .reference = true});
    if (mg_stream_settle(stream) != 0)
        return -1;
    for (int n = 0; n < stream->cycle_count; n++) {
        mg_cycle cycle = stream->cycles[n];
        cycle.fixed = true;
        mg_stream_set_cycle(stream, n, cycle);
    }
    return 0;
}

static double pixel_of(const mg_stream *stream)
{
    const mg_record *r = mg_stream_record(stream, MG_RECORD_PIXEL, NULL);
    return r && !r->malformed ? r->pixel.x : 0;
}

/* Gives a scan's records the numbers that its channels will have, and marks them as the cycle's. */
static void renumber(mg_stream *own, int number, int before)
{
    const char *text = mg_arena_format(&own->arena, "%d", number);
    for (mg_tile *tile = own->tiles; tile < own->tiles + own->tile_count; tile++)
        tile->source.keys = mg_key_set(&own->arena, tile->source.keys, "cycle", text);
    for (size_t n = 0; n < own->plane_count; n++)
        own->planes[n].channel += before;
    for (size_t n = 0; n < own->absence_count; n++)
        own->absences[n].channel += before;
    for (size_t n = 0; n < own->slice_count; n++)
        own->slices[n].channel += before;
    for (mg_record *r = own->records; r < own->records + own->record_count; r++)
        if (r->kind == MG_RECORD_CHANNEL)
            r->channel.number += before;
        else if (r->kind == MG_RECORD_COLOR)
            r->color.channel += before;
        else if (r->kind == MG_RECORD_LAYOUT)
            r->source.keys = mg_key_set(&own->arena, r->source.keys, "cycle", text);
}

static int check_alike(const mg_stream *stream, const mg_stream *own, const char *input)
{
    const mg_record *a = mg_stream_record(stream, MG_RECORD_STACKS, NULL);
    const mg_record *b = mg_stream_record(own, MG_RECORD_STACKS, NULL);
    if (mg_stream_record(own, MG_RECORD_TIMES, NULL) ||
        mg_stream_record(stream, MG_RECORD_TIMES, NULL))
        return mg_fail("%s: cycles cannot be time series too; choose one time point with --time",
                       input);
    if (stream->tile_count &&
        (a && a->stacks.use == MG_STACKS_WHOLE) != (b && b->stacks.use == MG_STACKS_WHOLE))
        return mg_fail(
            "%s: only some of the cycles are stacks; project them with --z max, mean or focus",
            input);
    if (a && b &&
        (a->stacks.use != b->stacks.use ||
         (a->stacks.use == MG_STACKS_WHOLE && a->stacks.spacing > 0 && b->stacks.spacing > 0 &&
          fabs(a->stacks.spacing / b->stacks.spacing - 1) > same_pixel)))
        return mg_fail("%s: its stacks differ from the earlier cycles' in their spacing or in --z",
                       input);
    return 0;
}

/* `pixel` gets the cycle's own size of a pixel, or 0. */
static int append_cycle(mg_stream *stream, const char *input, const mg_layout_options *options,
                        double *pixel)
{
    mg_stream own = {0};
    int number = stream->cycle_count + 1, before = number > 1 ? mg_channel_count(stream) : 0;
    int status = mg_layout_read(&own, input, options) != 0 ? -1 : check_alike(stream, &own, input);
    int count = mg_channel_count(&own);
    if (status == 0 && before + count > MG_MAX_CHANNELS)
        status = mg_fail("%s: the cycles have more than the limit of %d channels", input,
                         MG_MAX_CHANNELS);
    if (status == 0) {
        *pixel = pixel_of(&own);
        renumber(&own, number, before);
        mg_stream_append(stream, &own, mg_arena_format(&own.arena, "c%d:", number));
        for (const mg_record *r = own.records; r < own.records + own.record_count; r++)
            if ((r->kind != MG_RECORD_PIXEL && r->kind != MG_RECORD_STACKS) ||
                !mg_stream_record(stream, r->kind, NULL))
                mg_stream_add(stream, *r);
        add_cycle(stream, (mg_cycle){before + 1, .channel_count = count});
        mg_arena_merge(&stream->arena, &own.arena);
    }
    mg_stream_free(&own);
    return status;
}

/* The mosaic has the reference's pixels. */
static int set_scales(mg_stream *stream, const double *pixels, int first, mg_operands inputs)
{
    double own = stream->reference < first ? pixel_of(stream) : pixels[stream->reference - first];
    for (int n = first; n < stream->cycle_count && own > 0; n++) {
        mg_cycle cycle = stream->cycles[n];
        cycle.scale = pixels[n - first] / own;
        if (cycle.scale == 0 || fabs(cycle.scale - 1) < same_pixel)
            continue;
        if (cycle.scale < 1 / MG_MOST_CYCLE_SCALE || cycle.scale > MG_MOST_CYCLE_SCALE)
            return mg_fail(
                "%s: its pixels are %g times the reference's, and the limit is %g either "
                "way; if that is wrong, give --pixel-size",
                inputs.words[n - first], cycle.scale, MG_MOST_CYCLE_SCALE);
        mg_stream_set_cycle(stream, n, cycle);
        for (mg_tile *t = stream->tiles; t < stream->tiles + stream->tile_count; t++)
            if (t->cycle == n) {
                t->x = (t->x + (t->width - 1) / 2.0) * cycle.scale - (t->width - 1) / 2.0;
                t->y = (t->y + (t->height - 1) / 2.0) * cycle.scale - (t->height - 1) / 2.0;
            }
    }
    if (own > 0 && own != pixel_of(stream))
        mg_stream_set(stream, (mg_record){.kind = MG_RECORD_PIXEL, .pixel = {own, own}});
    return 0;
}

int mg_layout_read_cycles(mg_stream *stream, mg_operands inputs, const mg_layout_options *options)
{
    if (mg_is_saved_stream(*inputs.words)) {
        if (options->reference > 0)
            return mg_fail("%s: has its reference already; leave out --reference", *inputs.words);
        if (take_saved(stream, *inputs.words) != 0)
            return -1;
        inputs = (mg_operands){inputs.words + 1, inputs.count - 1};
    }
    int first = stream->cycle_count, reference = MG_MAX(options->reference, 1) - 1, status = 0;
    if (reference >= inputs.count)
        return mg_fail("--reference %d: there are only %d cycles", reference + 1, inputs.count);
    double *pixels = mg_alloc((size_t)inputs.count, sizeof *pixels);
    for (int n = 0; n < inputs.count && status == 0; n++)
        status = append_cycle(stream, inputs.words[n], options, &pixels[n]);
    if (status == 0 && (status = mg_stream_settle(stream)) == 0 && !first) {
        mg_cycle cycle = stream->cycles[stream->reference = reference];
        cycle.reference = true;
        mg_stream_set_cycle(stream, reference, cycle);
    }
    status = status != 0 ? -1 : set_scales(stream, pixels, first, inputs);
    free(pixels);
    return status;
}

static bool is_nuclear(const char *name)
{
    static const char *const stains[] = {"dapi",   "hoechst",     "dna",
                                         "nuclei", "nuclear",     "nucleus",
                                         "draq",   "hematoxylin", "haematoxylin"};
    for (const char *at = name; at && *at; at++)
        for (size_t n = 0; n < MG_COUNT(stains) && (at == name || !isalpha((unsigned char)at[-1]));
             n++)
            if (strncasecmp(at, stains[n], strlen(stains[n])) == 0)
                return true;
    return false;
}

/* By its number within the cycle, or by its name; else 0. An empty choice is the nuclear stain. */
static int find_in_cycle(const mg_stream *stream, const mg_cycle *cycle, mg_span choice)
{
    int number;
    if (mg_parse_int(choice.at, choice.length, 1, cycle->channel_count, &number))
        return cycle->first_channel + number - 1;
    for (number = cycle->first_channel; number < cycle->first_channel + cycle->channel_count;
         number++) {
        const char *name = mg_channel_name(stream, number);
        if (choice.length ? name && strlen(name) == choice.length &&
                                strncasecmp(name, choice.at, choice.length) == 0
                          : is_nuclear(name))
            return number;
    }
    return choice.length ? 0 : cycle->first_channel;
}

int mg_choose_cycle_channels(mg_stream *stream, const char *list)
{
    const char *rest = list ? list : "";
    bool each = strchr(rest, ',');
    if (!stream->cycle_count && list && stream->stacks.use == MG_STACKS_FOCUS) {
        mg_channel channel;
        if (mg_channel_find(stream, list, &channel) != 0)
            return -1;
        stream->stacks.channel = channel.number;
        mg_stream_set(stream, (mg_record){.kind = MG_RECORD_STACKS, .stacks = stream->stacks});
    }
    for (int n = 0; n < stream->cycle_count; n++) {
        mg_cycle cycle = stream->cycles[n];
        if (cycle.fixed && cycle.channel)
            continue;
        if (!rest)
            return mg_fail(
                "--channel %s: has nothing for cycle %d; give one channel for all, or one "
                "for each",
                list, n + 1);
        mg_span choice = {rest, strcspn(rest, ",")};
        if (!(cycle.channel = find_in_cycle(stream, &cycle, choice)))
            return mg_fail("cycle %d has no channel '%.*s'; give a name, or a number from 1 to %d",
                           n + 1, (int)choice.length, choice.at, cycle.channel_count);
        mg_stream_set_cycle(stream, n, cycle);
        rest = !each ? rest : rest[choice.length] ? rest + choice.length + 1 : NULL;
    }
    return each && rest && stream->cycle_count
               ? mg_fail("--channel %s: has more channels than there are cycles", list)
               : 0;
}
