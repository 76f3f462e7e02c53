/* Filters and resampling of rasters. */
#ifndef MG_IMAGE_FILTERS_H
#define MG_IMAGE_FILTERS_H

#include "image/raster.h"

/* The mean of the width x height values around each place, wherever that box lies within `in`. */
mg_raster mg_box_mean(const mg_raster *in, int width, int height);

/* `gain` times the values under a binomial filter of the first radius, less their mean in a box of
 * the second. That takes out most noise, and shading. The result lies `mean_radius` within `in`.
 * If `smooth` is not NULL, it gets the same with the mean left in. */
mg_raster mg_band_pass(const mg_raster *in, int smooth_radius, int mean_radius, float gain,
                       mg_raster *smooth);

/* A Gaussian filter. The border's values stand for those beyond it. */
mg_raster mg_gaussian_blur(const mg_raster *in, double sigma);

/* The values at `rect` moved by `shift`. It reads up to 3 values beyond there. */
mg_raster mg_translate(const mg_raster *in, mg_rect rect, mg_point shift);

/* The values at the points where `t` puts `rect`, through its tangent at the rectangle's centre and
 * by cubic interpolation. The result has no storage if `in` does not hold them all. The sides of
 * `rect` are multiples of 4. */
mg_raster mg_warp(const mg_raster *in, mg_rect rect, const mg_transform *t);

/* Subtracts from all of a raster the plane that best fits its values in `fitted`. */
void mg_remove_plane(mg_raster *raster, mg_rect fitted);

#endif
