/* Tiles from a folder: by a layout file in it, else by their metadata, else by their names. */
#include <stdlib.h>
#include <string.h>

#include "image/image.h"
#include "layout/family.h"

static int from_pattern(mg_draft *draft, const char *folder)
{
    mg_names names;
    const char *pattern;
    int status = mg_folder_tile_names(draft, folder, &names, &pattern);
    if (status == 0) {
        mg_file *files = mg_alloc((size_t)names.count, sizeof *files);
        for (int n = 0; n < names.count; n++)
            files[n] = (mg_file){names.items[n],
                                 .path = mg_path_join(&draft->arena, folder, names.items[n])};
        mg_files_inspect(draft, files, names.count, 0);
        for (int n = 0; n < names.count; n++)
            mg_draft_add_file(draft, &files[n]);
        free(files);
    }
    free((void *)names.items);
    return status != 0 ? -1 : mg_draft_place_by_pattern(draft, pattern, false);
}

static void note_strays(const mg_draft *draft, const mg_album *album, const bool *used)
{
    const char *example = NULL;
    int count = 0;
    for (int n = album->count - 1; n >= 0; n--)
        if (!used[n]) {
            example = album->files[n].name;
            count++;
        }
    if (count == 1)
        mg_note("%s: leaving out %s, which is unlike the tiles", draft->input, example);
    else if (count)
        mg_note("%s: leaving out %d images that are unlike the tiles, such as %s", draft->input,
                count, example);
}

static bool is_located(const mg_file *file)
{
    return file->series_count && file->series[file->series_count / 2].located;
}

/* Marks the located files of the usual size, with their families. MetaXpress puts a random word in
 * each name, so the families alone do not tell. False if some tile has no position. */
static bool choose_located(const mg_album *album, bool *used)
{
    double *areas = mg_alloc((size_t)album->count, sizeof *areas);
    bool *families = mg_alloc((size_t)album->count, sizeof *families);
    int count = 0;
    for (const mg_file *file = album->files; file < album->files + album->count; file++)
        if (is_located(file))
            areas[count++] = (double)file->width * file->height;
    double usual = mg_usual_area(areas, count);
    for (int n = 0; n < album->count; n++) {
        const mg_file *file = &album->files[n];
        families[album->family[n]] |=
            is_located(file) && mg_areas_alike((double)file->width * file->height, usual);
    }
    bool whole = count > 0;
    for (int n = 0; n < album->count; n++) {
        const mg_file *file = &album->files[n];
        bool tile = album->numbered && album->chosen[n];
        used[n] = families[album->family[n]] && (tile || is_located(file) || !file->series_count);
        whole &= !tile || is_located(file) || !file->series_count;
    }
    free(families);
    free(areas);
    return whole;
}

static void add_located(mg_draft *draft, const mg_album *album, const mg_file *file)
{
    mg_pattern pattern;
    mg_name_fields fields;
    bool named = album->pattern && mg_pattern_parse(&pattern, album->pattern) == 0 &&
                 mg_pattern_match(&pattern, file->name, &fields);
    for (int n = 0; n < file->series_count; n++) {
        const mg_series *s = &file->series[n];
        /* Each file of an OME set tells of the tile that it has a channel of. */
        if (!s->located || s->layers->path != file->path)
            continue;
        mg_entry *entry = mg_draft_add(draft, file, s);
        entry->channel = s->layer_count == 1 ? s->layers->name : NULL;
        entry->z = s->z ? s->z : -1;
        entry->time = s->time ? s->time : -1;
        if (named && !file->ome)
            mg_entry_label(draft, entry, &pattern, &fields);
    }
}

/* Leaves the draft empty if the metadata does not place the tiles. */
static int from_metadata(mg_draft *draft, const mg_album *album, bool *used)
{
    if (mg_options_give_grid(draft->options) || !choose_located(album, used))
        return 0;
    for (int n = 0; n < album->count; n++)
        if (used[n])
            add_located(draft, album, &album->files[n]);
    /* Software with no stage writes the same position into every file. */
    if (draft->count < 2 || mg_draft_find_places(draft) < 2) {
        draft->count = 0;
        return 0;
    }
    for (int n = 0; n < album->count; n++) {
        const char *fault = used[n] ? album->files[n].fault : NULL;
        if (fault && !draft->options->skip_unreadable)
            return mg_fail("%s", fault);
        if (fault)
            mg_warn("%s; skipping this tile", fault);
    }
    draft->source = "metadata";
    if (mg_draft_gather(draft, true) != 0 || mg_draft_measure(draft) != 0)
        return -1;
    note_strays(draft, album, used);
    return mg_draft_place_by_stage(draft, false);
}

static bool has_long_number(const char *name)
{
    for (; *name; name++)
        if (strspn(name, "0123456789") > MG_NAME_DIGITS)
            return true;
    return false;
}

static int from_names(mg_draft *draft, const mg_album *album)
{
    for (int n = 0; n < album->count; n++)
        if (album->chosen[n])
            mg_draft_add_file(draft, &album->files[n]);
    const char *name = draft->entries->name;
    if (album->rival)
        return mg_fail(
            "%s: holds two sets of tiles, with %s and %s; give a --pattern such as '%s', "
            "with {channel} if they are channels",
            draft->input, name, album->rival, album->pattern ? album->pattern : "tile_{i}.tif");
    /* A long number is a time of day, which sorts the tiles. */
    if (!album->pattern && album->numbered && draft->count > 1 && !has_long_number(name))
        return mg_fail(
            "%s: cannot tell which numbers in names such as %s give the position; give a "
            "--pattern with {i}, or with {x} and {y}",
            draft->input, name);
    int status = album->pattern ? mg_draft_place_by_pattern(draft, album->pattern, true)
                                : mg_draft_place_in_order(draft);
    if (status == 0)
        note_strays(draft, album, album->chosen);
    return status;
}

/* The file that holds a whole scan as its series, if there is one and no numbered tiles. */
static const mg_file *lone_container(const mg_album *album)
{
    const mg_file *found = NULL;
    for (int n = 0; n < album->count; n++)
        if (album->files[n].series_count > 1) {
            if (found)
                return NULL;
            found = &album->files[n];
        }
    return found && (!album->numbered || found->series_count > album->chosen_count) ? found : NULL;
}

static int from_album(mg_draft *draft, const mg_album *album)
{
    const mg_file *container = lone_container(album);
    if (container)
        return mg_draft_from_image(draft, draft->input = container->path);
    bool *used = mg_alloc((size_t)album->count, sizeof *used);
    int status = from_metadata(draft, album, used);
    free(used);
    return status != 0 || draft->count ? status : from_names(draft, album);
}

static int fail_no_images(mg_draft *draft, const char *folder, const mg_names *names)
{
    mg_image header;
    for (int n = 0; n < names->count; n++) {
        const char *path = mg_path_join(&draft->arena, folder, names->items[n]);
        if (mg_image_sniff(path) == MG_FORMAT_VENDOR && mg_image_probe(path, 0, &header, NULL) != 0)
            return -1;
    }
    return mg_fail("%s: holds no TIFF, PNG, JPEG, BMP or PNM files; give --pattern if their names "
                   "end otherwise",
                   folder);
}

static int from_images(mg_draft *draft, const char *folder, const mg_names *names)
{
    int flags = mg_options_give_grid(draft->options) ? 0 : MG_INSPECT_POSITIONS, status = 0;
    mg_album top, inner = {0};
    mg_album_open(&top, draft, folder, names, flags);
    /* Micro-Manager and others give each position a folder. */
    if (!top.numbered && top.chosen_count < 2 && !lone_container(&top)) {
        mg_names below;
        if ((status = mg_folder_list(&draft->arena, folder, 1, &below)) == 0)
            mg_album_open(&inner, draft, folder, &below, flags);
        free((void *)below.items);
    }
    if (status == 0)
        status = inner.numbered ? from_album(draft, &inner)
                 : top.count    ? from_album(draft, &top)
                                : fail_no_images(draft, folder, names);
    mg_album_free(&inner);
    mg_album_free(&top);
    return status;
}

int mg_draft_from_folder(mg_draft *draft, const char *folder)
{
    if (draft->options->pattern)
        return from_pattern(draft, folder);
    mg_names names;
    const char *layout = NULL;
    int status = mg_folder_list(&draft->arena, folder, 0, &names);
    if (status == 0 && !mg_options_give_grid(draft->options))
        status = mg_folder_find_layout(draft, folder, &names, &layout);
    if (status == 0)
        status = layout ? mg_draft_from_text(draft, layout) : from_images(draft, folder, &names);
    free((void *)names.items);
    return status;
}
