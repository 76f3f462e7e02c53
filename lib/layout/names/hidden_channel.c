#include "layout/names/hidden_channel.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "image/view.h"
#include "math/statistics.h"
#include "signal/ncc.h"
#include "signal/peaks.h"
#include "stream/pairs.h"

enum {
    MOST_CHANNELS = 8, /* a number with more values than a filter wheel is an axis of the grid */
    TRIALS = 5,        /* places to look at */
    SIDE = 128,        /* bins along a thumbnail, at least */
    REACH = 24,        /* bins, within which a pattern must not match again */
};
/* Channels of one place correlate by this many deviations of chance. That is also over twice what
 * they reach at any other offset, and what the camera's own pattern gives at two places. */
static const double least_deviations = 8, least_lead = 2;

static mg_raster thumbnail(const mg_entry *entry)
{
    const mg_stored_channel *stored = entry->image.channels;
    mg_image image;
    if (mg_image_read(stored->path, (mg_image_part){stored->page, .flags = MG_READ_GREY}, &image) !=
        0)
        return (mg_raster){0};
    int bin = MG_MAX(MG_MIN(image.width, image.height) / SIDE, 1);
    mg_view view = mg_view_binned(mg_view_of(&image, -1), bin);
    mg_raster patch = MG_MIN(image.width, image.height) > 2 * REACH
                          ? mg_patch_load(&view, view.rect, NULL)
                          : (mg_raster){0};
    mg_image_free(&image);
    return patch;
}

static double correlation(const mg_raster *a, const mg_raster *b)
{
    mg_moments m = mg_raster_moments(a, b, mg_rect_meet(a->rect, b->rect));
    return m.aa * m.bb > 0 ? m.ab / sqrt(m.aa * m.bb) : 0;
}

/* `elsewhere` has the same number as `b`, and lies at another place; or it is NULL. */
static bool show_one_place(const mg_raster *a, const mg_raster *b, const mg_raster *elsewhere)
{
    mg_rect offsets = {-REACH, -REACH, REACH + 1, REACH + 1};
    mg_surface surface = mg_ncc_fft_surface(a, b, offsets);
    double here = correlation(a, b), rival = elsewhere ? fabs(correlation(a, elsewhere)) : 0;
    size_t count;
    mg_peak *peaks = mg_find_peaks(&surface.values, surface.values.rect, 0, MG_ADJACENT, &count);
    for (size_t n = 0; n < count; n++)
        if (hypot(peaks[n].x, peaks[n].y) > MG_SAME_PEAK)
            rival = fmax(rival, peaks[n].value);
    free(peaks);
    mg_raster_free(&surface.values);
    return here > least_lead * rival &&
           here * sqrt(surface.samples * mg_rect_area(a->rect)) > least_deviations;
}

/* How many values of the number `axis` each value of the other has; 0 unless all have the same.
 * `order` gets the entries by the other number, and then by this one. */
static int count_values(const mg_builder *builder, const mg_pattern *pattern, int axis,
                        mg_keyed_index *order)
{
    mg_name_fields fields;
    for (int n = 0; n < builder->count; n++) {
        if (builder->entries[n].fault ||
            !mg_pattern_match(pattern, builder->entries[n].name, &fields))
            return 0;
        order[n] = (mg_keyed_index){
            {fields.numbers[MG_FIELD_ROW - axis], fields.numbers[MG_FIELD_COLUMN + axis]},
            (size_t)n};
    }
    mg_sort_keyed(order, (size_t)builder->count);
    int values = 1;
    while (values < builder->count && order[values].key[0] == order->key[0])
        values++;
    for (int n = 0; n < builder->count; n++)
        if (order[n].key[1] != order[n % values].key[1] ||
            order[n].key[0] != order[n - n % values].key[0])
            return 0;
    return builder->count % values ? 0 : values;
}

/* Stacks were asked for, and neither the names nor the files have any. */
static bool lacks_depth(const mg_builder *builder, const mg_pattern *pattern)
{
    const mg_entry *first = builder->entries;
    return builder->options->stacks && !pattern->has[MG_FIELD_Z] && !first->fault &&
           first->image.channels->slice_count < 2;
}

/* True if files that follow each other show one place. The middle of a stack shows most. */
static bool is_one_stack(const mg_builder *builder)
{
    size_t trials = MG_MIN((size_t)builder->count - 1, TRIALS), votes = 0;
    const mg_entry *first = builder->entries + ((size_t)builder->count - 1 - trials) / 2;
    for (const mg_entry *e = first; e < first + trials && !e->fault && !e[1].fault; e++) {
        mg_raster a = thumbnail(e), b = thumbnail(e + 1);
        votes += a.storage && b.storage && show_one_place(&a, &b, NULL);
        mg_raster_free(&a);
        mg_raster_free(&b);
    }
    return 2 * votes > trials;
}

static bool is_channel(const mg_builder *builder, const mg_pattern *pattern, int axis)
{
    mg_keyed_index *order = mg_alloc((size_t)builder->count, sizeof *order);
    size_t values = (size_t)count_values(builder, pattern, axis, order);
    bool deep = lacks_depth(builder, pattern);
    size_t places =
        values > 1 && (deep || values <= MOST_CHANNELS) ? (size_t)builder->count / values : 0;
    size_t trials = places > 1 ? MG_MIN(places, TRIALS) : 0, votes = 0;
    for (size_t n = 0; n < trials && 2 * (n - votes) <= trials; n++) {
        size_t place = mg_spread(n, places), first = deep ? (values - 1) / 2 : n % (values - 1);
        size_t at[] = {place * values + first, place * values + first + 1,
                       (place + places / 2) % places * values + first + 1};
        mg_raster seen[MG_COUNT(at)];
        bool read = true;
        for (size_t k = 0; k < MG_COUNT(at); k++)
            read &= (seen[k] = thumbnail(&builder->entries[order[at[k]].index])).storage != NULL;
        votes += read && show_one_place(&seen[0], &seen[1], &seen[2]);
        for (size_t k = 0; k < MG_COUNT(at); k++)
            mg_raster_free(&seen[k]);
    }
    free(order);
    return trials && 2 * votes >= MG_MAX(trials, 3);
}

/* True if the names call one of the numbers x, y, row or column. */
static bool is_labelled(const char *pattern)
{
    for (const char *field = pattern; (field = strchr(field, '{')); field++) {
        const char *end = field;
        while (end > pattern && strchr("-_ ", end[-1]))
            end--;
        const char *start = end;
        while (start > pattern && isalpha((unsigned char)start[-1]))
            start--;
        if (mg_word_place((mg_span){start, (size_t)(end - start)}, "x y r row col column") >= 0)
            return true;
    }
    return false;
}

const char *mg_reveal_channel(mg_builder *builder, const char *text)
{
    mg_pattern pattern;
    if (mg_pattern_parse(&pattern, text) != 0 || strstr(text, "{{"))
        return text;
    bool deep = lacks_depth(builder, &pattern);
    const char *running = strstr(text, "{i"), *field = deep ? "z" : "channel";
    if (deep && running && !pattern.has[MG_FIELD_CHANNEL] &&
        !mg_options_give_grid(builder->options) && is_one_stack(builder)) {
        mg_note("%s: the files show one place, so they are the planes of one stack; if they are "
                "not, give --grid",
                builder->input);
        return mg_arena_format(&builder->arena, "%.*s{z%s", (int)(running - text), text,
                               strchr(running, '}'));
    }
    if (!pattern.has[MG_FIELD_ROW] || pattern.has[MG_FIELD_CHANNEL] || is_labelled(text))
        return text;
    for (int axis = 0; axis < 2; axis++) {
        if (!is_channel(builder, &pattern, axis))
            continue;
        const char *x = strstr(text, "{x"), *y = strstr(text, "{y");
        const char *first = MG_MIN(x, y), *second = MG_MAX(x, y), *between = strchr(first, '}') + 1;
        bool channel_first = first == (axis ? y : x);
        text = mg_arena_format(&builder->arena, "%.*s{%s}%.*s{%s%s", (int)(first - text), text,
                               channel_first ? field : "i", (int)(second - between), between,
                               channel_first ? "i" : field, strchr(second, '}'));
        mg_note("%s: files that differ in one number show the same place, so it is taken for the "
                "%s, as with --pattern '%s'; if it is the %s in its place",
                builder->input, deep ? "depth" : "channel", text,
                deep ? "channel, give {channel}" : "depth, give {z}");
        break;
    }
    return text;
}
