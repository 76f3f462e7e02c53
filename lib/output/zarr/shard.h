/* Splitting a pyramid among shards. Private to output/. */
#ifndef MG_OUTPUT_ZARR_SHARD_H
#define MG_OUTPUT_ZARR_SHARD_H

#include <stdint.h>

#include "output/save.h"
#include "render/pass.h"

/* True if `count` shards share out whole planes, as those of a volume do. */
bool mg_shards_take_planes(const mg_canvas *canvas, int count);

/* Otherwise: the last level that `count` shards make. They share out its blocks, each with all
 * below it. */
int mg_shard_top_level(const mg_canvas *canvas, int count);

/* Keeps a shard's blocks of a walk over level 0: one run of it, with a fair share of the tiles. */
void mg_shard_keep(mg_walk *walk, const mg_canvas *canvas, mg_shard shard);

/* A hash of the stream and the options, as far as they decide what `count` shards write. */
uint64_t mg_shard_job(const mg_canvas *canvas, const mg_save_options *save, int count);

#endif
