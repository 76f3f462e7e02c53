#include "correlate/tiles.h"

#include <stdatomic.h>
#include <stdlib.h>

#include "base/parallel.h"
#include "formats/read.h"

/* For the tiles that wait for their neighbours. It holds the front of a sweep over a whole slide.
 */
static const double cache_bytes = 192e6, fewest_waiting = 8;

/* Keeps a third of a decoded colour tile: the brightness, or the sample that was asked for. */
static void reduce_to_grey(mg_image *image, int sample)
{
    mg_image grey = mg_image_new(image->width, image->height, 1, image->depth);
    float *values = mg_alloc((size_t)image->width, sizeof *values);
    for (int y = 0; y < image->height; y++) {
        void *row = mg_image_row(&grey, y);
        mg_image_grey(image, sample, 0, y, image->width, 1, grey.depth == MG_F32 ? row : values, 0);
        for (int x = 0; x < grey.width && grey.depth == MG_U8; x++)
            ((unsigned char *)row)[x] = (unsigned char)(values[x] + 0.5F); // NOLINT: never negative
        for (int x = 0; x < grey.width && grey.depth == MG_U16; x++)
            ((unsigned short *)row)[x] = (unsigned short)(values[x] + 0.5F); // NOLINT: the same
    }
    free(values);
    mg_image_free(image);
    *image = grey;
}

int mg_tiles_load(const mg_tiles *tiles, int tile, mg_image *image, mg_view *view)
{
    int sample = tiles->channel.sample;
    if (mg_tile_read(tiles->stream, tile, tiles->channel.number,
                     MG_READ_MOST_ROWS | (sample < 0 ? MG_READ_GREY : 0), image))
        return -1;
    if (image->samples > 1 && !image->mapping)
        reduce_to_grey(image, sample);
    *view = mg_view_of(image, image->samples > 1 ? sample : -1);
    return 0;
}

static int load_kept(void *context, size_t n, int worker)
{
    mg_tiles *tiles = context;
    (void)worker;
    return mg_tiles_load(tiles, tiles->kept[n], &tiles->images[n], &tiles->views[n]);
}

int mg_tiles_keep(mg_tiles *tiles, const int *kept, int count)
{
    tiles->kept = kept;
    tiles->kept_count = count;
    tiles->images = mg_alloc((size_t)count, sizeof *tiles->images);
    tiles->views = mg_alloc((size_t)count, sizeof *tiles->views);
    return mg_parallel("reading a sample of the tiles", (size_t)count, load_kept, tiles);
}

void mg_tiles_free(mg_tiles *tiles)
{
    for (int n = 0; n < tiles->kept_count; n++)
        mg_image_free(&tiles->images[n]);
    free(tiles->images);
    free(tiles->views);
}

const mg_view *mg_tiles_kept(const mg_tiles *tiles, int tile)
{
    for (int n = 0; n < tiles->kept_count; n++)
        if (tiles->kept[n] == tile)
            return &tiles->views[n];
    return NULL;
}

typedef struct {
    mg_image image; /* empty for a kept tile */
    mg_view view;
    atomic_size_t uses_done;
} held_tile;

typedef struct {
    const mg_tiles *tiles;
    mg_sweep plan;
    held_tile *held;     /* by visit */
    atomic_int *arrived; /* by pair: how many of its tiles are there */
    mg_pair_job *job;
    void *context;
} sweep;

static void release(sweep *s, size_t visit)
{
    if (atomic_fetch_add(&s->held[visit].uses_done, 1) + 1 == s->plan.visits[visit].count)
        mg_image_free(&s->held[visit].image);
}

static int visit_tile(void *context, size_t index, int worker)
{
    sweep *s = context;
    mg_tile_visit visit = s->plan.visits[index];
    held_tile *held = &s->held[index];
    const mg_view *kept = mg_tiles_kept(s->tiles, visit.tile);
    (void)worker;
    if (kept)
        held->view = *kept;
    else if (mg_tiles_load(s->tiles, visit.tile, &held->image, &held->view) != 0)
        return -1;
    for (size_t n = visit.first; n < visit.first + visit.count; n++) {
        size_t pair = s->plan.uses[n], *ends = s->plan.ends[pair];
        if (atomic_fetch_add(&s->arrived[pair], 1) == 0)
            continue;
        if (s->job(s->context, pair, &s->held[ends[0]].view, &s->held[ends[1]].view) != 0)
            return -1;
        release(s, ends[0]);
        release(s, ends[1]);
    }
    return 0;
}

int mg_tiles_sweep(const mg_tiles *tiles, mg_pairs pairs, mg_pair_job *job, void *context)
{
    double bytes = 1;
    for (int n = 0; n < tiles->kept_count; n++)
        bytes = MG_MAX(bytes, (double)tiles->images[n].stride * tiles->images[n].height);
    sweep s = {.tiles = tiles, .job = job, .context = context};
    s.plan = mg_plan_sweep(tiles->stream, pairs, MG_MAX(cache_bytes / bytes, fewest_waiting));
    s.held = mg_alloc(s.plan.visit_count, sizeof *s.held);
    s.arrived = mg_alloc(pairs.count, sizeof *s.arrived);
    int status = mg_parallel("correlating", s.plan.visit_count, visit_tile, &s);
    for (size_t n = 0; n < s.plan.visit_count; n++)
        mg_image_free(&s.held[n].image);
    free(s.arrived);
    free(s.held);
    mg_sweep_free(&s.plan);
    return status;
}
