/* Tiles from a folder: by a layout file in it, else by their metadata, else by their names. */
#include <stdlib.h>
#include <string.h>

#include "image/image.h"
#include "layout/family.h"
#include "layout/wells.h"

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
    mg_note_left_out(draft->input, count, example, "unlike the tiles");
}

/* Tells of the folder's images that the finished draft's input does not name. */
static void note_unnamed(mg_draft *draft, const char *folder, const mg_names *names)
{
    mg_words used = {0};
    for (const mg_entry *entry = draft->entries; entry < draft->entries + draft->count; entry++)
        for (int n = 0; n < entry->image.layer_count; n++)
            mg_words_add(&used, mg_span_of(entry->image.layers[n].path));
    const char *example = NULL;
    int count = 0;
    for (int n = names->count - 1, known = used.count; n >= 0; n--)
        if (mg_path_extension(names->items[n], MG_IMAGE_EXTENSIONS) >= 0 &&
            mg_words_add(&used, mg_span_of(mg_path_join(&draft->arena, folder, names->items[n]))) >=
                known) {
            example = names->items[n];
            count++;
        }
    mg_words_free(&used);
    mg_note_left_out(
        folder, count, example,
        mg_arena_format(&draft->arena, "not among the tiles of %s", mg_path_base(draft->input)));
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

static void add_located(mg_draft *draft, const mg_file *file)
{
    int unlocated = 0, before = draft->count;
    for (int n = 0; n < file->series_count; n++) {
        const mg_series *s = &file->series[n];
        unlocated += !s->located;
        /* Each file of an OME set tells of the tile that it has a channel of. */
        if (!s->located || s->layers->path != file->path)
            continue;
        mg_entry *entry = mg_draft_add(draft, file, s);
        entry->channel = s->layer_count == 1 ? s->layers->name : NULL;
        entry->z = s->z ? s->z : -1;
        entry->time = s->time ? s->time : -1;
        entry->ome = file->ome;
    }
    if (draft->count > before)
        draft->entries[before].spare_series = unlocated;
}

/* The names may tell the channel, depth and time. Each well has its own pattern, since one for
 * the whole plate would take the well for one of those. */
static void label_located(mg_draft *draft, const mg_album *album)
{
    const char **names = mg_alloc(2 * (size_t)draft->count, sizeof *names);
    const char **wells = names + draft->count, *well = NULL;
    for (int n = 0; n < draft->count; n++) {
        names[n] = draft->entries[n].name;
        wells[n] = draft->entries[n].image.well;
    }
    mg_pattern pattern;
    mg_name_fields fields;
    bool named = album->pattern && mg_pattern_parse(&pattern, album->pattern) == 0;
    for (int n = 0; n < draft->count; n++) {
        if (draft->entries[n].ome)
            continue;
        if (wells[n] && (!well || strcmp(well, wells[n]) != 0)) {
            const char *text =
                mg_well_pattern(&draft->arena, names, wells, draft->count, well = wells[n]);
            named = text && mg_pattern_parse(&pattern, text) == 0;
        }
        if (named && mg_pattern_match(&pattern, names[n], &fields))
            mg_entry_label(draft, &draft->entries[n], &pattern, &fields);
    }
    free((void *)names);
}

/* Leaves the draft empty if the metadata does not place the tiles. */
static int from_metadata(mg_draft *draft, const mg_album *album, bool *used)
{
    if (mg_options_give_grid(draft->options) || !choose_located(album, used))
        return 0;
    for (int n = 0; n < album->count; n++)
        if (used[n])
            add_located(draft, &album->files[n]);
    if (mg_draft_check_units(draft) != 0)
        return -1;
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
    if (mg_draft_check_wells(draft) != 0)
        return -1;
    label_located(draft, album);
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

/* Wells of other rows have names of another shape, so all images of the tiles' size count. */
static int refuse_wells(mg_draft *draft, const mg_album *album)
{
    const char **names = mg_arena_alloc(&draft->arena, (size_t)album->count * sizeof *names);
    double area = 0;
    int count = 0;
    for (int n = 0; n < album->count && area == 0; n++)
        area = album->chosen[n] ? (double)album->files[n].width * album->files[n].height : 0;
    for (const mg_file *file = album->files; file < album->files + album->count; file++)
        if (mg_areas_alike((double)file->width * file->height, area))
            names[count++] = file->name;
    return mg_draft_refuse_wells(draft) != 0 ? -1 : mg_names_refuse_wells(draft, names, count);
}

static int from_names(mg_draft *draft, const mg_album *album)
{
    for (int n = 0; n < album->count; n++)
        if (album->chosen[n])
            mg_draft_add_file(draft, &album->files[n]);
    const char *name = draft->entries->name;
    if (refuse_wells(draft, album) != 0)
        return -1;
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

static int fail_no_images(mg_draft *draft, const char *folder, const mg_names *names,
                          const mg_album *inner)
{
    mg_image header;
    for (int n = 0; n < names->count; n++) {
        const char *path = mg_path_join(&draft->arena, folder, names->items[n]);
        if (mg_image_sniff(path) == MG_FORMAT_VENDOR && mg_image_probe(path, 0, &header, NULL) != 0)
            return -1;
    }
    if (inner->count)
        return mg_fail(
            "%s: holds no images of its own, and no numbered ones a folder down; give the "
            "folder of the tiles, such as '%s'",
            folder, mg_path_folder(&draft->arena, inner->files->path));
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
                                : fail_no_images(draft, folder, names, &inner);
    if (status == 0 && inner.numbered && top.count)
        mg_note_left_out(folder, top.count, top.files->name, "not in the tiles' folders");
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
    /* One file of the folder has become the input. */
    if (status == 0 && draft->input != folder)
        note_unnamed(draft, folder, &names);
    free((void *)names.items);
    return status;
}
