/* Tiles from a folder: by a layout file in it, else by their metadata, else by their names. */
#include <stdlib.h>
#include <string.h>

#include "formats/read.h"
#include "layout/names/file_groups.h"
#include "layout/names/hidden_channel.h"
#include "layout/names/names.h"
#include "layout/names/wells.h"

static int from_pattern(mg_builder *builder, const char *folder)
{
    mg_names names;
    const char *pattern;
    if (mg_folder_tile_names(builder, folder, &names, &pattern) != 0)
        return -1;
    const mg_file *files = mg_files_in_folder(builder, folder, names, 0);
    for (int n = 0; n < names.count; n++)
        mg_builder_add_file(builder, &files[n]);
    return mg_builder_place_by_pattern(builder, pattern, false);
}

/* Gives a notice of the folder's images that its layout file does not list. */
static void note_unnamed(mg_builder *builder, const char *folder, const mg_names *names)
{
    mg_words used = {0};
    MG_EACH_ENTRY (entry, builder)
        for (int n = 0; n < entry->image.channel_count; n++)
            mg_words_add(&used, mg_span_of(entry->image.channels[n].path));
    mg_left_out unlisted = {0};
    for (int n = 0; n < names->count; n++) {
        const char *path = mg_path_join(&builder->arena, folder, names->items[n]);
        if (mg_is_image_name(names->items[n]) && mg_words_insert(&used, mg_span_of(path)))
            mg_leave_out(&unlisted, names->items[n]);
    }
    mg_words_free(&used);
    mg_note_left_out(folder, unlisted,
                     mg_arena_format(&builder->arena, "not among the tiles of %s",
                                     mg_path_base(builder->input)));
}

static bool is_located(const mg_file *file)
{
    return file->series_count && file->series[file->series_count / 2].located;
}

/* Marks the files that state a position and have the usual size, and the others of their families.
 * MetaXpress puts a random word in each name, so the families alone do not show which are tiles.
 * False if some tile has no position. */
static bool choose_located(const mg_file_groups *groups, bool *used)
{
    double *areas = mg_alloc((size_t)groups->count, sizeof *areas);
    bool *families = mg_alloc((size_t)groups->count, sizeof *families);
    int count = 0;
    for (const mg_file *file = groups->files; file < groups->files + groups->count; file++)
        if (is_located(file))
            areas[count++] = MG_AREA(file);
    double usual = mg_usual_area(areas, count);
    for (int n = 0; n < groups->count; n++) {
        const mg_file *file = &groups->files[n];
        families[groups->family[n]] |= is_located(file) && mg_areas_alike(MG_AREA(file), usual);
    }
    bool whole = count > 0;
    for (int n = 0; n < groups->count; n++) {
        const mg_file *file = &groups->files[n];
        bool tile = groups->numbered && groups->chosen[n];
        used[n] = families[groups->family[n]] && (tile || is_located(file) || !file->series_count);
        whole &= !tile || is_located(file) || !file->series_count;
    }
    free(families);
    free(areas);
    return whole;
}

static void add_located(mg_builder *builder, const mg_file *file)
{
    int unlocated = 0, before = builder->count;
    for (int n = 0; n < file->series_count; n++) {
        const mg_series *s = &file->series[n];
        unlocated += !s->located;
        /* Every file of an OME set describes all its tiles. Take from this file only the tile whose
         * first channel it holds. */
        if (!s->located || s->channels->path != file->path)
            continue;
        mg_entry *entry = mg_builder_add(builder, file, s);
        entry->channel = s->channel_count == 1 ? s->channels->name : NULL;
        entry->z = s->z ? s->z : -1;
        entry->time = s->time ? s->time : -1;
        entry->ome = file->ome && !s->lone_plane;
    }
    if (builder->count > before)
        builder->entries[before].spare_series = unlocated;
}

/* The names may tell the channel, depth and time. Each well has its own pattern, since one for
 * the whole plate would take the well for one of those. */
static void label_located(mg_builder *builder, const mg_file_groups *groups)
{
    const char **names = mg_builder_names(builder), *well = NULL;
    const char **wells = MG_ARENA_ARRAY(&builder->arena, const char *, builder->count);
    for (int n = 0; n < builder->count; n++)
        wells[n] = builder->entries[n].image.well;
    mg_pattern pattern;
    mg_name_fields fields;
    bool named = groups->pattern && mg_pattern_parse(&pattern, groups->pattern) == 0;
    for (int n = 0; n < builder->count; n++) {
        if (builder->entries[n].ome)
            continue;
        if (wells[n] && (!well || strcmp(well, wells[n]) != 0)) {
            const char *text =
                mg_well_pattern(&builder->arena, names, wells, builder->count, well = wells[n]);
            named = text && mg_pattern_parse(&pattern, text) == 0;
        }
        if (named && mg_pattern_match(&pattern, names[n], &fields))
            mg_entry_label(builder, &builder->entries[n], &pattern, &fields);
    }
}

/* Leaves the builder empty if the metadata does not place the tiles. */
static int from_metadata(mg_builder *builder, const mg_file_groups *groups)
{
    bool *used = MG_ARENA_ARRAY(&builder->arena, bool, groups->count);
    if (mg_options_give_grid(builder->options) || !choose_located(groups, used))
        return 0;
    for (int n = 0; n < groups->count; n++)
        if (used[n])
            add_located(builder, &groups->files[n]);
    if (mg_builder_check_units(builder) != 0)
        return -1;
    /* Software with no stage writes the same position into every file. */
    if (builder->count < 2 || mg_builder_find_places(builder) < 2) {
        builder->count = 0;
        return 0;
    }
    for (int n = 0; n < groups->count; n++) {
        const char *fault = used[n] ? groups->files[n].fault : NULL;
        if (fault && !builder->options->skip_unreadable)
            return mg_fail("%s", fault);
        if (fault)
            mg_warn("%s; skipping this tile", fault);
    }
    builder->source = "metadata";
    if (mg_builder_take_well(builder) != 0 || mg_builder_check_wells(builder) != 0)
        return -1;
    label_located(builder, groups);
    if (mg_builder_gather(builder, true) != 0 || mg_builder_measure(builder) != 0)
        return -1;
    mg_note_unused(builder->input, groups, used);
    return mg_builder_place_by_stage(builder, false);
}

static bool has_long_number(const char *name)
{
    for (; *name; name++)
        if (strspn(name, "0123456789") > MG_NAME_DIGITS)
            return true;
    return false;
}

static double chosen_area(const mg_file_groups *groups)
{
    double area = 0;
    for (int n = 0; n < groups->count && area == 0; n++)
        area = groups->chosen[n] ? MG_AREA(&groups->files[n]) : 0;
    return area;
}

/* A01 and B01 differ in a letter, which puts them in different families. So the search for wells
 * looks at all images of the tiles' size, and not only at the chosen family. */
static int refuse_wells(mg_builder *builder, const mg_file_groups *groups)
{
    const char **names = mg_arena_alloc(&builder->arena, (size_t)groups->count * sizeof *names);
    double area = chosen_area(groups);
    int count = 0;
    for (const mg_file *file = groups->files; file < groups->files + groups->count; file++)
        if (mg_areas_alike(MG_AREA(file), area))
            names[count++] = file->name;
    return mg_builder_keep_one_well(builder) != 0 ? -1
                                                  : mg_names_refuse_wells(builder, names, count);
}

/* True if the files are named by a row's letter and a column's number, as A1, A2 and B1 are. */
static bool add_lettered(mg_builder *builder, const mg_file_groups *groups)
{
    const char **names = MG_ARENA_ARRAY(&builder->arena, const char *, groups->count);
    mg_cell *cells = MG_ARENA_ARRAY(&builder->arena, mg_cell, groups->count);
    int *files = MG_ARENA_ARRAY(&builder->arena, int, groups->count), count = 0;
    double area = chosen_area(groups);
    for (int n = 0; n < groups->count; n++)
        if (groups->files[n].fault || mg_areas_alike(MG_AREA(&groups->files[n]), area)) {
            files[count] = n;
            names[count++] = groups->files[n].name;
        }
    if (!mg_names_lettered(names, count, cells))
        return false;
    for (int n = 0; n < count; n++) {
        mg_entry *entry = mg_builder_add_file(builder, &groups->files[files[n]]);
        entry->index[0] = cells[n].column;
        entry->index[1] = cells[n].row;
        groups->chosen[files[n]] = true;
    }
    mg_note_unused(builder->input, groups, groups->chosen);
    return true;
}

/* True if the entries are the channels of one tile, and labels them so. */
static bool label_lone_tile(mg_builder *builder)
{
    const char **channels = MG_ARENA_ARRAY(&builder->arena, const char *, builder->count);
    if (mg_options_give_grid(builder->options) ||
        !mg_names_only_channels(&builder->arena, mg_builder_names(builder), builder->count,
                                channels))
        return false;
    for (int n = 0; n < builder->count; n++) {
        builder->entries[n].channel = channels[n];
        builder->entries[n].place = 0;
    }
    mg_note("%s: the names differ only in the channel, so they are one tile; if they are not, give "
            "--grid",
            builder->input);
    return true;
}

static int from_names(mg_builder *builder, const mg_file_groups *groups)
{
    if (add_lettered(builder, groups)) {
        builder->source = "names";
        builder->row_first = true;
        return mg_builder_place_by_cells(builder);
    }
    for (int n = 0; n < groups->count; n++)
        if (groups->chosen[n])
            mg_builder_add_file(builder, &groups->files[n]);
    const char *name = builder->entries->name;
    if (refuse_wells(builder, groups) != 0)
        return -1;
    if (groups->rival)
        return mg_fail(
            "%s: holds two sets of tiles, with %s and %s; give a --pattern such as '%s', "
            "with {channel} if they are channels",
            builder->input, name, groups->rival,
            groups->pattern ? groups->pattern : "tile_{i}.tif");
    if (groups->numbered && label_lone_tile(builder)) {
        mg_note_unused(builder->input, groups, groups->chosen);
        return mg_builder_gather(builder, false) != 0 ? -1 : mg_builder_place_in_order(builder);
    }
    /* A long number is a time of day, which sorts the tiles. */
    if (!groups->pattern && groups->numbered && builder->count > 1 && !has_long_number(name))
        return mg_fail(
            "%s: cannot tell which numbers in names such as %s give the position; give a "
            "--pattern with {i}, or with {x} and {y}",
            builder->input, name);
    int status = groups->pattern ? mg_builder_place_by_pattern(
                                       builder, mg_reveal_channel(builder, groups->pattern), true)
                                 : mg_builder_place_in_order(builder);
    if (status == 0)
        mg_note_unused(builder->input, groups, groups->chosen);
    return status;
}

/* The file that holds a whole scan as its series, if there is one and no numbered tiles. */
static const mg_file *lone_container(const mg_file_groups *groups)
{
    const mg_file *found = NULL;
    for (int n = 0; n < groups->count; n++)
        if (groups->files[n].series_count > 1) {
            if (found)
                return NULL;
            found = &groups->files[n];
        }
    return found && (!groups->numbered || found->series_count > groups->chosen_count) ? found
                                                                                      : NULL;
}

static int from_groups(mg_builder *builder, const mg_file_groups *groups)
{
    const mg_file *container = lone_container(groups);
    if (container)
        return mg_builder_from_image(builder, builder->input = container->path);
    int status = from_metadata(builder, groups);
    return status != 0 || builder->count ? status : from_names(builder, groups);
}

static int fail_no_images(mg_builder *builder, const char *folder, const mg_names *names,
                          const mg_file_groups *inner)
{
    mg_image header;
    for (int n = 0; n < names->count; n++) {
        const char *path = mg_path_join(&builder->arena, folder, names->items[n]);
        mg_image_format format = mg_image_sniff(path);
        if (format == MG_FORMAT_CONTAINER)
            return mg_fail("%s: holds an instrument's file; give that itself, such as '%s', or "
                           "--pattern if each such file is one tile",
                           folder, path);
        if (format == MG_FORMAT_VENDOR &&
            mg_image_read_header(path, (mg_image_part){0}, &header, NULL) != 0)
            return -1;
    }
    if (inner->count)
        return mg_fail(
            "%s: holds no images of its own, and no numbered ones a folder down; give the "
            "folder of the tiles, such as '%s'",
            folder, mg_path_folder(&builder->arena, inner->files->path));
    return mg_fail("%s: holds no TIFF, PNG, JPEG, BMP or PNM files; give --pattern if their names "
                   "end otherwise",
                   folder);
}

static int from_images(mg_builder *builder, const char *folder, const mg_names *names)
{
    int flags = mg_options_give_grid(builder->options) ? 0 : MG_INSPECT_POSITIONS;
    mg_names own = *names, below;
    const char *dataset = flags ? mg_folder_find_ndtiff(&builder->arena, folder, names) : NULL;
    if (dataset)
        return mg_builder_from_image(builder, builder->input = dataset);
    if (mg_is_zarr_input(folder))
        return mg_builder_from_zarr_input(builder, folder);
    if (mg_names_take_well(builder, &own) != 0)
        return -1;
    mg_file_groups top = mg_file_groups_of(builder, folder, own, flags), inner = {0};
    /* Micro-Manager and others give each position a folder. */
    if (!top.numbered && (top.chosen_count < 2 || top.unequal) && !lone_container(&top)) {
        if (mg_folder_list(&builder->arena, folder, 1, &below) != 0 ||
            (!top.count && !mg_names_hold_image(&below) &&
             mg_folder_list_nested(&builder->arena, folder, &below) != 0) ||
            mg_names_take_well(builder, &below) != 0)
            return -1;
        inner = mg_file_groups_of(builder, folder, below, flags);
    }
    /* A lone image beside several stores is an overview or an earlier mosaic. */
    if (!top.numbered && top.chosen_count < 2 && !lone_container(&top) && !inner.numbered) {
        mg_names stores = mg_folder_list_zarr(&builder->arena, folder);
        if (stores.count > top.count)
            return mg_builder_from_zarr(builder, folder, stores);
    }
    if (!inner.numbered)
        return top.count ? from_groups(builder, &top)
                         : fail_no_images(builder, folder, names, &inner);
    int status = from_groups(builder, &inner);
    if (status == 0 && top.count)
        mg_note_left_out(folder, (mg_left_out){top.count, top.files->name},
                         "not in the tiles' folders");
    return status;
}

int mg_builder_from_folder(mg_builder *builder, const char *folder)
{
    if (builder->options->pattern)
        return from_pattern(builder, folder);
    mg_names names;
    const char *layout = NULL, *inner = NULL;
    int status = mg_folder_list(&builder->arena, folder, 0, &names);
    if (status == 0 && !mg_options_give_grid(builder->options)) {
        status = mg_folder_find_layout(builder, folder, &names, &layout);
        if (status == 0 && !layout &&
            (layout = mg_folder_find_plate_index(&builder->arena, folder)))
            return mg_builder_from_text(builder, layout);
        if (status == 0 && !layout && !mg_names_hold_image(&names) &&
            (inner = mg_folder_find_inner(&builder->arena, folder))) {
            builder->input = folder = inner;
            if ((layout = mg_folder_find_plate_index(&builder->arena, folder)))
                return mg_builder_from_text(builder, layout);
            status = mg_folder_list(&builder->arena, folder, 0, &names);
        }
    }
    if (status == 0)
        status =
            layout ? mg_builder_from_text(builder, layout) : from_images(builder, folder, &names);
    /* The tiles came from a layout file or a container in the folder. */
    if (status == 0 && builder->input != folder && !builder->options->scene)
        note_unnamed(builder, folder, &names);
    return status;
}
