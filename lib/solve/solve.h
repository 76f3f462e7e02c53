/* Solving the multigraph: a start, and then a local minimum of the paper's loss. */
#ifndef MG_SOLVE_SOLVE_H
#define MG_SOLVE_SOLVE_H

#include "solve/pose.h"

typedef enum { MG_START_EVIDENCE, MG_START_NOMINAL, MG_START_GIVEN } mg_start;
typedef enum { MG_REWEIGHT, MG_MARQUARDT, MG_DESCENT } mg_method;

#define MG_START_NAMES "evidence|nominal|given"
#define MG_METHOD_NAMES "reweight|marquardt|descent"
#define MG_LEAST_TAU 1e-3 /* px; ten times the stream's rounding */
#define MG_MOST_TAU 1e6
/* For a tau from the data. Candidates differ by a pixel, and a faint speck is good to one. */
#define MG_LEAST_FOUND_TAU 1.0

typedef struct {
    mg_start start;
    mg_method method;
    mg_model model;
    double tau; /* px; 0 takes it from the data */
} mg_solve_options;

/* Replaces the stream's weights, transforms and `tau` record, and settles it. */
int mg_solve(mg_stream *stream, const mg_solve_options *options);

#endif
