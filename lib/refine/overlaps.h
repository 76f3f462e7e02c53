/* The overlaps of a placed scan, with the matches that show how well each fits. */
#ifndef MG_REFINE_OVERLAPS_H
#define MG_REFINE_OVERLAPS_H

#include "stream/pairs.h"
#include "stream/tile_map.h"

/* One point, in the pixels of the two tiles' files. */
typedef struct {
    mg_point in_i, in_j;
    mg_sym precision;
} mg_overlap_match;

typedef struct {
    mg_pair pair;
    mg_transform to_i;         /* from J's ideal pixels to I's, by the transforms */
    mg_rect rect;              /* that the tiles share, in I; it may be empty */
    mg_overlap_match *matches; /* grown by MG_PUSH */
    size_t count;
    bool pinned;   /* then it has no matches */
    bool settled;  /* it has been measured, or is not to be */
    bool reliable; /* neither tile is loose, or all of the scan are */
} mg_overlap;

typedef struct {
    const mg_stream *stream;
    mg_overlap *items;
    size_t count;
    bool *reliable; /* by tile */
    bool all_loose;
    int cycle; /* that is being fitted */
} mg_overlaps;

/* The tiles of other cycles stay as they are. */
static inline bool mg_is_anchor(const mg_overlaps *overlaps, int tile)
{
    return overlaps->stream->tiles[tile].cycle != overlaps->cycle;
}

/* Some of a scan's overlaps, by their indices. Release `items` with free. */
typedef struct {
    size_t *items, count;
} mg_overlap_list;

/* Those with a kept edge or a pin, and those that the transforms imply. The matches are those of
 * the kept edges. Each has a tile of that cycle. Call mg_overlaps_free whatever this returns. */
int mg_overlaps_find(mg_overlaps *overlaps, const mg_stream *stream, int cycle);
void mg_overlaps_free(mg_overlaps *overlaps);

mg_overlap_list mg_overlaps_all(const mg_overlaps *overlaps);

/* The reliable overlaps among a few clumps of tiles, one of them round overlap number `worst`. In a
 * small scan, that is all of them. */
mg_overlap_list mg_overlaps_sample(const mg_overlaps *overlaps, size_t worst);

/* The point of J that the transforms lay on the middle of the overlap. It has no precision. */
mg_overlap_match mg_middle_match(const mg_stream *stream, const mg_overlap *overlap);

#endif
