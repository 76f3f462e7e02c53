#include "output/zarr/shard.h"

#include <stdlib.h>
#include <string.h>

#include "base/hash.h"
#include "output/pyramid.h"
#include "stream/files.h"
#include "stream/stacks.h"
#include "stream/tile_map.h"

/* With this many blocks each, the shards differ by an eighth in work, and the last step, which
 * runs alone, reads only that many again. */
enum { BLOCKS_PER_SHARD = 8 };

bool mg_shards_take_planes(const mg_canvas *canvas, int count)
{
    return count && canvas->z_count * canvas->time_count >= MG_MAX(count, 2);
}

int mg_shard_top_level(const mg_canvas *canvas, int count)
{
    int top = 0;
    while (mg_block_count(mg_level_of(canvas, top + 1)) >= BLOCKS_PER_SHARD * (size_t)count)
        top++;
    return top;
}

/* The number of the block of level `top` that lies above a block of level 0. */
static size_t unit_of(mg_tiling units, int top, mg_cell block)
{
    return mg_block_index(units, (mg_cell){block.column >> top, block.row >> top});
}

void mg_shard_keep(mg_walk *walk, const mg_canvas *canvas, mg_shard shard)
{
    int top = mg_shard_top_level(canvas, shard.count);
    mg_tiling units = mg_level_of(canvas, top);
    uint64_t *work = mg_alloc(mg_block_count(units), sizeof *work), total = 1, before = 0;
    int *owners = mg_alloc(mg_block_count(units), sizeof *owners);
    size_t *tiles = mg_walk_count_tiles(canvas, walk);
    for (size_t n = 0; n < walk->count; n++) {
        work[unit_of(units, top, walk->blocks[n])] += tiles[n];
        total += tiles[n];
    }
    size_t kept = 0;
    for (size_t n = 0; n < walk->count; n++) {
        size_t unit = unit_of(units, top, walk->blocks[n]);
        if (!owners[unit]) {
            owners[unit] = 1 + (int)((before + work[unit] / 2) * (uint64_t)shard.count / total);
            before += work[unit];
        }
        if (owners[unit] == shard.index)
            walk->blocks[kept++] = walk->blocks[n];
    }
    walk->count = kept;
    free(tiles);
    free(owners);
    free(work);
}

static void mix(uint64_t *hash, const void *data, size_t size)
{
    *hash = mg_hash(*hash, data, size);
}

static void mix_text(uint64_t *hash, const char *text)
{
    mix(hash, text ? text : "", text ? strlen(text) + 1 : 1);
}

static void mix_stream(uint64_t *hash, const mg_stream *stream)
{
    for (const mg_tile *t = stream->tiles; t < stream->tiles + stream->tile_count; t++) {
        mg_tile_map map = mg_tile_map_of(stream, t);
        *hash = mg_map_hash(*hash, &map);
        mix(hash, (int[]){t->width, t->height, t->page, t->trust}, sizeof(int[4]));
    }
    for (size_t n = 0; n < stream->plane_count; n++) {
        const mg_plane *p = &stream->planes[n];
        mix(hash, (int[]){p->tile, p->channel, p->page, p->sample}, sizeof(int[4]));
    }
    for (size_t n = 0; n < stream->absence_count; n++)
        mix(hash, (int[]){stream->absences[n].tile, stream->absences[n].channel}, sizeof(int[2]));
    for (int n = 0; n < stream->tile_count; n++)
        mix(hash, (double[]){mg_placed_z(stream, n), stream->tiles[n].cycle}, sizeof(double[2]));
    for (size_t n = 0; n < stream->slice_count; n++) {
        const mg_slices *s = &stream->slices[n];
        mix(hash,
            (int[]){s->tile, s->channel, s->time, s->z, s->count, s->page, s->step, s->sample},
            sizeof(int[8]));
    }
    for (size_t n = 0; n < stream->drift_count; n++) {
        const mg_drift *d = &stream->drifts[n];
        mix(hash, (double[]){d->tile, d->time, d->by.x, d->by.y, d->z}, sizeof(double[5]));
    }
    mix(hash, (int[]){stream->stacks.use, stream->stacks.channel}, sizeof(int[2]));
    for (const mg_record *r = NULL; (r = mg_stream_record(stream, MG_RECORD_SHIFT, r));)
        mix(hash, (double[]){r->shift.channel, r->shift.by.x, r->shift.by.y}, sizeof(double[3]));
    for (const mg_record *r = NULL; (r = mg_stream_record(stream, MG_RECORD_FLATFIELD, r));)
        mix(hash, (double[]){r->flatfield.channel, r->flatfield.pedestal}, sizeof(double[2]));
    size_t count;
    mg_mention *files = mg_stream_mentions(stream, &count);
    for (size_t n = 0; n < count; n++) {
        mix_text(hash, files[n].path);
        mix(hash, files[n].fingerprint.at, files[n].fingerprint.length);
    }
    free(files);
}

uint64_t mg_shard_job(const mg_canvas *canvas, const mg_save_options *save, int count)
{
    const mg_render_options *o = &canvas->options;
    const double settings[] = {count,        o->region.x0,
                               o->region.y0, mg_rect_width(o->region),
                               o->scale,     mg_rect_height(o->region),
                               o->channel,   o->blend,
                               o->resample,  o->even_exposure,
                               o->outlines,  save->compression,
                               save->level,  canvas->samples,
                               canvas->depth};
    uint64_t hash = MG_HASH_START;
    mix_text(&hash, MG_VERSION);
    mix(&hash, settings, sizeof settings);
    mix_text(&hash, o->flat);
    mix_text(&hash, o->dark);
    mix_stream(&hash, canvas->stream);
    for (const mg_layer *l = canvas->layers; l < canvas->layers + canvas->layer_count; l++) {
        mix(&hash, (float[]){l->gain, l->offset}, sizeof(float[2]));
        mix(&hash, l->background, sizeof l->background);
    }
    return hash;
}
