/* A layer's range of values and its background. Private to render/. */
#ifndef MG_RENDER_TONE_H
#define MG_RENDER_TONE_H

#include "render/canvas.h"

/* Sets all of a layer but its kind, from the options and a few of the tiles shown. */
int mg_layer_set_tone(const mg_canvas *canvas, mg_layer *layer);

#endif
