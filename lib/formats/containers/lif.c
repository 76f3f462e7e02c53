/* Leica LIF: XML that describes the images, and then a block of plain samples for each. Every image
 * is a scene. A sample lies at the sum of each of its indices times that axis's step. */
#include <stdlib.h>

#include "base/limits.h"
#include "base/number.h"
#include "base/text.h"
#include "formats/containers/planes.h"
#include "formats/metadata/metadata.h"
#include "formats/metadata/xml.h"

#define CONVERT "convert it with " MG_BIOFORMATS

enum { BLOCK_MAGIC = 0x70, MARK = 0x2a, FILE_HEADER = 13 };
enum { X_AXIS = 1, Y_AXIS, Z_AXIS, TIME_AXIS, TILE_AXIS = 10, AXES };
enum { RED = 1, GREEN, BLUE };

typedef struct {
    int count;
    uint64_t step;
    double length; /* metres, from the first sample to the last */
} axis;

typedef struct {
    uint64_t first;
    int bits, tag;
    bool floats;
    const char *table; /* the name of its colour */
} channel;

typedef struct {
    const char *name, *block;
    bool is_image, in_tile_list;
    axis axes[AXES];
    int axis_count, second_axis;
    bool other_axis; /* one that is not read has several values */
    channel *channels;
    mg_point *tiles; /* micrometres */
    int channel_count, tile_count;
} element;

typedef struct {
    uint64_t place, size;
} block;

typedef struct {
    const mg_request *file;
    mg_container *container;
    mg_arena arena;
    uint64_t first_block;
    mg_words ids;
    block *blocks;
    element open[MG_MAX_NESTING];
    int depth;
} reading;

/* Sizes take 4 bytes in version 1, and 8 since. Blocks that a cut file has lost are missed later.
 */
static void list_blocks(reading *r, size_t width)
{
    const size_t length = 14 + width;
    unsigned char head[22], id[256];
    for (uint64_t at = r->first_block;
         r->ids.count < MG_MAX_PLANES && mg_file_copy(r->file, at, head, length) == length;) {
        uint64_t size = mg_little_at(head + 9, width), units = mg_little_at(head + 10 + width, 4);
        if (mg_little_at(head, 4) != BLOCK_MAGIC || head[8] != MARK || head[9 + width] != MARK ||
            units > sizeof id / 2 || mg_file_copy(r->file, at + length, id, 2 * units) < 2 * units)
            return;
        at += length + 2 * units;
        const char *name = mg_utf16_text(&r->arena, id, units);
        int count = r->ids.count;
        if (!name || !mg_file_has(r->file, at, size))
            return;
        if (mg_words_add(&r->ids, mg_span_of(name)) == count)
            *MG_PUSH(r->blocks, count) = (block){at, size};
        at += size;
    }
}

static double number_in(const char **attributes, const char *name)
{
    const char *text = mg_xml_attribute(attributes, name);
    double value = 0;
    return text && mg_parse_real(text, strlen(text), &value) ? value : 0;
}

/* Any that is negative or absurd becomes too large for the file. */
static uint64_t count_in(const char **attributes, const char *name, double most)
{
    double value = number_in(attributes, name);
    return (uint64_t)(value >= 0 && value < most ? value : most);
}

static const char *text_in(mg_arena *arena, const char **attributes, const char *name)
{
    const char *text = mg_xml_attribute(attributes, name);
    return text && *text ? mg_arena_format(arena, "%s", text) : NULL;
}

static void add_axis(element *e, const char **attributes)
{
    int id = (int)count_in(attributes, "DimID", AXES);
    axis a = {(int)count_in(attributes, "NumberOfElements", 1e9),
              count_in(attributes, "BytesInc", 1e12), fabs(number_in(attributes, "Length"))};
    if (++e->axis_count == 2)
        e->second_axis = id;
    if ((id >= X_AXIS && id <= TIME_AXIS) || id == TILE_AXIS)
        e->axes[id] = a;
    else
        e->other_axis |= a.count > 1;
}

static int open_element(void *context, const char *name, const char **attributes)
{
    reading *r = context;
    mg_arena *kept = &r->container->arena;
    if (strcmp(name, "LMSDataContainerHeader") == 0 && !r->depth && !r->ids.count)
        list_blocks(r, number_in(attributes, "Version") < 2 ? 4 : 8);
    if (strcmp(name, "Element") == 0 && r->depth == MG_MAX_NESTING)
        return mg_fail("its folders nest deeper than the limit of %d", MG_MAX_NESTING);
    if (strcmp(name, "Element") == 0)
        r->open[r->depth++] = (element){.name = text_in(kept, attributes, "Name")};
    if (!r->depth)
        return 0;
    element *e = &r->open[r->depth - 1];
    const char *own = mg_xml_attribute(attributes, "Name");
    if (strcmp(name, "Image") == 0)
        e->is_image = true;
    else if (strcmp(name, "Memory") == 0)
        e->block = text_in(&r->arena, attributes, "MemoryBlockID");
    else if (strcmp(name, "DimensionDescription") == 0)
        add_axis(e, attributes);
    else if (strcmp(name, "Attachment") == 0)
        e->in_tile_list = own && strcmp(own, "TileScanInfo") == 0;
    else if (strcmp(name, "Tile") == 0 && e->in_tile_list && mg_xml_attribute(attributes, "PosX") &&
             mg_xml_attribute(attributes, "PosY"))
        *MG_PUSH(e->tiles, e->tile_count) =
            (mg_point){1e6 * number_in(attributes, "PosX"), 1e6 * number_in(attributes, "PosY")};
    else if (strcmp(name, "ChannelDescription") == 0)
        *MG_PUSH(e->channels, e->channel_count) = (channel){
            count_in(attributes, "BytesInc", 1e15), (int)count_in(attributes, "Resolution", 99),
            (int)count_in(attributes, "ChannelTag", 99), number_in(attributes, "DataType") == 1,
            text_in(kept, attributes, "LUTName")};
    return 0;
}

/* Three colours that lie side by side are one channel. */
static bool is_colour(const channel *c, int left, size_t size)
{
    return left >= 3 && c[1].tag == GREEN && c[0].tag + c[2].tag == RED + BLUE &&
           c[0].tag != GREEN && c[0].tag && c[2].tag &&
           MG_MAX(c[0].first, c[2].first) == c[1].first + size &&
           MG_MIN(c[0].first, c[2].first) + size == c[1].first;
}

static const char *fault_of(const element *e)
{
    if (e->second_axis != Y_AXIS)
        return "it holds no tiles, but lines or XZ sections, which cannot be stitched";
    if (e->other_axis)
        return "LIF images with an axis of wavelength or rotation are not read; " CONVERT;
    if (e->channel_count > MG_MAX_CHANNELS || e->axes[X_AXIS].step > UINT32_MAX ||
        e->axes[Y_AXIS].step > UINT32_MAX)
        return "the file is damaged: an image has too many channels, or its rows lie too far apart";
    for (int n = 0; n < e->channel_count; n++)
        if (e->channels[n].floats ? e->channels[n].bits != 32 : e->channels[n].bits > 16)
            return "LIF images with integers of over 16 bits are not read; " CONVERT;
    return NULL;
}

static int add_planes(reading *r, const element *e, int number, mg_plane_bytes bytes)
{
    const axis *tile = &e->axes[TILE_AXIS], *time = &e->axes[TIME_AXIS], *z = &e->axes[Z_AXIS];
    mg_stored_plane p = {r->container->scene_count - 1, number, .bytes = bytes};
    for (p.tile = 0; p.tile < MG_MAX(tile->count, 1); p.tile++)
        for (p.time = 0; p.time < MG_MAX(time->count, 1); p.time++)
            for (p.z = 0; p.z < MG_MAX(z->count, 1); p.z++) {
                mg_stored_plane *added = mg_container_add_plane(r->container);
                if (!added)
                    return -1;
                p.located = p.tile < e->tile_count;
                p.at.microns = p.located ? e->tiles[p.tile] : (mg_point){0};
                p.bytes.first = bytes.first + (uint64_t)p.tile * tile->step +
                                (uint64_t)p.time * time->step + (uint64_t)p.z * z->step;
                *added = p;
            }
    return 0;
}

static double pixel_along(const axis *a)
{
    return a->count > 1 ? 1e6 * a->length / (a->count - 1) : 0;
}

static int add_image(reading *r, const element *e)
{
    mg_container *c = r->container;
    mg_stored_scene *scene = mg_container_add_scene(c);
    if (!scene)
        return -1;
    mg_channel_label *labels = MG_ARENA_ARRAY(&c->arena, mg_channel_label, e->channel_count);
    *scene = (mg_stored_scene){c->scene_count,
                               e->name,
                               {pixel_along(&e->axes[X_AXIS]), pixel_along(&e->axes[Y_AXIS])},
                               labels,
                               .fault = fault_of(e),
                               .spacing = pixel_along(&e->axes[Z_AXIS])};
    int found = e->block ? mg_words_find(&r->ids, mg_span_of(e->block)) : -1;
    if (!scene->fault && (found < 0 || !r->blocks))
        scene->fault = "an image's pixels are missing, so " MG_CUT_SHORT;
    for (int n = 0; n < e->channel_count && !scene->fault; scene->channel_count++) {
        const channel *own = &e->channels[n];
        mg_plane_bytes b = {r->blocks[found].place,
                            r->blocks[found].size,
                            own->first,
                            (uint32_t)e->axes[X_AXIS].step,
                            (uint32_t)e->axes[Y_AXIS].step,
                            e->axes[X_AXIS].count,
                            e->axes[Y_AXIS].count,
                            .samples = 1,
                            .depth = own->floats     ? MG_F32
                                     : own->bits > 8 ? MG_U16
                                                     : MG_U8};
        if (is_colour(own, e->channel_count - n, mg_depth_size(b.depth))) {
            b.samples = 3;
            b.first = MG_MIN(own[0].first, own[2].first);
            b.blue_first = own[own[0].first == b.first ? 0 : 2].tag == BLUE;
        } else {
            labels[scene->channel_count] =
                (mg_channel_label){own->table, mg_color_called(own->table)};
        }
        if (add_planes(r, e, scene->channel_count, b) != 0)
            return -1;
        n += b.samples;
    }
    return 0;
}

static void free_element(element *e)
{
    free(e->channels);
    free(e->tiles);
}

static int close_element(void *context, const char *name, const char *text)
{
    reading *r = context;
    (void)text;
    if (strcmp(name, "Element") != 0)
        return 0;
    element *e = &r->open[--r->depth];
    int status = e->is_image && e->channel_count ? add_image(r, e) : 0;
    free_element(e);
    return status;
}

static int list_planes(const mg_request *file, mg_container *container)
{
    uint64_t units = mg_little_at(file->bytes + 9, 4);
    if (!mg_file_has(file, FILE_HEADER, 2 * units))
        return mg_fail(MG_CUT_SHORT);
    if (2 * units > MG_MAX_DOCUMENT)
        return mg_fail("its XML is larger than the limit of %d MiB", MG_MAX_DOCUMENT >> 20);
    reading *r = mg_alloc(1, sizeof *r);
    r->file = file;
    r->container = container;
    r->first_block = FILE_HEADER + 2 * units;
    const char *text = mg_utf16_text(&r->arena, file->bytes + FILE_HEADER, units);
    int status = text ? 0 : mg_fail("the file is damaged: its XML is not UTF-16");
    if (text &&
        mg_xml_parse(text, &(mg_xml_handlers){open_element, close_element, r, MG_DEEPEST_XML}) != 0)
        status = mg_fail("its XML, line %s", mg_error());
    while (r->depth)
        free_element(&r->open[--r->depth]);
    mg_arena_free(&r->arena);
    mg_words_free(&r->ids);
    free(r->blocks);
    free(r);
    return status;
}

static int open_file(const mg_request *file, void **index)
{
    return mg_container_open(file, list_planes, index);
}

/* Leica's LOF files open alike, but with a plain word in place of the XML. */
static bool sniff(const mg_request *head)
{
    return mg_file_holds(head, MG_MAGIC("\x70\0\0\0"), 0) &&
           mg_file_holds(head, MG_MAGIC("\x2a"), 8) &&
           mg_file_holds(head, MG_MAGIC("<\0"), FILE_HEADER);
}

const mg_reader mg_lif_reader = {"LIF",     MG_FORMAT_CONTAINER, sniff,
                                 open_file, mg_container_close,  .read = mg_container_read};
