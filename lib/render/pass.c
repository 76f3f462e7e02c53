#include "render/pass.h"

#include <stdlib.h>

#include "base/parallel.h"
#include "flatfield/exposure.h"
#include "render/resample.h"

enum {
    /* A stripe at least this many tiles wide decodes one tile in eight twice, or fewer. */
    STRIPE_TILES = 8,
    /* Decoded tiles take half of the 1 GiB that a run may, unless that is under six tiles. */
    CACHE_BYTES = 512 << 20,
    CACHE_TILES = 6,
    /* Tiles in memory for each tile's width of a stripe: two rows that overlap by a fifth. */
    TILES_HELD_PER_10 = 25,
};

struct mg_pass {
    const mg_canvas *canvas;
    const mg_layer *layer;
    const mg_walk *walk;
    mg_shading shading;
    float *exposures; /* a factor for each tile, or NULL */
    /* Block n draws the placements from lists[starts[n]] to before lists[starts[n + 1]]. A place in
     * `lists` is also the number of that use in the cache. */
    size_t *starts;
    int *lists;
    int *placement_of; /* by tile */
    mg_cache *cache;
    mg_blender *blenders; /* one for each worker */
};

/* The width in the picture, and the bytes, of the largest tile. */
static void measure_tiles(const mg_canvas *canvas, double *width, double *bytes)
{
    size_t depth = 1;
    for (int n = 0; n < canvas->layer_count; n++)
        depth = MG_MAX(depth, mg_depth_size(canvas->layers[n].kind.depth));
    *width = *bytes = 1;
    for (int n = 0; n < canvas->placement_count; n++) {
        const mg_placement *p = &canvas->placements[n];
        size_t pixel =
            (size_t)canvas->layers[0].kind.samples * (p->step > 1 ? sizeof(float) : depth);
        *width = MG_MAX(*width, mg_rect_width(p->box));
        *bytes = MG_MAX(*bytes, (double)pixel * p->width * p->height);
    }
}

static double cache_budget(double tile_bytes)
{
    return MG_MAX(CACHE_BYTES, CACHE_TILES * tile_bytes);
}

static int stripe_of(const mg_canvas *canvas, int side)
{
    double width, bytes;
    measure_tiles(canvas, &width, &bytes);
    /* A stripe also holds the tiles that reach over its borders. */
    double affordable = (cache_budget(bytes) / bytes * 10 / TILES_HELD_PER_10 - 1) * width;
    /* The tile's box has a fringe, which must not double the stripe. */
    double wanted = STRIPE_TILES * (width - 1);
    int stripe = 1;
    while ((double)stripe * side < wanted && 2.0 * stripe * side <= affordable)
        stripe *= 2;
    return stripe;
}

mg_walk mg_walk_plan(const mg_canvas *canvas, int width, int height, int side)
{
    mg_walk r = {side, (width + side - 1) / side, (height + side - 1) / side,
                 .stripe = stripe_of(canvas, side)};
    r.blocks = mg_alloc((size_t)r.columns * (size_t)r.rows, sizeof *r.blocks);
    for (int first = 0; first < r.columns; first += r.stripe)
        for (int row = 0; row < r.rows; row++)
            for (int column = first; column < MG_MIN(first + r.stripe, r.columns); column++)
                r.blocks[r.count++] = (mg_cell){column, row};
    return r;
}

mg_rect mg_block_area(mg_cell block, int side, int width, int height)
{
    return mg_rect_meet(mg_rect_at(block.column * side, block.row * side, side, side),
                        mg_rect_at(0, 0, width, height));
}

/* Goes through the blocks of the walk that each placement touches, from the last placement. With
 * no lists yet it counts them; with lists it fills each from its end, and leaves `starts` right. */
static void sort_into_blocks(mg_pass *pass, const size_t *places)
{
    const mg_walk *r = pass->walk;
    for (int n = pass->canvas->placement_count - 1; n >= 0; n--) {
        mg_rect box = pass->canvas->placements[n].box;
        for (int row = box.y0 / r->side; row * r->side < box.y1; row++)
            for (int column = box.x0 / r->side; column * r->side < box.x1; column++) {
                size_t place = places[(size_t)row * (size_t)r->columns + (size_t)column];
                if (place && pass->lists)
                    pass->lists[--pass->starts[place - 1]] = n;
                else if (place)
                    pass->starts[place - 1]++;
            }
    }
}

static void list_placements(mg_pass *pass)
{
    const mg_walk *r = pass->walk;
    /* Each block's place in the walk, from 1. */
    size_t *places = mg_alloc((size_t)r->columns * (size_t)r->rows, sizeof *places);
    for (size_t n = 0; n < r->count; n++)
        places[(size_t)r->blocks[n].row * (size_t)r->columns + (size_t)r->blocks[n].column] = n + 1;
    pass->starts = mg_alloc(r->count + 1, sizeof *pass->starts);
    sort_into_blocks(pass, places);
    for (size_t n = 1; n <= r->count; n++)
        pass->starts[n] += pass->starts[n - 1];
    pass->lists = mg_alloc(pass->starts[r->count], sizeof *pass->lists);
    sort_into_blocks(pass, places);
    free(places);
}

/* A tile that is in two stripes is not kept from one to the next. */
static void plan_uses(mg_pass *pass)
{
    const mg_walk *r = pass->walk;
    pass->placement_of =
        mg_alloc((size_t)pass->canvas->stream->tile_count, sizeof *pass->placement_of);
    for (size_t n = 0; n < r->count; n++) {
        if (n && r->blocks[n].column / r->stripe != r->blocks[n - 1].column / r->stripe)
            mg_cache_plan_gap(pass->cache);
        for (size_t use = pass->starts[n]; use < pass->starts[n + 1]; use++) {
            int tile = pass->canvas->placements[pass->lists[use]].tile;
            pass->placement_of[tile] = pass->lists[use];
            mg_cache_plan(pass->cache,
                          (mg_plane_address){tile, .channel = pass->layer->kind.channel});
        }
    }
}

static int load_source(void *context, mg_plane_address address, int worker, void *value,
                       size_t *bytes)
{
    const mg_pass *pass = context;
    const mg_layer *layer = pass->layer;
    const mg_placement *placement = &pass->canvas->placements[pass->placement_of[address.tile]];
    mg_source_image *source = value;
    (void)worker;
    float gain = layer->gain * (pass->exposures ? pass->exposures[placement->tile] : 1);
    *source = (mg_source_image){.shading = pass->shading.gain.pixels ? &pass->shading : NULL,
                                .gain = gain,
                                .offset = layer->offset + gain * pass->shading.pedestal};
    if (mg_kind_read(&layer->kind, address, MG_READ_MOST_ROWS, &source->image) != 0)
        return -1;
    if (placement->step > 1)
        mg_source_reduce(source, placement);
    *bytes = source->image.stride * (size_t)source->image.height;
    return 0;
}

static void free_source(void *source)
{
    mg_image_free(&((mg_source_image *)source)->image);
}

mg_pass *mg_pass_open(const mg_canvas *canvas, int layer, const mg_walk *walk)
{
    const mg_render_options *o = &canvas->options;
    const mg_tile_kind *kind = &canvas->layers[layer].kind;
    double width, bytes;
    mg_memory_reuse(MG_HUGE_PAGE);
    measure_tiles(canvas, &width, &bytes);
    mg_pass *pass = mg_alloc(1, sizeof *pass);
    *pass = (mg_pass){
        canvas, &canvas->layers[layer], walk,
        .cache = mg_cache_new((mg_cache_setup){sizeof(mg_source_image), load_source, free_source,
                                               pass, .budget = (size_t)cache_budget(bytes)}),
        .blenders = mg_alloc((size_t)mg_threads(), sizeof *pass->blenders)};
    list_placements(pass);
    plan_uses(pass);
    if (mg_shading_load(&pass->shading, kind, o->flat, o->dark) == 0 &&
        (!o->even_exposure || (pass->exposures = mg_exposures(kind, &pass->shading))))
        return pass;
    mg_pass_close(pass);
    return NULL;
}

void mg_pass_close(mg_pass *pass)
{
    for (int n = 0; n < mg_threads(); n++)
        mg_blender_free(&pass->blenders[n]);
    mg_cache_free(pass->cache);
    mg_shading_free(&pass->shading);
    free(pass->blenders);
    free(pass->exposures);
    free(pass->placement_of);
    free(pass->starts);
    free(pass->lists);
    free(pass);
}

bool mg_pass_is_empty(const mg_pass *pass, size_t index)
{
    return pass->starts[index] == pass->starts[index + 1];
}

int mg_pass_draw(mg_pass *pass, size_t index, int worker, mg_image *image)
{
    const mg_canvas *canvas = pass->canvas;
    size_t first = pass->starts[index], end = pass->starts[index + 1];
    mg_blender *blender = &pass->blenders[worker];
    if (!blender->values)
        mg_blender_init(blender, canvas, pass->layer, pass->walk->side);
    mg_blender_start(blender, mg_block_area(pass->walk->blocks[index], pass->walk->side,
                                            canvas->width, canvas->height));
    for (size_t use = first; use < end; use++) {
        const mg_placement *placement = &canvas->placements[pass->lists[use]];
        const mg_source_image *source = mg_cache_hold(pass->cache, use, worker);
        if (!source)
            return -1;
        (placement->shifted ? mg_resample_shifted : mg_resample_warped)(blender, placement, source);
        mg_cache_release(pass->cache, use);
    }
    for (size_t use = first; canvas->options.outlines && use < end; use++)
        mg_blender_outline(blender, canvas->placements[pass->lists[use]].tile);
    mg_blender_finish(blender, image);
    return 0;
}
