#include "scan/kind.h"

const char *mg_kind_name(int samples, mg_depth depth)
{
    static const char *const names[][2] = {[MG_U8] = {"8-bit grey", "8-bit RGB"},
                                           [MG_U16] = {"16-bit grey", "16-bit RGB"},
                                           [MG_F32] = {"float grey", "float RGB"}};
    return names[depth][samples > 1];
}

int mg_kind_of_tile(mg_tile_kind *kind, const mg_stream *stream, int tile, int channel)
{
    mg_plane plane;
    mg_image header;
    if (mg_plane_find(stream, (mg_plane_address){tile, .channel = channel}, &plane) != 0 ||
        mg_image_read_header(plane.path, mg_plane_part(&plane, 0), &header, NULL) != 0)
        return -1;
    *kind = (mg_tile_kind){stream, channel, header.samples, header.depth, plane.path};
    return 0;
}

int mg_kind_read(const mg_tile_kind *kind, mg_plane_address address, int flags, mg_image *image)
{
    mg_plane plane;
    if (mg_plane_find(kind->stream, address, &plane) != 0 ||
        mg_plane_read(kind->stream, address, flags, image) != 0)
        return -1;
    if (image->samples == kind->samples && image->depth == kind->depth)
        return 0;
    const char *found = mg_kind_name(image->samples, image->depth);
    mg_image_free(image);
    return mg_fail("%s is %s, but %s is %s; convert the tiles to one kind", plane.path, found,
                   kind->model, mg_kind_name(kind->samples, kind->depth));
}

typedef struct {
    const mg_tile_kind *kind;
    int flags;
} reading;

static int load_image(void *context, mg_plane_address address, int worker, void *image,
                      size_t *cost)
{
    const reading *r = context;
    (void)worker, (void)cost;
    return mg_kind_read(r->kind, address, r->flags, image);
}

static void free_image(void *image)
{
    mg_image_free(image);
}

int mg_kind_each(const mg_tile_kind *kind, const int *tiles, int count, int flags, const char *task,
                 mg_cache_job *job, void *context)
{
    mg_cache *cache = mg_cache_new((mg_cache_setup){sizeof(mg_image), load_image, free_image,
                                                    &(reading){kind, flags}, .budget = 0});
    for (int n = 0; n < count; n++)
        mg_cache_plan(cache, (mg_plane_address){tiles ? tiles[n] : n, .channel = kind->channel});
    int status = mg_cache_run(cache, task, (size_t)count, 1, job, context);
    mg_cache_free(cache);
    return status;
}
