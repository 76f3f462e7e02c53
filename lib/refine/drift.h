/* What moves between the time points of a series, and between the channels of a tile. */
#ifndef MG_REFINE_DRIFT_H
#define MG_REFINE_DRIFT_H

#include "scan/channel.h"

/* The whole mosaic drifts as one, or each tile is also placed anew among its neighbours. */
typedef enum { MG_DRIFT_NONE, MG_DRIFT_WHOLE, MG_DRIFT_TILES } mg_drift_model;
#define MG_DRIFT_NAMES "none|whole|tiles"

/* Adds the `drift` records of a placed and settled series, and tells the user how far it went. */
int mg_measure_drift(mg_stream *stream, mg_drift_model model, mg_channel channel);

/* Adds a `shift` record for each channel that has none and clearly lies off the one that its cycle
 * is registered by. */
int mg_measure_shifts(mg_stream *stream, mg_channel channel);

#endif
