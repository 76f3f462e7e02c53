#include "solve/residual.h"

#include <math.h>

#include "solve/sigma_points.h"
#include "stream/tile_map.h"

static mg_point point_residual(const mg_stream *stream, mg_link link, mg_point in_i, mg_point in_j)
{
    mg_tile_map i = mg_tile_map_of(stream, &stream->tiles[link.i]);
    mg_transform back = i.transform;
    mg_transform_invert(&back, &back);
    mg_point ideal = mg_transform_apply(&back, mg_tile_to_mosaic(stream, link.j, in_j));
    return mg_sub(ideal, mg_undistort(&i.distortion, in_i));
}

mg_point mg_match_residual(const mg_stream *stream, const mg_match *match)
{
    return point_residual(stream, match->link, match->in_i, match->in_j);
}

double mg_edge_residual(const mg_stream *stream, const mg_edge *edge)
{
    mg_correspondence points[MG_SIGMA_POINTS];
    mg_sym shape = mg_precision_shape(edge->precision);
    double sum = 0;
    mg_overlap_sigma_points(stream, edge, points);
    for (int n = 0; n < MG_SIGMA_POINTS; n++) {
        mg_point r = point_residual(stream, edge->link, points[n].in_i, points[n].in_j);
        sum += mg_dot(r, mg_sym_apply(shape, r));
    }
    return sqrt(fmax(sum, 0) / MG_SIGMA_POINTS);
}
