/* OME-XML. An Image is a tile, and its TiffData say which pages of which files hold its planes. */
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/limits.h"
#include "base/number.h"
#include "formats/metadata/metadata.h"
#include "formats/metadata/xml.h"

enum { Z, C, T, AXES };
enum {
    MOST_STEPS = 1 << 24,           /* in z or time, so that the planes' count fits 64 bits */
    MOST_PLANES = 4 * MG_MAX_TILES, /* in all, as a short document can claim any number */
    MOST_WALKED = 16 * MOST_PLANES,
    HEAD = 4096, /* a declaration and a comment may come before the root */
};
static const char axis_letters[] = "ZCT";

/* What gave an image its position, from worst to best. */
typedef enum { NOTHING, STAGE_LABEL, ANY_PLANE, CHOSEN_PLANE } locator;

typedef struct {
    mg_metadata *metadata;
    const char *uuid; /* of the file that holds this document */
    bool rooted, annotations;
    bool leica; /* it is from Leica's MatrixScreener */
    double planes_in_all, planes_walked;
    int64_t next_page; /* for images that name no page */
    struct {
        mg_series *series;
        locator located_by;
        bool has_pixels, has_data;
        int size[AXES], chosen[AXES], order[AXES];
        int channels_seen;
        int samples_left; /* of SizeC, which counts each sample of a page */
    } image;
    struct {
        int first[AXES], page, count; /* -1 if not stated */
        const char *file;
        bool own;
    } data;
    struct {
        int count;
        const char *well;   /* that is being read, or NULL */
        mg_words images;    /* the IDs that wells refer to, */
        const char **wells; /* and the well of each */
    } plate;
} parser;

bool mg_ome_sniff(const char *text)
{
    if (text[strspn(text, " \t\r\n\xef\xbb\xbf")] != '<')
        return false;
    for (size_t n = 1; n < HEAD && text[n]; n++)
        if (strchr("<:", text[n - 1]) && strncmp(text + n, "OME", 3) == 0 && text[n + 3] &&
            strchr(" \t\r\n>", text[n + 3]))
            return true;
    return false;
}

/* Leaves the value as it is if the attribute is absent. */
static int integer(const char **attributes, const char *name, int low, int high, int *value)
{
    const char *text = mg_xml_attribute(attributes, name);
    mg_span span = text ? mg_trim(text, text + strlen(text)) : (mg_span){0};
    if (text && !mg_parse_int(span.at, span.length, low, high, value))
        return mg_fail("%s is '%.40s', not a whole number from %d to %d", name, text, low, high);
    return 0;
}

/* Reads SizeZ, SizeC and SizeT, or the like. */
static int integers(const char **attributes, const char *prefix, int low, int values[AXES])
{
    for (int axis = 0; axis < AXES; axis++) {
        char name[16];
        snprintf(name, sizeof name, "%s%c", prefix, axis_letters[axis]);
        if (integer(attributes, name, low, axis == C ? MG_MAX_CHANNELS : MOST_STEPS,
                    &values[axis]) != 0)
            return -1;
    }
    return 0;
}

/* Reads PositionX and PositionY with their units, or the like. Gives how many there are, or -1.
 * `kinds` gets the MG_IN_ bits of the units. One that is left out sets none, since writers mean
 * micrometres by that and the schema means the reference frame. */
static int lengths(const char **attributes, const char *prefix, mg_position *position, int *kinds)
{
    int found = 0;
    for (int axis = 0; axis < 2; axis++) {
        char name[32];
        snprintf(name, sizeof name, "%s%cUnit", prefix, "XY"[axis]);
        const char *symbol = mg_xml_attribute(attributes, name);
        bool known = symbol && strcmp(symbol, "reference frame") != 0;
        if (symbol)
            *kinds |= known ? MG_IN_KNOWN_UNIT : MG_IN_REFERENCE_FRAME;
        name[strlen(prefix) + 1] = '\0';
        const char *text = mg_xml_attribute(attributes, name);
        if (!text)
            continue;
        /* A stage's "reference frame" is in micrometres more often than not. */
        double value, unit = known ? mg_unit_parse(mg_span_of(symbol)) : 1;
        mg_span span = mg_trim(text, text + strlen(text));
        if (unit == MG_UNIT_NONE)
            return mg_fail("%sUnit is '%.40s', which is not a known length", name, symbol);
        if (!mg_parse_real(span.at, span.length, &value) || !isfinite(value * unit))
            return mg_fail("%s is '%.40s', not a finite number", name, text);
        mg_position_set(position, axis, value, unit);
        found++;
    }
    return found;
}

static int locate(parser *p, const char **attributes, const char *prefix, locator by)
{
    mg_position at = {0};
    int kinds = 0, found = lengths(attributes, prefix, &at, &kinds);
    if (found > 0 && by > p->image.located_by) {
        p->image.located_by = by;
        p->image.series->located = true;
        p->image.series->at = at;
        p->image.series->units = kinds;
    }
    return found < 0 ? -1 : 0;
}

static const char *copy_attribute(const parser *p, const char **attributes, const char *name)
{
    const char *text = mg_xml_attribute(attributes, name);
    return text && *text ? mg_arena_format(p->metadata->arena, "%s", text) : NULL;
}

static int open_well(parser *p, const char **attributes)
{
    int row = 0, column = 0;
    if (integer(attributes, "Row", 0, INT_MAX - 1, &row) != 0 ||
        integer(attributes, "Column", 0, INT_MAX - 1, &column) != 0)
        return -1;
    mg_arena *arena = p->metadata->arena;
    p->plate.well = mg_well_name(arena, row, column);
    if (p->plate.count > 1)
        p->plate.well = mg_arena_format(arena, "%s of plate %d", p->plate.well, p->plate.count);
    return 0;
}

/* Gives the well of the image with this ID, which is the one being read if the ID is new. */
static const char *well_of(parser *p, const char **attributes)
{
    const char *id = copy_attribute(p, attributes, "ID");
    int count = p->plate.images.count;
    if (!id)
        return NULL;
    int place = mg_words_add(&p->plate.images, mg_span_of(id));
    if (place == count)
        *MG_PUSH(p->plate.wells, count) = p->plate.well;
    return p->plate.wells[place];
}

static int open_image(parser *p, const char **attributes)
{
    mg_metadata *m = p->metadata;
    if (m->count == MG_MAX_TILES)
        return mg_fail("more images than the limit of %d", MG_MAX_TILES);
    memset(&p->image, 0, sizeof p->image);
    p->image.series = MG_PUSH(m->series, m->count);
    p->image.series->number = m->count - 1;
    p->image.series->well = p->plate.count ? well_of(p, attributes) : NULL;
    return 0;
}

static int read_order(parser *p, const char **attributes)
{
    const char *order = mg_xml_attribute(attributes, "DimensionOrder");
    if (!order)
        order = "XYCZT";
    if (strlen(order) != 2 + AXES || !strchr(order + 2, 'Z') || !strchr(order + 2, 'C') ||
        !strchr(order + 2, 'T'))
        return mg_fail("DimensionOrder is '%.40s', not one such as XYCZT", order);
    for (int axis = 0; axis < AXES; axis++)
        p->image.order[strchr(order + 2, axis_letters[axis]) - order - 2] = axis;
    return 0;
}

static int kept_steps(const parser *p, int axis)
{
    return (axis == Z ? p->metadata->all_depths : p->metadata->all_times) ? p->image.size[axis] : 1;
}

static void read_spacing(mg_series *series, const char **attributes)
{
    const char *text = mg_xml_attribute(attributes, "PhysicalSizeZ");
    const char *symbol = mg_xml_attribute(attributes, "PhysicalSizeZUnit");
    double spacing;
    if (text && mg_parse_real(text, strlen(text), &spacing))
        mg_series_offer_spacing(series, spacing * (symbol ? mg_unit_parse(mg_span_of(symbol)) : 1));
}

static int open_pixels(parser *p, const char **attributes)
{
    mg_series *s = p->image.series;
    int *size = p->image.size, *chosen = p->image.chosen;
    mg_position pixel = {0};
    size[Z] = size[C] = size[T] = 1;
    if (read_order(p, attributes) != 0 || integers(attributes, "Size", 1, size) != 0 ||
        integer(attributes, "SizeX", 1, INT_MAX, &s->width) != 0 ||
        integer(attributes, "SizeY", 1, INT_MAX, &s->height) != 0 ||
        lengths(attributes, "PhysicalSize", &pixel, &(int){0}) < 0 ||
        mg_metadata_choose("z", p->metadata->z, size[Z], &chosen[Z]) != 0 ||
        mg_metadata_choose("time", p->metadata->time, size[T], &chosen[T]) != 0)
        return -1;
    double kept = (double)kept_steps(p, Z) * kept_steps(p, T);
    if ((p->planes_in_all += size[C] * kept) > MOST_PLANES)
        return mg_fail("more planes than the limit of %d", MOST_PLANES);
    mg_series_offer_pixel(s, pixel.microns);
    s->depths = size[Z];
    s->times = size[T];
    s->channel_count = p->image.samples_left = size[C];
    s->channels = mg_arena_alloc(p->metadata->arena, (size_t)size[C] * sizeof *s->channels);
    for (int n = 0; n < size[C]; n++)
        s->channels[n] = (mg_stored_channel){
            .page = -1,
            .number = n,
            .slices = kept > 1 ? MG_ARENA_ARRAY(p->metadata->arena, mg_stored_slice, kept) : NULL};
    read_spacing(s, attributes);
    p->image.has_pixels = true;
    p->image.channels_seen = 0;
    return 0;
}

/* Red, green, blue and alpha in one number, signed or not. A bad one gives no colour. */
static uint32_t channel_color(const char **attributes)
{
    const char *text = mg_xml_attribute(attributes, "Color");
    double rgba;
    return text && mg_parse_real(text, strlen(text), &rgba) && fabs(rgba) <= UINT32_MAX
               ? (uint32_t)(int64_t)rgba >> 8
               : 0;
}

static int open_channel(parser *p, const char **attributes)
{
    mg_series *s = p->image.series;
    int samples = 1, channel = p->image.channels_seen++;
    if (integer(attributes, "SamplesPerPixel", 1, MG_MAX_CHANNELS, &samples) != 0)
        return -1;
    /* SizeC counts red, green and blue, which share a page. */
    if (samples <= p->image.samples_left) {
        p->image.samples_left -= samples;
        s->channel_count = p->image.size[C] = channel + 1 + p->image.samples_left / samples;
    } else {
        p->image.samples_left = 0;
    }
    if (channel >= s->channel_count)
        return 0;
    const char *name = copy_attribute(p, attributes, "Name");
    s->channels[channel].name = name ? name : copy_attribute(p, attributes, "Fluor");
    s->channels[channel].color = channel_color(attributes);
    return 0;
}

static int open_plane(parser *p, const char **attributes)
{
    int place[AXES] = {0};
    if (integers(attributes, "The", 0, place) != 0)
        return -1;
    bool chosen = place[Z] == p->image.chosen[Z] && place[T] == p->image.chosen[T];
    return locate(p, attributes, "Position", chosen ? CHOSEN_PLANE : ANY_PLANE);
}

/* The schema of 2008 has no units. Leica means metres. Its sizes are those of the file's own plane,
 * although it lists the files of the other planes too. */
static int open_leica_position(parser *p, const char **attributes)
{
    mg_series *s = p->image.series;
    if (p->image.located_by != NOTHING)
        return 0;
    if (locate(p, attributes, "Position", ANY_PLANE) != 0)
        return -1;
    s->at.microns = mg_scale(s->at.microns, 1e6);
    s->lone_plane = p->image.size[Z] == 1 && p->image.size[C] == 1 && p->image.size[T] == 1;
    if (s->lone_plane)
        *s->channels = (mg_stored_channel){.name = s->channels->name};
    return isfinite(s->at.microns.x + s->at.microns.y) ? 0 : mg_fail("StagePosition is too large");
}

static int open_data(parser *p, const char **attributes)
{
    memset(&p->data, 0, sizeof p->data);
    p->data.page = p->data.count = -1;
    return integers(attributes, "First", 0, p->data.first) != 0 ||
                   integer(attributes, "IFD", 0, INT_MAX, &p->data.page) != 0
               ? -1
               : integer(attributes, "PlaneCount", 0, INT_MAX, &p->data.count);
}

static int64_t plane_number(const parser *p, const int place[AXES])
{
    int64_t number = 0;
    for (int n = AXES - 1; n >= 0; n--)
        number = number * p->image.size[p->image.order[n]] + place[p->image.order[n]];
    return number;
}

/* The planes from `first` on lie on the pages from `page` on. */
static void add_slices(parser *p, int64_t first, int64_t end, int64_t page)
{
    const int *size = p->image.size, *chosen = p->image.chosen;
    int depths = kept_steps(p, Z), times = kept_steps(p, T);
    for (int64_t number = first; number < end && page <= INT_MAX; number++, page++) {
        int place[AXES];
        int64_t rest = number;
        for (int n = 0; n < AXES; rest /= size[p->image.order[n++]])
            place[p->image.order[n]] = (int)(rest % size[p->image.order[n]]);
        mg_stored_channel *channel = &p->image.series->channels[place[C]];
        if (channel->slices && channel->slice_count < depths * times &&
            (depths > 1 || place[Z] == chosen[Z]) && (times > 1 || place[T] == chosen[T]))
            channel->slices[channel->slice_count++] =
                (mg_stored_slice){p->data.file, p->data.own, (int)page, depths > 1 ? place[Z] : 0,
                                  times > 1 ? place[T] : 0};
    }
}

static void close_data(parser *p)
{
    const int *size = p->image.size;
    int64_t first = plane_number(p, p->data.first), planes = (int64_t)size[Z] * size[C] * size[T];
    int64_t count = p->data.count >= 0 ? p->data.count : p->data.page >= 0 ? 1 : planes;
    int64_t page = p->data.page >= 0 ? p->data.page : p->data.file ? 0 : p->next_page;
    for (int channel = 0; channel < size[C]; channel++) {
        int place[AXES] = {p->image.chosen[Z], channel, p->image.chosen[T]};
        int64_t offset = plane_number(p, place) - first;
        if (offset >= 0 && offset < count && page + offset <= INT_MAX) {
            p->image.series->channels[channel].path = p->data.file;
            p->image.series->channels[channel].own = p->data.own;
            p->image.series->channels[channel].page = (int)(page + offset);
        }
    }
    int64_t end = MG_MIN(first + count, planes);
    if (p->image.series->channels->slices && end > first &&
        (p->planes_walked += (double)(end - first)) <= MOST_WALKED)
        add_slices(p, first, end, page);
    if (!p->data.file)
        p->next_page = MG_MIN(page + count, (int64_t)INT_MAX);
    p->image.has_data = true;
}

static int on_open(void *context, const char *name, const char **attributes)
{
    parser *p = context;
    if (!p->rooted) {
        p->rooted = true;
        p->uuid = copy_attribute(p, attributes, "UUID");
        return strcmp(name, "OME") == 0 ? 0 : mg_fail("<%.40s> is not OME-XML", name);
    }
    if (strcmp(name, "BinaryOnly") == 0)
        p->metadata->companion = copy_attribute(p, attributes, "MetadataFile");
    /* Annotations, which follow the images, may hold elements of any name. */
    if (strcmp(name, "StructuredAnnotations") == 0)
        p->annotations = true;
    if (p->annotations)
        return 0;
    p->plate.count += strcmp(name, "Plate") == 0;
    if (strcmp(name, "Well") == 0)
        return open_well(p, attributes);
    if (strcmp(name, "ImageRef") == 0 && p->plate.well)
        well_of(p, attributes);
    if (strcmp(name, "Image") == 0)
        return open_image(p, attributes);
    if (!p->image.series)
        return 0;
    if (strcmp(name, "StageLabel") == 0)
        return locate(p, attributes, "", STAGE_LABEL);
    if (strcmp(name, "Pixels") == 0)
        return open_pixels(p, attributes);
    if (!p->image.has_pixels)
        return 0;
    if (strcmp(name, "StagePosition") == 0 && p->leica)
        return open_leica_position(p, attributes);
    if (strcmp(name, "UUID") == 0)
        p->data.file = copy_attribute(p, attributes, "FileName");
    return strcmp(name, "Channel") == 0    ? open_channel(p, attributes)
           : strcmp(name, "Plane") == 0    ? open_plane(p, attributes)
           : strcmp(name, "TiffData") == 0 ? open_data(p, attributes)
                                           : 0;
}

static int on_close(void *context, const char *name, const char *text)
{
    parser *p = context;
    if (strcmp(name, "StructuredAnnotations") == 0)
        p->annotations = false;
    if (strcmp(name, "Well") == 0)
        p->plate.well = NULL;
    if (!p->image.has_pixels)
        return 0;
    /* The UUID still tells a file's own planes after it has been renamed. */
    if (strcmp(name, "UUID") == 0 && p->uuid &&
        mg_span_is(mg_trim(text, text + strlen(text)), p->uuid))
        p->data.own = true;
    if (strcmp(name, "TiffData") == 0)
        close_data(p);
    if (strcmp(name, "Pixels") == 0) {
        if (!p->image.has_data && open_data(p, (const char *[]){NULL}) == 0)
            close_data(p);
        memset(&p->image, 0, sizeof p->image);
    }
    return p->planes_walked > MOST_WALKED ? mg_fail("more planes than the limit of %d", MOST_WALKED)
                                          : 0;
}

int mg_ome_parse(mg_metadata *metadata, const char *text)
{
    parser p = {.metadata = metadata, .leica = strstr(text, "leica-microsystems") != NULL};
    int status = mg_xml_parse(text, &(mg_xml_handlers){on_open, on_close, .context = &p});
    mg_words_free(&p.plate.images);
    free((void *)p.plate.wells);
    return status;
}
