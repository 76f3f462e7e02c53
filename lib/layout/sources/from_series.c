/* Tiles from the series of one image file or OME-XML file. */
#include <stdlib.h>
#include <string.h>

#include "layout/builder.h"
#include "layout/names/file_groups.h"
#include "layout/names/wells.h"

/* Overviews, labels and thumbnails come as series too. */
static void keep_usual_size(mg_builder *builder)
{
    double *areas = mg_alloc((size_t)builder->count, sizeof *areas);
    for (int n = 0; n < builder->count; n++)
        areas[n] = MG_AREA(&builder->entries[n].image);
    double usual = mg_usual_area(areas, builder->count);
    int kept = 0;
    for (int n = 0; n < builder->count; n++) {
        const mg_series *image = &builder->entries[n].image;
        /* A located image may be a tile that was cropped at the scan's edge. */
        if (mg_areas_alike(areas[n], usual) || (image->located && areas[n] < usual))
            builder->entries[kept++] = builder->entries[n];
    }
    if (kept < builder->count)
        mg_note("%s: leaving out %d images whose size is not the tiles'", builder->input,
                builder->count - kept);
    builder->count = kept;
    free(areas);
}

/* --first may pick one well out of a plate. */
static int place_in_order(mg_builder *builder)
{
    bool picks = builder->options->first >= 0;
    if ((!picks && mg_builder_keep_one_well(builder) != 0) ||
        mg_builder_place_in_order(builder) != 0)
        return -1;
    return picks ? mg_builder_keep_one_well(builder) : 0;
}

int mg_builder_place_series(mg_builder *builder)
{
    if (!builder->count)
        return mg_fail("%s: the OME-XML names no image with pixels", builder->input);
    if (builder->options->pattern)
        return mg_fail("%s: is not a folder, so it takes no --pattern", builder->input);
    if (mg_builder_take_well(builder) != 0)
        return -1;
    keep_usual_size(builder);
    int located = 0;
    MG_EACH_ENTRY (entry, builder)
        located += entry->image.located;
    bool wanted = !mg_options_give_grid(builder->options);
    if (wanted && located > 0 && located < builder->count)
        return mg_fail("%s: only %d of its %d images have a position; give --grid", builder->input,
                       located, builder->count);
    if (wanted && mg_builder_check_units(builder) != 0)
        return -1;
    if (!wanted || !located || mg_builder_find_places(builder) < 2)
        return place_in_order(builder);
    builder->source = "metadata";
    if (mg_builder_check_wells(builder) != 0 || mg_builder_gather(builder, true) != 0 ||
        mg_builder_measure(builder) != 0)
        return -1;
    return mg_builder_place_by_stage(builder, false);
}

int mg_builder_from_image(mg_builder *builder, const char *path)
{
    mg_file file = {mg_path_base(path), .path = path};
    bool grid = mg_options_give_grid(builder->options);
    mg_files_inspect(builder, &file, 1,
                     MG_INSPECT_POSITIONS | MG_INSPECT_SET | (grid ? MG_INSPECT_PAGES : 0));
    if (file.fault)
        return mg_fail("%s", file.fault);
    bool paged = !file.ome && grid;
    if (paged && file.series->channel_count > 1 &&
        MG_MAX(file.series->depths, file.series->times) > 1)
        return mg_fail("%s: is a stack of %d channels, so its pages are not each a tile; save each "
                       "tile as a file of its own",
                       path, file.series->channel_count);
    for (int n = 0; n < (paged ? file.pages : file.series_count); n++)
        if (paged)
            mg_builder_add_numbered(builder, &file, n);
        else
            mg_builder_add(builder, &file, &file.series[n]);
    return mg_builder_place_series(builder);
}

/* XML that was copied out of a TIFF does not name that TIFF. It is taken to be the one with the XML
 * file's own name, or else the only one in the folder. */
static const char *find_own_tiff(mg_builder *builder, const char *folder)
{
    mg_names names;
    const char *base = mg_path_base(builder->input), *only = NULL, *namesake = NULL;
    size_t stem = strcspn(base, ".");
    int count = 0;
    if (mg_folder_list(&builder->arena, folder, 0, &names) == 0)
        for (int n = 0; n < names.count; n++) {
            if (mg_path_extension(names.items[n], MG_TIFF_EXTENSIONS) < 0)
                continue;
            only = count++ ? NULL : names.items[n];
            if (!namesake && strncmp(names.items[n], base, stem + 1) == 0)
                namesake = names.items[n];
        }
    return namesake ? namesake : only;
}

/* Turns the name that the XML gives, or NULL, into a path. */
static int find_plane_file(mg_builder *builder, mg_finder *finder, const char **own,
                           const char **path)
{
    if (!*path && !*own && !(*own = find_own_tiff(builder, finder->folder)))
        return mg_fail("%s: names no image file, and no TIFF in %s has its name; give the OME-TIFF "
                       "that it describes",
                       builder->input, finder->folder);
    const char *name = *path ? *path : *own, *found = mg_finder_find(finder, name);
    *path = found ? found : mg_path_join(&builder->arena, finder->folder, name);
    return 0;
}

static int add_series(mg_builder *builder, mg_finder *finder, mg_series *series, const char **own)
{
    bool stored = false;
    for (mg_stored_channel *channel = series->channels;
         channel < series->channels + series->channel_count; channel++) {
        stored |= channel->page >= 0;
        if (channel->page < 0)
            channel->path = builder->input;
        else if (find_plane_file(builder, finder, own, &channel->path) != 0)
            return -1;
        for (int n = 0; n < channel->slice_count; n++)
            if (find_plane_file(builder, finder, own, &channel->slices[n].path) != 0)
                return -1;
    }
    if (stored)
        mg_builder_add(builder, &(mg_file){.name = mg_path_base(series->channels->path)}, series);
    return 0;
}

int mg_builder_from_ome(mg_builder *builder, const char *folder, const char *text)
{
    mg_metadata ome = mg_metadata_choice(&builder->arena, builder->options);
    mg_finder finder = {.arena = &builder->arena, .folder = folder};
    const char *own = NULL;
    int status = mg_ome_parse(&ome, text) != 0 ? mg_fail("%s:%s", builder->input, mg_error()) : 0;
    for (int n = 0; n < ome.count && status == 0; n++)
        status = add_series(builder, &finder, &ome.series[n], &own);
    mg_finder_free(&finder);
    free(ome.series);
    return status != 0 ? -1 : mg_builder_place_series(builder);
}
