#include "render/profile.h"

#include <stdlib.h>

#include "base/parallel.h"
#include "formats/read.h"
#include "image/rows.h"
#include "scan/channel.h"

typedef struct {
    uint64_t hash;
    int place; /* among the canvas's placements */
    mg_plane plane;
    bool damaged;
} entry;

typedef struct {
    const mg_canvas *canvas;
    const mg_layer *layer;
    entry *entries;
} tally;

static mg_profile read_profile(entry *e)
{
    mg_profile profile = {0};
    mg_image_file *file = mg_image_open(e->plane.path);
    e->damaged = file && mg_image_profile(file, e->plane.page, &profile) != 0;
    mg_image_close(file);
    return profile;
}

/* Fails on a tile that lacks this channel, which drawing reports. */
static int hash_tile(void *context, size_t index, int worker)
{
    const tally *c = context;
    entry *e = &c->entries[index];
    mg_plane_address address = {c->canvas->placements[c->layer->shown[index]].tile,
                                .channel = c->layer->kind.channel};
    (void)worker;
    e->place = (int)index;
    if (mg_plane_find(c->canvas->stream, address, &e->plane) != 0)
        return -1;
    mg_profile profile = read_profile(e);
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

/* Why the picture's values no longer mean what the profile says, or NULL. */
static const char *misfit(const tally *c, const mg_profile *profile)
{
    const mg_render_options *o = &c->canvas->options;
    mg_depth depth = c->layer->kind.depth;
    if (o->blend == MG_BLEND_DIFFERENCE)
        return "--blend difference draws in colours of its own";
    if (mg_profile_samples(profile) != c->canvas->samples)
        return c->canvas->samples == 1 ? "it is not for grey pixels" : "it is not for RGB pixels";
    if (o->range.kind == MG_RANGE_KEEP)
        return depth != c->canvas->depth ? "another channel makes the picture deeper" : NULL;
    return c->layer->low != 0 || c->layer->high != mg_depth_white(depth)
               ? "--range stretches the values"
               : NULL;
}

static mg_profile choose(const tally *c, int count)
{
    int agreeing, best = find_commonest(c->entries, count, &agreeing);
    entry *model = &c->entries[best], *other = &c->entries[best ? 0 : count - 1];
    if (agreeing < count)
        mg_warn("the tiles' ICC profiles differ, as in %s and %s, and no values are converted; the "
                "picture follows the former, like %d of the %d tiles",
                model->plane.path, other->plane.path, agreeing, count);
    if (!model->hash)
        return (mg_profile){0};
    mg_profile profile = read_profile(model);
    const char *reason = profile.data ? misfit(c, &profile) : NULL;
    if (!reason)
        return profile;
    mg_warn("%s: its ICC profile is left out of the picture, since %s", model->plane.path, reason);
    free(profile.data);
    return (mg_profile){0};
}

mg_profile mg_layer_profile(const mg_canvas *canvas, int layer)
{
    size_t count = (size_t)canvas->layers[layer].shown_count;
    tally c = {canvas, &canvas->layers[layer], mg_alloc(count, sizeof *c.entries)};
    mg_profile profile = {0};
    if (count && mg_parallel("reading profiles", count, hash_tile, &c) == 0) {
        for (size_t n = 0; n < count; n++)
            if (c.entries[n].damaged) {
                mg_warn("%s: its ICC profile is damaged or too large, and counts as none",
                        c.entries[n].plane.path);
                break;
            }
        qsort(c.entries, count, sizeof *c.entries, compare_entries);
        profile = choose(&c, (int)count);
    }
    free(c.entries);
    return profile;
}
