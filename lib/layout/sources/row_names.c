#include "layout/sources/row_names.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "formats/metadata/json.h"
#include "layout/names/file_groups.h"
#include "layout/names/names.h"
#include "layout/names/wells.h"

static int compare_cells(const void *a, const void *b)
{
    mg_cell p = ((const mg_row *)a)->cell, q = ((const mg_row *)b)->cell;
    return p.row != q.row ? MG_ORDER(p.row, q.row) : MG_ORDER(p.column, q.column);
}

/* Gives each row a name, and is true if that went by the column and row in both. Otherwise it goes
 * by the order of the names, or by their numbers if any is negative: as text, -1 precedes -2. */
static bool pair_with_names(mg_listing *listing, const mg_names *names, const char *text)
{
    mg_pattern pattern;
    mg_name_fields fields;
    bool parsed = text && mg_pattern_parse(&pattern, text) == 0, negative = false;
    bool by_cell = parsed && listing->has_cells && pattern.has[MG_FIELD_ROW];
    mg_row *named = mg_alloc((size_t)names->count, sizeof *named);
    for (int n = 0; n < names->count; n++) {
        named[n].name = names->items[n];
        if (!parsed || !mg_pattern_match(&pattern, names->items[n], &fields))
            continue;
        const int *numbers = fields.numbers;
        named[n].cell = by_cell ? (mg_cell){numbers[MG_FIELD_COLUMN], numbers[MG_FIELD_ROW]}
                                : (mg_cell){n, numbers[MG_FIELD_INDEX]};
        negative |= numbers[MG_FIELD_INDEX] < 0;
    }
    if (by_cell || negative)
        qsort(named, (size_t)names->count, sizeof *named, compare_cells);
    if (by_cell)
        qsort(listing->rows, (size_t)listing->count, sizeof *named, compare_cells);
    for (int n = 0; n < names->count; n++)
        listing->rows[n].name = named[n].name;
    free(named);
    return by_cell;
}

/* Where each channel has a file of its own, a row stands for one of each. The
 * rows are then repeated for each channel, and it is true. */
static bool pair_with_channels(mg_listing *listing, const mg_names *names, const char *text)
{
    mg_arena *arena = listing->arena;
    mg_pattern pattern;
    mg_name_fields fields;
    if (!text || mg_pattern_parse(&pattern, text) != 0 || !pattern.has[MG_FIELD_CHANNEL] ||
        !pattern.has[MG_FIELD_INDEX] || names->count % listing->count != 0 ||
        mg_names_wells(arena, names->items, names->count,
                       MG_ARENA_ARRAY(arena, const char *, names->count)))
        return false;
    int count = names->count / listing->count, *taken = MG_ARENA_ARRAY(arena, int, count);
    mg_row *rows = mg_alloc((size_t)names->count, sizeof *rows);
    mg_words channels = {0};
    bool even = true;
    for (int n = 0; n < names->count && even; n++) {
        int channel = mg_pattern_match(&pattern, names->items[n], &fields) &&
                              fields.numbers[MG_FIELD_INDEX] >= 0
                          ? mg_words_add(&channels, fields.channel)
                          : count;
        if (!(even = channel < count && taken[channel] < listing->count))
            break;
        rows[n] = listing->rows[taken[channel]++];
        rows[n].name = names->items[n];
    }
    mg_words_free(&channels);
    free(even ? listing->rows : rows);
    if (even) {
        listing->rows = rows;
        listing->count = names->count;
    }
    return even;
}

static bool is_boundary(const char *name, size_t at)
{
    return !at || !isalnum((unsigned char)name[at - 1]) || !isalnum((unsigned char)name[at]);
}

/* The longest label that stands in the name as whole words, or -1. `found` gets its place. */
static int find_label(const mg_words *labels, const char *name, mg_span *found)
{
    size_t length = strlen(name);
    int best = -1, label;
    *found = (mg_span){name, 0};
    for (size_t start = 0; start < length; start++)
        for (size_t end = length; is_boundary(name, start) && end > start + found->length; end--)
            if (is_boundary(name, end) &&
                (label = mg_words_find(labels, (mg_span){name + start, end - start})) >= 0) {
                best = label;
                *found = (mg_span){name + start, end - start};
            }
    return best;
}

/* What follows Squid's label, less the ending. Of Fluorescence_488_nm_Ex, it is the wavelength. */
static const char *squid_channel(mg_arena *arena, mg_span label)
{
    static const char lamp[] = "Fluorescence_";
    const char *rest = label.at + label.length + (label.at[label.length] == '_');
    size_t digits = mg_opens_with(rest, lamp) ? strspn(rest + strlen(lamp), "0123456789") : 0;
    if (digits && mg_opens_with(rest + strlen(lamp) + digits, "_nm_Ex."))
        return mg_arena_copy(arena, rest + strlen(lamp), digits);
    return *rest == '.' ? NULL : mg_arena_copy(arena, rest, (size_t)(strrchr(rest, '.') - rest));
}

/* Gives a row for each image whose name holds a row's label. `unused` gets the other images, and
 * `missing` the labels that no image has. */
static mg_listing match_labels(const mg_listing *listing, mg_names names, mg_left_out *unused,
                               mg_left_out *missing)
{
    mg_listing paired = {0};
    mg_words labels = {0};
    bool *used = mg_alloc((size_t)listing->count, sizeof *used), distinct = true;
    for (int n = 0; n < listing->count && distinct; n++)
        distinct =
            listing->rows[n].label && mg_words_insert(&labels, mg_span_of(listing->rows[n].label));
    for (int n = 0; n < names.count && distinct; n++) {
        mg_span label;
        if (!mg_is_image_name(names.items[n]))
            continue;
        int found = find_label(&labels, names.items[n], &label);
        if (found < 0) {
            mg_leave_out(unused, names.items[n]);
            continue;
        }
        mg_row *row = MG_PUSH(paired.rows, paired.count);
        *row = listing->rows[found];
        row->name = names.items[n];
        row->channel = row->z >= 0 ? squid_channel(listing->arena, label) : NULL;
        used[found] = true;
    }
    for (int n = 0; n < listing->count && distinct; n++)
        if (!used[n])
            mg_leave_out(missing, listing->rows[n].label);
    mg_words_free(&labels);
    free(used);
    return paired;
}

/* The files lie in the folder, or one folder down. False if most labels are in no name. */
static bool pair_by_labels(mg_listing *listing, const char *folder, const char **pattern)
{
    for (int depth = 0; depth < 2; depth++) {
        mg_names names;
        mg_left_out unused = {0}, missing = {0};
        if (mg_folder_list(listing->arena, folder, depth, &names) != 0)
            return false;
        mg_listing paired = match_labels(listing, names, &unused, &missing);
        if (!paired.count || (2 * missing.count > listing->count && unused.count > paired.count)) {
            free(paired.rows);
            continue;
        }
        if (missing.count)
            mg_warn("%s: %d of its positions have no file in %s, such as %s; going on without them",
                    listing->name, missing.count, folder, missing.first);
        mg_note_left_out(folder, unused, "at none of the listed positions");
        for (int n = 0; n < paired.count; n++)
            names.items[n] = paired.rows[n].name;
        if (paired.count > listing->count - missing.count && !paired.rows->channel)
            *pattern = mg_common_pattern(listing->arena, names.items, paired.count);
        listing->repeated = paired.count > listing->count - missing.count;
        free(listing->rows);
        listing->rows = paired.rows;
        listing->count = paired.count;
        return true;
    }
    return false;
}

int mg_name_rows(mg_builder *builder, mg_listing *listing, const char *folder,
                 const char **labelling)
{
    if (listing->rows->label && !builder->options->pattern &&
        pair_by_labels(listing, folder, labelling))
        return 0;
    mg_names names = {0};
    const char *pattern;
    int status = mg_folder_tile_names(builder, folder, &names, &pattern);
    if (status == 0 && names.count > listing->count && !listing->has_cells &&
        pair_with_channels(listing, &names, pattern)) {
        *labelling = pattern;
        mg_note("%s: has no file names; taking the tiles of each channel in the order of their "
                "names, from %s",
                listing->name, listing->rows->name);
        return 0;
    }
    if (status != 0 || names.count != listing->count)
        return mg_fail(
            "%s: has no column of file names, and %s holds %d tiles for its %d rows; add "
            "a column 'file', or give --folder or --pattern",
            listing->name, folder, status == 0 ? names.count : 0, listing->count);
    bool by_cell = pair_with_names(listing, &names, pattern);
    mg_note("%s: has no file names; taking the tiles %s, from %s", listing->name,
            by_cell ? "by column and row" : "in the order of their names",
            by_cell ? names.items[0] : listing->rows->name);
    return 0;
}

double mg_squid_pixel(mg_arena *arena, const char *folder)
{
    const char *path = mg_path_join(arena, folder, "acquisition parameters.json");
    if (!mg_is_file(path))
        path = mg_path_join(arena, folder, "../acquisition parameters.json");
    mg_text text;
    if (!mg_is_file(path) || mg_text_read_document(&text, path) != 0)
        return 0;
    json_t *root = mg_json_load((mg_span){text.bytes, text.size});
    const json_t *objective = json_object_get(root, "objective");
    /* An objective has its stated magnification only with the tube lens that it was made for. */
    double pixel = json_number_value(json_object_get(root, "sensor_pixel_size_um")) *
                   json_number_value(json_object_get(objective, "tube_lens_f_mm")) /
                   json_number_value(json_object_get(objective, "magnification")) /
                   json_number_value(json_object_get(root, "tube_lens_mm"));
    if (!isnormal(pixel))
        mg_warn("%s: does not tell the pixel size; going on without it", path);
    json_decref(root);
    free(text.bytes);
    return isnormal(pixel) ? pixel : 0;
}
