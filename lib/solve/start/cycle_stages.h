/* The stage of each cycle. The slide was put back in between, so each has its own grid and habits.
 */
#ifndef MG_SOLVE_START_CYCLE_STAGES_H
#define MG_SOLVE_START_CYCLE_STAGES_H

#include "solve/start/pair_graph.h"
#include "stage/model.h"

/* As mg_grid_cells, for each cycle by itself. */
mg_cell *mg_cells_by_cycle(const mg_pair_graph *graph, const mg_point *positions);

/* As mg_stage_fit, for a move of each pair. A move between two cycles errs as the others between
 * them do. Gives the reference's stage. */
mg_stage mg_fit_cycle_stages(const mg_pair_graph *graph, const mg_stage_move *moves,
                             mg_stage_guess *guesses);

#endif
