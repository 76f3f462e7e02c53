/* The places of a mosaic that deserve a look, by how much visible harm they may do. */
#ifndef MG_REPORT_PLACES_H
#define MG_REPORT_PLACES_H

#include "report/inspection.h"
#include "report/quality.h"

typedef enum {
    MG_PLACE_MISFIT,   /* the tile and its neighbours show different things where they overlap */
    MG_PLACE_UNPROVEN, /* it is loose, and shows specimen or was not looked at */
    MG_PLACE_SEAM,     /* a seam of two firm tiles has a visible residual */
    MG_PLACE_EMPTY,    /* it is loose, and shows nothing */
    MG_PLACE_KINDS
} mg_place_kind;

/* Another position that the pixels allow for a place's tile, as a pin to that neighbour. */
typedef struct {
    int neighbour;
    mg_point offset;
    mg_point move; /* in the mosaic, from where the tile lies */
    double score;  /* the correlation of their overlap */
    double height; /* in deviations of chance, summed over the neighbours that bear it out */
    int neighbour_count;
} mg_alternative;

enum { MG_MOST_ALTERNATIVES = 6 };

typedef struct {
    mg_place_kind kind;
    int tile, neighbour; /* the second is -1 if the tile overlaps none */
    mg_point at;         /* in the mosaic */
    double harm;         /* only its order means something */
    double residual;     /* of a seam */
    bool loose;
    bool fits;                    /* its overlaps show detail, and share it */
    mg_alternative *alternatives; /* the likeliest first */
    int alternative_count;
} mg_place;

typedef struct {
    mg_place *items; /* the worst first */
    size_t count;
    int counts[MG_PLACE_KINDS];
} mg_places;

/* Each loose tile is one place, and so is each other fault. */
mg_places mg_places_find(const mg_stream *stream, const mg_quality *quality,
                         const mg_inspection *inspection);
void mg_places_free(mg_places *places);

/* Gives the worst places their alternatives, by a wide search of the pixels. A pruned stream has
 * lost its other candidates, and a misplaced tile often never had the true one. */
int mg_places_search(mg_places *places, const mg_stream *stream, const mg_inspection *inspection);

const char *mg_place_kind_name(mg_place_kind kind);

#endif
