/* Joins the entries of one position, which are its channels, depths and times, into one tile. */
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "layout/builder.h"
#include "layout/names/names.h"

/* A stage's readings for the channels of one field differ by its repeatability, a micrometre or so.
 * Neighbours lie further apart than this share of a tile, even at 95% overlap. */
static const double SAME_PLACE = 0.01;

static mg_point position(const mg_entry *entry)
{
    return mg_add(entry->image.at.pixels, entry->image.at.microns);
}

static double place_tolerance(const mg_builder *builder)
{
    const mg_series *first = &builder->entries->image;
    if (first->pixel.x > 0 && first->channels->width > 0)
        return SAME_PLACE * first->pixel.x * first->channels->width;
    /* The scan's extent, divided by the number of entries, is at most the step between tiles. */
    double extent = 0;
    for (int n = 0; n < builder->count; n++) {
        mg_point away = mg_sub(position(&builder->entries[n]), position(builder->entries));
        extent = fmax(extent, hypot(away.x, away.y));
    }
    return extent > 0 ? SAME_PLACE * extent / builder->count : 1;
}

/* The plane is cut into squares as wide as the tolerance. Each belongs to the first position that
 * falls in it. */
typedef struct {
    mg_arena arena;
    mg_words squares;
    int *places;
} place_map;

/* Gives the place that holds the square; `place` if none did. */
static int claim(place_map *map, mg_point at, int dx, int dy, int place)
{
    mg_point *square = mg_arena_alloc(&map->arena, sizeof *square);
    *square = (mg_point){floor(at.x) + dx, floor(at.y) + dy};
    int count = map->squares.count;
    int number = mg_words_add(&map->squares, (mg_span){(const char *)square, sizeof *square});
    if (number == count)
        *MG_PUSH(map->places, count) = place;
    return map->places[number];
}

int mg_builder_find_places(mg_builder *builder)
{
    double tolerance = place_tolerance(builder);
    place_map map = {.places = mg_grow(NULL, 0, sizeof *map.places)};
    int count = 0;
    for (int n = 0; n < builder->count; n++) {
        mg_point at = mg_scale(position(&builder->entries[n]), 1 / tolerance);
        if ((builder->entries[n].place = claim(&map, at, 0, 0, count)) != count)
            continue;
        for (int dy = -1; dy <= 1; dy++)
            for (int dx = -1; dx <= 1; dx++)
                claim(&map, at, dx, dy, count);
        count++;
    }
    mg_arena_free(&map.arena);
    mg_words_free(&map.squares);
    free(map.places);
    return count;
}

static const char *label(const mg_entry *entry)
{
    return entry->channel ? entry->channel : "";
}

static int slot_order(const mg_entry *a, const mg_entry *b)
{
    return a->place != b->place ? MG_ORDER(a->place, b->place)
                                : mg_natural_order(label(a), label(b));
}

static int compare_entries(const void *a, const void *b)
{
    const mg_entry *p = a, *q = b;
    int order = slot_order(p, q);
    if (!order)
        order = mg_name_order(p->name, q->name);
    return order ? order : MG_ORDER(p->image.number, q->image.number);
}

static const mg_entry *first_twin(const mg_builder *builder)
{
    for (int n = 1; n < builder->count; n++)
        if (slot_order(&builder->entries[n - 1], &builder->entries[n]) == 0)
            return &builder->entries[n];
    return NULL;
}

static int place_end(const mg_builder *builder, int start)
{
    int end = start;
    while (end < builder->count && builder->entries[end].place == builder->entries[start].place)
        end++;
    return end;
}

static int step_of(const mg_entry *entry, bool time)
{
    return time ? entry->time : entry->z;
}

/* Keeps the entries of one depth or time. A tile that has none of them stays, as a fault. */
static void keep_step(mg_builder *builder, bool time, int wanted)
{
    int kept = 0;
    for (int start = 0, end; start < builder->count; start = end) {
        int before = kept;
        end = place_end(builder, start);
        for (int n = start; n < end; n++)
            if (step_of(&builder->entries[n], time) < 0 ||
                step_of(&builder->entries[n], time) == wanted)
                builder->entries[kept++] = builder->entries[n];
        if (kept > before)
            continue;
        mg_entry *lone = &builder->entries[kept++];
        *lone = builder->entries[start];
        lone->fault = mg_arena_format(&builder->arena, "%s: has no counterpart for %s %d",
                                      lone->image.channels->path, time ? "time" : "z", wanted);
    }
    builder->count = kept;
}

static int choose_step(mg_builder *builder, bool time)
{
    const char *option = time ? "time" : "z";
    int wanted = time ? builder->options->time : builder->options->z, low = INT_MAX, high = -1;
    bool present = false;
    if (time ? builder->options->all_times : builder->options->stacks)
        return 0;
    for (int n = 0; n < builder->count; n++) {
        int step = step_of(&builder->entries[n], time);
        low = step < 0 ? low : MG_MIN(low, step);
        high = MG_MAX(high, step);
        present |= step == wanted;
    }
    /* A scan may be stored as a time series, with one frame for each place. */
    if (high < 0 || (wanted < 0 && (low == high || !first_twin(builder))))
        return 0;
    if (wanted >= 0 && !present)
        return mg_fail("%s: no file has --%s %d; they go from %d to %d", builder->input, option,
                       wanted, low, high);
    if (wanted < 0)
        mg_note("%s: taking --%s %d, of %d to %d", builder->input, option, low, low, high);
    keep_step(builder, time, wanted < 0 ? low : wanted);
    *(time ? &builder->chose_time : &builder->chose_z) = true;
    return 0;
}

static bool is_kept_step(const mg_builder *builder, const mg_entry *entry)
{
    return (builder->options->stacks && entry->z >= 0) ||
           (builder->options->all_times && entry->time >= 0);
}

/* Makes one entry of the depths and times of each channel, where those are kept. */
static int fold_steps(mg_builder *builder)
{
    int kept = 0;
    if (!first_twin(builder))
        return 0;
    for (int start = 0, end; start < builder->count; start = end) {
        mg_entry *first = &builder->entries[start];
        for (end = start + 1; end < builder->count && is_kept_step(builder, first) &&
                              slot_order(first, &builder->entries[end]) == 0;)
            end++;
        if (is_kept_step(builder, first) && mg_entries_fold(builder, first, end - start) != 0)
            return -1;
        builder->entries[kept++] = *first;
    }
    builder->count = kept;
    return 0;
}

const char *mg_channel_word(mg_arena *arena, const char *text)
{
    return text && !text[strspn(text, "0123456789")] ? mg_arena_format(arena, "ch%s", text) : text;
}

/* Joins `count` entries into the first. `model` has the channels that every tile must have. */
static void merge(mg_builder *builder, mg_entry *group, int count, const char **model, int channels)
{
    int total = 0;
    for (int n = 0; n < count; n++) {
        total += group[n].image.channel_count;
        if (!group->fault)
            group->fault = group[n].fault;
    }
    for (int n = 0; n < channels && !group->fault; n++)
        if (n == count || strcmp(label(&group[n]), model[n]) != 0)
            group->fault = mg_arena_format(&builder->arena, "%s: has no counterpart for channel %s",
                                           group->image.channels->path, model[n]);
    mg_stored_channel *joined = mg_arena_alloc(&builder->arena, (size_t)total * sizeof *joined),
                      *out = joined;
    for (int n = 0; n < count; n++) {
        const mg_series *image = &group[n].image;
        memcpy(out, image->channels, (size_t)image->channel_count * sizeof *out);
        if (image->channel_count == 1 && !out->name)
            out->name = mg_channel_word(&builder->arena, group[n].channel);
        out += image->channel_count;
    }
    group->image.channels = joined;
    group->image.channel_count = total;
}

/* What tells an entry from another, for a message. */
static const char *describe(mg_builder *builder, const mg_entry *entry, const mg_entry *other)
{
    return strcmp(entry->name, other->name) != 0
               ? entry->name
               : mg_arena_format(&builder->arena, "series %d", entry->image.number);
}

int mg_builder_gather(mg_builder *builder, bool unnamed)
{
    qsort(builder->entries, (size_t)builder->count, sizeof *builder->entries, compare_entries);
    if (choose_step(builder, true) != 0 || choose_step(builder, false) != 0 ||
        fold_steps(builder) != 0)
        return -1;
    int fullest = 0, channels = 0, places = 0;
    for (int start = 0, end; start < builder->count; start = end, places++)
        if ((end = place_end(builder, start)) - start > channels) {
            channels = end - start;
            fullest = start;
        }
    const mg_entry *twin = first_twin(builder);
    if (twin && (!unnamed || (double)channels * places != builder->count))
        return mg_fail("%s: %s and %s are the same tile; remove one, or give a --pattern that "
                       "tells them apart",
                       builder->input, twin[-1].name, twin->name);
    if (twin)
        mg_note("%s: taking %s and %s, which lie in one place, as channels in that order",
                builder->input, describe(builder, &twin[-1], twin),
                describe(builder, twin, &twin[-1]));
    const char **model = mg_arena_alloc(&builder->arena, (size_t)channels * sizeof *model);
    for (int n = 0; n < channels; n++)
        model[n] = label(&builder->entries[fullest + n]);
    places = 0;
    for (int start = 0, end; start < builder->count; start = end) {
        end = place_end(builder, start);
        merge(builder, &builder->entries[start], end - start, model, channels);
        builder->entries[places++] = builder->entries[start];
    }
    builder->count = places;
    return 0;
}
