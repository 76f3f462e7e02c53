/* Nikon ND2, version 3: named chunks, of which each frame is one. Nested loops tell a frame's
 * position, depth and time from its number. */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/limits.h"
#include "base/number.h"
#include "formats/containers/nd2_tree.h"

#define CHUNK_MAGIC "\xda\xce\xbe\x0a"
#define FRAME "ImageDataSeq|"
#define MAP_END "ND2 CHUNK MAP SIGNATURE 0000001!"
#define CONVERT "convert it with " MG_BIOFORMATS

enum { CHUNK_HEADER = 16, MAP_ENTRY = 16, FRAME_HEADER = 8 };
enum { TIME_LOOP = 1, POSITION_LOOP = 2, Z_LOOP = 4, CHANNEL_LOOP = 6, PHASED_TIME_LOOP = 8 };
enum { ZLIB_FRAMES, LOSSY_FRAMES, PLAIN_FRAMES };
enum { MOST_LOOPS = 3 };

typedef struct {
    int type, count;
} loop;

typedef struct {
    mg_point at;
    mg_span well; /* empty if its name tells none */
    int scene;
} listed_point;

typedef struct {
    const mg_request *file;
    mg_container *container;
    mg_arena arena;
    mg_words names; /* of the chunks */
    uint64_t *places;
    loop loops[MOST_LOOPS]; /* the outermost first */
    int loop_count;
    listed_point *points;
    int point_count;
    double spacing;
} reading;

/* Turns the place of a chunk into that of its data. */
static int find_data(const mg_request *file, uint64_t *place, uint64_t *size)
{
    unsigned char head[CHUNK_HEADER];
    if (mg_file_copy(file, *place, head, sizeof head) < sizeof head)
        return mg_fail(MG_CUT_SHORT);
    if (memcmp(head, MG_MAGIC(CHUNK_MAGIC)) != 0)
        return mg_fail("the file is damaged: no chunk lies where its map says");
    *place += CHUNK_HEADER + mg_little_at(head + 4, 4);
    *size = mg_little_at(head + 8, 8);
    return mg_file_has(file, *place, *size) ? 0 : mg_fail(MG_CUT_SHORT);
}

static int read_map(reading *r)
{
    const mg_request *file = r->file;
    if (file->size < 8 + sizeof MAP_END ||
        !mg_file_holds(file, MG_MAGIC(MAP_END), file->size - 8 - strlen(MAP_END)))
        return mg_fail("its map of chunks is missing, so " MG_CUT_SHORT);
    uint64_t place = mg_little_at(file->bytes + file->size - 8, 8), size;
    if (find_data(file, &place, &size) != 0)
        return -1;
    for (const char *at = (const char *)file->bytes + place, *end = at + size, *stop;
         (stop = memchr(at, '!', (size_t)(end - at))) && end - stop > MAP_ENTRY;
         at = stop + 1 + MAP_ENTRY) {
        int count = r->names.count;
        if (count == MG_MAX_PLANES)
            return mg_fail("it has more than the limit of %d chunks", MG_MAX_PLANES);
        if (mg_words_add(&r->names, (mg_span){at, (size_t)(stop - at)}) == count)
            *MG_PUSH(r->places, count) = mg_little_at((const unsigned char *)stop + 1, 8);
    }
    return 0;
}

/* The place of the chunk of that name, or 0. */
static uint64_t place_of(const reading *r, const char *name)
{
    int n = mg_words_find(&r->names, mg_span_of(name));
    return n < 0 || !r->places ? 0 : r->places[n];
}

/* `tree` stays NULL if the file has no such chunk. */
static int read_tree(reading *r, const char *name, const mg_nd2_item **tree)
{
    uint64_t place = place_of(r, name), size;
    *tree = NULL;
    return place && (find_data(r->file, &place, &size) != 0 ||
                     !(*tree = mg_nd2_parse(&r->arena, r->file->bytes + place, size)))
               ? -1
               : 0;
}

static int whole(const mg_nd2_item *item, const char *name, int absent)
{
    return (int)MG_CLAMP(mg_nd2_number(item, name, absent), 0, INT32_MAX);
}

/* A list of flags is an array of bytes, or has a child for each. With none, all are set. */
static bool take_flag(const mg_nd2_item *flags, const mg_nd2_item **child, size_t n)
{
    bool set = *child ? (*child)->number != 0 : !flags || n >= flags->size || flags->bytes[n];
    *child = *child ? (*child)->next : NULL;
    return set;
}

/* The well in a point's name, such as G02_0007, plate_A01_0000 or B3#2. */
static mg_span well_of(const char *name)
{
    size_t end = strlen(name);
    while (end && isdigit((unsigned char)name[end - 1]))
        end--;
    if (!end || !name[end] || !strchr("_#", name[end - 1]))
        return (mg_span){name, 0};
    size_t start = end -= 1 + (end > 1 && name[end - 2] == ' ');
    while (start && isdigit((unsigned char)name[start - 1]))
        start--;
    bool found = start && end - start >= 1 && end - start <= 2 && name[start - 1] >= 'A' &&
                 name[start - 1] <= 'P' && (start == 1 || !isalnum((unsigned char)name[start - 2]));
    return found ? (mg_span){name + start - 1, end - start + 1} : (mg_span){name, 0};
}

static void add_point(reading *r, const mg_nd2_item *settings, const mg_nd2_item *item)
{
    const mg_nd2_item *text = mg_nd2_child(item, "dPosName");
    text = text ? text : mg_nd2_child(item, "pPosName");
    const char *name =
        text && text->size ? mg_utf16_text(&r->arena, text->bytes, text->size / 2) : NULL;
    mg_point at = {mg_nd2_number(item, "dPosX", 0), mg_nd2_number(item, "dPosY", 0)};
    if (whole(settings, "bRelativeXY", 0))
        at = mg_add(at, (mg_point){mg_nd2_number(settings, "dReferenceX", 0),
                                   mg_nd2_number(settings, "dReferenceY", 0)});
    *MG_PUSH(r->points, r->point_count) = (listed_point){at, well_of(name ? name : ""), 0};
}

/* Counts the items of a loop that the user has not turned off. */
static int count_items(reading *r, const mg_nd2_item *level, int type)
{
    const mg_nd2_item *settings = mg_nd2_child(level, "uLoopPars");
    const mg_nd2_item *list = mg_nd2_child(settings, type == POSITION_LOOP ? "Points" : "pPeriod");
    if (!list || (type != POSITION_LOOP && type != PHASED_TIME_LOOP))
        return whole(settings, "uiCount", 1);
    const mg_nd2_item *flags = type == POSITION_LOOP ? mg_nd2_child(level, "pItemValid")
                                                     : mg_nd2_child(settings, "pPeriodValid");
    const mg_nd2_item *flag = flags ? flags->first : NULL;
    double count = 0;
    size_t n = 0;
    for (const mg_nd2_item *item = list->first; item; item = item->next) {
        if (!take_flag(flags, &flag, n++))
            continue;
        count += type == POSITION_LOOP ? 1 : whole(item, "uiCount", 0);
        if (type == POSITION_LOOP)
            add_point(r, settings, item);
    }
    return (int)fmin(count, INT32_MAX);
}

static int read_loops(reading *r, const mg_nd2_item *level)
{
    while (level) {
        int type = whole(level, "eType", 0), count = count_items(r, level, type);
        type = type == PHASED_TIME_LOOP ? TIME_LOOP : type;
        if (type == Z_LOOP)
            r->spacing = fabs(mg_nd2_number(mg_nd2_child(level, "uLoopPars"), "dZStep", 0));
        bool known = type == TIME_LOOP || type == POSITION_LOOP || type == Z_LOOP;
        for (int n = 0; n < r->loop_count; n++)
            known &= r->loops[n].type != type;
        const mg_nd2_item *next = mg_nd2_child(level, "ppNextLevelEx");
        /* A time loop with phases may keep the inner loops with each phase. */
        const mg_nd2_item *phases = mg_nd2_child(mg_nd2_child(level, "uLoopPars"), "pSubLoops");
        if ((!next || !next->first) && phases && phases->first && !phases->first->next)
            next = mg_nd2_child(phases->first, "ppNextLevelEx");
        level = next ? next->first : NULL;
        if ((count > 1 && !known && type != CHANNEL_LOOP) || (level && level->next))
            return mg_fail("ND2 files with loops other than one each of time, position and depth "
                           "are not read; " CONVERT);
        if (count > 1 && known)
            r->loops[r->loop_count++] = (loop){type, count};
    }
    return 0;
}

/* The stage's own reading for a frame, where the file has one. */
static bool stage_reading(const reading *r, const char *name, int frame, double *value)
{
    uint64_t place = place_of(r, name), size;
    if (!place || find_data(r->file, &place, &size) != 0 || (uint64_t)frame >= size / 8)
        return false;
    uint64_t bits = mg_little_at(r->file->bytes + place + 8 * (size_t)frame, 8);
    memcpy(value, &bits, sizeof bits);
    return isfinite(*value);
}

static mg_stored_plane describe_frame(const reading *r, int frame)
{
    mg_stored_plane p = {0};
    int rest = frame;
    for (const loop *l = r->loops + r->loop_count; l-- > r->loops; rest /= l->count)
        *(l->type == TIME_LOOP ? &p.time : l->type == Z_LOOP ? &p.z : &p.tile) = rest % l->count;
    p.located = stage_reading(r, "CustomData|X", frame, &p.at.microns.x) &&
                stage_reading(r, "CustomData|Y", frame, &p.at.microns.y);
    /* Files that were put together later may have zeros there. */
    if ((!p.located || (p.at.microns.x == 0 && p.at.microns.y == 0)) && p.tile < r->point_count) {
        p.at.microns = r->points[p.tile].at;
        p.located = true;
    }
    p.scene = p.tile < r->point_count ? r->points[p.tile].scene : 0;
    return p;
}

static int describe_bytes(const mg_nd2_item *attributes, mg_plane_bytes *b)
{
    int bits = whole(attributes, "uiBpcInMemory", 0), samples = whole(attributes, "uiComp", 0);
    int compression = whole(attributes, "eCompression", PLAIN_FRAMES);
    if (compression != PLAIN_FRAMES && compression != ZLIB_FRAMES)
        return mg_fail("ND2 files with lossy compression are not read; save it again without that");
    /* Samples of 32 bits are floats if their type is 2. */
    if ((bits != 8 && bits != 16 && (bits != 32 || whole(attributes, "ePixelType", 0) != 2)) ||
        samples < 1 || samples > MG_MAX_CHANNELS)
        return mg_fail("ND2 files with %d samples of %d bits are not read; " CONVERT, samples,
                       bits);
    *b = (mg_plane_bytes){.pixel_step = (uint32_t)(samples * bits / 8),
                          .row_step = (uint32_t)whole(attributes, "uiWidthBytes", 0),
                          .width = whole(attributes, "uiWidth", 0),
                          .height = whole(attributes, "uiHeight", 0),
                          .depth = bits == 8    ? MG_U8
                                   : bits == 16 ? MG_U16
                                                : MG_F32,
                          .storage = compression == ZLIB_FRAMES ? MG_STORED_ZLIB : MG_STORED_RAW,
                          .blue_first = true};
    return (uint64_t)b->width * b->pixel_step > b->row_step
               ? mg_fail("the file is damaged: its rows are too short for its width")
               : 0;
}

/* Gives the number of channels, and the samples of each. Those of a frame are interleaved. */
static int read_channels(reading *r, const mg_nd2_item *picture, int total, uint8_t *samples)
{
    mg_container *c = r->container;
    const mg_nd2_item *planes = mg_nd2_child(picture, "sPicturePlanes");
    const mg_nd2_item *list = mg_nd2_child(planes, "sPlaneNew");
    mg_channel_label *labels = MG_ARENA_ARRAY(&c->arena, mg_channel_label, total);
    int count = 0;
    for (int used = 0; used < total; used += samples[count++]) {
        const mg_nd2_item *plane = mg_nd2_child(list ? list : mg_nd2_child(planes, "sPlane"),
                                                mg_arena_format(&r->arena, "a%d", count));
        const mg_nd2_item *text = mg_nd2_child(plane, "sDescription");
        uint32_t color = (uint32_t)MG_CLAMP(mg_nd2_number(plane, "uiColor", 0), 0, UINT32_MAX);
        samples[count] = whole(plane, "uiCompCount", 1) == 3 && used + 3 <= total ? 3 : 1;
        labels[count] = (mg_channel_label){
            text && text->size ? mg_utf16_text(&c->arena, text->bytes, text->size / 2) : NULL,
            (color & 0xff) << 16 | (color & 0xff00) | (color >> 16 & 0xff)};
    }
    double pixel = whole(picture, "bCalibrated", 1) ? mg_nd2_number(picture, "dCalibration", 0) : 0;
    *mg_container_add_scene(c) = (mg_stored_scene){
        .pixel = {pixel, pixel}, .channels = labels, .channel_count = count, .spacing = r->spacing};
    return count;
}

/* Makes each well a scene like the first, if all points lie in wells and some well has several. */
static int add_wells(reading *r)
{
    mg_container *c = r->container;
    mg_words wells = {0};
    int named = 0, status = 0;
    for (; named < r->point_count && r->points[named].well.length; named++)
        mg_words_add(&wells, r->points[named].well);
    bool plate = named == r->point_count && wells.count > 1 && wells.count < named;
    for (int n = 0; plate && n < wells.count && status == 0; n++) {
        mg_stored_scene *scene = n ? mg_container_add_scene(c) : c->scenes;
        if (scene) {
            *scene = *c->scenes;
            scene->name = mg_arena_copy(&c->arena, wells.words[n].at, wells.words[n].length);
        }
        status = scene ? 0 : -1;
    }
    for (int n = 0; plate && n < r->point_count; n++)
        r->points[n].scene = mg_words_find(&wells, r->points[n].well);
    mg_words_free(&wells);
    return status;
}

/* A run that was stopped has fewer frames than its loops. */
static int add_frames(reading *r, const mg_nd2_item *attributes, const mg_nd2_item *picture)
{
    mg_plane_bytes bytes;
    uint8_t samples[MG_MAX_CHANNELS];
    if (describe_bytes(attributes, &bytes) != 0)
        return -1;
    int channels = read_channels(r, picture, whole(attributes, "uiComp", 0), samples);
    int frames = MG_MIN(whole(attributes, "uiSequenceCount", 0), r->names.count);
    if (add_wells(r) != 0)
        return -1;
    double planned = 1;
    for (int n = 0; n < r->loop_count; n++)
        planned *= r->loops[n].count;
    if (frames > planned)
        return mg_fail("it has %d frames, but its loops account for only %.0f; " CONVERT, frames,
                       planned);
    for (int frame = 0; frame < frames; frame++) {
        char name[sizeof FRAME + MG_NUMBER_SIZE];
        snprintf(name, sizeof name, FRAME "%d", frame);
        mg_stored_plane plane = describe_frame(r, frame);
        plane.bytes = bytes;
        plane.bytes.place = place_of(r, name);
        for (; plane.bytes.place && plane.channel < channels; plane.channel++) {
            mg_stored_plane *added = mg_container_add_plane(r->container);
            if (!added)
                return -1;
            plane.bytes.samples = samples[plane.channel];
            *added = plane;
            plane.bytes.first += plane.bytes.samples * mg_depth_size(bytes.depth);
        }
    }
    return 0;
}

static int list_planes(const mg_request *file, mg_container *container)
{
    reading r = {file, container, .loop_count = 0};
    const mg_nd2_item *attributes, *experiment, *picture;
    bool failed = read_map(&r) != 0 || read_tree(&r, "ImageAttributesLV", &attributes) != 0 ||
                  read_tree(&r, "ImageMetadataLV", &experiment) != 0 ||
                  read_tree(&r, "ImageMetadataSeqLV|0", &picture) != 0;
    if (!failed && !attributes)
        failed = mg_fail("ND2 files of version 2 are not read; " CONVERT);
    failed = failed || read_loops(&r, experiment) != 0 || add_frames(&r, attributes, picture) != 0;
    mg_arena_free(&r.arena);
    mg_words_free(&r.names);
    free(r.places);
    free(r.points);
    return failed ? -1 : 0;
}

/* A frame opens with its time. */
static int read_plane(const mg_request *request, mg_image *image)
{
    const mg_stored_plane *plane = mg_container_plane(request);
    if (!plane)
        return -1;
    mg_plane_bytes b = plane->bytes;
    if (!request->header_only && find_data(request, &b.place, &b.size) != 0)
        return -1;
    b.place += FRAME_HEADER;
    b.size -= MG_MIN(b.size, FRAME_HEADER);
    return mg_plane_bytes_read(request, b, image);
}

static int open_file(const mg_request *file, void **index)
{
    return mg_container_open(file, list_planes, index);
}

static bool sniff(const mg_request *head)
{
    return mg_file_holds(head, MG_MAGIC(CHUNK_MAGIC), 0);
}

const mg_reader mg_nd2_reader = {"ND2",     MG_FORMAT_CONTAINER, sniff,
                                 open_file, mg_container_close,  .read = read_plane};
