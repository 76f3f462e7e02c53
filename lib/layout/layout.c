/* Choosing the source, and writing its tiles into the stream. */
#include "layout/layout.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "formats/read.h"
#include "layout/names/names.h"
#include "layout/scenes.h"
#include "stream/fields.h"

bool mg_options_give_grid(const mg_layout_options *options)
{
    return options->pattern || options->columns > 0 || options->overlap.x >= 0 ||
           options->first >= 0 || (options->order > 0 && options->order & MG_ORDER_SNAKE);
}

static int check_choice(const mg_builder *builder, const char *option, int wanted, bool chosen,
                        int size)
{
    if (wanted >= 0 && wanted != 1 && !chosen && size <= 1)
        return mg_fail("%s: --%s %d: the tiles have only one", builder->input, option, wanted);
    bool kept = *option == 'z' ? builder->options->stacks : builder->options->all_times;
    if (wanted < 0 && size > 1 && !kept)
        mg_note("%s: taking --%s 1, of 1 to %d", builder->input, option, size);
    return 0;
}

static int check_tiles(const mg_builder *builder)
{
    const mg_series *first = NULL;
    int depths = 0, times = 0;
    MG_EACH_ENTRY (entry, builder) {
        const mg_series *image = &entry->image;
        if (entry->fault)
            continue;
        first = first ? first : image;
        if (image->channel_count != first->channel_count)
            return mg_fail("%s: has %d channels, but %s has %d; choose one page of each with --z",
                           image->channels->path, image->channel_count, first->channels->path,
                           first->channel_count);
        if (!(fabs(entry->at.x) <= MG_MAX_COORDINATE && fabs(entry->at.y) <= MG_MAX_COORDINATE))
            return mg_fail(
                "%s: %s would lie beyond the limit of %d pixels from the origin; check the units",
                builder->input, entry->name, MG_MAX_COORDINATE);
        depths = MG_MAX(depths, image->depths);
        times = MG_MAX(times, image->times);
    }
    return check_choice(builder, "z", builder->options->z, builder->chose_z, depths) != 0
               ? -1
               : check_choice(builder, "time", builder->options->time, builder->chose_time, times);
}

/* Unreadable tiles take part, so that skipping one changes no other's ID. `shared` marks the tiles
 * whose file holds others too. */
static int name_tiles(mg_builder *builder, const char **ids, bool *shared)
{
    mg_words paths = {0}, names = {0};
    int *uses = mg_alloc((size_t)builder->count, sizeof *uses), status = 0;
    for (int n = 0; n < builder->count; n++)
        uses[mg_words_add(&paths, mg_span_of(builder->entries[n].image.channels->path))]++;
    for (int n = 0; n < builder->count && status == 0; n++) {
        const mg_entry *entry = &builder->entries[n];
        const char *path = entry->image.channels->path;
        shared[n] = uses[mg_words_add(&paths, mg_span_of(path))] > 1;
        ids[n] =
            shared[n] ? mg_arena_format(&builder->arena, "%s %d", path, entry->image.number) : path;
        if (!mg_words_insert(&names, mg_span_of(ids[n])))
            status = mg_fail("%s: series %d of %s is listed twice", builder->input,
                             entry->image.number, path);
    }
    if (status == 0)
        mg_names_to_ids(&builder->arena, ids, builder->count);
    mg_words_free(&paths);
    mg_words_free(&names);
    free(uses);
    return status;
}

static void add_tile(mg_stream *stream, const mg_builder *builder, const mg_entry *entry,
                     const char *id, bool shared)
{
    mg_arena *arena = &stream->arena;
    const mg_series *image = &entry->image;
    const char *keys = NULL;
    if (builder->index_count == 1)
        keys = mg_arena_format(arena, "index=%d", entry->index[0]);
    if (builder->index_count == 2)
        keys = mg_arena_format(arena, "index=%d,%d", entry->index[builder->row_first],
                               entry->index[!builder->row_first]);
    if (shared || (image->channels->page > 0 && image->number > 0))
        keys = mg_key_set(arena, keys, "series", mg_arena_format(arena, "%d", image->number));
    mg_tile *tile = MG_PUSH(stream->tiles, stream->tile_count);
    *tile = (mg_tile){.source.keys = keys,
                      .id = mg_arena_format(arena, "%s", id),
                      .path = mg_arena_format(arena, "%s", image->channels->path),
                      .page = image->channels->page,
                      .x = entry->at.x,
                      .y = entry->at.y,
                      .width = image->channels->width,
                      .height = image->channels->height,
                      .trust = entry->trust};
    if (entry->transform)
        mg_tile_place(tile, *entry->transform);
    for (int n = 0; n < image->channel_count; n++)
        if (image->channels[n].absent)
            *MG_PUSH(stream->absences, stream->absence_count) =
                (mg_absence){.tile = stream->tile_count - 1, .channel = n + 1};
        else if (n || image->channels->sample != MG_WHOLE_PIXEL)
            *MG_PUSH(stream->planes, stream->plane_count) =
                (mg_plane){.tile = stream->tile_count - 1,
                           .channel = n + 1,
                           .path = mg_arena_format(arena, "%s", image->channels[n].path),
                           .page = image->channels[n].page,
                           .sample = image->channels[n].sample};
    for (int n = 0; stream->tile_count == 1 && n < image->channel_count; n++)
        if (image->channels[n].name)
            mg_stream_add(
                stream, (mg_record){.kind = MG_RECORD_CHANNEL,
                                    .channel = {n + 1, mg_arena_format(arena, "%s",
                                                                       image->channels[n].name)}});
    for (int n = 0; stream->tile_count == 1 && n < image->channel_count; n++)
        if (image->channels[n].color)
            mg_stream_add(stream,
                          (mg_record){.kind = MG_RECORD_COLOR,
                                      .color = {n + 1, (unsigned)image->channels[n].color}});
}

static void add_records(mg_stream *stream, mg_builder *builder)
{
    /* The builder's keys each have a blank before them. */
    mg_record layout = {
        .source.keys =
            *builder->keys ? mg_arena_format(&stream->arena, "%s", builder->keys + 1) : NULL,
        .kind = MG_RECORD_LAYOUT,
        .layout = {builder->source, stream->tile_count > 1 ? builder->unsettled : 0}};
    mg_stream_add(stream, layout);
    if (builder->pixel.x > 0)
        mg_stream_add(stream, (mg_record){.kind = MG_RECORD_PIXEL, .pixel = builder->pixel});
    stream->lens = builder->lens;
}

static int fill_stream(mg_stream *stream, mg_builder *builder)
{
    const char **ids = MG_ARENA_ARRAY(&builder->arena, const char *, builder->count);
    bool *shared = MG_ARENA_ARRAY(&builder->arena, bool, builder->count);
    if (name_tiles(builder, ids, shared) != 0 || mg_builder_settle_channels(builder) != 0 ||
        check_tiles(builder) != 0)
        return -1;
    for (int n = 0; n < builder->count; n++)
        if (!builder->entries[n].fault)
            add_tile(stream, builder, &builder->entries[n], ids[n], shared[n]);
    add_records(stream, builder);
    return mg_builder_add_slices(stream, builder) != 0 ? -1 : mg_stream_settle(stream);
}

static int read_source(mg_builder *builder, const char *input)
{
    bool folder = mg_is_folder(input);
    bool image = !folder && (mg_image_sniff(input) != MG_FORMAT_NONE || mg_is_image_name(input));
    if (builder->options->folder && (folder || image))
        return mg_fail("%s: is not a layout file, so it takes no --folder", input);
    return folder  ? mg_builder_from_folder(builder, input)
           : image ? mg_builder_from_image(builder, input)
                   : mg_builder_from_text(builder, input);
}

static const char *const only_scene[] = {"scene1"};

static int check_scene(mg_builder *builder)
{
    int scene;
    return builder->chose_scene || mg_scene_choose(&builder->arena, only_scene, 1,
                                                   builder->options->scene, &scene) == 0
               ? 0
               : mg_fail("%s: %s", builder->input, mg_error());
}

int mg_layout_read(mg_stream *stream, const char *input, const mg_layout_options *options)
{
    mg_builder builder = {options, input, .keys = ""};
    int status = read_source(&builder, input) != 0 || check_scene(&builder) != 0
                     ? -1
                     : fill_stream(stream, &builder);
    mg_builder_free(&builder);
    return status;
}

static int list_container(const char *path, FILE *out)
{
    const mg_container *container;
    mg_image_file *file = mg_image_open(path);
    int status = file ? mg_image_container(file, &container) : -1;
    if (status == 0 && container) {
        mg_arena arena = {0};
        const char **names = mg_scene_names(&arena, container);
        int *tiles = mg_scene_tile_counts(container);
        for (int n = 0; n < container->scene_count; n++)
            fprintf(out, "%d %s tiles=%d\n", n + 1, names[n], tiles[n]);
        free(tiles);
        mg_arena_free(&arena);
    }
    mg_image_close(file);
    return status;
}

int mg_layout_list_scenes(const char *input, const mg_layout_options *options, FILE *out)
{
    if (mg_image_sniff(input) == MG_FORMAT_CONTAINER)
        return list_container(input, out);
    mg_builder builder = {options, input, .scene_list = out, .keys = ""};
    int status = read_source(&builder, input), tiles = 0;
    if (status == 0) {
        MG_EACH_ENTRY (entry, &builder)
            tiles += !entry->fault;
        fprintf(out, "1 %s tiles=%d\n", *only_scene, tiles);
    }
    mg_builder_free(&builder);
    return builder.listed ? 0 : status;
}
