/* Where instruments keep the images within the folder of a scan. */
#include <string.h>

#include "formats/containers/ndtiff.h"
#include "layout/builder.h"

/* Other folders of folders are more likely to hold separate scans. ZStep_0 has projections. */
int mg_folder_list_nested(mg_arena *arena, const char *folder, mg_names *names)
{
    if (mg_folder_list(arena, folder, 2, names) != 0)
        return -1;
    int kept = 0;
    for (int n = 0; n < names->count; n++) {
        const char *name = names->items[n], *second = strchr(name, '/') + 1;
        if ((mg_opens_with(name, "TimePoint_") && mg_opens_with(second, "ZStep_") &&
             !mg_opens_with(second, "ZStep_0/")) ||
            (mg_opens_with(name, "chamber--") && mg_opens_with(second, "field--")))
            names->items[kept++] = name;
    }
    names->count = kept;
    return 0;
}

bool mg_names_hold_image(const mg_names *names)
{
    for (int n = 0; n < names->count; n++)
        if (mg_is_image_name(names->items[n]))
            return true;
    return false;
}

const char *mg_folder_find_ndtiff(mg_arena *arena, const char *folder, const mg_names *names)
{
    const char *first = NULL;
    int datasets = 0, later = 0;
    for (int n = 0; n < names->count; n++) {
        later += strstr(names->items[n], "NDTiffStack_") != NULL;
        if (mg_ndtiff_is_first_name(names->items[n]) && !datasets++)
            first = names->items[n];
    }
    return datasets == 1 && later ? mg_path_join(arena, folder, first) : NULL;
}

const char *mg_folder_find_inner(mg_arena *arena, const char *folder)
{
    const char *full = mg_path_join(arena, folder, "Full resolution");
    const char *images = mg_path_join(arena, folder, "Images");
    return mg_is_file(mg_path_join(arena, full, "NDTiff.index")) ? full
           : mg_folder_find_plate_index(arena, images)           ? images
                                                                 : NULL;
}
