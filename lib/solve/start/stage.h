/* The stage's habits, fitted to the chosen candidates: how true offsets follow from claimed ones.
 */
#ifndef MG_SOLVE_START_STAGE_H
#define MG_SOLVE_START_STAGE_H

#include "solve/start/pair_graph.h"

enum {
    MG_BY_X,      /* what an offset gains for each pixel of its claimed x, */
    MG_BY_Y,      /* and y, */
    MG_BY_ROW,    /* for going from an even row to an odd one, */
    MG_BY_COLUMN, /* and for the same in columns */
    MG_STAGE_TERMS,
};

typedef struct {
    mg_point terms[MG_STAGE_TERMS];
    mg_point variance; /* of a pair's offset about the model, in x and y */
    size_t sightings;
} mg_stage;

/* Also sets each pair's expected offset and variance. With few or unruly candidates the variance is
 * large, and the stage has little say. */
mg_stage mg_stage_fit(mg_pair_graph *graph, const mg_stream *stream);

/* The weight, up to about 1, of an error of that many variances. The stage's errors follow
 * Student's t, since a stage slips now and then. */
double mg_stage_weight(double squared);

/* The log of the density, per px^2, of an error of a stage with those variances. */
double mg_stage_log_density(const mg_pair_graph *graph, mg_point error, mg_point variance);

/* The squared size of an error, in variances. */
static inline double mg_stage_distance(mg_point error, mg_point variance)
{
    return error.x * error.x / variance.x + error.y * error.y / variance.y;
}

#endif
