/* The ICC profile that a picture takes from its tiles. */
#ifndef MG_RENDER_PROFILE_H
#define MG_RENDER_PROFILE_H

#include "formats/profile.h"
#include "render/canvas.h"

/* Reads the header of each tile shown, and gives the profile that most of them have in this layer.
 * It says on standard error if they differ, or if the profile does not fit the picture, which then
 * gets none. Release its data with free. */
mg_profile mg_layer_profile(const mg_canvas *canvas, int layer);

#endif
