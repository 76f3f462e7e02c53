/* Zeiss CZI: a chain of segments, of which one is a directory of the subblocks that hold planes. */
#include <stdlib.h>

#include "base/limits.h"
#include "base/text.h"
#include "formats/containers/czi_xml.h"
#include "formats/containers/planes.h"

/* Places and sizes, in bytes. */
enum {
    SEGMENT_HEADER = 32,
    DIRECTORY_PLACE = 84, /* in the file's header, where these are told */
    METADATA_PLACE = 92,
    FILE_HEADER = 100,
    DIRECTORY_HEADER = 128,
    ENTRY_HEADER = 32,
    DIMENSION = 20,
    SUBBLOCK_HEADER = 16, /* before its copy of the entry */
    PADDED_HEADER = 256,  /* the least before the XML, in a subblock and in the metadata */
    MOST_DIMENSIONS = 16,
};

#define CONVERT                                                                                    \
    "convert it with Bio-Formats, as in: bfconvert -option zeissczi.autostitch false "             \
    "-option zeissczi.relative_positions true FILE tiles.ome.tif"

typedef struct {
    mg_stored_plane plane;
    int scene;
    bool reduced; /* a level of the pyramid */
    int other;    /* a sum over the axes that are not read, which differs if one of them does */
    const char *fault;
} entry;

static int32_t int_at(const unsigned char *bytes)
{
    return (int32_t)(uint32_t)mg_little_at(bytes, 4);
}

/* Gives the place of a segment's body, which has at least that size; or 0. */
static uint64_t find_segment(const mg_request *file, uint64_t place, const char *id, size_t size)
{
    char found[16] = {0};
    if (!mg_file_has(file, place, SEGMENT_HEADER + size))
        mg_error_set(MG_CUT_SHORT);
    else if (mg_file_copy(file, place, found, sizeof found) &&
             strncmp(found, id, sizeof found) == 0)
        return place + SEGMENT_HEADER;
    else
        mg_error_set("the file is damaged: no %s lies where it should", id);
    return 0;
}

static const char *set_pixel_type(mg_plane_bytes *b, int type)
{
    static const struct {
        int type;
        uint8_t samples, depth, step;
    } types[] = {{0, 1, MG_U8, 1}, {1, 1, MG_U16, 2}, {2, 1, MG_F32, 4},
                 {3, 3, MG_U8, 3}, {4, 3, MG_U16, 6}, {9, 3, MG_U8, 4}};
    for (size_t n = 0; n < MG_COUNT(types); n++)
        if (types[n].type == type) {
            *b = (mg_plane_bytes){.samples = types[n].samples,
                                  .depth = types[n].depth,
                                  .pixel_step = types[n].step,
                                  .blue_first = true};
            return NULL;
        }
    return "CZI files with complex pixels, 32-bit integers or colour floats are not read; " CONVERT;
}

/* The second kind of zstd is told from the first when the plane is read. */
static const char *set_storage(mg_plane_bytes *b, int compression)
{
    b->storage = compression == 1   ? MG_STORED_JPEG
                 : compression == 4 ? MG_STORED_JPEG_XR
                 : compression == 5 ? MG_STORED_ZSTD
                 : compression == 6 ? MG_STORED_SPLIT_ZSTD
                                    : MG_STORED_RAW;
    return b->storage != MG_STORED_RAW || compression == 0 ? NULL
           : compression == 2 ? "CZI files with LZW compression are not read; " CONVERT
                              : "CZI files with a camera's own compression are not read; " CONVERT;
}

static void take_dimension(entry *e, const unsigned char *bytes)
{
    mg_stored_plane *p = &e->plane;
    int start = int_at(bytes + 4), size = int_at(bytes + 8), stored = int_at(bytes + 16);
    int name = bytes[1] ? '?' : bytes[0];
    if (name == 'X' || name == 'Y') {
        *(name == 'X' ? &p->at.pixels.x : &p->at.pixels.y) = start;
        *(name == 'X' ? &p->bytes.width : &p->bytes.height) = size;
        e->reduced |= stored != size;
        return;
    }
    int *index = name == 'S'   ? &e->scene
                 : name == 'M' ? &p->tile
                 : name == 'C' ? &p->channel
                 : name == 'Z' ? &p->z
                 : name == 'T' ? &p->time
                               : NULL;
    if (index)
        *index = start;
    else
        e->other = (int)((unsigned)e->other + (unsigned)start * (unsigned)name);
    if (size > 1 && name != 'M')
        e->fault = "CZI files with several planes in one subblock are not read; " CONVERT;
}

/* Gives the entry's length, or 0. */
static size_t read_entry(const mg_request *file, uint64_t place, entry *e)
{
    const unsigned char *bytes = file->bytes + place;
    if (!mg_file_has(file, place, ENTRY_HEADER))
        return mg_error_set(MG_CUT_SHORT), 0;
    int count = int_at(bytes + 28);
    if (bytes[0] != 'D' || bytes[1] != 'V' || count < 2 || count > MOST_DIMENSIONS)
        return mg_error_set("the file is damaged: its directory has a bad entry"), 0;
    size_t length = ENTRY_HEADER + (size_t)count * DIMENSION;
    if (!mg_file_has(file, place, length))
        return mg_error_set(MG_CUT_SHORT), 0;
    *e = (entry){.plane.located = true};
    mg_plane_bytes *b = &e->plane.bytes;
    if (!(e->fault = set_pixel_type(b, int_at(bytes + 2))))
        e->fault = set_storage(b, int_at(bytes + 18));
    if (int_at(bytes + 14) != 0)
        e->fault = "CZI files that go on in further files are not read; " CONVERT;
    b->place = mg_little_at(bytes + 6, 8);
    for (size_t at = ENTRY_HEADER; at < length; at += DIMENSION)
        take_dimension(e, bytes + at);
    b->row_step = b->pixel_step * (uint32_t)MG_CLAMP(b->width, 0, MG_MAX_TILE_SIDE);
    return length;
}

static int compare_scenes(const void *a, const void *b)
{
    return MG_ORDER(((const mg_stored_scene *)a)->id, ((const mg_stored_scene *)b)->id);
}

/* The planes come with the file's numbers for their scenes, and get the scenes' indices. */
static int list_scenes(mg_container *c)
{
    mg_words seen = {0};
    int status = 0;
    for (int n = 0; n < c->plane_count && status == 0; n++) {
        const int *id = &c->planes[n].scene;
        if (!mg_words_insert(&seen, (mg_span){(const char *)id, sizeof *id}))
            continue;
        mg_stored_scene *scene = mg_container_add_scene(c);
        if (scene)
            scene->id = *id;
        status = scene ? 0 : -1;
    }
    mg_words_free(&seen);
    if (status != 0 || !c->scene_count)
        return status;
    qsort(c->scenes, (size_t)c->scene_count, sizeof *c->scenes, compare_scenes);
    for (int n = 0; n < c->plane_count; n++) {
        const mg_stored_scene *scene =
            bsearch(&(mg_stored_scene){.id = c->planes[n].scene}, c->scenes, (size_t)c->scene_count,
                    sizeof *c->scenes, compare_scenes);
        c->planes[n].scene = (int)(scene - c->scenes);
    }
    return 0;
}

typedef struct {
    int key[5];
    int plane;
} sorted_plane;

static int compare_keys(const void *a, const void *b)
{
    const sorted_plane *p = a, *q = b;
    for (size_t n = 0; n < MG_COUNT(p->key); n++)
        if (p->key[n] != q->key[n])
            return MG_ORDER(p->key[n], q->key[n]);
    return 0;
}

/* Some writers leave out the tiles' numbers, or repeat them. Their places then tell them apart. */
static void number_tiles(mg_container *c)
{
    size_t count = (size_t)c->plane_count;
    sorted_plane *order = mg_alloc(count, sizeof *order);
    for (int n = 0; n < c->plane_count; n++) {
        const mg_stored_plane *p = &c->planes[n];
        order[n] = (sorted_plane){{p->scene, p->tile, p->channel, p->z, p->time}, n};
    }
    qsort(order, count, sizeof *order, compare_keys);
    bool repeated = false;
    for (size_t n = 1; n < count; n++)
        repeated |= compare_keys(&order[n - 1], &order[n]) == 0;
    for (int n = 0; n < c->plane_count && repeated; n++) {
        const mg_stored_plane *p = &c->planes[n];
        order[n] = (sorted_plane){{p->scene, p->tile, (int)p->at.pixels.y, (int)p->at.pixels.x}, n};
    }
    if (repeated)
        qsort(order, count, sizeof *order, compare_keys);
    for (int n = 0, tile = 0; n < c->plane_count && repeated; n++) {
        tile += n && compare_keys(&order[n - 1], &order[n]) != 0;
        c->planes[order[n].plane].tile = tile;
    }
    free(order);
}

static int list_planes(const mg_request *file, mg_container *c)
{
    if (file->size < FILE_HEADER)
        return mg_fail(MG_CUT_SHORT);
    uint64_t told = mg_little_at(file->bytes + DIRECTORY_PLACE, 8);
    if (!told)
        return mg_fail("it has no directory, so its acquisition may not have ended; save it again");
    uint64_t place = find_segment(file, told, "ZISRAWDIRECTORY", DIRECTORY_HEADER);
    if (!place)
        return -1;
    int count = int_at(file->bytes + place), other = 0;
    uint64_t reduced = 0, whole = 0; /* the channels that have such planes */
    place += DIRECTORY_HEADER;
    for (int n = 0; n < count; n++) {
        entry e;
        size_t length = read_entry(file, place, &e);
        if (!length)
            return -1;
        place += length;
        *(e.reduced ? &reduced : &whole) |= (uint64_t)1 << (e.plane.channel & 63);
        if (e.reduced)
            continue;
        if (e.fault)
            return mg_fail("%s", e.fault);
        if (c->plane_count && e.other != other)
            return mg_fail("CZI files with several views, phases, illuminations or blocks are not "
                           "read; " CONVERT);
        other = e.other;
        mg_stored_plane *plane = mg_container_add_plane(c);
        if (!plane)
            return -1;
        *plane = e.plane;
        plane->scene = e.scene;
    }
    if (reduced & ~whole)
        return mg_fail(
            "CZI files with a channel that is stored at another scale, as by PALM or Fast "
            "Airyscan, are not read; process it in ZEN first");
    number_tiles(c);
    return list_scenes(c);
}

/* The XML is half a megabyte, which only mg-tiles needs. */
static int label_scenes(const mg_request *file, mg_container *c)
{
    uint64_t told = mg_little_at(file->bytes + METADATA_PLACE, 8);
    if (!told)
        return 0;
    uint64_t place = find_segment(file, told, "ZISRAWMETADATA", PADDED_HEADER);
    if (!place)
        return -1;
    uint64_t size = mg_little_at(file->bytes + place, 4);
    if (!mg_file_has(file, place + PADDED_HEADER, size))
        return mg_fail(MG_CUT_SHORT);
    if (size > MG_MAX_DOCUMENT)
        return mg_fail("its XML is larger than the limit of %d MiB", MG_MAX_DOCUMENT >> 20);
    char *text = memcpy(mg_alloc(size + 1, 1), file->bytes + place + PADDED_HEADER, size);
    int status = *text ? mg_czi_label(c, text) : 0;
    free(text);
    return status != 0 ? mg_fail("its XML, line %s", mg_error()) : 0;
}

/* Turns the place of a subblock into that of its pixels. */
static int find_pixels(const mg_request *file, mg_plane_bytes *b)
{
    unsigned char head[SUBBLOCK_HEADER + ENTRY_HEADER] = {0}, first[3] = {0};
    uint64_t body = find_segment(file, b->place, "ZISRAWSUBBLOCK", sizeof head);
    if (!body)
        return -1;
    mg_file_copy(file, body, head, sizeof head);
    uint64_t header = sizeof head + mg_little_at(head + SUBBLOCK_HEADER + 28, 4) * DIMENSION;
    b->place = body + MG_MAX(header, PADDED_HEADER) + mg_little_at(head, 4);
    b->size = mg_little_at(head + 8, 8);
    if (b->storage != MG_STORED_SPLIT_ZSTD && b->storage != MG_STORED_JPEG_XR)
        return 0;
    mg_file_copy(file, b->place, first, sizeof first);
    if (b->storage == MG_STORED_JPEG_XR) {
        /* ZEN marks some planes so that it has left as they were. */
        if (b->size == (uint64_t)b->row_step * (uint64_t)b->height &&
            memcmp(first, MG_MAGIC("II\xbc")) != 0)
            b->storage = MG_STORED_RAW;
        return 0;
    }
    /* A header of its own comes first: its length, and perhaps whether the bytes are split. */
    if (b->size < sizeof first || (first[0] != 1 && (first[0] != 3 || first[1] != 1)))
        return mg_fail("the file is damaged: a plane has a bad header before its zstd");
    if (first[0] == 1 || !(first[2] & 1) || b->depth != MG_U16)
        b->storage = MG_STORED_ZSTD;
    b->place += first[0];
    b->size -= first[0];
    return 0;
}

static int read_plane(const mg_request *request, mg_image *image)
{
    const mg_stored_plane *plane = mg_container_plane(request);
    if (!plane)
        return -1;
    mg_plane_bytes bytes = plane->bytes;
    return !request->header_only && find_pixels(request, &bytes) != 0
               ? -1
               : mg_plane_bytes_read(request, bytes, image);
}

static int open_file(const mg_request *file, void **index)
{
    return mg_container_open(file, list_planes, index);
}

static bool sniff(const mg_request *head)
{
    return mg_file_holds(head, MG_MAGIC("ZISRAWFILE"), 0);
}

const mg_reader mg_czi_reader = {
    "CZI",      MG_FORMAT_CONTAINER,  sniff, open_file, mg_container_close,
    read_plane, .label = label_scenes};
