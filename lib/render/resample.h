/* From a tile's pixels to the picture's. Private to render/. */
#ifndef MG_RENDER_RESAMPLE_H
#define MG_RENDER_RESAMPLE_H

#include "render/blend.h"
#include "render/source.h"

/* Each adds the part of a tile that lies in the blender's block. The first is for a placement that
 * is `shifted`, where all pixels share their weights; the second is for any other. */
void mg_resample_shifted(mg_blender *blender, const mg_placement *placement,
                         const mg_source_image *source);
void mg_resample_warped(mg_blender *blender, const mg_placement *placement,
                        const mg_source_image *source);

#endif
