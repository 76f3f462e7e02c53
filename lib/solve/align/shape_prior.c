#include "solve/align/shape_prior.h"

#include <math.h>
#include <stdlib.h>

#include "graph/union_find.h"
#include "solve/gauge.h"

/* Standard deviations, as shares of the tile's radius. A stage's tiles turn by a fraction of a
 * degree; a hand-held view may be several degrees from where a chain of edges has put it. */
static const double stage_deviation = 0.005, hand_deviation = 0.1;
static const double least_deviation = 0.002; /* px; too little to show in a seam */

/* Shapes that vary at random from tile to tile have half the mean square of their differences
 * between neighbours. Chance makes it four times that in under 1% of scans; a bend does. */
static const double bent_ratio = 4;

mg_shape_prior mg_shape_prior_new(const mg_poses *poses, const mg_observations *seen, bool on_stage)
{
    mg_shape_prior shapes = {{.rest = mg_poses_save(poses)}, on_stage, {0}};
    double deviation = poses->radius * (on_stage ? stage_deviation : hand_deviation);
    int *sizes = mg_sets_sizes(seen->sets, poses->tile_count);
    for (int n = 2; n < poses->size; n++) {
        shapes.prior.precision[n] = 1 / (deviation * deviation);
        shapes.stiffening[n] = 1;
        for (int tile = 0; tile < poses->tile_count && on_stage; tile++)
            if (sizes[mg_sets_find(seen->sets, tile)] > 1)
                shapes.prior.rest[(size_t)tile * poses->size + n] = 0;
    }
    free(sizes);
    return shapes;
}

bool mg_shape_prior_learn(mg_shape_prior *shapes, const mg_poses *poses,
                          const mg_observations *seen)
{
    const double least_square = least_deviation * least_deviation, stiffer = 8;
    bool bent = false;
    for (int n = 2; n < poses->size && shapes->on_stage; n++) {
        double square = 0, random = 0;
        for (size_t s = 0; s < seen->pair_count; s++) {
            mg_link link = seen->pairs[s].edge->link;
            double a = mg_pose(poses, link.i)[n], b = mg_pose(poses, link.j)[n];
            square += (a * a + b * b) / (2.0 * seen->pair_count);
            random += (a - b) * (a - b) / (2.0 * seen->pair_count);
        }
        random = fmax(random, least_square);
        if (square > bent_ratio * random) {
            shapes->stiffening[n] *= stiffer;
            bent = true;
        }
        shapes->prior.precision[n] = shapes->stiffening[n] / random;
    }
    return bent;
}
