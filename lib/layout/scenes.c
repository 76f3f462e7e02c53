#include "layout/scenes.h"

#include <ctype.h>
#include <stdlib.h>

#include "base/number.h"
#include "stream/pairs.h"

enum { LONGEST_NAME = 100, MOST_LISTED = 12 };

static bool is_number(const char *text)
{
    return !text[strspn(text, "0123456789")];
}

static const char *as_word(mg_arena *arena, const char *name)
{
    char *word = mg_arena_format(arena, "%.*s", LONGEST_NAME, name);
    for (char *c = word; *c; c++)
        if (!(*c > 0 && *c < 127 && isalnum(*c)) && (c == word || !strchr("._+-", *c)))
            *c = '_';
    return word;
}

void mg_scene_words(mg_arena *arena, const char **names, int count)
{
    mg_words taken = {0};
    for (int n = 0; n < count; n++) {
        const char *name = names[n] ? as_word(arena, names[n]) : "";
        if (is_number(name))
            name = *name ? mg_arena_format(arena, "scene%s", name)
                         : mg_arena_format(arena, "scene%d", n + 1);
        /* Some file systems do not tell capitals from small letters. */
        for (;; name = mg_arena_format(arena, "%s-%d", name, n + 1)) {
            char *folded = mg_arena_format(arena, "%s", name);
            for (char *c = folded; *c; c++)
                *c = (char)tolower(*c);
            if (mg_words_insert(&taken, mg_span_of(folded)))
                break;
        }
        names[n] = name;
    }
    mg_words_free(&taken);
}

const char **mg_scene_names(mg_arena *arena, const mg_container *container)
{
    const char **names = MG_ARENA_ARRAY(arena, const char *, container->scene_count);
    for (int n = 0; n < container->scene_count; n++)
        names[n] = container->scenes[n].name;
    mg_scene_words(arena, names, container->scene_count);
    return names;
}

static const char *listed(mg_arena *arena, const char *const *names, int count)
{
    const char *text = "";
    for (int n = 0; n < MG_MIN(count, MOST_LISTED); n++)
        text = mg_arena_format(arena, "%s%s%d %s", text, n ? ", " : "", n + 1, names[n]);
    return count > MOST_LISTED ? mg_arena_format(arena, "%s, ...", text) : text;
}

int mg_scene_choose(mg_arena *arena, const char *const *names, int count, const char *wanted,
                    int *scene)
{
    int number = 1;
    if (!wanted && count > 1)
        return mg_fail(
            "holds %d scenes (%s); choose one with --scene, or give mg-stitch a name such "
            "as -o '{scene}.ome.tif' for all",
            count, listed(arena, names, count));
    if (wanted && !(is_number(wanted) && mg_parse_int(wanted, strlen(wanted), 1, count, &number)))
        for (number = count; number > 0 && strcmp(names[number - 1], wanted) != 0;)
            number--;
    *scene = number - 1;
    return number ? 0
                  : mg_fail("has no scene '%s'; it has %s", wanted, listed(arena, names, count));
}

/* The planes of one scene, or of all for -1, by scene, tile and channel. Release with free. */
static mg_keyed_index *sort_planes(const mg_container *c, int scene, size_t *count)
{
    mg_keyed_index *order = mg_alloc((size_t)c->plane_count, sizeof *order);
    *count = 0;
    for (int n = 0; n < c->plane_count; n++)
        if (scene < 0 || c->planes[n].scene == scene)
            order[(*count)++] = (mg_keyed_index){
                {c->planes[n].scene, c->planes[n].tile, c->planes[n].channel}, (size_t)n};
    mg_sort_keyed(order, *count);
    return order;
}

int *mg_scene_tile_counts(const mg_container *container)
{
    size_t count;
    mg_keyed_index *order = sort_planes(container, -1, &count);
    int *tiles = mg_alloc((size_t)container->scene_count, sizeof *tiles);
    for (size_t n = 0; n < count; n++)
        tiles[(int)order[n].key[0]] +=
            !n || order[n].key[0] != order[n - 1].key[0] || order[n].key[1] != order[n - 1].key[1];
    free(order);
    return tiles;
}

typedef struct {
    const mg_container *container;
    const mg_stored_scene *scene;
    mg_keyed_index *order;
    size_t count;
    int z, time; /* as the file numbers them */
    int depths, times;
    const mg_metadata *choice;
    bool offset_channels; /* those of some tile lie at different places */
} scene_planes;

static const mg_stored_plane *plane_at(const scene_planes *s, size_t n)
{
    return &s->container->planes[s->order[n].index];
}

/* A file's depths and times may start anywhere, and have gaps. They are counted from 1. */
static int choose_step(scene_planes *s, bool time, int wanted)
{
    mg_keyed_index *steps = mg_alloc(s->count, sizeof *steps);
    for (size_t n = 0; n < s->count; n++)
        steps[n].key[0] = time ? plane_at(s, n)->time : plane_at(s, n)->z;
    mg_sort_keyed(steps, s->count);
    int count = 0, place = 0;
    for (size_t n = 0; n < s->count; n++)
        if (!count || steps[n].key[0] != steps[count - 1].key[0])
            steps[count++] = steps[n];
    int status = mg_metadata_choose(time ? "time" : "z", wanted, count, &place);
    *(time ? &s->times : &s->depths) = count;
    *(time ? &s->time : &s->z) = status == 0 ? (int)steps[place].key[0] : 0;
    free(steps);
    return status;
}

static mg_stored_slice slice_at(const scene_planes *s, size_t n, const char *path)
{
    mg_container_part part = {path, 0};
    for (int k = 0; k < s->container->part_count; k++)
        if (s->container->parts[k].first <= (int)s->order[n].index)
            part = s->container->parts[k];
    return (mg_stored_slice){part.path, .page = (int)s->order[n].index - part.first,
                             .z = plane_at(s, n)->z, .time = plane_at(s, n)->time};
}

/* From the planes of one tile's channel. It gives the earliest and lowest of those that are wanted,
 * or NULL. */
static const mg_stored_plane *make_channel(const scene_planes *s, size_t first, size_t end,
                                           const char *path, mg_stored_channel *channel)
{
    const mg_metadata *choice = s->choice;
    const mg_stored_plane *lowest = NULL;
    mg_stored_slice *slices = NULL;
    *channel = (mg_stored_channel){.number = plane_at(s, first)->channel};
    for (size_t n = first; n < end; n++) {
        const mg_stored_plane *p = plane_at(s, n);
        if ((!choice->all_depths && p->z != s->z) || (!choice->all_times && p->time != s->time))
            continue;
        mg_stored_slice slice = *MG_PUSH(slices, channel->slice_count) = slice_at(s, n, path);
        if (lowest && (p->time != lowest->time ? p->time > lowest->time : p->z > lowest->z))
            continue;
        lowest = p;
        channel->path = slice.path;
        channel->page = slice.page;
    }
    channel->slices =
        mg_arena_adopt(choice->arena, slices, (size_t)channel->slice_count, sizeof *slices);
    if (channel->number >= 0 && channel->number < s->scene->channel_count) {
        mg_channel_label label = s->scene->channels[channel->number];
        channel->name = label.name ? mg_arena_format(choice->arena, "%s", label.name) : NULL;
        channel->color = label.color;
    }
    return lowest;
}

/* From the planes of one tile. It has no channels if the run ended before it was taken. */
static int make_series(scene_planes *s, size_t first, size_t end, mg_arena *arena, const char *path,
                       mg_series *series)
{
    mg_stored_channel *channels = NULL, channel;
    *series = (mg_series){.depths = s->depths, .times = s->times};
    mg_series_offer_pixel(series, s->scene->pixel);
    mg_series_offer_spacing(series, s->scene->spacing);
    int status = 0;
    for (size_t next = first; first < end && status == 0; first = next) {
        while (next < end && plane_at(s, next)->channel == plane_at(s, first)->channel)
            next++;
        const mg_stored_plane *p = make_channel(s, first, next, path, &channel);
        if (!p)
            continue;
        if (series->channel_count == MG_MAX_CHANNELS)
            status = mg_fail("has more than the limit of %d channels", MG_MAX_CHANNELS);
        if (channel.slice_count > 1 && !s->choice->all_depths && !s->choice->all_times)
            status =
                mg_fail("has two planes for one channel of a tile; convert it with Bio-Formats");
        if (!channels) {
            series->width = p->bytes.width;
            series->height = p->bytes.height;
            series->located = p->located;
            series->at = p->at;
        }
        s->offset_channels |= mg_distance_between(p->at.pixels, series->at.pixels) >= 1;
        *MG_PUSH(channels, series->channel_count) = channel;
    }
    series->channels =
        mg_arena_adopt(arena, channels, (size_t)series->channel_count, sizeof *channels);
    return status;
}

/* Gives every tile all the channels that any has, and the number of tiles that lacked some. */
static int add_absent_channels(mg_arena *arena, mg_series *all, int count)
{
    mg_stored_channel known[MG_MAX_CHANNELS];
    int total = 0, lacking = 0;
    for (const mg_series *s = all; s < all + count; s++)
        for (int n = 0, at = 0; n < s->channel_count; n++) {
            while (at < total && known[at].number < s->channels[n].number)
                at++;
            if (at < total && known[at].number == s->channels[n].number)
                continue;
            if (total == MG_MAX_CHANNELS)
                return mg_fail("has more than the limit of %d channels", MG_MAX_CHANNELS);
            memmove(known + at + 1, known + at, (size_t)(total++ - at) * sizeof *known);
            known[at] = s->channels[n];
        }
    for (mg_series *s = all; s < all + count; s++) {
        if (s->channel_count == total)
            continue;
        mg_stored_channel *channels = MG_ARENA_ARRAY(arena, mg_stored_channel, total);
        for (int n = 0, own = 0; n < total; n++) {
            bool taken = own < s->channel_count && s->channels[own].number == known[n].number;
            channels[n] =
                taken ? s->channels[own++]
                      : (mg_stored_channel){s->channels->path,         .absent = true,
                                            .page = s->channels->page, .name = known[n].name,
                                            .number = known[n].number, .color = known[n].color};
        }
        s->channels = channels;
        s->channel_count = total;
        lacking++;
    }
    return lacking;
}

static int list_series(scene_planes *s, mg_arena *arena, mg_file *file)
{
    mg_series *all = NULL, own;
    int status = 0, number = 0;
    for (size_t first = 0, end = 0; first < s->count && status == 0; first = end, number++) {
        while (end < s->count && plane_at(s, end)->tile == plane_at(s, first)->tile)
            end++;
        status = make_series(s, first, end, arena, file->path, &own);
        own.number = number;
        if (own.channel_count)
            *MG_PUSH(all, file->series_count) = own;
    }
    if (status == 0 && !all)
        status = mg_fail("has no tile at this depth and time; choose another with --z or --time");
    if (status == 0 && file->series_count < number)
        mg_warn("%s: %d of its %d tiles were not taken at this depth and time, and are left out",
                file->path, number - file->series_count, number);
    if (status == 0 && s->offset_channels)
        mg_warn("%s: it puts the channels of a tile at different places; drawing all where the "
                "first lies",
                file->path);
    int lacking = status == 0 ? add_absent_channels(arena, all, file->series_count) : -1;
    if (lacking > 0)
        mg_warn("%s: %d of its %d tiles lack some channels, which are left empty there", file->path,
                lacking, file->series_count);
    file->series = mg_arena_adopt(arena, all, (size_t)file->series_count, sizeof *all);
    return lacking < 0 ? -1 : 0;
}

int mg_file_take_scene(mg_file *file, const mg_container *container, const char *wanted,
                       const mg_metadata *choice)
{
    int index;
    if (mg_scene_choose(choice->arena, mg_scene_names(choice->arena, container),
                        container->scene_count, wanted, &index) != 0)
        return -1;
    scene_planes s = {container, &container->scenes[index], .choice = choice};
    if (s.scene->fault)
        return mg_fail("%s", s.scene->fault);
    s.order = sort_planes(container, index, &s.count);
    bool failed = choose_step(&s, false, choice->z) != 0 ||
                  choose_step(&s, true, choice->time) != 0 ||
                  list_series(&s, choice->arena, file) != 0;
    free(s.order);
    file->ome = file->has_scenes = true;
    return failed ? -1 : 0;
}
