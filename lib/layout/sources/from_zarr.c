/* Tiles from a folder of OME-Zarr images, or from a well of an OME-Zarr plate. */
#include <stdlib.h>
#include <string.h>

#include "formats/metadata/json.h"
#include "layout/names/wells.h"

static int from_stores(mg_builder *builder, const char *folder, mg_names names)
{
    const mg_file *files = mg_files_in_folder(builder, folder, names, MG_INSPECT_ONE_SCENE);
    for (int n = 0; n < names.count; n++)
        if (!files[n].fault)
            mg_builder_add_file(builder, &files[n]);
        else if (builder->options->skip_unreadable)
            mg_warn("%s; skipping this tile", files[n].fault);
        else
            return mg_fail("%s", files[n].fault);
    return builder->count ? mg_builder_place_series(builder)
                          : mg_fail("%s: no tile can be read", folder);
}

int mg_builder_from_zarr(mg_builder *builder, const char *folder, mg_names names)
{
    return mg_names_take_well(builder, &names) != 0 ||
                   mg_names_refuse_wells(builder, names.items, names.count) != 0
               ? -1
               : from_stores(builder, folder, names);
}

/* What a Zarr group says under a key of OME's, or NULL. Release with json_decref. */
static json_t *group_value(const char *folder, const char *key)
{
    json_t *value = NULL;
    const char *files = MG_ZARR_FILES;
    for (mg_span file; !value && (file = mg_next_field(&files)).length;) {
        char *path = mg_format("%s/%.*s", folder, (int)file.length, file.at);
        mg_text text;
        if (mg_is_file(path) && mg_text_read_document(&text, path) == 0) {
            json_t *root = mg_json_load((mg_span){text.bytes, text.size});
            json_t *ome = json_object_get(json_object_get(root, "attributes"), "ome");
            value = json_incref(json_object_get(ome ? ome : root, key));
            json_decref(root);
            free(text.bytes);
        }
        free(path);
    }
    return value;
}

static bool has_value(const char *folder, const char *key)
{
    json_t *value = group_value(folder, key);
    bool found = value;
    json_decref(value);
    return found;
}

bool mg_is_zarr_input(const char *folder)
{
    return has_value(folder, "plate") || has_value(folder, "multiscales");
}

/* A plate lists its wells as ROW/COLUMN. Each holds an image for each field. */
static int from_plate(mg_builder *builder, const char *folder)
{
    mg_arena *arena = &builder->arena;
    json_t *plate = group_value(folder, "plate");
    const json_t *listed = json_object_get(plate, "wells");
    const char **names = NULL, **wells = NULL, *chosen = NULL;
    int count = 0;
    for (size_t n = 0; n < json_array_size(listed); n++) {
        const char *path = mg_json_text(json_array_get(listed, n), "path");
        const char *slash = strchr(path, '/');
        if (!slash || slash == path || strstr(path, ".."))
            continue;
        mg_names fields = mg_folder_list_zarr(arena, mg_path_join(arena, folder, path));
        for (int k = 0; k < fields.count && count < MG_MAX_TILES; k++) {
            wells = mg_grow((void *)wells, (size_t)count, sizeof *wells);
            wells[count] = mg_arena_format(arena, "%.*s%s", (int)(slash - path), path, slash + 1);
            *MG_PUSH(names, count) = mg_path_join(arena, path, fields.items[k]);
        }
    }
    json_decref(plate);
    int status = count ? mg_builder_choose_well(builder, wells, count, &chosen)
                       : mg_fail("%s: is an OME-Zarr plate, but none of its wells is here", folder);
    mg_names own = {MG_ARENA_ARRAY(arena, const char *, count), 0};
    for (int n = 0; n < count && chosen; n++)
        if (strcmp(wells[n], chosen) == 0)
            own.items[own.count++] = names[n];
    free((void *)names);
    free((void *)wells);
    return status != 0 ? -1 : from_stores(builder, folder, own);
}

int mg_builder_from_zarr_input(mg_builder *builder, const char *folder)
{
    if (has_value(folder, "plate"))
        return from_plate(builder, folder);
    const char *name =
        mg_is_file(mg_path_join(&builder->arena, folder, "zarr.json")) ? "zarr.json" : ".zattrs";
    return from_stores(builder, folder, (mg_names){&name, 1});
}
