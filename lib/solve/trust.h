/* Which tiles the pixels alone hold in place. */
#ifndef MG_SOLVE_TRUST_H
#define MG_SOLVE_TRUST_H

#include "solve/start/pair_graph.h"

/* A pair holds by as many nats as its chosen candidate leads its rivals. A tile is firm
 * if every cut between it and the main mosaic crosses pairs that hold by MG_SURE_LEAD together, so
 * that no group of tiles could move without losing that much. The stage and the expected positions
 * have no say, since they are wrong just when the user needs to know. */
void mg_set_trust(const mg_pair_graph *graph, mg_stream *stream);

#endif
