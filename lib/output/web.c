#include "output/web.h"

#include <stdlib.h>

#include "base/output.h"
#include "output/folder.h"

enum { QUALITY = 92 }; /* JPEG's blocks then stay below a camera's noise */

typedef struct {
    const mg_canvas *canvas;
    const char *folder, *name;
    size_t existing;
} writer;

static int write_block(void *context, int level, mg_cell block, const mg_image *image, int worker,
                       mg_bytes *piece)
{
    const writer *w = context;
    (void)worker, (void)piece;
    if (mg_signal_came())
        return mg_fail("%s: interrupted", w->name);
    if (!image)
        return 0;
    mg_rect area = mg_block_area(mg_level_of(w->canvas, level), block);
    mg_image part = *image;
    part.width = mg_rect_width(area);
    part.height = mg_rect_height(area);
    mg_bytes file = {0};
    char *path = mg_format("%s/%d/%d/%d.jpg", w->folder, level, block.row, block.column);
    int status = mg_bytes_image(&file, &part, QUALITY, w->name);
    if (status == 0 && !mg_file_put(path, w->existing, file.data, file.size))
        status = mg_fail_to_write(w->name);
    free(file.data);
    free(path);
    return status;
}

int mg_write_web_pyramid(const mg_canvas *canvas, int plane, const char *folder, size_t existing,
                         const char *name)
{
    mg_walk walk = mg_walk_plan(canvas, mg_level_of(canvas, 0));
    int status = mg_pyramid_build(&(mg_pyramid){canvas, plane, 0, mg_level_count(canvas) - 1, &walk,
                                                &(writer){canvas, folder, name, existing},
                                                .encode = write_block});
    free(walk.blocks);
    return status;
}
