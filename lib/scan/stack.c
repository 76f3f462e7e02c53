#include "scan/stack.h"

#include <math.h>
#include <stdlib.h>

#include "image/view.h"
#include "scan/sweep.h"

/* Voxels of a thumbnail. An overlap of a tenth is then eight wide. */
enum { THUMBNAIL_SIDE = 80, THUMBNAIL_DEPTH = 48 };

mg_stack_bins mg_stack_bins_of(const mg_stream *stream)
{
    int side = INT32_MAX, depth = 1;
    for (const mg_tile *t = stream->tiles; t < stream->tiles + stream->tile_count; t++) {
        side = MG_MIN(side, MG_MIN(t->width, t->height));
        depth = MG_MAX(depth, t->depth);
    }
    return (mg_stack_bins){MG_MAX(side / THUMBNAIL_SIDE, 1), (depth - 1) / THUMBNAIL_DEPTH + 1};
}

int mg_stack_thumbnail(const mg_stream *stream, mg_plane_address address, int sample,
                       mg_stack_bins bins, mg_volume *thumbnail)
{
    const mg_tile *tile = &stream->tiles[address.tile];
    int depth = tile->depth / bins.z_bin;
    *thumbnail =
        mg_volume_zeros((mg_cuboid){{0}, {tile->width / bins.bin, tile->height / bins.bin, depth}});
    for (address.z = 1; address.z <= depth * bins.z_bin; address.z++) {
        mg_image plane;
        if (mg_plane_read(stream, address, MG_READ_MOST_ROWS | (sample < 0 ? MG_READ_GREY : 0),
                          &plane) != 0) {
            free(thumbnail->values);
            thumbnail->values = NULL;
            return -1;
        }
        mg_view view = {&plane, plane.samples > 1 ? sample : -1, bins.bin,
                        mg_cuboid_rect(thumbnail->box), .gain = 1};
        mg_raster patch = mg_patch_load(&view, view.rect, NULL);
        mg_volume_add_plane(thumbnail, (address.z - 1) / bins.z_bin, &patch);
        mg_raster_free(&patch);
        mg_image_free(&plane);
    }
    return 0;
}

bool mg_depth_between(const mg_volume *a, const mg_volume *b, mg_stack_bins bins, mg_point offset,
                      double *z, double *precision)
{
    /* A parabola finds a peak's top to a tenth of a bin. Chance reaches five deviations, and a
     * rival of this share may be as true. A pattern has few samples, but correlates plainly. */
    const double error = 0.1, least_height = 6, plain = 0.7, rival_share = 0.8;
    int x = (int)lround(offset.x / bins.bin), y = (int)lround(offset.y / bins.bin),
        deep = (int)lround(*z / bins.z_bin);
    mg_volume_peak peaks[2];
    mg_cuboid offsets = mg_cuboid_grow((mg_cuboid){{x, y, deep}, {x + 1, y + 1, deep + 1}}, 2,
                                       mg_cuboid_side(a->box, 2) / 2);
    int count = mg_ncc_volume_peaks(a, b, offsets, peaks, MG_COUNT(peaks));
    if (!count || (peaks->height < least_height && peaks->correlation < plain) ||
        (count > 1 && peaks[1].height > rival_share * peaks->height))
        return false;
    *z = peaks->offset[2] * bins.z_bin;
    *precision = pow(error * bins.z_bin, -2);
    return true;
}

typedef struct {
    const mg_sweep_step *steps;
    mg_cache_job *job;
    void *context;
} sweep;

static int take_step(void *context, size_t index, int worker, void *const *values)
{
    const sweep *s = context;
    return s->job(s->context, s->steps[index].pair, worker, values);
}

int mg_sweep_pairs(const mg_stream *stream, mg_pairs pairs, int channel, mg_cache_setup setup,
                   const char *task, mg_cache_job *job)
{
    mg_sweep_step *steps = mg_plan_sweep(stream, pairs, stream->tile_count + 1.0);
    mg_cache *cache = mg_cache_new(setup);
    for (size_t n = 0; n < pairs.count; n++)
        mg_cache_plan_pair(cache, pairs.items[steps[n].pair], channel);
    int status =
        mg_cache_run(cache, task, pairs.count, 2, take_step, &(sweep){steps, job, setup.context});
    mg_cache_free(cache);
    free(steps);
    return status;
}
