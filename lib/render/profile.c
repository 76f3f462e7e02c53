#include "render/profile.h"

#include <stdlib.h>

#include "base/parallel.h"
#include "formats/read.h"
#include "scan/channel.h"

typedef struct {
    uint64_t hash;
    int place; /* among the canvas's placements */
    bool damaged;
} entry;

typedef struct {
    const mg_canvas *canvas;
    const mg_layer *layer;
    entry *entries;
} census;

static int find_plane(const census *c, int place, mg_plane *plane)
{
    mg_plane_address address = {c->canvas->placements[place].tile,
                                .channel = c->layer->kind.channel};
    return mg_plane_find(c->canvas->stream, address, plane);
}

/* Gives the path, or NULL for a tile that lacks this channel, which drawing reports. */
static const char *read_profile(const census *c, int place, mg_profile *profile, bool *damaged)
{
    mg_plane plane;
    *profile = (mg_profile){0};
    if (find_plane(c, place, &plane) != 0)
        return NULL;
    mg_image_file *file = mg_image_open(plane.path);
    *damaged = file && mg_image_profile(file, plane.page, profile) != 0;
    mg_image_close(file);
    return plane.path;
}

static int hash_tile(void *context, size_t index, int worker)
{
    const census *c = context;
    entry *e = &c->entries[index];
    mg_profile profile;
    (void)worker;
    e->place = (int)index;
    if (!read_profile(c, e->place, &profile, &e->damaged))
        return -1;
    e->hash = mg_profile_hash(&profile);
    free(profile.data);
    return 0;
}

static int compare_entries(const void *a, const void *b)
{
    const entry *p = a, *q = b;
    return p->hash != q->hash ? MG_ORDER(p->hash, q->hash) : MG_ORDER(p->place, q->place);
}

/* The start and length of the longest run of one hash. At equal lengths, a profile beats none, and
 * then the earlier tile wins. */
static int find_commonest(const entry *entries, int count, int *length)
{
    int best = 0;
    *length = 0;
    for (int start = 0, end = 0; start < count; start = end) {
        while (end < count && entries[end].hash == entries[start].hash)
            end++;
        bool preferred = !entries[best].hash || entries[start].place < entries[best].place;
        if (end - start > *length || (end - start == *length && preferred)) {
            best = start;
            *length = end - start;
        }
    }
    return best;
}

static const char *path_of(const census *c, const entry *e)
{
    mg_plane plane;
    find_plane(c, e->place, &plane);
    return plane.path;
}

/* Why the picture's values no longer mean what the profile says, or NULL. */
static const char *misfit(const census *c, const mg_profile *profile)
{
    const mg_render_options *o = &c->canvas->options;
    mg_depth depth = c->layer->kind.depth;
    double white = depth == MG_U8 ? UINT8_MAX : depth == MG_U16 ? UINT16_MAX : 1;
    if (o->blend == MG_BLEND_DIFFERENCE)
        return "--blend difference draws in colours of its own";
    if (mg_profile_samples(profile) != c->canvas->samples)
        return c->canvas->samples == 1 ? "it is not for grey pixels" : "it is not for RGB pixels";
    if (o->range.kind == MG_RANGE_KEEP)
        return depth != c->canvas->depth ? "another channel makes the picture deeper" : NULL;
    return c->layer->low != 0 || c->layer->high != white ? "--range stretches the values" : NULL;
}

static mg_profile choose(const census *c, int count)
{
    mg_profile profile;
    bool damaged;
    int agreeing, best = find_commonest(c->entries, count, &agreeing);
    const entry *model = &c->entries[best], *other = &c->entries[best ? 0 : count - 1];
    if (agreeing < count)
        mg_warn("the tiles' ICC profiles differ, as in %s and %s, and no values are converted; the "
                "picture follows the former, like %d of the %d tiles",
                path_of(c, model), path_of(c, other), agreeing, count);
    if (!model->hash)
        return (mg_profile){0};
    const char *path = read_profile(c, model->place, &profile, &damaged);
    const char *reason = profile.data ? misfit(c, &profile) : NULL;
    if (!reason)
        return profile;
    mg_warn("%s: its ICC profile is left out of the picture, since %s", path, reason);
    free(profile.data);
    return (mg_profile){0};
}

mg_profile mg_layer_profile(const mg_canvas *canvas, int layer)
{
    size_t count = (size_t)canvas->placement_count;
    census c = {canvas, &canvas->layers[layer], mg_alloc(count, sizeof *c.entries)};
    mg_profile profile = {0};
    if (count && mg_parallel("reading profiles", count, hash_tile, &c) == 0) {
        for (size_t n = 0; n < count; n++)
            if (c.entries[n].damaged) {
                mg_warn("%s: its ICC profile is damaged or too large, and counts as none",
                        path_of(&c, &c.entries[n]));
                break;
            }
        qsort(c.entries, count, sizeof *c.entries, compare_entries);
        profile = choose(&c, (int)count);
    }
    free(c.entries);
    return profile;
}
