/* The canonical order of a stream's records. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/limits.h"
#include "base/number.h"
#include "stream/kinds.h"

int mg_pair_order(mg_link a, mg_link b)
{
    int order = MG_ORDER(MG_MIN(a.i, a.j), MG_MIN(b.i, b.j));
    return order ? order : MG_ORDER(MG_MAX(a.i, a.j), MG_MAX(b.i, b.j));
}

/* The dummy belongs to the pair, whichever way round it is written, and comes first. */
static int link_order(mg_link a, mg_link b)
{
    int order = mg_pair_order(a, b);
    if (!order)
        order = MG_ORDER(a.k, b.k);
    return order || !a.k ? order : MG_ORDER(a.i, b.i);
}

static int point_order(mg_point a, mg_point b)
{
    return a.y != b.y ? MG_ORDER(a.y, b.y) : MG_ORDER(a.x, b.x);
}

static int compare_tiles(const void *a, const void *b)
{
    return mg_natural_order((*(const mg_tile *const *)a)->id, (*(const mg_tile *const *)b)->id);
}

int mg_compare_planes(const void *a, const void *b)
{
    const mg_plane *p = a, *q = b;
    return p->tile != q->tile ? MG_ORDER(p->tile, q->tile) : MG_ORDER(p->channel, q->channel);
}

int mg_compare_absences(const void *a, const void *b)
{
    const mg_absence *p = a, *q = b;
    return p->tile != q->tile ? MG_ORDER(p->tile, q->tile) : MG_ORDER(p->channel, q->channel);
}

bool mg_tile_has_channel(const mg_stream *stream, int tile, int channel)
{
    mg_absence key = {.tile = tile, .channel = channel};
    const mg_cycle *cycle = stream->cycle_count ? &stream->cycles[stream->tiles[tile].cycle] : NULL;
    if (cycle &&
        (channel < cycle->first_channel || channel >= cycle->first_channel + cycle->channel_count))
        return false;
    return !stream->absence_count ||
           !bsearch(&key, stream->absences, stream->absence_count, sizeof key, mg_compare_absences);
}

int mg_compare_features(const void *a, const void *b)
{
    const mg_feature *p = a, *q = b;
    int order = mg_pair_order(p->link, q->link);
    if (!order)
        order = MG_ORDER(p->link.i, q->link.i);
    return order ? order : point_order(p->at, q->at);
}

int mg_compare_links(const void *a, const void *b)
{
    return link_order(*(const mg_link *)((const mg_source *)a + 1),
                      *(const mg_link *)((const mg_source *)b + 1));
}

int mg_compare_matches(const void *a, const void *b)
{
    const mg_match *p = a, *q = b;
    int order = link_order(p->link, q->link);
    if (!order)
        order = point_order(p->in_i, q->in_i);
    return order ? order : point_order(p->in_j, q->in_j);
}

static bool strictly_rising(const char *items, size_t count, size_t size,
                            mg_comparison_function *compare)
{
    for (size_t n = 1; n < count; n++)
        if (compare(items + (n - 1) * size, items + n * size) >= 0)
            return false;
    return true;
}

/* Sorts records, which all open with their source, and keeps one of those that compare equal. */
static int sort_records(const mg_stream *stream, const mg_record_spec *spec)
{
    mg_record_array array = mg_array_of(stream, spec);
    mg_comparison_function *compare = spec->array.compare;
    char *items = array.items;
    size_t *count = array.count, size = array.size;
    if (!count || strictly_rising(items, *count, size, compare))
        return 0;
    qsort(items, *count, size, compare);
    size_t kept = 1;
    for (size_t n = 1; n < *count; n++) {
        const mg_source *last = (void *)(items + (kept - 1) * size),
                        *next = (void *)(items + n * size);
        if (compare(last, next) != 0)
            memmove(items + kept++ * size, next, size);
        else if (last->line && next->line && !mg_same_fields(last->line, next->line))
            return mg_stream_fail(stream, *next,
                                  "this %s record conflicts with '%.200s'; keep one of them",
                                  spec->name, last->line);
    }
    *count = kept;
    return 0;
}

static void move_tiles(mg_stream *s, const mg_tile **order)
{
    size_t count = (size_t)s->tile_count;
    int *place = mg_alloc(count, sizeof *place);
    mg_tile *sorted = mg_alloc(count, sizeof *sorted);
    for (int n = 0; n < s->tile_count; n++) {
        place[order[n] - s->tiles] = n;
        sorted[n] = *order[n];
    }
    memcpy(s->tiles, sorted, count * sizeof *sorted);
    MG_EACH_SPEC (spec) {
        mg_record_array array = mg_array_of(s, spec);
        for (size_t n = 0; array.count && n < *array.count; n++) {
            int *tiles = (int *)(array.items + n * array.size + sizeof(mg_source));
            for (size_t k = 0; k < spec->array.tiles; k++)
                tiles[k] = place[tiles[k]];
        }
    }
    free(sorted);
    free(place);
}

static int sort_tiles(mg_stream *s)
{
    size_t count = (size_t)s->tile_count, size = sizeof(const mg_tile *);
    const mg_tile **order = mg_alloc(count, size);
    for (size_t n = 0; n < count; n++)
        order[n] = &s->tiles[n];
    bool sorted = strictly_rising((const char *)order, count, size, compare_tiles);
    if (!sorted) {
        qsort(order, count, size, compare_tiles);
        move_tiles(s, order);
    }
    free(order);
    for (size_t n = 1; n < count && !sorted; n++)
        if (strcmp(s->tiles[n - 1].id, s->tiles[n].id) == 0)
            return mg_fail("two tiles have the ID '%s'", s->tiles[n].id);
    return 0;
}

static double find_weight(const mg_stream *s, size_t *at, mg_link link)
{
    while (*at < s->weight_count && link_order(s->weights[*at].link, link) < 0)
        ++*at;
    bool found = *at < s->weight_count && link_order(s->weights[*at].link, link) == 0;
    return found ? s->weights[*at].weight : NAN;
}

static int link_edges(mg_stream *s)
{
    size_t match = 0, weight = 0;
    for (size_t first = 0, end; first < s->edge_count; first = end) {
        end = mg_stream_pair_end(s, first);
        mg_link pair = s->edges[first].link;
        if (end - first > MG_MAX_CANDIDATES)
            return mg_stream_fail(
                s, s->edges[end - 1].source, "the pair %s %s has %zu edges; the limit is %d",
                s->tiles[pair.i].id, s->tiles[pair.j].id, end - first, MG_MAX_CANDIDATES);
        double dummy = find_weight(s, &weight, (mg_link){pair.i, pair.j, 0});
        for (mg_edge *edge = s->edges + first; edge < s->edges + end; edge++) {
            edge->dummy_weight = dummy;
            edge->weight = find_weight(s, &weight, edge->link);
            while (match < s->match_count && link_order(s->matches[match].link, edge->link) < 0)
                match++;
            edge->first_match = match;
            while (match < s->match_count && link_order(s->matches[match].link, edge->link) == 0)
                match++;
            edge->match_count = match - edge->first_match;
        }
    }
    return 0;
}

int mg_stream_settle(mg_stream *s)
{
    if (sort_tiles(s) != 0)
        return -1;
    MG_EACH_SPEC (spec)
        if (sort_records(s, spec) != 0)
            return -1;
    return mg_settle_cycles(s) != 0 || mg_settle_stacks(s) != 0 ? -1 : link_edges(s);
}

size_t mg_stream_pair_end(const mg_stream *stream, size_t first)
{
    size_t end = first + 1;
    while (end < stream->edge_count &&
           mg_pair_order(stream->edges[end].link, stream->edges[first].link) == 0)
        end++;
    return end;
}

static const void *find_pair(const void *items, size_t count, size_t size, int i, int j)
{
    mg_pin key = {.link = {i, j, 0}};
    return count ? bsearch(&key, items, count, size, mg_compare_links) : NULL;
}

const mg_pin *mg_stream_pin(const mg_stream *stream, int i, int j)
{
    return find_pair(stream->pins, stream->pin_count, sizeof *stream->pins, i, j);
}

const mg_against *mg_stream_against(const mg_stream *stream, int i, int j)
{
    return find_pair(stream->against, stream->against_count, sizeof *stream->against, i, j);
}

size_t mg_stream_first_feature(const mg_stream *stream, int i, int j)
{
    mg_link pair = {i, j, 0};
    size_t low = 0, high = stream->feature_count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (mg_pair_order(stream->features[middle].link, pair) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    bool found =
        low < stream->feature_count && mg_pair_order(stream->features[low].link, pair) == 0;
    return found ? low : stream->feature_count;
}

void mg_stream_keep_edges(mg_stream *s, const bool *keep)
{
    size_t edges = 0, matches = 0, weights = 0, at = 0;
    for (size_t n = 0; n < s->edge_count; n++) {
        if (!keep[n])
            continue;
        mg_edge edge = s->edges[edges++] = s->edges[n];
        for (size_t m = 0; m < edge.match_count; m++)
            s->matches[matches++] = s->matches[edge.first_match + m];
        for (; at < s->weight_count && link_order(s->weights[at].link, edge.link) <= 0; at++) {
            mg_link link = s->weights[at].link;
            if (link.k ? link_order(link, edge.link) == 0 : mg_pair_order(link, edge.link) == 0)
                s->weights[weights++] = s->weights[at];
        }
    }
    s->edge_count = edges;
    s->match_count = matches;
    s->weight_count = weights;
}
