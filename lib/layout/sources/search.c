/* The layout file that lies in a folder. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "layout/builder.h"

/* What the user or the microscope wrote comes before another stitcher's result. */
typedef enum { TABLE, OTHER_FIJI, COMPANION, FIJI_RESULT, MIST_RESULT, NO_LAYOUT } rank;

static bool names_its_tiles(const mg_listing *listing, const char *folder)
{
    mg_finder finder = {.arena = listing->arena, .folder = folder};
    mg_words names = {0};
    int found = 0;
    bool numbered = false;
    for (int n = 0; n < listing->count && listing->rows[n].name; n++) {
        const mg_row *row = &listing->rows[n];
        mg_words_add(&names, mg_span_of(row->name));
        found += mg_finder_find(&finder, row->name) != NULL;
        numbered |= row->series > 0;
    }
    /* A table of measurements names an image again for each thing in it. */
    bool distinct = listing->kind != MG_LISTING_TABLE || numbered ||
                    (names.count == listing->count && names.count > 1);
    mg_words_free(&names);
    mg_finder_free(&finder);
    return distinct && 2 * found > listing->count;
}

/* Squid's table of the positions that it reached, as opposed to its plan. */
static bool is_squid_table(const mg_listing *listing, const char *name)
{
    return strcmp(name, "coordinates.csv") == 0 && listing->count && listing->rows->z >= 0;
}

static rank rank_of_listing(mg_arena *arena, const char *folder, const char *name, const char *text)
{
    mg_listing listing = {.name = name, .arena = arena, .stacks = true};
    /* One with a fault still counts, so that the fault is reported and not passed over. */
    mg_listing_parse(&listing, text);
    rank found = is_squid_table(&listing, name)       ? TABLE
                 : !names_its_tiles(&listing, folder) ? NO_LAYOUT
                 : listing.kind == MG_LISTING_TABLE   ? TABLE
                 : listing.kind == MG_LISTING_MIST    ? MIST_RESULT
                 : strstr(name, "registered")         ? FIJI_RESULT
                                                      : OTHER_FIJI;
    free(listing.rows);
    return found;
}

/* OME-XML is a layout if it places several images in files that it names. */
static rank rank_of_ome(mg_arena *arena, const char *folder, const char *text)
{
    mg_metadata ome = {arena, .z = -1, .time = -1};
    const mg_series *first =
        mg_ome_sniff(text) && mg_ome_parse(&ome, text) == 0 && ome.count > 1 ? ome.series : NULL;
    bool places = first && first->located && first->channel_count && first->channels->path &&
                  access(mg_path_join(arena, folder, first->channels->path), F_OK) == 0;
    free(ome.series);
    return places ? COMPANION : NO_LAYOUT;
}

static rank rank_of(const char *folder, const char *name, const char *path)
{
    mg_text text;
    /* MIST also lists each tile's offset from its neighbour, in the same form. */
    if (strstr(name, "relative-positions") || !mg_is_file(path) ||
        mg_text_read_document(&text, path) != 0)
        return NO_LAYOUT;
    mg_arena arena = {0};
    rank found = mg_listing_sniff(text.bytes) == MG_LISTING_OME
                     ? rank_of_ome(&arena, folder, text.bytes)
                     : rank_of_listing(&arena, folder, name, text.bytes);
    free(text.bytes);
    mg_arena_free(&arena);
    return found;
}

int mg_folder_find_layout(mg_builder *builder, const char *folder, const mg_names *names,
                          const char **path)
{
    rank best = NO_LAYOUT;
    const char *second = NULL;
    *path = NULL;
    for (int n = 0; n < names->count; n++)
        if (strcasecmp(names->items[n], "TileConfiguration.txt") == 0) {
            *path = mg_path_join(&builder->arena, folder, names->items[n]);
            return 0;
        }
    for (int n = 0; n < names->count; n++) {
        if (mg_path_extension(names->items[n], "txt csv tsv ome xml") < 0)
            continue;
        const char *candidate = mg_path_join(&builder->arena, folder, names->items[n]);
        rank found = rank_of(folder, names->items[n], candidate);
        if (found == best && found != NO_LAYOUT)
            second = candidate;
        if (found < best) {
            best = found;
            *path = candidate;
            second = NULL;
        }
    }
    if (second)
        return mg_fail("%s: holds several layouts; give one of them, such as %s or %s", folder,
                       *path, second);
    if (*path)
        mg_note("taking the layout from %s", *path);
    return 0;
}
