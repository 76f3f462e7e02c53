/* One estimate from the tiles of several scenes. */
#include <stdlib.h>
#include <string.h>

#include "flatfield/estimate.h"
#include "scan/channel.h"
#include "scan/locate.h"
#include "stream/files.h"
#include "stream/tile_map.h"

static int check_alike(const mg_stream *first, const mg_stream *other, const char *name)
{
    int count = mg_channel_count(first);
    bool alike = count == mg_channel_count(other) && first->tiles->width == other->tiles->width &&
                 first->tiles->height == other->tiles->height;
    for (int channel = 1; channel <= count && alike; channel++) {
        const char *a = mg_channel_name(first, channel), *b = mg_channel_name(other, channel);
        alike = a && b ? strcmp(a, b) == 0 : a == b;
    }
    return alike ? 0
                 : mg_fail("%s: its tiles differ from the first scan's in size or in their "
                           "channels, so they cannot share a flat frame",
                           name);
}

/* Each scene goes to the right of those before it, so that tiles overlap only within a scene. */
static int append_scene(mg_stream *all, const mg_stream *scene, int number, double *right)
{
    mg_box bounds = MG_EMPTY_BOX, one;
    for (int n = 0; n < scene->tile_count; n++) {
        if (mg_tile_extent(scene, n, 1, &one) != 0)
            return -1;
        bounds = mg_box_join(bounds, one);
    }
    mg_transform move = mg_translation(*right - bounds.x0, -bounds.y0);
    int first = all->tile_count;
    mg_stream_append(all, scene, mg_arena_format(&all->arena, "%d/", number));
    for (mg_tile *tile = all->tiles + first; tile < all->tiles + all->tile_count; tile++) {
        mg_transform own = mg_tile_transform(tile);
        mg_tile_place(tile, mg_transform_compose(&move, &own));
    }
    *right += bounds.x1 - bounds.x0 + 1;
    return 0;
}

int mg_flatfield_add_shared(mg_stream *stream, mg_operands files, const char *path,
                            const char *dark)
{
    mg_stream all = {0}, *others = mg_alloc((size_t)files.count, sizeof *others);
    double right = 0;
    int status = append_scene(&all, stream, 0, &right);
    for (int n = 0; n < files.count && status == 0; n++)
        if (mg_stream_read(&others[n], (mg_operands){files.words + n, 1}, 0) != 0 ||
            mg_locate_files(&others[n], (mg_locate_options){0}) != 0 ||
            check_alike(stream, &others[n], files.words[n]) != 0 ||
            append_scene(&all, &others[n], n + 1, &right) != 0)
            status = -1;
    if (status == 0 && (status = mg_stream_settle(&all)) == 0) {
        mg_stream_guard_files(&all);
        status = mg_flatfield_add(stream, &all, path, dark);
    }
    for (int n = 0; n < files.count; n++)
        mg_stream_free(&others[n]);
    free(others);
    mg_stream_free(&all);
    return status;
}
