#include "stream/stacks.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>

#include "base/limits.h"
#include "base/number.h"
#include "stream/fields.h"
#include "stream/kinds.h"

static const char *const stack_uses[] = {"", "all", "max", "mean", "focus"};

mg_stack_use mg_stack_use_called(const char *word)
{
    return (mg_stack_use)(1 + mg_word_place(mg_span_of(word), "all max mean focus"));
}

void mg_stacks_fields(mg_cursor *c, void *record)
{
    mg_record *r = record;
    mg_known_key keys[] = {{.name = "spacing"}, {.name = "channel"}, {.name = "locked"}};
    const char *word = stack_uses[r->stacks.use];
    mg_text_field(c, &word);
    mg_end_fields(c, keys, MG_COUNT(keys));
    mg_real_key(c, keys[0], &r->stacks.spacing, MG_FACTOR_DIGITS - MG_PIXEL_DECIMALS);
    mg_int_key(c, keys[1], &r->stacks.channel, 0, MG_MAX_CHANNELS);
    mg_flag_key(c, keys[2], &r->stacks.locked);
    if (!c->out)
        c->failed |= !(r->stacks.use = mg_stack_use_called(word)) || r->stacks.spacing < 0;
}

void mg_times_fields(mg_cursor *c, void *record)
{
    mg_int_field(c, &((mg_record *)record)->times, 1, MG_MAX_STEPS);
    mg_end_fields(c, NULL, 0);
}

void mg_shift_fields(mg_cursor *c, void *record)
{
    mg_record *r = record;
    mg_int_field(c, &r->shift.channel, 1, MG_MAX_CHANNELS);
    mg_point_fields(c, &r->shift.by.x, &r->shift.by.y);
}

void mg_slices_fields(mg_cursor *c, void *record)
{
    mg_slices *s = record;
    mg_known_key keys[] = {{.name = "page"}, {.name = "step"}, {.name = "sample"}};
    mg_tile_field(c, &s->tile, 0);
    mg_int_field(c, &s->channel, 1, MG_MAX_CHANNELS);
    mg_int_field(c, &s->time, 1, MG_MAX_STEPS);
    mg_int_field(c, &s->z, 1, MG_MAX_STEPS);
    mg_int_field(c, &s->count, 1, MG_MAX_STEPS);
    mg_text_field(c, &s->path);
    mg_end_fields(c, keys, MG_COUNT(keys));
    mg_int_key(c, keys[0], &s->page, 0, INT_MAX);
    mg_int_key(c, keys[1], &s->step, 1, INT_MAX);
    mg_int_key(c, keys[2], &s->sample, -1, MG_MAX_CHANNELS - 1);
    if (!c->out && !c->failed && s->page + (double)s->step * s->count > INT_MAX)
        mg_refuse(c, keys[keys[1].value.at != NULL].value, "leads past the last page of any file");
}

void mg_drift_fields(mg_cursor *c, void *record)
{
    mg_drift *drift = record;
    mg_known_key z = {.name = "z"};
    mg_tile_field(c, &drift->tile, 0);
    mg_int_field(c, &drift->time, 1, MG_MAX_STEPS);
    mg_point_fields(c, &drift->by.x, &drift->by.y);
    mg_end_fields(c, &z, 1);
    mg_real_key(c, z, &drift->z, MG_PIXEL_DECIMALS);
    if (!c->out && fabs(drift->z) > MG_MAX_STEPS)
        mg_refuse(c, z.value, "is beyond the limit of a stack's planes");
}

int mg_compare_slices(const void *a, const void *b)
{
    const mg_slices *p = a, *q = b;
    return p->tile != q->tile         ? MG_ORDER(p->tile, q->tile)
           : p->channel != q->channel ? MG_ORDER(p->channel, q->channel)
           : p->time != q->time       ? MG_ORDER(p->time, q->time)
                                      : MG_ORDER(p->z, q->z);
}

int mg_compare_drifts(const void *a, const void *b)
{
    const mg_drift *p = a, *q = b;
    return p->tile != q->tile ? MG_ORDER(p->tile, q->tile) : MG_ORDER(p->time, q->time);
}

static int check_z(const mg_stream *s, mg_source source)
{
    double z = 0;
    return !mg_key(source.keys, "z").at ||
                   (mg_key_numbers(source.keys, "z", &z, 1) && fabs(z) <= MG_MAX_STEPS)
               ? 0
               : mg_stream_fail(s, source, "z= is not a number of planes within %d", MG_MAX_STEPS);
}

/* Without `slices` records, the others may be a user's own, from before they had a meaning. */
int mg_settle_stacks(mg_stream *s)
{
    s->stacks = (mg_stacks){0};
    s->time_count = 0;
    for (const mg_record *r = s->records; s->slice_count && r && r < s->records + s->record_count;
         r++) {
        if ((r->kind == MG_RECORD_STACKS || r->kind == MG_RECORD_TIMES) &&
            mg_record_check(s, r) != 0)
            return -1;
        s->stacks = r->kind == MG_RECORD_STACKS ? r->stacks : s->stacks;
        s->time_count = r->kind == MG_RECORD_TIMES ? r->times : s->time_count;
    }
    for (int n = 0; n < s->tile_count && s->slice_count; n++) {
        s->tiles[n].depth = 0;
        if (check_z(s, s->tiles[n].source) != 0 || check_z(s, s->tiles[n].transform_source) != 0)
            return -1;
    }
    for (size_t n = 0; n < s->slice_count; n++) {
        const mg_slices *run = &s->slices[n];
        s->tiles[run->tile].depth = MG_MAX(s->tiles[run->tile].depth, run->z + run->count - 1);
    }
    return 0;
}

double mg_expected_z(const mg_stream *stream, int tile)
{
    double z = 0;
    return mg_stream_is_volume(stream) &&
                   mg_key_numbers(stream->tiles[tile].source.keys, "z", &z, 1)
               ? z
               : 0;
}

double mg_placed_z(const mg_stream *stream, int tile)
{
    double z;
    return mg_stream_is_volume(stream) &&
                   mg_key_numbers(stream->tiles[tile].transform_source.keys, "z", &z, 1)
               ? z
               : mg_expected_z(stream, tile);
}

void mg_tile_place_z(mg_stream *stream, int tile, double z)
{
    char text[MG_NUMBER_SIZE];
    mg_source *source = &stream->tiles[tile].transform_source;
    mg_format_real(text, z, MG_PIXEL_DECIMALS);
    *source = (mg_source){.keys = mg_key_set(&stream->arena, source->keys, "z", text)};
}

const char *mg_edge_z_keys(mg_arena *arena, double z, double precision)
{
    char text[MG_NUMBER_SIZE];
    mg_format_real(text, z, MG_PIXEL_DECIMALS);
    return mg_arena_format(arena, "z=%s z-precision=%.5g", text, precision);
}

bool mg_edge_z(const mg_edge *edge, double *z, double *precision)
{
    const double unstated = 16; /* a quarter of a plane, as in the other axes */
    if (!mg_key_numbers(edge->source.keys, "z-precision", precision, 1))
        *precision = unstated;
    return mg_key_numbers(edge->source.keys, "z", z, 1) && fabs(*z) <= MG_MAX_STEPS &&
           *precision > 0 && *precision <= MG_LARGEST_VALUE;
}

bool mg_pin_z(const mg_pin *pin, double *z)
{
    return mg_key_numbers(pin->source.keys, "z", z, 1) && fabs(*z) <= MG_MAX_STEPS;
}

static int compare_with_run(const void *plane, const void *run)
{
    mg_slices wanted = *(const mg_slices *)plane;
    const mg_slices *r = run;
    wanted.z = wanted.z >= r->z && wanted.z < r->z + r->count ? r->z : wanted.z;
    return mg_compare_slices(&wanted, run);
}

const mg_slices *mg_stream_slices(const mg_stream *stream, int tile, int channel, int time, int z)
{
    mg_slices key = {.tile = tile, .channel = channel, .time = time, .z = z};
    return stream->slice_count
               ? bsearch(&key, stream->slices, stream->slice_count, sizeof key, compare_with_run)
               : NULL;
}

const mg_drift *mg_stream_drift(const mg_stream *stream, int tile, int time)
{
    mg_drift key = {.tile = tile, .time = time};
    return stream->drift_count
               ? bsearch(&key, stream->drifts, stream->drift_count, sizeof key, mg_compare_drifts)
               : NULL;
}

int mg_channel_shift(const mg_stream *stream, int channel, mg_point *shift)
{
    const mg_record *found = NULL;
    for (const mg_record *r = NULL; (r = mg_stream_record(stream, MG_RECORD_SHIFT, r));) {
        if (mg_record_check(stream, r) != 0)
            return -1;
        if (r->shift.channel == channel && found)
            return mg_stream_fail(stream, r->source, "a second shift for channel %d; keep one",
                                  channel);
        found = r->shift.channel == channel ? r : found;
    }
    *shift = found ? found->shift.by : (mg_point){0};
    return 0;
}
