/* From an image file to the tiles and channels that it holds. */
#include <stdlib.h>
#include <string.h>

#include "base/parallel.h"
#include "formats/containers/ndtiff.h"
#include "formats/read.h"
#include "layout/scenes.h"

/* The files of an OME set may each carry the XML of all, so a worker keeps its last parse. */
typedef struct {
    char *text;
    const char *companion; /* the path that the text came from, if not from the file itself */
    mg_metadata metadata;
} parsed_ome;

typedef struct {
    mg_builder *builder;
    mg_file *files;
    int flags;
    parsed_ome *last; /* by worker */
} inspection;

/* The OME-XML of a text file or of another TIFF. Release with free. */
static char *read_companion(const char *path)
{
    mg_text text;
    if (mg_image_sniff(path) != MG_FORMAT_TIFF)
        return mg_text_read_document(&text, path) == 0 ? text.bytes : NULL;
    mg_image header;
    mg_page_tags tags;
    char *copy = NULL;
    if (mg_image_read_header(path, (mg_image_part){0}, &header, &tags) == 0 || tags.description)
        copy = mg_format("%s", tags.description ? tags.description : "");
    mg_arena_free(&tags.arena);
    return copy;
}

static void forget(parsed_ome *ome)
{
    free(ome->text);
    free(ome->metadata.series);
    *ome = (parsed_ome){0};
}

static int parse_ome(parsed_ome *ome, const mg_metadata *choice, char *text, const char *companion)
{
    forget(ome);
    if (!text)
        return -1;
    *ome = (parsed_ome){text, companion, *choice};
    if (mg_ome_parse(&ome->metadata, text) == 0)
        return 0;
    forget(ome);
    return mg_fail("%s, line %s", companion ? companion : "OME-XML", mg_error());
}

/* The copies in a set differ only in the root's UUID. */
static bool same_set(const parsed_ome *ome, const char *text, const char *base)
{
    const char *old = ome->text && !ome->companion ? strstr(ome->text, "<Image ") : NULL;
    const char *own = old ? strstr(text, "<Image ") : NULL;
    char *mention = mg_format("FileName=\"%s\"", base);
    bool same = own && strcmp(old, own) == 0 && strstr(own, mention);
    free(mention);
    return same;
}

/* A copy of a channel's slices, with whole paths. */
static mg_stored_slice *resolve_slices(mg_arena *arena, const mg_stored_channel *channel,
                                       const char *path, bool fresh)
{
    mg_stored_slice *slices = MG_ARENA_ARRAY(arena, mg_stored_slice, channel->slice_count);
    const char *folder = channel->slice_count ? mg_path_folder(arena, path) : NULL;
    for (int n = 0; n < channel->slice_count; n++) {
        slices[n] = channel->slices[n];
        slices[n].path = !slices[n].path || (fresh && slices[n].own)
                             ? path
                             : mg_path_join(arena, folder, slices[n].path);
    }
    return slices;
}

static void take_series(mg_arena *arena, mg_file *file, const mg_metadata *ome, bool fresh,
                        bool all)
{
    const char *base = mg_path_base(file->path), *folder = mg_path_folder(arena, file->path);
    mg_series *kept = NULL;
    for (int n = 0; n < ome->count; n++) {
        const mg_series *s = &ome->series[n];
        bool own[MG_MAX_CHANNELS], wanted = false;
        for (int c = 0; c < s->channel_count; c++) {
            const mg_stored_channel *channel = &s->channels[c];
            own[c] = !channel->path || (fresh && channel->own) || strcmp(channel->path, base) == 0;
            wanted |= channel->page >= 0 && (all || own[c]);
        }
        if (!wanted)
            continue;
        mg_series *copy = MG_PUSH(kept, file->series_count);
        *copy = *s;
        copy->channels = mg_arena_alloc(arena, (size_t)s->channel_count * sizeof *s->channels);
        for (int c = 0; c < s->channel_count; c++) {
            copy->channels[c] = s->channels[c];
            copy->channels[c].path =
                own[c] ? file->path : mg_path_join(arena, folder, s->channels[c].path);
            copy->channels[c].slices = resolve_slices(arena, &s->channels[c], file->path, fresh);
        }
    }
    file->ome = ome->count > 0;
    double planes = 0;
    for (int n = 0; kept && n < file->series_count; n++)
        planes += (double)kept[n].channel_count * kept[n].depths * kept[n].times;
    file->spare_pages = kept && planes < file->pages ? file->pages - (int)planes : 0;
    file->series = mg_arena_adopt(arena, kept, (size_t)file->series_count, sizeof *kept);
}

static int read_ome(parsed_ome *ome, const mg_metadata *choice, mg_file *file, const char *text,
                    int flags)
{
    bool fresh = !same_set(ome, text, mg_path_base(file->path));
    if (fresh) {
        parsed_ome own = {0};
        if (parse_ome(&own, choice, mg_format("%s", text), NULL) != 0)
            return -1;
        if (own.metadata.companion) {
            const char *path = mg_path_join(
                choice->arena, mg_path_folder(choice->arena, file->path), own.metadata.companion);
            forget(&own);
            fresh = false;
            if ((!ome->companion || strcmp(ome->companion, path) != 0) &&
                parse_ome(ome, choice, read_companion(path), path) != 0)
                return -1;
        } else {
            forget(ome);
            *ome = own;
        }
    }
    take_series(choice->arena, file, &ome->metadata, fresh, flags & MG_INSPECT_SET);
    return 0;
}

/* With nothing to say what they are, pages are channels, or a stack if --z or --time asks for one.
 * Those of another size are previews. */
static int read_pages(const mg_metadata *choice, mg_file *file, mg_image_file *opened, mg_series *s)
{
    s->channels = mg_arena_alloc(choice->arena, (size_t)MG_MIN(file->pages, MG_MAX_CHANNELS + 1) *
                                                    sizeof *s->channels);
    s->channel_count = 1;
    bool deep = choice->z >= 0 || choice->all_depths;
    if (deep || choice->time >= 0 || choice->all_times) {
        mg_image last;
        file->spare_pages =
            file->pages > 1 &&
            mg_image_describe(opened, (mg_image_part){.page = file->pages - 1}, &last, NULL) == 0 &&
            (last.width != file->width || last.height != file->height);
        int steps = *(deep ? &s->depths : &s->times) = file->pages - file->spare_pages;
        mg_metadata_list_slices(choice, s, s->channels, 1, 1);
        return mg_metadata_choose(deep ? "z" : "time", deep ? choice->z : choice->time, steps,
                                  &s->channels->page);
    }
    for (int page = 1; page < file->pages && page <= MG_MAX_CHANNELS; page++) {
        mg_image header;
        /* A broken page stays, to be reported when the tile is measured. */
        if (mg_image_describe(opened, (mg_image_part){.page = page}, &header, NULL) == 0 &&
            (header.width != file->width || header.height != file->height))
            continue;
        s->channels[s->channel_count] = (mg_stored_channel){.page = page,
                                                            .width = header.width,
                                                            .height = header.height,
                                                            .number = s->channel_count,
                                                            .described = header.width > 0,
                                                            .contents = header.contents};
        s->channel_count++;
    }
    file->spare_pages = file->pages - s->channel_count;
    return 0;
}

static int read_plain(const mg_metadata *choice, mg_file *file, mg_image_file *opened,
                      const mg_page_tags *tags)
{
    mg_series *s = file->series = mg_arena_alloc(choice->arena, sizeof *s);
    file->series_count = 1;
    if (mg_opens_with(tags->description, "ImageJ=") &&
        mg_imagej_parse(choice, s, tags->description, file->pages, tags->resolution) != 0)
        return -1;
    if (!s->channels && read_pages(choice, file, opened, s) != 0)
        return -1;
    for (mg_stored_channel *c = s->channels; c < s->channels + s->channel_count; c++) {
        c->path = file->path;
        for (int n = 0; n < c->slice_count; n++)
            c->slices[n].path = file->path;
    }
    return 0;
}

static int read_keyence(mg_series *s, mg_image_file *opened)
{
    enum { LONGEST = 64 << 10 }; /* bytes; real ones have about 9,000 */
    static const char end[] = "</Data>";
    char last[sizeof end] = {0};
    if (!mg_image_file_bytes(opened, -(int64_t)strlen(end), last, strlen(end)) ||
        strcmp(last, end) != 0)
        return 0;
    char *tail = mg_alloc(LONGEST, 1);
    int status =
        mg_keyence_parse(s, (mg_span){tail, mg_image_file_bytes(opened, -LONGEST, tail, LONGEST)});
    free(tail);
    return status != 0 ? mg_fail("Keyence's XML, line %s", mg_error()) : 0;
}

static int read_stage(mg_arena *arena, mg_series *s, mg_image_file *opened,
                      const mg_page_tags *tags)
{
    const char *text = tags->description;
    if ((!text || !*text) && !tags->micro_manager.at && !tags->imagej.bytes)
        return read_keyence(s, opened);
    if (mg_opens_with(text, "<MetaData"))
        return mg_metaseries_parse(arena, s, text) != 0
                   ? mg_fail("MetaSeries XML, line %s", mg_error())
                   : 0;
    char *info = tags->micro_manager.at ? NULL : mg_imagej_info(&tags->imagej);
    mg_span json = info ? mg_span_of(info) : tags->micro_manager;
    int status =
        json.at && json.length && *json.at == '{' ? mg_micromanager_parse(arena, s, json) : 0;
    free(info);
    return status != 0 ? mg_fail("Micro-Manager's tag: %s", mg_error()) : 0;
}

static mg_metadata choice_for(const inspection *in, int worker)
{
    mg_arena *arena = &in->builder->worker_arenas[worker];
    return in->flags & MG_INSPECT_UNCHOSEN ? (mg_metadata){arena, .z = -1, .time = -1}
                                           : mg_metadata_choice(arena, in->builder->options);
}

static int describe(const inspection *in, mg_file *file, mg_image_file *opened,
                    const mg_page_tags *tags, int worker)
{
    mg_metadata choice = choice_for(in, worker);
    /* Writers put the XML last, so it is the first thing that a cut file loses. */
    if (file->pages > 1 && strstr(mg_path_base(file->path), ".ome.") &&
        (!tags->description || !*tags->description))
        return mg_fail("its OME-XML is missing, so the file may be cut short; if its pages are "
                       "just channels, drop .ome from its name");
    if (tags->description && mg_ome_sniff(tags->description) &&
        read_ome(&in->last[worker], &choice, file, tags->description, in->flags) != 0) {
        /* A lone page is a tile whatever the XML meant to say. */
        if (file->pages > 1)
            return -1;
        file->doubt = mg_arena_format(choice.arena, "%s: %s", file->path, mg_error());
    }
    if (!file->ome && read_plain(&choice, file, opened, tags) != 0)
        return -1;
    /* The first file gives the pixel size and the channel's name. */
    bool wanted = in->flags & MG_INSPECT_POSITIONS || file == in->files;
    if (wanted && file->series_count == 1 &&
        read_stage(choice.arena, file->series, opened, tags) != 0)
        file->doubt = mg_arena_format(choice.arena, "%s: %s", file->path, mg_error());
    return 0;
}

/* An axis of Micro-Manager's other than the channel, along which the pages differ; or NULL. */
static const char *other_axis(mg_arena *arena, const mg_file *file, mg_image_file *opened,
                              mg_span first)
{
    const char *axis = NULL;
    for (int page = 1; first.at && page < file->pages && !axis; page++) {
        mg_image header;
        mg_page_tags tags;
        /* A broken page has no tags, and is reported when the tile is measured. */
        mg_image_describe(opened, (mg_image_part){.page = page}, &header, &tags);
        axis = mg_micromanager_other_axis(arena, first, tags.micro_manager);
        mg_arena_free(&tags.arena);
    }
    return axis;
}

/* A copy of an NDTiff file that has lost its header still has all positions, planes and times. */
static int check_pages_are_channels(mg_arena *arena, const mg_file *file, mg_image_file *opened,
                                    mg_span first)
{
    const char *axis = file->ome || file->series->channel_count < 2
                           ? NULL
                           : other_axis(arena, file, opened, first);
    return axis ? mg_fail("its pages differ in Micro-Manager's axis '%.40s', so they are not one "
                          "tile's channels; save each tile as a file of its own or, if each page "
                          "is a tile, give this file with --grid",
                          axis)
                : 0;
}

static int inspect_container(const inspection *in, mg_file *file, const mg_container *container,
                             int worker)
{
    mg_metadata choice = choice_for(in, worker);
    file->pages = container->plane_count;
    file->width = container->planes->bytes.width;
    file->height = container->planes->bytes.height;
    return mg_file_take_scene(file, container,
                              in->flags & MG_INSPECT_ONE_SCENE ? NULL : in->builder->options->scene,
                              &choice) != 0
               ? mg_fail("%s: %s", file->path, mg_error())
               : 0;
}

static int inspect_ndtiff(const inspection *in, mg_file *file, mg_image_file *opened, int worker)
{
    if (strstr(mg_path_base(file->path), "NDTiffStack_"))
        return mg_fail("%s: is a later part of an NDTiff dataset; give its folder", file->path);
    mg_container *container =
        mg_ndtiff_list(&in->builder->worker_arenas[worker], file->path, opened);
    if (!container)
        return mg_fail("%s: %s", file->path, mg_error());
    int status = inspect_container(in, file, container, worker);
    mg_container_close(container);
    return status;
}

static int inspect(const inspection *in, mg_file *file, mg_image_file *opened, int worker)
{
    const mg_container *container;
    if (mg_image_container(opened, &container) != 0)
        return -1;
    if (container)
        return inspect_container(in, file, container, worker);
    mg_image header;
    mg_page_tags tags;
    int status = mg_image_describe(opened, (mg_image_part){0}, &header, &tags);
    if (status == 0 && (file->pages = mg_image_pages(opened)) > 0) {
        file->width = header.width;
        file->height = header.height;
        file->contents = header.contents;
        if (!(in->flags & MG_INSPECT_PAGES) && mg_ndtiff_sniff(opened) &&
            other_axis(&in->builder->worker_arenas[worker], file, opened, tags.micro_manager))
            status = inspect_ndtiff(in, file, opened, worker);
        else if (describe(in, file, opened, &tags, worker) != 0 ||
                 (!(in->flags & MG_INSPECT_PAGES) &&
                  check_pages_are_channels(&in->builder->worker_arenas[worker], file, opened,
                                           tags.micro_manager) != 0))
            status = mg_fail("%s: %s", file->path, mg_error());
    }
    mg_arena_free(&tags.arena);
    return file->pages < 0 ? -1 : status;
}

static int inspect_job(void *context, size_t index, int worker)
{
    const inspection *in = context;
    mg_file *file = &in->files[index];
    if (file->fault)
        return 0;
    mg_image_file *opened = mg_image_open(file->path);
    file->pages = 1;
    if (!opened || inspect(in, file, opened, worker) != 0) {
        file->fault = mg_arena_format(&in->builder->worker_arenas[worker], "%s", mg_error());
        file->series_count = 0;
    }
    mg_image_close(opened);
    return 0;
}

void mg_files_inspect(mg_builder *builder, mg_file *files, int count, int flags)
{
    inspection in = {builder, files, flags, mg_alloc((size_t)mg_threads(), sizeof *in.last)};
    mg_parallel("reading headers", (size_t)count, inspect_job, &in);
    for (int n = 0; n < mg_threads(); n++)
        forget(&in.last[n]);
    free(in.last);
    for (int n = 0; n < count; n++)
        builder->chose_scene |= files[n].has_scenes && !(flags & MG_INSPECT_ONE_SCENE);
    for (int n = 0; n < count; n++)
        if (files[n].doubt) {
            mg_warn("%s; going on without such metadata", files[n].doubt);
            break;
        }
}

mg_file *mg_files_in_folder(mg_builder *builder, const char *folder, mg_names names, int flags)
{
    mg_file *files = MG_ARENA_ARRAY(&builder->arena, mg_file, names.count);
    for (int n = 0; n < names.count; n++)
        files[n] = (mg_file){names.items[n],
                             .path = mg_path_join(&builder->arena, folder, names.items[n])};
    mg_files_inspect(builder, files, names.count, flags);
    return files;
}

static uint32_t stated_color(mg_stored_channel *channel, const mg_page_tags *tags)
{
    uint32_t color = 0;
    if (mg_imagej_color(&tags->imagej, channel->number, &color)) {
        channel->contents.false_colors = !color;
        return color;
    }
    if (mg_opens_with(tags->description, "<MetaData"))
        return channel->page == 0 ? mg_metaseries_color(tags->description) : 0;
    if (tags->micro_manager.at)
        color = mg_micromanager_color(tags->micro_manager, channel);
    char *info = mg_imagej_info(&tags->imagej);
    if (!color && info)
        color = mg_micromanager_color(mg_span_of(info), channel);
    free(info);
    return color;
}

uint32_t mg_find_stated_color(mg_stored_channel *channel)
{
    mg_image header;
    mg_page_tags tags;
    mg_image_read_header(channel->path, (mg_image_part){0}, &header, &tags);
    uint32_t color = stated_color(channel, &tags);
    mg_arena_free(&tags.arena);
    return color;
}
