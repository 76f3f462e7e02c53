#include "formats/containers/czi_xml.h"

#include <stdlib.h>

#include "base/limits.h"
#include "base/number.h"
#include "formats/metadata/xml.h"

enum { LONGEST_PATH = 160 };

/* The same names occur among the settings, so each element is known by its whole path. */
#define DIMENSIONS "/ImageDocument/Metadata/Information/Image/Dimensions"
#define CHANNEL DIMENSIONS "/Channels/Channel"
#define DISTANCE "/ImageDocument/Metadata/Scaling/Items/Distance"

typedef struct {
    mg_container *container;
    char path[LONGEST_PATH + 1];
    int unlisted; /* elements that are open beyond the path's room */
    mg_channel_label *channels;
    int channel_count;
    mg_point pixel;
    double spacing;
    double *distance; /* one of those, for the Distance that is open; or NULL */
} reading;

static const char *keep(const reading *r, const char *text)
{
    return text && *text ? mg_arena_format(&r->container->arena, "%s", text) : NULL;
}

static void name_scene(const reading *r, const char **attributes)
{
    const char *index = mg_xml_attribute(attributes, "Index");
    int id, low = 0, high = r->container->scene_count - 1;
    if (!index || !mg_parse_int(index, strlen(index), 0, INT32_MAX, &id))
        return;
    mg_stored_scene *scenes = r->container->scenes;
    while (low < high)
        if (scenes[(low + high) / 2].id < id)
            low = (low + high) / 2 + 1;
        else
            high = (low + high) / 2;
    if (scenes[low].id == id)
        scenes[low].name = keep(r, mg_xml_attribute(attributes, "Name"));
}

static int open_element(void *context, const char *name, const char **attributes)
{
    reading *r = context;
    size_t used = strlen(r->path);
    if (r->unlisted || used + 1 + strlen(name) > LONGEST_PATH) {
        r->unlisted++;
        return 0;
    }
    r->path[used] = '/';
    memcpy(r->path + used + 1, name, strlen(name) + 1);
    if (strcmp(r->path, CHANNEL) == 0) {
        if (r->channel_count == MG_MAX_CHANNELS)
            return mg_fail("it has more than the limit of %d channels", MG_MAX_CHANNELS);
        MG_PUSH(r->channels, r->channel_count)->name =
            keep(r, mg_xml_attribute(attributes, "Name"));
    } else if (strcmp(r->path, DISTANCE) == 0) {
        const char *axis = mg_xml_attribute(attributes, "Id");
        r->distance = !axis                ? NULL
                      : !strcmp(axis, "X") ? &r->pixel.x
                      : !strcmp(axis, "Y") ? &r->pixel.y
                      : !strcmp(axis, "Z") ? &r->spacing
                                           : NULL;
    } else if (strcmp(r->path, DIMENSIONS "/S/Scenes/Scene") == 0) {
        name_scene(r, attributes);
    }
    return 0;
}

static int close_element(void *context, const char *name, const char *text)
{
    reading *r = context;
    double metres;
    if (r->unlisted) {
        r->unlisted--;
        return 0;
    }
    mg_span value = mg_trim(text, strchr(text, 0));
    if (strcmp(r->path, CHANNEL "/Color") == 0)
        r->channels[r->channel_count - 1].color = mg_xml_color(text);
    if (strcmp(r->path, DISTANCE "/Value") == 0 && r->distance &&
        mg_parse_real(value.at, value.length, &metres))
        *r->distance = metres * 1e6;
    r->path[strlen(r->path) - strlen(name) - 1] = 0;
    return 0;
}

int mg_czi_label(mg_container *c, const char *text)
{
    reading r = {.container = c};
    int status =
        mg_xml_parse(text, &(mg_xml_handlers){open_element, close_element, &r, MG_DEEPEST_XML});
    const mg_channel_label *channels =
        mg_arena_adopt(&c->arena, r.channels, (size_t)r.channel_count, sizeof *r.channels);
    for (int n = 0; n < c->scene_count; n++) {
        c->scenes[n].channels = channels;
        c->scenes[n].channel_count = r.channel_count;
        c->scenes[n].pixel = r.pixel;
        c->scenes[n].spacing = r.spacing;
    }
    return status;
}
