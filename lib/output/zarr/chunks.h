/* The files of an OME-Zarr 0.4 image, on Zarr 2. Private to output/.
 *
 * The axes are t, c, z, y and x, with red, green and blue as channels, and no t or z of one value.
 * A chunk, such as LEVEL/C/ROW/COLUMN, is left out where it is all the fill value. */
#ifndef MG_OUTPUT_ZARR_CHUNKS_H
#define MG_OUTPUT_ZARR_CHUNKS_H

#include "output/save.h"

typedef struct {
    const mg_canvas *canvas;
    const mg_save_options *save;
    const char *folder; /* it exists */
} mg_zarr;

/* Writes the chunks that are this run's to make: all, those of one shard, or with --finish the
 * levels above the shards' top level, which it reads from the folder. */
int mg_zarr_write_levels(const mg_zarr *zarr);

/* Writes the files that make the folder an image. `pixel` is from mg_pixel_size. */
int mg_zarr_write_metadata(const mg_zarr *zarr, mg_point pixel);

#endif
