/* Stacks as registration sees them: small, band-passed volumes. */
#ifndef MG_SCAN_STACK_H
#define MG_SCAN_STACK_H

#include "scan/cache.h"
#include "signal/volumes.h"

/* The pixels and planes that go into a voxel of a thumbnail. All tiles of a stream share them. */
typedef struct {
    int bin, z_bin;
} mg_stack_bins;

mg_stack_bins mg_stack_bins_of(const mg_stream *stream);

/* A whole stack. The address's z does not count. Release its values with free. */
int mg_stack_thumbnail(const mg_stream *stream, mg_plane_address address, int sample,
                       mg_stack_bins bins, mg_volume *thumbnail);

/* Where b's first plane lies in a, if their x and y are known to differ by `offset` pixels. It is
 * sought within half a stack of `z`, and replaces that. False if no depth stands out. */
bool mg_depth_between(const mg_volume *a, const mg_volume *b, mg_stack_bins bins, mg_point offset,
                      double *z, double *precision);

/* Runs a job on the values of both tiles of each pair, in an order that keeps few in memory. */
int mg_sweep_pairs(const mg_stream *stream, mg_pairs pairs, int channel, mg_cache_setup setup,
                   const char *task, mg_cache_job *job);

#endif
