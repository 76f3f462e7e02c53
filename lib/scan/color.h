/* The colour in which a viewer shows each channel. */
#ifndef MG_SCAN_COLOR_H
#define MG_SCAN_COLOR_H

#include <stdint.h>

#include "stream/stream.h"

typedef struct {
    uint32_t rgb; /* 0xRRGGBB */
    enum { MG_COLOR_SPARE, MG_COLOR_OF_DYE, MG_COLOR_STATED } origin;
} mg_color;

/* Fills in the colours of channels 1 to `count`: that of a `color` record, else that of the dye in
 * the channel's name, else a spare one. Only records can give two channels the same colour. */
int mg_channel_colors(const mg_stream *stream, int count, mg_color *colors);

#endif
