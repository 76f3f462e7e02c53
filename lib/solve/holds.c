#include "solve/holds.h"

#include <math.h>
#include <stdlib.h>

#include "graph/cycles.h"
#include "graph/union_find.h"
#include "stream/pairs.h"
#include "stream/tile_map.h"

/* A pair repeats if so many others share its rivals. One may do so by chance. */
enum { PATTERN_SHARERS = 2 };

/* Nats. Between two good peaks a bare score proves little: it takes two such pairs, and so a cycle,
 * to hold a tile. */
static const double contested_hold = MG_SURE_LEAD / 2;
/* Pixels. Two windows this near in the mosaic hold the same detail; features lie twice as far. */
static const double same_speck = 8;

/* The most evidence of a pair's rivals. A ridge holds nothing along its length, so it is a rival
 * even to a candidate that lies on it. */
static double best_rival(const mg_graph_pair *pair)
{
    double rival = 0;
    for (const mg_pair_candidate *c = pair->candidates; c < pair->end; c++)
        if (c->rival && c != pair->chosen)
            rival = fmax(rival, c->evidence);
        else if (c->ridge && pair->chosen)
            rival = fmax(rival, fmin(c->evidence, pair->chosen->evidence));
    return rival;
}

static bool has_ridge(const mg_graph_pair *pair)
{
    for (const mg_pair_candidate *c = pair->candidates; c < pair->end; c++)
        if (c->ridge)
            return true;
    return false;
}

/* Of a pair with no chosen candidate. Its best rival counts by its lead over the others, which show
 * what chance gives there, and beyond what a pattern gives at any period. */
static double objection(const mg_pair_graph *g, const mg_graph_pair *pair)
{
    const mg_pair_candidate *best = mg_graph_pair_best(pair);
    if (best && !best->rival)
        return 0;
    mg_point offset = mg_placed_step(g->stream, (mg_pair){pair->i, pair->j});
    return (best ? fmax(fmin(pair->lead, best->evidence - MG_PERIOD_EVIDENCE), 0) : 0) +
           mg_evidence_against(g, pair, offset);
}

/* The evidence of the rival that the pair would have if j moved by `shift` against i, or 0. */
static double rival_at(const mg_pair_graph *g, const mg_graph_pair *pair, mg_point shift)
{
    double evidence = 0;
    for (const mg_pair_candidate *c = pair->candidates; c < pair->end; c++) {
        mg_point gap = mg_sub(c->shift, shift);
        bool same = mg_dot(gap, gap) < MG_GATE / 2 * g->slack * g->slack ||
                    mg_dot(gap, mg_sym_apply(c->precision, gap)) < MG_GATE / 2;
        if (c->rival && c != pair->chosen && same)
            evidence = fmax(evidence, c->evidence);
    }
    return evidence;
}

/* Whether a rival of the cycle's first pair closes the cycle together with one of pair number n. */
static bool shares_rival(const mg_pair_graph *g, const mg_graph_cycle *cycle, int n)
{
    const mg_graph_pair *first = &g->pairs[cycle->edges[0]], *other = &g->pairs[cycle->edges[n]];
    double sign = other->i == cycle->nodes[n] ? -1 : 1;
    for (const mg_pair_candidate *c = first->candidates; c < first->end; c++)
        if (c->rival && c != first->chosen && rival_at(g, other, mg_scale(c->shift, sign)) > 0)
            return true;
    return has_ridge(other);
}

/* A cut that crosses a pair crosses each of its cycles once more. If their rivals differ, only one
 * of the two pairs can gain its rival, so they share the cost. Gives what this pair is spared.
 * With `has_detour`, a short cycle that is broken stands for a longer one that is not. */
static double spared_by_cycles(mg_holds *holds, const bool *usable, size_t n, bool has_detour)
{
    const mg_pair_graph *g = holds->graph;
    mg_graph_cycles cycles = mg_cycles_through(g->adjacency, g->ends, usable, (unsigned)n);
    double rival = best_rival(&g->pairs[n]), spared = 0;
    int sharers = has_ridge(&g->pairs[n]) || !cycles.count ? PATTERN_SHARERS : 0;
    for (const mg_graph_cycle *c = cycles.items; c < cycles.items + cycles.count; c++) {
        double least = rival;
        int before = sharers;
        for (int k = 1; k < c->length && sharers < PATTERN_SHARERS; k++) {
            const mg_graph_pair *other = &g->pairs[c->edges[k]];
            least = fmin(least, other->chosen || has_detour ? best_rival(other) : 0);
            sharers += shares_rival(g, c, k);
        }
        spared = fmax(spared, sharers == before ? least / 2 : 0);
    }
    holds->pairs[n].repeats = sharers >= PATTERN_SHARERS;
    return holds->pairs[n].repeats ? 0 : spared;
}

static void add_specks(mg_holds *holds, size_t n)
{
    const mg_pair_graph *g = holds->graph;
    const mg_pair_candidate *chosen = g->pairs[n].chosen;
    holds->pairs[n].first_speck = holds->speck_count;
    const mg_edge *edge = chosen ? mg_edge_of_candidate(g, chosen) : NULL;
    for (size_t m = 0; edge && m < edge->match_count; m++) {
        const mg_match *match = &g->stream->matches[edge->first_match + m];
        if (match->evidence > 0)
            *MG_PUSH(holds->specks, holds->speck_count) = (mg_held_speck){
                mg_tile_to_mosaic(g->stream, edge->link.i, match->in_i), match->evidence, 0};
    }
    holds->pairs[n].end_speck = holds->speck_count;
}

/* The pairs that show one speck, and their tiles. A grid has four at a corner; more are not told
 * apart. */
enum { CORNER_TILES = 4 };
typedef struct {
    int pair_count, tile_count, tiles[CORNER_TILES + 1];
} speck_sightings;

static void add_sighting(speck_sightings *seen, const mg_graph_pair *pair)
{
    seen->pair_count++;
    for (int end = 0; end < 2 && seen->tile_count <= CORNER_TILES; end++) {
        int tile = end ? pair->j : pair->i, n = 0;
        while (n < seen->tile_count && seen->tiles[n] != tile)
            n++;
        seen->tiles[n] = tile;
        seen->tile_count += n == seen->tile_count;
    }
}

/* How many of those pairs one cut can cross: it crosses most where it halves the tiles. */
static int most_in_a_cut(const speck_sightings *seen)
{
    int tiles = seen->tile_count;
    return tiles > CORNER_TILES ? seen->pair_count
                                : MG_MIN(seen->pair_count, tiles / 2 * (tiles - tiles / 2));
}

/* Finds which matches show the same speck. Gives for each the share of its evidence that its pair
 * may count, so that no cut counts more than the whole; release with free. */
static double *share_specks(mg_holds *holds)
{
    int count = (int)holds->speck_count, *sets = mg_sets_new(count);
    mg_box *boxes = mg_alloc(holds->speck_count, sizeof *boxes);
    double *shares = mg_alloc(holds->speck_count, sizeof *shares);
    for (int n = 0; n < count; n++) {
        mg_point at = holds->specks[n].at;
        boxes[n] = (mg_box){at.x, at.y, at.x + same_speck, at.y + same_speck};
    }
    mg_pairs near = mg_pairs_of_boxes(boxes, count);
    for (size_t n = 0; n < near.count; n++)
        mg_sets_join(sets, near.items[n].i, near.items[n].j);
    speck_sightings *seen = mg_alloc(holds->speck_count, sizeof *seen);
    for (size_t n = 0; n < holds->graph->pair_count; n++)
        for (size_t s = holds->pairs[n].first_speck; s < holds->pairs[n].end_speck; s++) {
            holds->specks[s].speck = mg_sets_find(sets, (int)s);
            add_sighting(&seen[holds->specks[s].speck], &holds->graph->pairs[n]);
        }
    for (int n = 0; n < count; n++)
        shares[n] = 1.0 / most_in_a_cut(&seen[holds->specks[n].speck]);
    free(near.items);
    free(seen);
    free(boxes);
    free(sets);
    return shares;
}

/* The evidence that the solver gives a candidate is limited, and its specks may have more. */
static double own_evidence(const mg_pair_graph *g, const mg_graph_pair *pair, double counted_twice)
{
    const mg_edge *edge = mg_edge_of_candidate(g, pair->chosen);
    double spare =
        pair->chosen->evidence < MG_MOST_EVIDENCE ? 0 : edge->evidence - MG_MOST_EVIDENCE;
    return pair->chosen->evidence - fmax(counted_twice - fmax(spare, 0), 0);
}

/* What it says against a chosen candidate that it has this lead: among several rivals, chance puts
 * one a little ahead. */
static double deficit(double lead)
{
    return fmin(lead + MG_CHANCE_EVIDENCE, 0);
}

static double hold_of(const mg_holds *holds, const double *shares, size_t n)
{
    const mg_pair_graph *g = holds->graph;
    const mg_graph_pair *pair = &g->pairs[n];
    double rival = best_rival(pair), counted_twice = 0;
    if (pair->pinned)
        return MG_PINNED_EVIDENCE;
    if (!pair->chosen)
        return pair->yields ? 0 : -objection(g, pair);
    for (size_t s = holds->pairs[n].first_speck; s < holds->pairs[n].end_speck; s++)
        counted_twice += (1 - shares[s]) * holds->specks[s].evidence;
    double alone = pair->chosen->evidence - rival;
    double hold = fmax(own_evidence(g, pair, counted_twice) - rival, deficit(alone));
    return pair->chosen->contested && rival > 0 ? fmin(hold, contested_hold) : hold;
}

mg_holds mg_holds_measure(const mg_pair_graph *g)
{
    mg_holds holds = {.graph = g, .pairs = mg_alloc(g->pair_count, sizeof *holds.pairs)};
    bool *usable = mg_alloc(g->pair_count, sizeof *usable);
    for (size_t n = 0; n < g->pair_count; n++) {
        usable[n] = mg_candidate_count(&g->pairs[n]) > 0;
        add_specks(&holds, n);
    }
    double *shares = share_specks(&holds);
    bool *bridges = mg_pair_graph_bridges(g);
    for (size_t n = 0; n < g->pair_count; n++) {
        const mg_pair_candidate *chosen = g->pairs[n].chosen;
        /* Bare scores come from one program, so the pairs along a detour are like these. */
        bool has_detour = chosen && chosen->guessed && !bridges[n];
        double spared =
            best_rival(&g->pairs[n]) > 0 ? spared_by_cycles(&holds, usable, n, has_detour) : 0;
        holds.pairs[n].hold = hold_of(&holds, shares, n) + (chosen ? spared : 0);
    }
    free(bridges);
    free(shares);
    free(usable);
    return holds;
}

void mg_holds_free(mg_holds *holds)
{
    free(holds->pairs);
    free(holds->specks);
}

/* The evidence of the specks in the border's pair number `own` that earlier pairs show too. */
static double repeated_specks(const mg_holds *holds, const mg_border *border, int own)
{
    const mg_pair_hold *pair = &holds->pairs[border->edges[own].edge];
    double sum = 0;
    for (size_t s = pair->first_speck; s < pair->end_speck; s++) {
        double before = 0;
        for (int n = 0; n < own; n++) {
            const mg_pair_hold *other = &holds->pairs[border->edges[n].edge];
            for (size_t t = other->first_speck; t < other->end_speck; t++)
                if (holds->specks[t].speck == holds->specks[s].speck)
                    before = fmax(before, holds->specks[t].evidence);
        }
        sum += fmin(before, holds->specks[s].evidence);
    }
    return sum;
}

/* The most that one shift gains from the pairs that do not repeat. */
static double best_common_rival(const mg_holds *holds, const mg_border *border)
{
    const mg_pair_graph *g = holds->graph;
    const mg_border_edge *end = border->edges + border->count;
    double best = 0;
    for (const mg_border_edge *e = border->edges; e < end; e++) {
        const mg_graph_pair *pair = &g->pairs[e->edge];
        for (const mg_pair_candidate *c = pair->candidates; c < pair->end; c++) {
            if (holds->pairs[e->edge].repeats || !c->rival || c == pair->chosen || pair->yields)
                continue;
            double sum = 0;
            for (const mg_border_edge *f = border->edges; f < end; f++)
                if (!holds->pairs[f->edge].repeats)
                    sum += rival_at(g, &g->pairs[f->edge],
                                    mg_scale(c->shift, e->moves_j == f->moves_j ? 1 : -1));
            best = fmax(best, sum);
        }
    }
    return best;
}

double mg_border_hold(const mg_holds *holds, const mg_border *border)
{
    const mg_pair_graph *g = holds->graph;
    double sum = 0;
    for (int n = 0; n < border->count; n++) {
        const mg_graph_pair *pair = &g->pairs[border->edges[n].edge];
        const mg_pair_hold *own = &holds->pairs[border->edges[n].edge];
        if (!pair->chosen || pair->pinned) {
            sum += own->hold;
            continue;
        }
        double rival = own->repeats ? best_rival(pair) : 0;
        double hold = fmax(own_evidence(g, pair, repeated_specks(holds, border, n)) - rival,
                           deficit(pair->chosen->evidence - rival));
        sum += pair->chosen->contested && rival > 0 ? fmin(hold, contested_hold) : hold;
    }
    return sum - best_common_rival(holds, border);
}
