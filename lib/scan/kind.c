#include "scan/kind.h"

#include "scan/channel.h"

const char *mg_kind_name(int samples, mg_depth depth)
{
    static const char *const names[][2] = {[MG_U8] = {"8-bit grey", "8-bit RGB"},
                                           [MG_U16] = {"16-bit grey", "16-bit RGB"},
                                           [MG_F32] = {"float grey", "float RGB"}};
    return names[depth][samples > 1];
}

int mg_kind_probe(mg_tile_kind *kind, const mg_stream *stream, int tile, int channel)
{
    mg_plane plane;
    mg_image header;
    if (mg_tile_plane(stream, tile, channel, &plane) != 0 ||
        mg_tile_probe(stream, tile, channel, &header) != 0)
        return -1;
    *kind = (mg_tile_kind){stream, channel, header.samples, header.depth, plane.path};
    return 0;
}

int mg_kind_read(const mg_tile_kind *kind, int tile, int flags, mg_image *image)
{
    mg_plane plane;
    if (mg_tile_plane(kind->stream, tile, kind->channel, &plane) != 0 ||
        mg_tile_read(kind->stream, tile, kind->channel, flags, image) != 0)
        return -1;
    if (image->samples == kind->samples && image->depth == kind->depth)
        return 0;
    const char *found = mg_kind_name(image->samples, image->depth);
    mg_image_free(image);
    return mg_fail("%s is %s, but %s is %s; convert the tiles to one kind", plane.path, found,
                   kind->model, mg_kind_name(kind->samples, kind->depth));
}
