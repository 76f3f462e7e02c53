/* The keys of a simulation's random numbers. Private to synth/. */
#ifndef MG_SYNTH_DRAWS_H
#define MG_SYNTH_DRAWS_H

#include "math/random.h"

/* What is drawn. Each has its own sequence, so that one option leaves the others' draws alone. */
typedef enum {
    MG_DRAW_SUBJECT = 1,
    MG_DRAW_FIBRES,
    MG_DRAW_NUCLEI,
    MG_DRAW_OUTLINE,
    MG_DRAW_DUST,
    MG_DRAW_TILE_POSE,
    MG_DRAW_STEPS,
    MG_DRAW_SENSOR_DUST,
    MG_DRAW_COLUMNS,
    MG_DRAW_EXPOSURE,
    MG_DRAW_NOISE,
    MG_DRAW_EDGES,
    MG_DRAW_CYCLES,
    MG_DRAW_SHEETS,
} mg_draw;

static inline uint64_t mg_random_key(int seed, mg_draw draw)
{
    return mg_random_at(0, seed, (int)draw);
}

#endif
