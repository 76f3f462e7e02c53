/* One Zarr array, of version 2 or 3: a folder with a file for each chunk, or for each shard of
 * chunks. Private to formats/. */
#ifndef MG_FORMATS_CONTAINERS_ZARR_ARRAY_H
#define MG_FORMATS_CONTAINERS_ZARR_ARRAY_H

#include <jansson.h>

#include "formats/containers/planes.h"

enum { MG_ZARR_AXES = 5 };

typedef struct {
    const char *folder;
    int axis_count; /* the last two are y and x */
    int shape[MG_ZARR_AXES], chunk[MG_ZARR_AXES];
    int shard[MG_ZARR_AXES]; /* what one file holds; the same as `chunk`, unless it is `sharded` */
    bool sharded, index_first;
    bool index_checked, chunks_checked; /* these end with a CRC-32C */
    mg_depth depth;
    mg_storage storage;
    bool big_endian;
    bool prefixed; /* each chunk's name opens with "c" */
    char separator;
    double fill; /* the value of a chunk that has no file */
} mg_zarr_array;

/* Fills in all but the folder, from the array's .zarray or zarr.json. */
int mg_zarr_array_parse(mg_zarr_array *array, const json_t *root);

/* The bytes of a decoded chunk, and the chunks of a shard. Each is 0 past its limit. */
size_t mg_zarr_chunk_size(const mg_zarr_array *array);
size_t mg_zarr_shard_chunks(const mg_zarr_array *array);

/* Reads the plane with these indices of the axes before y, into an image that has its shape. */
int mg_zarr_array_read(const mg_zarr_array *array, const int *indices, mg_image *image);

#endif
