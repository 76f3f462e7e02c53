/* Which tiles the pixels alone hold in place. */
#ifndef MG_SOLVE_TRUST_H
#define MG_SOLVE_TRUST_H

#include "solve/start/pair_graph.h"

/* A pair holds by as many nats as its chosen candidate leads its others. A tile is firm if every
 * cut between it and the main mosaic crosses pairs that hold by MG_SURE_LEAD together, so that no
 * group of tiles could move without losing that much. The stage has no say, since it is wrong just
 * when the user needs to know. Gives a flag for each tile; release with free. */
bool *mg_find_firm(const mg_pair_graph *graph);

#endif
