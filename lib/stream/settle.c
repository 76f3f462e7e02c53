/* The canonical order of a stream's records. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/limits.h"
#include "base/number.h"
#include "stream/parse.h"
#include "stream/stream.h"

typedef int comparison(const void *a, const void *b);

static int pair_order(mg_link a, mg_link b)
{
    int order = MG_ORDER(MG_MIN(a.i, a.j), MG_MIN(b.i, b.j));
    return order ? order : MG_ORDER(MG_MAX(a.i, a.j), MG_MAX(b.i, b.j));
}

/* The dummy belongs to the pair, whichever way round it is written, and comes first. */
static int link_order(mg_link a, mg_link b)
{
    int order = pair_order(a, b);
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

static int compare_planes(const void *a, const void *b)
{
    const mg_plane *p = a, *q = b;
    return p->tile != q->tile ? MG_ORDER(p->tile, q->tile) : MG_ORDER(p->channel, q->channel);
}

static int compare_features(const void *a, const void *b)
{
    const mg_feature *p = a, *q = b;
    int order = pair_order(p->link, q->link);
    if (!order)
        order = MG_ORDER(p->link.i, q->link.i);
    return order ? order : point_order(p->at, q->at);
}

static int compare_edges(const void *a, const void *b)
{
    return link_order(((const mg_edge *)a)->link, ((const mg_edge *)b)->link);
}

static int compare_matches(const void *a, const void *b)
{
    const mg_match *p = a, *q = b;
    int order = link_order(p->link, q->link);
    if (!order)
        order = point_order(p->in_i, q->in_i);
    return order ? order : point_order(p->in_j, q->in_j);
}

static int compare_weights(const void *a, const void *b)
{
    return link_order(((const mg_weight *)a)->link, ((const mg_weight *)b)->link);
}

static bool strictly_rising(const char *items, size_t count, size_t size, comparison *compare)
{
    for (size_t n = 1; n < count; n++)
        if (compare(items + (n - 1) * size, items + n * size) >= 0)
            return false;
    return true;
}

/* Sorts records, which all open with their source, and keeps one of those that compare equal. */
static int sort_records(const mg_stream *stream, const char *name, void *records, size_t *count,
                        size_t size, comparison *compare)
{
    char *items = records;
    if (strictly_rising(items, *count, size, compare))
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
                                  "this %s record conflicts with '%.200s'; keep one of them", name,
                                  last->line);
    }
    *count = kept;
    return 0;
}

static void renumber(mg_link *link, const int *place)
{
    link->i = place[link->i];
    link->j = place[link->j];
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
    for (size_t n = 0; n < s->plane_count; n++)
        s->planes[n].tile = place[s->planes[n].tile];
    for (size_t n = 0; n < s->feature_count; n++)
        renumber(&s->features[n].link, place);
    for (size_t n = 0; n < s->edge_count; n++)
        renumber(&s->edges[n].link, place);
    for (size_t n = 0; n < s->match_count; n++)
        renumber(&s->matches[n].link, place);
    for (size_t n = 0; n < s->weight_count; n++)
        renumber(&s->weights[n].link, place);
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
    if (sort_tiles(s) ||
        sort_records(s, "plane", s->planes, &s->plane_count, sizeof *s->planes, compare_planes) ||
        sort_records(s, "feature", s->features, &s->feature_count, sizeof *s->features,
                     compare_features) ||
        sort_records(s, "edge", s->edges, &s->edge_count, sizeof *s->edges, compare_edges) ||
        sort_records(s, "match", s->matches, &s->match_count, sizeof *s->matches,
                     compare_matches) ||
        sort_records(s, "weight", s->weights, &s->weight_count, sizeof *s->weights,
                     compare_weights))
        return -1;
    return link_edges(s);
}

size_t mg_stream_pair_end(const mg_stream *stream, size_t first)
{
    size_t end = first + 1;
    while (end < stream->edge_count &&
           pair_order(stream->edges[end].link, stream->edges[first].link) == 0)
        end++;
    return end;
}

size_t mg_stream_first_feature(const mg_stream *stream, int i, int j)
{
    mg_link pair = {i, j, 0};
    size_t low = 0, high = stream->feature_count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (pair_order(stream->features[middle].link, pair) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    bool found = low < stream->feature_count && pair_order(stream->features[low].link, pair) == 0;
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
            if (link.k ? link_order(link, edge.link) == 0 : pair_order(link, edge.link) == 0)
                s->weights[weights++] = s->weights[at];
        }
    }
    s->edge_count = edges;
    s->match_count = matches;
    s->weight_count = weights;
}
