/* An OME-Zarr image, 0.4 or 0.5, as one tile. Its file is the .zattrs or zarr.json in its folder,
 * which names the array of the full resolution. The pages go by time, channel and depth. */
#include <stdlib.h>

#include "base/limits.h"
#include "base/path.h"
#include "base/text.h"
#include "formats/containers/zarr_array.h"
#include "formats/metadata/json.h"
#include "formats/metadata/xml.h"

enum { TIME, CHANNEL, DEPTH, OUTER_AXES };

typedef struct {
    mg_zarr_array array;
    int places[OUTER_AXES]; /* among the array's axes, or -1 */
} store;

static int read_array(mg_arena *arena, mg_zarr_array *array, const char *path,
                      const json_t *dataset)
{
    const json_t *number = json_object_get(dataset, "path"); /* as some writers give it */
    const char *name = json_is_number(number)
                           ? mg_arena_format(arena, "%g", json_number_value(number))
                           : mg_json_text(dataset, "path");
    if (!*name || *name == '/' || strstr(name, ".."))
        return mg_fail("its first dataset has no path within the image's folder");
    array->folder = mg_path_join(arena, mg_path_folder(arena, path), name);
    const char *file =
        mg_path_join(arena, array->folder, *mg_path_base(path) == '.' ? ".zarray" : "zarr.json");
    mg_text text;
    if (!mg_is_file(file))
        return mg_fail("%s is missing; copy the whole folder again, with its hidden files", file);
    if (mg_text_read_document(&text, file) != 0)
        return -1;
    json_t *root = mg_json_load((mg_span){text.bytes, text.size});
    free(text.bytes);
    int status = root ? mg_zarr_array_parse(array, root) : mg_fail("%s: %s", file, mg_error());
    json_decref(root);
    return status;
}

static int read_axes(store *s, const json_t *axes)
{
    int count = s->array.axis_count;
    bool known = json_array_size(axes) == (size_t)count;
    s->places[TIME] = s->places[CHANNEL] = s->places[DEPTH] = -1;
    for (int n = 0; n < count && known; n++) {
        int axis = mg_word_place(mg_span_of(mg_json_text(json_array_get(axes, (size_t)n), "name")),
                                 "t c z y x");
        known = n >= count - 2 ? axis == MG_ZARR_AXES - count + n
                               : axis >= 0 && axis < OUTER_AXES && s->places[axis] < 0;
        if (known && axis < OUTER_AXES)
            s->places[axis] = n;
    }
    return known ? 0
                 : mg_fail("OME-Zarr images before 0.4, or whose axes are not t, c or z and then "
                           "y and x, are not read; save the tiles as OME-TIFF");
}

/* The x and y of a list that has a number for each axis. */
static mg_point last_two(const json_t *list)
{
    size_t count = json_array_size(list);
    return (mg_point){json_number_value(json_array_get(list, count - 1)),
                      json_number_value(json_array_get(list, count - 2))};
}

/* Follows the scale and the corner through an owner's transformations. True if one translates. */
static bool transform(const json_t *owner, mg_point *scale, mg_point *corner)
{
    const json_t *steps = json_object_get(owner, "coordinateTransformations");
    bool moved = false;
    for (size_t n = 0; n < json_array_size(steps); n++) {
        const json_t *factors = json_object_get(json_array_get(steps, n), "scale");
        const json_t *shift = json_object_get(json_array_get(steps, n), "translation");
        mg_point by = factors ? last_two(factors) : (mg_point){1, 1};
        *scale = (mg_point){scale->x * by.x, scale->y * by.y};
        *corner = mg_add((mg_point){corner->x * by.x, corner->y * by.y}, last_two(shift));
        moved |= shift != NULL;
    }
    return moved;
}

static double microns_in(const json_t *axes, size_t from_end)
{
    const char *unit = mg_json_text(json_array_get(axes, json_array_size(axes) - from_end), "unit");
    return fmax(mg_unit_parse(mg_span_of(unit)), 0);
}

static int size_of(const store *s, int axis)
{
    return s->places[axis] < 0 ? 1 : s->array.shape[s->places[axis]];
}

static void add_scene(mg_container *c, const json_t *omero, mg_point pixel)
{
    const json_t *channels = json_object_get(omero, "channels");
    int count = (int)MG_MIN(json_array_size(channels), MG_MAX_CHANNELS);
    mg_channel_label *labels = MG_ARENA_ARRAY(&c->arena, mg_channel_label, count);
    for (int n = 0; n < count; n++) {
        const json_t *channel = json_array_get(channels, (size_t)n);
        const char *name = mg_json_text(channel, "label");
        labels[n] = (mg_channel_label){
            *name ? mg_arena_format(&c->arena, "%s", name) : NULL,
            mg_xml_color(mg_arena_format(&c->arena, "#%s", mg_json_text(channel, "color")))};
    }
    *mg_container_add_scene(c) =
        (mg_stored_scene){.pixel = pixel, .channels = labels, .channel_count = count};
}

static int add_planes(mg_container *c, const store *s, mg_stored_plane p)
{
    const int *sides = s->array.shape + s->array.axis_count - 2;
    p.bytes = (mg_plane_bytes){
        .width = sides[1], .height = sides[0], .samples = 1, .depth = s->array.depth};
    for (p.time = 0; p.time < size_of(s, TIME); p.time++)
        for (p.channel = 0; p.channel < size_of(s, CHANNEL); p.channel++)
            for (p.z = 0; p.z < size_of(s, DEPTH); p.z++) {
                mg_stored_plane *added = mg_container_add_plane(c);
                if (!added)
                    return -1;
                *added = p;
            }
    return 0;
}

static int describe(mg_container *c, const char *path, const json_t *root)
{
    const json_t *attributes = json_object_get(root, "attributes");
    const json_t *ome = attributes ? json_object_get(attributes, "ome") : root;
    const json_t *image = json_array_get(json_object_get(ome, "multiscales"), 0);
    const json_t *dataset = json_array_get(json_object_get(image, "datasets"), 0);
    const json_t *axes = json_object_get(image, "axes"), *omero = json_object_get(ome, "omero");
    if (!dataset)
        return mg_fail("it is no OME-Zarr image, but an array or another group; give a "
                       "folder that holds one image for each tile");
    store *s = mg_arena_alloc(&c->arena, sizeof *s);
    c->detail = s;
    if (read_array(&c->arena, &s->array, path, dataset) != 0 || read_axes(s, axes) != 0)
        return -1;
    mg_point scale = {1, 1}, corner = {0};
    bool moved = transform(dataset, &scale, &corner);
    moved |= transform(image, &scale, &corner);
    if (!(isnormal(scale.x) && isnormal(scale.y) && scale.x > 0 && scale.y > 0 &&
          isfinite(corner.x / scale.x + corner.y / scale.y)))
        return mg_fail("its scale is not above zero, or its translation is impossible");
    /* Some writers put the channels beside `ome`, and not in it. */
    add_scene(c, omero ? omero : json_object_get(attributes, "omero"),
              (mg_point){scale.x * microns_in(axes, 1), scale.y * microns_in(axes, 2)});
    const json_t *factors = json_object_get(
        json_array_get(json_object_get(dataset, "coordinateTransformations"), 0), "scale");
    if (s->places[DEPTH] >= 0)
        c->scenes->spacing = json_number_value(json_array_get(factors, (size_t)s->places[DEPTH])) *
                             microns_in(axes, (size_t)(s->array.axis_count - s->places[DEPTH]));
    return add_planes(
        c, s,
        (mg_stored_plane){.located = moved, .at.pixels = {corner.x / scale.x, corner.y / scale.y}});
}

static int list_planes(const mg_request *file, mg_container *c)
{
    if (file->size > MG_MAX_DOCUMENT)
        return mg_fail("it is larger than the limit of %d MiB", MG_MAX_DOCUMENT >> 20);
    json_t *root = mg_json_load((mg_span){(const char *)file->bytes, file->size});
    int status = root ? describe(c, mg_file_path(file), root) : -1;
    json_decref(root);
    return status;
}

static int read_plane(const mg_request *request, mg_image *image)
{
    const mg_stored_plane *p = mg_container_plane(request);
    const store *s = ((const mg_container *)request->index)->detail;
    mg_request header = *request;
    header.header_only = true;
    if (!p || mg_plane_bytes_read(&header, p->bytes, image) != 0)
        return -1;
    int indices[OUTER_AXES] = {0}, own[OUTER_AXES] = {p->time, p->channel, p->z};
    for (int axis = 0; axis < OUTER_AXES; axis++)
        if (s->places[axis] >= 0)
            indices[s->places[axis]] = own[axis];
    return request->header_only ? 0 : mg_zarr_array_read(&s->array, indices, image);
}

static int open_file(const mg_request *file, void **index)
{
    return mg_container_open(file, list_planes, index);
}

const mg_reader mg_zarr_reader = {"OME-Zarr", MG_FORMAT_CONTAINER, NULL,
                                  open_file,  mg_container_close,  .read = read_plane};
