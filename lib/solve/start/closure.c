#include "solve/start/closure.h"

#include <math.h>
#include <stdlib.h>

#include "math/statistics.h"
#include "stream/tile_map.h"

enum {
    MOST = MG_MOST_CYCLE_CANDIDATES,
    MOST_SAMPLED = 2000, /* cycles; they fix a quartile to a few hundredths */
    FEWEST_SOUND = 4,    /* cycles, to show the error where the others are spoiled */
    ENOUGH_PLAIN = 8,    /* cycles whose pairs leave no doubt, for the others to be left out */
};

/* Where each choice of candidates along one or two pairs takes a point. */
typedef struct {
    mg_point ends[MOST * MOST];
    int count, last; /* `last` is the number of candidates in the last pair */
} paths;

bool *mg_pairs_for_cycles(const mg_pair_graph *graph)
{
    bool *usable = mg_alloc(graph->pair_count, sizeof *usable);
    for (size_t n = 0; n < graph->pair_count; n++) {
        const mg_pair_candidate *best = mg_graph_pair_best(&graph->pairs[n]);
        usable[n] = best && !best->ridge && mg_candidate_count(&graph->pairs[n]) <= MOST;
    }
    return usable;
}

/* Takes each path on through a pair, from the pixels of tile `from` to those of its other tile. */
static void extend(const mg_pair_graph *graph, unsigned edge, int from, paths *p)
{
    const mg_graph_pair *pair = &graph->pairs[edge];
    p->last = mg_candidate_count(pair);
    for (int k = p->last - 1; k >= 0; k--) {
        const mg_edge *e = mg_edge_of_candidate(graph, &pair->candidates[k]);
        mg_point step = mg_scale(pair->candidates[k].offset, pair->j == from ? 1 : -1);
        mg_transform t = graph->on_stage ? mg_translation(step.x, step.y) : e->transform;
        bool known = !pair->candidates[k].ridge && (graph->on_stage || e->link.j == from ||
                                                    mg_transform_invert(&e->transform, &t));
        for (int n = 0; n < p->count; n++)
            p->ends[k * p->count + n] =
                known ? mg_transform_apply(&t, p->ends[n]) : (mg_point){NAN, NAN};
    }
    p->count *= p->last;
}

/* The point is carried both ways round the cycle, from node 0 to node 2. */
static void walk(const mg_pair_graph *graph, const mg_graph_cycle *cycle, paths *forth, paths *back)
{
    const mg_tile *tile = &graph->stream->tiles[cycle->nodes[0]];
    forth->count = back->count = 1;
    forth->ends[0] = back->ends[0] = mg_centre_pixel(tile->width, tile->height);
    for (int n = 0; n < 2; n++)
        extend(graph, cycle->edges[n], cycle->nodes[n], forth);
    for (int n = cycle->length - 1; n >= 2; n--)
        extend(graph, cycle->edges[n], cycle->nodes[(n + 1) % cycle->length], back);
}

int mg_find_closures(const mg_pair_graph *graph, const mg_graph_cycle *cycle, double farthest,
                     mg_closure *closures, int most)
{
    paths forth, back;
    int count = 0;
    walk(graph, cycle, &forth, &back);
    int firsts = forth.count / forth.last, lasts = back.count / back.last;
    for (int a = 0; a < forth.count && count < most; a++)
        for (int b = 0; b < back.count && count < most; b++) {
            mg_point miss = mg_sub(forth.ends[a], back.ends[b]);
            if (mg_dot(miss, miss) < farthest * farthest)
                closures[count++] = (mg_closure){{a % firsts, a / firsts, b / lasts, b % lasts},
                                                 (float)mg_dot(miss, miss)};
        }
    return count;
}

/* By how much each edge misses in the cycle's best closure. */
static double least_miss(const mg_pair_graph *graph, const mg_graph_cycle *cycle)
{
    paths forth, back;
    double least = INFINITY;
    walk(graph, cycle, &forth, &back);
    for (int a = 0; a < forth.count; a++)
        for (int b = 0; b < back.count; b++) {
            mg_point miss = mg_sub(forth.ends[a], back.ends[b]);
            least = mg_dot(miss, miss) < least ? mg_dot(miss, miss) : least;
        }
    return sqrt(least / cycle->length);
}

/* From the lower quartile, since every false edge spoils several cycles; and then again without the
 * cycles that this shows to be spoiled. */
static double error_of_most(double *misses, size_t count)
{
    const double quartile = 0.76; /* of the length of a 2D Gaussian of deviation 1 */
    double limit = sqrt(MG_GATE) * mg_quantile(misses, count, 0.25) / quartile;
    size_t sound = 0;
    for (size_t n = 0; n < count; n++)
        if (misses[n] <= limit)
            misses[sound++] = misses[n];
    return mg_quantile(misses, sound, 0.25) / quartile;
}

static int compare_reals(const void *a, const void *b)
{
    return MG_ORDER(*(const double *)a, *(const double *)b);
}

/* Where most cycles are spoiled, the sound ones stand out as a few that close far better than the
 * rest. Sorts the misses, and gives how many are such, or else all. */
static size_t count_outstanding(double *misses, size_t count)
{
    const double odds = 50; /* against the rest closing that well: 7 times the precision */
    size_t found = count;
    if (count)
        qsort(misses, count, sizeof *misses, compare_reals);
    double most = 0;
    for (size_t n = FEWEST_SOUND; n < count / 2; n++) {
        /* The share of cycles that miss by less than some distance grows as its square. */
        double excess = 2.0 * n / count * pow(misses[count / 2] / fmax(misses[n - 1], 1e-3), 2);
        if (n * log(excess / odds) > most) {
            most = n * log(excess / odds);
            found = n;
        }
    }
    return found;
}

static double error_along(const mg_pair_graph *graph, const bool *usable, size_t *count)
{
    double *misses = NULL;
    *count = 0;
    for (size_t n = 0; n < graph->pair_count; n += 1 + graph->pair_count / MOST_SAMPLED) {
        mg_graph_cycles cycles = {0};
        if (usable[n])
            cycles = mg_cycles_through(graph->adjacency, graph->ends, usable, (unsigned)n);
        double miss = cycles.count ? least_miss(graph, &cycles.items[n % cycles.count]) : INFINITY;
        if (isfinite(miss))
            *MG_PUSH(misses, *count) = miss;
    }
    bool guessed = *count && graph->candidates->guessed;
    double error = error_of_most(misses, guessed ? count_outstanding(misses, *count) : *count);
    free(misses);
    return error;
}

/* Among many candidates some close well by chance, so pairs that leave no doubt are preferred. A
 * bare score cannot tell which those are. */
double mg_edge_error(const mg_pair_graph *graph, size_t *count)
{
    bool *usable = mg_pairs_for_cycles(graph), *plain = mg_alloc(graph->pair_count, sizeof *plain);
    for (size_t n = 0; n < graph->pair_count; n++) {
        const mg_graph_pair *pair = &graph->pairs[n];
        plain[n] = usable[n] && (pair->lead >= MG_SURE_LEAD || pair->candidates->guessed);
    }
    double error = error_along(graph, plain, count);
    if (*count < ENOUGH_PLAIN)
        error = error_along(graph, usable, count);
    free(plain);
    free(usable);
    return error;
}

/* Where the chosen candidates of a cycle's pairs `first` and `second` lead; see `extend`. */
static mg_point chosen_end(const mg_pair_graph *graph, const paths *p, unsigned first,
                           unsigned second, bool two)
{
    const mg_graph_pair *a = &graph->pairs[first], *b = &graph->pairs[second];
    return p->ends[a->chosen - a->candidates +
                   (two ? (b->chosen - b->candidates) * mg_candidate_count(a) : 0)];
}

double mg_chosen_variance(const mg_pair_graph *graph)
{
    bool *usable = mg_pairs_for_cycles(graph);
    double sum = 0, count = 0;
    for (size_t n = 0; n < graph->pair_count; n++)
        usable[n] = usable[n] && graph->pairs[n].chosen && !graph->pairs[n].chosen->ridge;
    for (size_t n = 0; n < graph->pair_count; n += 1 + graph->pair_count / MOST_SAMPLED) {
        if (!usable[n])
            continue;
        mg_graph_cycles cycles =
            mg_cycles_through(graph->adjacency, graph->ends, usable, (unsigned)n);
        for (const mg_graph_cycle *c = cycles.items; c < cycles.items + cycles.count; c++) {
            paths forth, back;
            walk(graph, c, &forth, &back);
            mg_point miss = mg_sub(
                chosen_end(graph, &forth, c->edges[0], c->edges[1], true),
                chosen_end(graph, &back, c->edges[c->length - 1], c->edges[2], c->length > 3));
            sum += mg_dot(miss, miss) / (2 * c->length);
            count++;
        }
    }
    free(usable);
    return count > 0 ? sum / count : INFINITY;
}

double mg_candidate_scatter(const mg_pair_graph *graph)
{
    double *gaps = NULL;
    size_t count = 0;
    for (const mg_graph_pair *pair = graph->pairs; pair < graph->pairs + graph->pair_count; pair++)
        if (mg_candidate_count(pair) > 1) {
            mg_point gap = mg_sub(pair->candidates[1].offset, pair->candidates[0].offset);
            *MG_PUSH(gaps, count) = fabs(gap.x);
            *MG_PUSH(gaps, count) = fabs(gap.y);
        }
    double width = mg_median(gaps, count) / MG_MEDIAN_GAP;
    free(gaps);
    return width;
}
