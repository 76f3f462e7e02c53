/* The files of an OME-Zarr 0.4 image, on Zarr 2. Private to output/.
 *
 * The axes are c, y and x, with red, green and blue as channels. The chunk LEVEL/C/ROW/COLUMN is
 * left out where it is all the fill value. */
#ifndef MG_OUTPUT_ZARR_CHUNKS_H
#define MG_OUTPUT_ZARR_CHUNKS_H

#include "output/save.h"
#include "render/pass.h"

typedef struct {
    const mg_canvas *canvas;
    const mg_save_options *save;
    const char *folder; /* it exists */
} mg_zarr;

/* Writes the levels from `base` to `top`, for the blocks of a walk over the first of them. With
 * `resume`, the base level is read from the folder; otherwise it is level 0, and is drawn. */
int mg_zarr_write_levels(const mg_zarr *zarr, const mg_walk *walk, bool resume, int base, int top);

/* Writes the files that make the folder an image. `pixel` is from mg_pixel_size. */
int mg_zarr_write_metadata(const mg_zarr *zarr, mg_point pixel);

#endif
