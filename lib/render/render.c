#include "render/render.h"

#include "base/limits.h"
#include "image/rows.h"
#include "render/pass.h"

/* Small, so that even a thumbnail gives work to every thread. */
enum { BLOCK_SIDE = 128 };

static int paste_block(void *picture, mg_rect area, const mg_image *block)
{
    mg_image part = mg_image_crop(picture, area);
    mg_image_copy(&part, block, 0, 0);
    return 0;
}

static int draw_canvas(const mg_canvas *canvas, mg_image *image)
{
    if ((double)canvas->width * canvas->height > MG_MAX_TILE_PIXELS)
        return mg_fail("a picture of %d x %d pixels is too large to hold in memory", canvas->width,
                       canvas->height);
    *image = mg_image_new(canvas->width, canvas->height, canvas->samples, canvas->depth);
    mg_layer_fill(canvas->layers, image);
    int status = mg_draw_blocks(canvas, 0, BLOCK_SIDE, NULL, paste_block, image);
    if (status != 0)
        mg_image_free(image);
    return status;
}

int mg_render_image(const mg_stream *stream, const mg_render_options *options, mg_image *image)
{
    mg_render_options one = *options;
    mg_canvas canvas;
    one.flattened = true;
    one.channel = MG_MAX(one.channel, 1);
    *image = (mg_image){0};
    int status = mg_canvas_open(&canvas, stream, &one) != 0 ? -1 : draw_canvas(&canvas, image);
    mg_canvas_close(&canvas);
    return status;
}
