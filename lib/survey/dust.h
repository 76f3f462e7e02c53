/* Specks of dust, which tell where a tile lies when its subject is empty or repeats. */
#ifndef MG_SURVEY_DUST_H
#define MG_SURVEY_DUST_H

#include "survey/peaks.h"

/* A tile with more has texture, not dust, and is taken to have none. */
enum { MG_MAX_SPECKS = 64 };

typedef struct {
    mg_point at[MG_MAX_SPECKS]; /* in the tile's pixels */
    int count;
    mg_box field; /* where they were looked for */
    double blur;  /* pixels by which one speck's places in two tiles may differ */
} mg_dust;

/* Finds them in the thumbnail of a whole tile, not levelled. */
mg_dust mg_dust_find(const mg_thumbnail *thumbnail);

/* Drops the specks that lie in the same place in any of the others: those are on the sensor. */
void mg_dust_drop_shared(mg_dust *specks, const mg_dust *others, int count);

/* The offsets at which the most specks of two tiles coincide. */
mg_offset_peaks mg_dust_offset_peaks(const mg_dust *a, const mg_dust *b);

#endif
