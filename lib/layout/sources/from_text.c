/* Tiles from a layout file. */
#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "layout/builder.h"
#include "layout/names/names.h"
#include "layout/names/wells.h"
#include "layout/sources/row_names.h"

typedef struct {
    mg_builder *builder;
    mg_listing listing;
    const char *folder;
    mg_file *files; /* the distinct ones */
    int file_count;
    int *file_of;        /* by row */
    int *uses;           /* by file */
    const char *pattern; /* if not NULL, the names tell each row's channel, depth and time by it */
} reading;

/* A name may lack its ending, if only one image has that name. */
static const char *find_file(mg_finder *finder, const char *name)
{
    const char *found = mg_finder_find(finder, name), *endings = MG_IMAGE_EXTENSIONS;
    if (found || mg_is_image_name(name))
        return found;
    for (mg_span ending; (ending = mg_next_field(&endings)).length;) {
        const char *path = mg_finder_find(
            finder, mg_arena_format(finder->arena, "%s.%.*s", name, (int)ending.length, ending.at));
        if (path && found)
            return NULL;
        found = path ? path : found;
    }
    return found;
}

static int find_files(reading *r)
{
    mg_arena *arena = &r->builder->arena;
    mg_finder finder = {.arena = arena, .folder = r->folder};
    mg_words paths = {0};
    int status = 0;
    for (int n = 0; n < r->listing.count && status == 0; n++) {
        const mg_row *row = &r->listing.rows[n];
        const char *found = find_file(&finder, row->name), *fault = NULL;
        const char *path = found ? found : mg_path_join(arena, r->folder, row->name);
        if (!found)
            fault = mg_arena_format(arena, "%s: no such file%s", path,
                                    !mg_is_utf8(row->name) ? "; save the layout as UTF-8"
                                    : n == 0 ? "; if the tiles lie elsewhere, give --folder"
                                             : "");
        if (fault && !r->builder->options->skip_unreadable)
            status = mg_listing_fail(&r->listing, row->line, "%s", fault);
        if ((r->file_of[n] = mg_words_add(&paths, mg_span_of(path))) == r->file_count) {
            size_t prefix = strlen(mg_path_join(arena, r->folder, ""));
            bool within =
                strncmp(path, r->folder, prefix ? prefix - 1 : 0) == 0 && strlen(path) > prefix;
            *MG_PUSH(r->files, r->file_count) =
                (mg_file){path + (within ? prefix : 0), path, .fault = fault};
        }
        r->uses[r->file_of[n]]++;
    }
    if (status == 0 && finder.moved)
        mg_note("%s: names folders that are not here; taking the files in %s", r->listing.name,
                r->folder);
    mg_words_free(&paths);
    mg_finder_free(&finder);
    return status;
}

static int add_entries(reading *r)
{
    int *seen = mg_alloc((size_t)r->file_count, sizeof *seen), status = 0;
    mg_pattern pattern;
    mg_name_fields fields;
    double pixel = r->listing.rows->region ? mg_squid_pixel(&r->builder->arena, r->folder) : 0;
    bool labelled = r->pattern && mg_pattern_parse(&pattern, r->pattern) == 0;
    for (int n = 0; n < r->listing.count && status == 0; n++) {
        const mg_row *row = &r->listing.rows[n];
        const mg_file *file = &r->files[r->file_of[n]];
        int turn = seen[r->file_of[n]]++, images = file->ome ? file->series_count : file->pages;
        /* Fiji's result for a file of several series names that file on every line, in order. */
        bool repeated = r->uses[r->file_of[n]] > 1;
        if (row->series < 0 && turn >= MG_MAX(images, 1) && !file->fault)
            status = mg_listing_fail(&r->listing, row->line,
                                     "%s is listed more often than it has images", file->path);
        mg_entry *entry =
            row->series > 0 || repeated
                ? mg_builder_add_numbered(r->builder, file, row->series >= 0 ? row->series : turn)
                : mg_builder_add_file(r->builder, file);
        entry->line = row->line;
        entry->channel = row->channel;
        entry->z = row->z;
        entry->depth = row->depth;
        entry->image.at = row->at;
        entry->image.well = row->region ? row->region : entry->image.well;
        mg_series_offer_pixel(&entry->image, (mg_point){pixel, pixel});
        entry->transform = row->transform;
        entry->trust = row->trust;
        if (labelled && mg_pattern_match(&pattern, row->name, &fields))
            mg_entry_label(r->builder, entry, &pattern, &fields);
    }
    free(seen);
    return status;
}

static int place_by_names(reading *r)
{
    mg_builder *builder = r->builder;
    if (builder->options->pattern)
        return mg_builder_place_by_pattern(builder, builder->options->pattern, false);
    const char **names = mg_builder_names(builder);
    if (mg_names_refuse_wells(builder, names, builder->count) != 0)
        return -1;
    const char *pattern = mg_common_pattern(&builder->arena, names, builder->count);
    return pattern ? mg_builder_place_by_pattern(builder, pattern, true)
                   : mg_builder_place_in_order(builder);
}

static bool is_tile_record(mg_span line)
{
    enum { TILE_NUMBERS = 4 }; /* X Y WIDTH HEIGHT */
    char *copy = memcpy(mg_alloc(line.length + 1, 1), line.at, line.length);
    const char *rest = copy;
    bool tile = mg_span_is(mg_next_field(&rest), "tile") && mg_next_field(&rest).length;
    for (int n = 0; n < TILE_NUMBERS && tile; n++) {
        mg_span field = mg_next_field(&rest);
        double value;
        tile = mg_parse_real(field.at, field.length, &value);
    }
    free(copy);
    return tile;
}

/* True if a stream's header or a tile record stands among the first lines. */
static bool is_stream(const char *text)
{
    mg_span line;
    for (int n = 0; n < MG_LISTING_PREAMBLE && mg_next_line(&text, &line); n++)
        if (mg_span_is(line, "mg 1") || is_tile_record(line))
            return true;
    return false;
}

static int read_listing(reading *r, const char *text)
{
    mg_builder *builder = r->builder;
    mg_listing *listing = &r->listing;
    if (mg_listing_parse(listing, text) != 0)
        return is_stream(text)
                   ? mg_fail("%s: is a saved stream, and not a scan or a layout; draw "
                             "it with mg-render, as in: mg-render -o mosaic.ome.tif FILE",
                             listing->name)
                   : -1;
    bool known = listing->count == 1, channels = false, series = false, named = listing->rows->name;
    for (const mg_row *row = listing->rows; row < listing->rows + listing->count; row++) {
        known |=
            mg_dot(row->at.pixels, row->at.pixels) + mg_dot(row->at.microns, row->at.microns) > 0;
        channels |= row->channel != NULL;
        series |= row->series > 0;
    }
    mg_layout_options unused = *builder->options;
    unused.pattern = named ? unused.pattern : NULL;
    if (known && mg_options_give_grid(&unused))
        return mg_fail(
            "%s: states positions, so it takes no --pattern, --grid, --overlap, --first or "
            "snake --order; give those with the folder instead",
            listing->name);
    if (!named && mg_name_rows(builder, listing, r->folder, &r->pattern) != 0)
        return -1;
    channels |= r->pattern || listing->repeated || listing->rows->channel;
    r->file_of = MG_ARENA_ARRAY(&builder->arena, int, listing->count);
    r->uses = MG_ARENA_ARRAY(&builder->arena, int, listing->count);
    if (find_files(r) != 0)
        return -1;
    mg_files_inspect(builder, r->files, r->file_count,
                     (series && r->file_count == 1 ? MG_INSPECT_SET : 0) |
                         (series || r->file_count < listing->count ? MG_INSPECT_PAGES : 0));
    if (add_entries(r) != 0 || mg_builder_take_well(builder) != 0)
        return -1;
    if (!known)
        return place_by_names(r);
    builder->source = "file";
    builder->lens = listing->lens;
    if ((listing->rows->region && mg_builder_keep_one_well(builder) != 0) ||
        mg_builder_check_wells(builder) != 0 ||
        (channels && mg_builder_find_places(builder) > 0 && mg_builder_gather(builder, false) != 0))
        return -1;
    return mg_builder_measure(builder) != 0
               ? -1
               : mg_builder_place_by_stage(builder,
                                           listing->unit_assumed && listing->unit == MG_UNIT_PIXEL);
}

int mg_builder_from_text(mg_builder *builder, const char *path)
{
    mg_text text;
    if (mg_text_read_document(&text, path) != 0)
        return -1;
    const mg_layout_options *o = builder->options;
    /* What comes through a pipe lies in no folder, and so names its tiles from the working one. */
    bool piped =
        !mg_is_file(path) || (mg_opens_with(path, "/dev/") && !mg_opens_with(path, "/dev/shm/"));
    builder->input = text.name;
    reading r = {builder,
                 {text.name, &builder->arena, .unit = o->pixel.x > 0 ? 1 : MG_UNIT_PIXEL,
                  .stacks = o->stacks},
                 .folder = o->folder ? o->folder
                           : piped   ? "."
                                     : mg_path_folder(&builder->arena, path)};
    int status = mg_is_plate_index(text.bytes)
                     ? mg_builder_from_plate(builder, r.folder, text.bytes)
                 : mg_listing_sniff(text.bytes) == MG_LISTING_OME
                     ? mg_builder_from_ome(builder, r.folder, text.bytes)
                     : read_listing(&r, text.bytes);
    free(r.listing.rows);
    free(r.files);
    free(text.bytes);
    return status;
}
