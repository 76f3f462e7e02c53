/* Tiles from the series of one image file, or of an OME-XML file. */
#include <stdlib.h>
#include <string.h>

#include "layout/draft.h"
#include "layout/family.h"
#include "layout/wells.h"

/* Overviews, labels and thumbnails come as series too. */
static void keep_usual_size(mg_draft *draft)
{
    double *areas = mg_alloc((size_t)draft->count, sizeof *areas);
    for (int n = 0; n < draft->count; n++)
        areas[n] = (double)draft->entries[n].image.width * draft->entries[n].image.height;
    double usual = mg_usual_area(areas, draft->count);
    int kept = 0;
    for (int n = 0; n < draft->count; n++) {
        const mg_series *image = &draft->entries[n].image;
        /* A located image may be a tile that was cropped at the scan's edge. */
        if (mg_areas_alike(areas[n], usual) || (image->located && areas[n] < usual))
            draft->entries[kept++] = draft->entries[n];
    }
    if (kept < draft->count)
        mg_note("%s: leaving out %d images whose size is not the tiles'", draft->input,
                draft->count - kept);
    draft->count = kept;
    free(areas);
}

/* --first may pick one well out of a plate. */
static int place_in_order(mg_draft *draft)
{
    bool picks = draft->options->first >= 0;
    if ((!picks && mg_draft_refuse_wells(draft) != 0) || mg_draft_place_in_order(draft) != 0)
        return -1;
    return picks ? mg_draft_refuse_wells(draft) : 0;
}

static int place_series(mg_draft *draft)
{
    if (!draft->count)
        return mg_fail("%s: the OME-XML names no image with pixels", draft->input);
    if (draft->options->pattern)
        return mg_fail("%s: is not a folder, so it takes no --pattern", draft->input);
    keep_usual_size(draft);
    int located = 0;
    for (int n = 0; n < draft->count; n++)
        located += draft->entries[n].image.located;
    bool wanted = !mg_options_give_grid(draft->options);
    if (wanted && located > 0 && located < draft->count)
        return mg_fail("%s: only %d of its %d images have a position; give --grid", draft->input,
                       located, draft->count);
    if (wanted && mg_draft_check_units(draft) != 0)
        return -1;
    if (!wanted || !located || mg_draft_find_places(draft) < 2)
        return place_in_order(draft);
    draft->source = "metadata";
    if (mg_draft_check_wells(draft) != 0 || mg_draft_gather(draft, true) != 0 ||
        mg_draft_measure(draft) != 0)
        return -1;
    return mg_draft_place_by_stage(draft, false);
}

int mg_draft_from_image(mg_draft *draft, const char *path)
{
    mg_file file = {mg_path_base(path), .path = path};
    bool grid = mg_options_give_grid(draft->options);
    mg_files_inspect(draft, &file, 1,
                     MG_INSPECT_POSITIONS | MG_INSPECT_SET | (grid ? MG_INSPECT_PAGES : 0));
    if (file.fault)
        return mg_fail("%s", file.fault);
    bool paged = !file.ome && grid;
    if (paged && file.series->layer_count > 1 &&
        MG_MAX(file.series->depths, file.series->times) > 1)
        return mg_fail("%s: is a stack of %d channels, so its pages are not each a tile; save each "
                       "tile as a file of its own",
                       path, file.series->layer_count);
    for (int n = 0; n < (paged ? file.pages : file.series_count); n++)
        if (paged)
            mg_draft_add_numbered(draft, &file, n);
        else
            mg_draft_add(draft, &file, &file.series[n]);
    return place_series(draft);
}

/* XML that was taken out of a TIFF does not name it: it is its namesake, or the only one there. */
static const char *find_own_tiff(mg_draft *draft, const char *folder)
{
    mg_names names;
    const char *base = mg_path_base(draft->input), *only = NULL, *namesake = NULL;
    size_t stem = strcspn(base, ".");
    int count = 0;
    if (mg_folder_list(&draft->arena, folder, 0, &names) == 0)
        for (int n = 0; n < names.count; n++) {
            if (mg_path_extension(names.items[n], "tif tiff btf tf2 tf8") < 0)
                continue;
            only = count++ ? NULL : names.items[n];
            if (!namesake && strncmp(names.items[n], base, stem + 1) == 0)
                namesake = names.items[n];
        }
    free((void *)names.items);
    return namesake ? namesake : only;
}

static int add_series(mg_draft *draft, mg_finder *finder, mg_series *series, const char **own)
{
    bool stored = false;
    for (mg_layer *layer = series->layers; layer < series->layers + series->layer_count; layer++) {
        stored |= layer->page >= 0;
        if (!layer->path && layer->page >= 0 && !*own &&
            !(*own = find_own_tiff(draft, finder->folder)))
            return mg_fail(
                "%s: names no image file, and no TIFF in %s has its name; give the OME-TIFF "
                "that it describes",
                draft->input, finder->folder);
        const char *name = layer->path ? layer->path : *own;
        const char *path = name ? mg_finder_find(finder, name) : draft->input;
        layer->path = path ? path : mg_path_join(&draft->arena, finder->folder, name);
    }
    if (stored)
        mg_draft_add(draft, &(mg_file){.name = mg_path_base(series->layers->path)}, series);
    return 0;
}

int mg_draft_from_ome(mg_draft *draft, const char *folder, const char *text)
{
    mg_metadata ome = {&draft->arena, .z = draft->options->z, .time = draft->options->time};
    mg_finder finder = {.arena = &draft->arena, .folder = folder};
    const char *own = NULL;
    int status = mg_ome_parse(&ome, text) != 0 ? mg_fail("%s:%s", draft->input, mg_error()) : 0;
    for (int n = 0; n < ome.count && status == 0; n++)
        status = add_series(draft, &finder, &ome.series[n], &own);
    mg_finder_free(&finder);
    free(ome.series);
    return status != 0 ? -1 : place_series(draft);
}
