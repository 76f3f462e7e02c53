/* The planes of stacks and time series, from the sources to the stream's `slices` records. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "layout/builder.h"
#include "stream/fields.h"

/* The distinct depths or times, rising. */
typedef struct {
    int *values;
    size_t count;
} step_list;

/* A file's own planes, under the depth and time of its name. */
static int add_entry_slices(const mg_builder *builder, const mg_entry *entry, int channel,
                            mg_stored_slice **all, int *count)
{
    const mg_stored_channel *c = &entry->image.channels[channel];
    mg_stored_slice lone = {c->path, .page = c->page};
    bool z = builder->options->stacks && entry->z >= 0,
         time = builder->options->all_times && entry->time >= 0;
    for (int n = 0; n < MG_MAX(c->slice_count, 1); n++) {
        mg_stored_slice slice = c->slice_count ? c->slices[n] : lone;
        if ((z && n && slice.z != c->slices->z) || (time && n && slice.time != c->slices->time))
            return mg_fail(
                "%s: both its name and its pages give the %s; give a --pattern that says "
                "what the numbers in the names are",
                c->path, z ? "depth" : "time");
        slice.z = z ? entry->z : slice.z;
        slice.time = time ? entry->time : slice.time;
        *MG_PUSH(*all, *count) = slice;
    }
    return 0;
}

int mg_entries_fold(mg_builder *builder, mg_entry *group, int count)
{
    for (int n = 0; n < count && !group->fault; n++) {
        group->fault = group[n].fault;
        if (!group->fault && group[n].image.channel_count != group->image.channel_count)
            return mg_fail("%s: has other channels than %s, which is a plane of the same tile",
                           group[n].image.channels->path, group->image.channels->path);
    }
    int status = 0;
    for (int channel = 0; channel < group->image.channel_count && !group->fault; channel++) {
        mg_stored_slice *all = NULL;
        int total = 0;
        for (int n = 0; n < count && status == 0; n++)
            status = add_entry_slices(builder, &group[n], channel, &all, &total);
        group->image.channels[channel].slices =
            mg_arena_adopt(&builder->arena, all, (size_t)total, sizeof *all);
        group->image.channels[channel].slice_count = total;
    }
    return status;
}

static int compare_numbers(const void *a, const void *b)
{
    return MG_ORDER(*(const int *)a, *(const int *)b);
}

/* Sources number their planes from anywhere, and with gaps. */
static step_list list_steps(const mg_builder *builder, bool time)
{
    step_list steps = {0};
    MG_EACH_ENTRY (entry, builder)
        for (int c = 0; c < entry->image.channel_count && !entry->fault; c++) {
            const mg_stored_channel *channel = &entry->image.channels[c];
            for (int n = 0; n < channel->slice_count; n++)
                *MG_PUSH(steps.values, steps.count) =
                    time ? channel->slices[n].time : channel->slices[n].z;
        }
    if (!steps.values)
        return steps;
    qsort(steps.values, steps.count, sizeof *steps.values, compare_numbers);
    size_t kept = 1;
    for (size_t n = 1; n < steps.count; n++)
        if (steps.values[n] != steps.values[kept - 1])
            steps.values[kept++] = steps.values[n];
    steps.count = kept;
    return steps;
}

/* From 1. */
static int rank_in(step_list steps, int value)
{
    const int *found =
        steps.values ? bsearch(&value, steps.values, steps.count, sizeof value, compare_numbers)
                     : NULL;
    return found ? (int)(found - steps.values) + 1 : 1;
}

static int compare_slices(const void *a, const void *b)
{
    const mg_stored_slice *p = a, *q = b;
    return p->time != q->time ? MG_ORDER(p->time, q->time) : MG_ORDER(p->z, q->z);
}

/* Gives the number of its planes, or -1. */
static int add_runs(mg_stream *stream, const mg_stored_channel *channel, mg_slices model,
                    const step_list *steps)
{
    mg_stored_slice lone = {channel->path, .page = channel->page, .z = INT32_MIN,
                            .time = INT32_MIN};
    const mg_stored_slice *slices = channel->slice_count ? channel->slices : &lone;
    if (channel->slice_count)
        qsort(channel->slices, (size_t)channel->slice_count, sizeof *slices, compare_slices);
    mg_slices *run = NULL;
    for (int n = 0; n < MG_MAX(channel->slice_count, 1); n++) {
        const mg_stored_slice *s = &slices[n];
        if (n && compare_slices(s - 1, s) == 0)
            return mg_fail(
                "%s and %s hold the same plane of one tile; remove one, or give a --pattern "
                "that tells them apart",
                s[-1].path, s->path);
        model.time = rank_in(steps[1], s->time);
        model.z = rank_in(steps[0], s->z);
        int step = n ? s->page - s[-1].page : 0;
        if (run && run->time == model.time && run->z + run->count == model.z && step > 0 &&
            (run->count == 1 || step == run->step) && strcmp(run->path, s->path) == 0) {
            run->step = step;
            run->count++;
            continue;
        }
        model.path = mg_arena_format(&stream->arena, "%s", s->path);
        model.page = s->page;
        *(run = MG_PUSH(stream->slices, stream->slice_count)) = model;
    }
    return MG_MAX(channel->slice_count, 1);
}

static int add_tile_slices(mg_stream *stream, int tile, const mg_entry *entry,
                           const step_list *steps, int *short_of)
{
    for (int n = 0; n < entry->image.channel_count; n++) {
        const mg_stored_channel *channel = &entry->image.channels[n];
        mg_slices model = {
            .tile = tile, .channel = n + 1, .count = 1, .step = 1, .sample = channel->sample};
        int planes = channel->absent ? 0 : add_runs(stream, channel, model, steps);
        if (planes < 0)
            return -1;
        *short_of +=
            planes && (size_t)planes < MG_MAX(steps[0].count, 1) * MG_MAX(steps[1].count, 1);
    }
    if (entry->depth != 0 && steps[0].count > 1) {
        char text[MG_NUMBER_SIZE];
        mg_format_real(text, entry->depth, 4);
        stream->tiles[tile].source.keys =
            mg_key_set(&stream->arena, stream->tiles[tile].source.keys, "z", text);
    }
    return 0;
}

static int add_stacks_record(mg_stream *stream, const mg_builder *builder, size_t planes)
{
    const mg_layout_options *o = builder->options;
    mg_stacks stacks = {o->stacks, o->spacing, .locked = o->lock_z};
    double low = INFINITY, high = -INFINITY;
    MG_EACH_ENTRY (entry, builder) {
        stacks.spacing = stacks.spacing > 0 || entry->fault ? stacks.spacing : entry->image.spacing;
        low = fmin(low, entry->depth);
        high = fmax(high, entry->depth);
    }
    if (high > low &&
        (planes < 2 || (o->stacks != MG_STACKS_WHOLE && 2 * (high - low) > (double)planes)))
        return mg_fail("%s: its tiles lie in several layers, which %s", builder->input,
                       planes < 2 ? "only stacks can"
                                  : "would hide each other in a projection; give --z all");
    if (planes > 1)
        mg_stream_add(stream, (mg_record){.kind = MG_RECORD_STACKS, .stacks = stacks});
    return 0;
}

int mg_builder_add_slices(mg_stream *stream, const mg_builder *builder)
{
    const mg_layout_options *o = builder->options;
    step_list steps[] = {list_steps(builder, false), list_steps(builder, true)};
    int status = MG_MAX(steps[0].count, steps[1].count) > MG_MAX_STEPS
                     ? mg_fail("%s: has more than the limit of %d planes or time points",
                               builder->input, MG_MAX_STEPS)
                     : add_stacks_record(stream, builder, steps[0].count);
    if (o->stacks && steps[0].count < 2)
        mg_note("%s: the tiles have one plane each, so --z changes nothing", builder->input);
    if (o->all_times && steps[1].count < 2)
        mg_note("%s: the tiles have one time point, so --time changes nothing", builder->input);
    if (steps[1].count > 1)
        mg_stream_add(stream, (mg_record){.kind = MG_RECORD_TIMES, .times = (int)steps[1].count});
    int tile = 0, short_of = 0;
    MG_EACH_ENTRY (entry, builder)
        if (status == 0 && !entry->fault && MG_MAX(steps[0].count, steps[1].count) > 1)
            status = add_tile_slices(stream, tile++, entry, steps, &short_of);
    if (status == 0 && short_of)
        mg_warn(
            "%s: %d of the tiles' channels have fewer planes or time points than the others, and "
            "are left empty there",
            builder->input, short_of);
    free(steps[0].values);
    free(steps[1].values);
    return status;
}
