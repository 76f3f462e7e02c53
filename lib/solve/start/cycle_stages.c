#include "solve/start/cycle_stages.h"

#include <math.h>
#include <stdlib.h>

#include "math/statistics.h"
#include "stage/grid.h"
#include "stream/pairs.h"

/* Before any pair is seen, the survey has two cycles on each other to this share of a tile's side.
 */
static const double prior_spread = 0.03;
static const double least_variance = 1; /* px^2 */

mg_cell *mg_cells_by_cycle(const mg_pair_graph *g, const mg_point *positions)
{
    const mg_tile *tiles = g->stream->tiles;
    size_t total = (size_t)g->tile_count;
    mg_cell *cells = mg_alloc(total, sizeof *cells);
    mg_point *at = mg_alloc(total, sizeof *at);
    int *places = mg_alloc(total, sizeof *places);
    mg_pairs near = {mg_alloc(g->pair_count, sizeof *near.items), 0};
    for (int cycle = 0; cycle < g->stream->cycle_count; cycle++) {
        int count = 0;
        mg_point size = {0};
        for (int n = 0; n < g->tile_count; n++)
            if (tiles[n].cycle == cycle) {
                at[places[n] = count++] = positions[n];
                size = (mg_point){tiles[n].width, tiles[n].height};
            }
        near.count = 0;
        for (const mg_graph_pair *p = g->pairs; p < g->pairs + g->pair_count; p++)
            if (tiles[p->i].cycle == cycle && tiles[p->j].cycle == cycle)
                near.items[near.count++] = (mg_pair){places[p->i], places[p->j]};
        mg_cell *own = count ? mg_grid_cells(at, count, size, near) : NULL;
        for (int n = 0; own && n < g->tile_count; n++)
            cells[n] = tiles[n].cycle == cycle ? own[places[n]] : cells[n];
        free(own);
    }
    free(near.items);
    free(places);
    free(at);
    return cells;
}

/* The median error, and a variance from the median deviation in which the prior counts as a move.
 */
static void guess_across(const mg_stage_move *moves, size_t count, double side,
                         mg_stage_guess *guesses)
{
    const double normal = 1.4826; /* deviations to a median deviation */
    double *errors = mg_alloc(count, sizeof *errors), centre[MG_AXES], variance[MG_AXES];
    for (int axis = 0; axis < MG_AXES; axis++) {
        size_t measured = 0;
        for (size_t n = 0; n < count; n++)
            if (moves[n].found)
                errors[measured++] = mg_along(mg_sub(*moves[n].found, moves[n].claimed), axis);
        centre[axis] = mg_median(errors, measured);
        for (size_t n = 0; n < measured; n++)
            errors[n] = fabs(errors[n] - centre[axis]);
        variance[axis] =
            least_variance + ((double)measured * pow(normal * mg_median(errors, measured), 2) +
                              pow(prior_spread * side, 2)) /
                                 ((double)measured + 1);
    }
    for (size_t n = 0; n < count; n++)
        guesses[n] = (mg_stage_guess){mg_add(moves[n].claimed, (mg_point){centre[0], centre[1]}),
                                      {variance[0], variance[1]}};
    free(errors);
}

mg_stage mg_fit_cycle_stages(const mg_pair_graph *g, const mg_stage_move *moves,
                             mg_stage_guess *guesses)
{
    const mg_tile *tiles = g->stream->tiles;
    mg_keyed_index *order = mg_alloc(g->pair_count, sizeof *order);
    mg_stage_move *own = mg_alloc(g->pair_count, sizeof *own);
    mg_stage_guess *guessed = mg_alloc(g->pair_count, sizeof *guessed);
    for (size_t n = 0; n < g->pair_count; n++)
        order[n] = (mg_keyed_index){{tiles[g->pairs[n].i].cycle, tiles[g->pairs[n].j].cycle}, n};
    mg_sort_keyed(order, g->pair_count);
    mg_stage reference = mg_stage_fit(own, 0, g->side, guessed);
    size_t measured = 0;
    for (size_t first = 0, count; first < g->pair_count; first += count) {
        const mg_keyed_index *run = order + first;
        for (count = 0; first + count < g->pair_count && run[count].key[0] == run->key[0] &&
                        run[count].key[1] == run->key[1];
             count++)
            own[count] = moves[run[count].index];
        const mg_tile *i = &tiles[g->pairs[run->index].i], *j = &tiles[g->pairs[run->index].j];
        double side = MG_MIN(i->width + i->height, j->width + j->height) / 2.0;
        if (i->cycle != j->cycle) {
            guess_across(own, count, side, guessed);
        } else {
            mg_stage stage = mg_stage_fit(own, count, side, guessed);
            reference = i->cycle == g->stream->reference ? stage : reference;
            measured += stage.measured;
        }
        for (size_t n = 0; n < count; n++)
            guesses[run[n].index] = guessed[n];
    }
    free(order);
    free(own);
    free(guessed);
    reference.measured = measured;
    return reference;
}
