#include "render/render.h"

#include <stdlib.h>

#include "base/limits.h"
#include "base/parallel.h"
#include "render/pass.h"

/* Small, so that even a thumbnail gives work to every thread. */
enum { BLOCK_SIDE = 128 };

typedef struct {
    mg_walk walk;
    mg_pass *pass;
    mg_image *image;
} drawing;

static int draw_block(void *context, size_t index, int worker)
{
    const drawing *d = context;
    mg_image part = *d->image;
    mg_rect area = mg_block_area(d->walk.blocks[index], BLOCK_SIDE, part.width, part.height);
    part.pixels = mg_image_row(&part, area.y0);
    part.pixels += (size_t)area.x0 * (size_t)part.samples * mg_depth_size(part.depth);
    return mg_pass_draw(d->pass, index, worker, &part);
}

static int draw_canvas(const mg_canvas *canvas, mg_image *image)
{
    if ((double)canvas->width * canvas->height > MG_MAX_TILE_PIXELS)
        return mg_fail("a picture of %d x %d pixels is too large to hold in memory", canvas->width,
                       canvas->height);
    drawing d = {mg_walk_plan(canvas, canvas->width, canvas->height, BLOCK_SIDE), .image = image};
    int status = -1;
    if ((d.pass = mg_pass_open(canvas, 0, &d.walk))) {
        *image = mg_image_new(canvas->width, canvas->height, canvas->samples, canvas->depth);
        if ((status = mg_parallel(NULL, d.walk.count, draw_block, &d)) != 0)
            mg_image_free(image);
        mg_pass_close(d.pass);
    }
    free(d.walk.blocks);
    return status;
}

int mg_render_image(const mg_stream *stream, const mg_render_options *options, mg_image *image)
{
    mg_render_options one = *options;
    mg_canvas canvas;
    one.channel = MG_MAX(one.channel, 1);
    *image = (mg_image){0};
    int status = mg_canvas_open(&canvas, stream, &one) != 0 ? -1 : draw_canvas(&canvas, image);
    mg_canvas_close(&canvas);
    return status;
}
