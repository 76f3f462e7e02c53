#include "layout/export.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "layout/builder.h"
#include "stage/grid.h"
#include "stage/order.h"
#include "stream/fields.h"
#include "stream/stacks.h"
#include "stream/tile_map.h"

enum { DECIMALS = 4 }; /* as in the stream */

typedef struct {
    const mg_tile *tile;
    const char *name;
    int series;
    mg_point at;  /* the translation that puts its centre where its transform does */
    mg_cell cell; /* for MIST */
    double score; /* for MIST: of its best edge, or -1 */
} item;

typedef struct {
    const mg_stream *stream;
    FILE *file;
    mg_arena arena;
    item *items;
    int count;
    bool series, trust, matrix, distorted;
    double loss; /* pixels: how far a tile's corner lies from where a translation puts it */
} table;

/* The folder's absolute path with a slash at its end. The tile itself may be a link, or gone. */
static const char *resolve_folder(mg_arena *arena, const char *folder)
{
    char *real = realpath(folder, NULL), *here = real ? NULL : realpath(".", NULL);
    const char *path = real ? real : mg_path_join(arena, here ? here : "/", folder);
    path = mg_path_join(arena, path, "");
    free(real);
    free(here);
    return path;
}

/* The length of the folders that both paths open with. */
static size_t shared_folders(const char *a, const char *b)
{
    size_t length = 0;
    for (size_t n = 0; a[n] && a[n] == b[n]; n++)
        if (a[n] == '/')
            length = n + 1;
    return length;
}

static void name_files(table *t, const char *folder)
{
    const char *last = "", *resolved = NULL, *from = NULL;
    for (item *it = t->items; it < t->items + t->count; it++) {
        const char *own = mg_path_folder(&t->arena, it->tile->path);
        if (!resolved || strcmp(own, last) != 0) {
            resolved = resolve_folder(&t->arena, last = own);
            from = from ? mg_arena_copy(&t->arena, from, shared_folders(from, resolved)) : resolved;
        }
        it->name = mg_arena_format(&t->arena, "%s%s", resolved, mg_path_base(it->tile->path));
    }
    if (folder)
        from = resolve_folder(&t->arena, folder);
    for (item *it = t->items; it < t->items + t->count; it++) {
        size_t shared = shared_folders(from, it->name);
        it->name += shared;
        for (const char *c = from + shared; (c = strchr(c, '/')); c++)
            it->name = mg_arena_format(&t->arena, "../%s", it->name);
    }
}

static void locate(table *t, item *it)
{
    const mg_tile *tile = it->tile;
    mg_point centre = mg_centre_pixel(tile->width, tile->height);
    mg_tile_map map = mg_tile_map_unrefined(t->stream, tile);
    it->at = mg_transform_size(&map.transform) == 2
                 ? (mg_point){map.transform.m[2], map.transform.m[5]}
                 : mg_sub(mg_map_to_mosaic(&map, centre), centre);
    t->matrix |= !mg_map_is_shift(&map);
    t->distorted |= mg_map_is_distorted(&map);
    t->trust |= tile->trust != MG_TRUST_UNSTATED;
    for (int corner = 0; corner < 4; corner++) {
        mg_point pixel = {corner & 1 ? 2 * centre.x : 0, corner & 2 ? 2 * centre.y : 0};
        mg_point miss = mg_sub(mg_map_to_mosaic(&map, pixel), mg_add(pixel, it->at));
        t->loss = fmax(t->loss, hypot(miss.x, miss.y));
    }
}

/* No other format holds what mg-refine adds. The transforms are the best fit without it. */
static void warn_of_refinement(const mg_stream *stream)
{
    double loss = 0;
    for (const mg_tile *tile = stream->tiles; tile < stream->tiles + stream->tile_count; tile++) {
        mg_tile_map refined = mg_tile_map_of(stream, tile);
        mg_tile_map plain = mg_tile_map_unrefined(stream, tile);
        for (int n = 0; n < MG_BORDER_POINTS; n += MG_BORDER_POINTS / 8) {
            mg_point pixel = mg_border_point(tile, 0, n);
            loss = fmax(loss, mg_distance_between(mg_map_to_mosaic(&refined, pixel),
                                                  mg_map_to_mosaic(&plain, pixel)));
        }
    }
    mg_warn("this format cannot hold the corrections of mg-refine, which move a pixel by up to "
            "%.2f px; to carry points into the mosaic, use mg-map",
            loss);
}

static void fill(table *t)
{
    mg_words paths = {0};
    for (int n = 0; n < t->count; n++) {
        item *it = &t->items[n];
        *it = (item){&t->stream->tiles[n], .score = -1};
        locate(t, it);
        mg_words_add(&paths, mg_span_of(it->tile->path));
    }
    for (item *it = t->items; it < t->items + t->count; it++) {
        mg_span key = mg_key(it->tile->source.keys, "series");
        if (!key.at || !mg_parse_int(key.at, key.length, 0, INT_MAX, &it->series))
            it->series = paths.count < t->count ? it->tile->page : 0;
        t->series |= it->series > 0;
    }
    mg_words_free(&paths);
}

static int check_names(const table *t, const char *program)
{
    for (const item *it = t->items; it < t->items + t->count; it++)
        if (strpbrk(it->name, ";\r\n") || mg_trim(it->name, strchr(it->name, 0)).length <
                                              strlen(it->name + strspn(it->name, " ")))
            return mg_fail("%s: %s's format cannot hold a name with a semicolon, a line break or a "
                           "blank at its end; rename the file, or use --to csv",
                           it->tile->path, program);
    if (t->matrix)
        mg_warn("%s's format holds only translations, so the tiles lose their %s, which moves a "
                "corner by up to %.2f px; --to csv holds it all",
                program,
                t->distorted ? "lens and any rotation, scale or perspective"
                             : "rotation, scale or perspective",
                t->loss);
    return 0;
}

/* Always with a decimal point, so that a reader sees which mark the file uses. */
static void put_number(const table *t, const char *before, double value)
{
    char text[MG_NUMBER_SIZE];
    mg_format_real(text, value, DECIMALS);
    fprintf(t->file, "%s%s%s", before, text, !strpbrk(text, ".e") ? ".0" : "");
}

/* Whether Fiji will open the tiles as stacks: it fails if `dim` says otherwise. It takes pages for
 * depths unless metadata says that they are channels or times. One tile stands for all. */
static bool is_stack(const item *it)
{
    mg_layout_options options = MG_LAYOUT_DEFAULTS;
    mg_builder builder = {.options = &options};
    mg_file file = {.name = it->name, .path = it->tile->path};
    bool stack = false;
    mg_files_inspect(&builder, &file, 1, 0);
    for (int n = 0; n < file.series_count; n++) {
        const mg_series *s = &file.series[n];
        bool bare_pages = !s->depths && s->channels[s->channel_count - 1].page > 0;
        if (file.series_count == 1 || s->number == it->series)
            stack = s->depths > 1 || bare_pages;
    }
    mg_builder_free(&builder);
    return stack;
}

static int write_fiji(const table *t)
{
    if (check_names(t, "Fiji") != 0)
        return -1;
    bool stacks = mg_stream_is_volume(t->stream) || is_stack(t->items);
    fprintf(t->file, "dim = %d\n%s", stacks ? 3 : 2, t->series ? "multiseries = true\n" : "");
    for (const item *it = t->items; it < t->items + t->count; it++) {
        /* Fiji takes lines that open so for comments or settings. */
        bool hide = strchr("# \"", *it->name) || mg_opens_with(it->name, "dim") ||
                    mg_opens_with(it->name, "multiseries");
        fprintf(t->file, "%s%s; ", hide ? "./" : "", it->name);
        if (t->series)
            fprintf(t->file, "%d", it->series);
        put_number(t, "; (", it->at.x);
        put_number(t, ", ", it->at.y);
        if (mg_stream_is_volume(t->stream))
            put_number(t, ", ", mg_placed_z(t->stream, (int)(it->tile - t->stream->tiles)));
        fputs(stacks && !mg_stream_is_volume(t->stream) ? ", 0.0)\n" : ")\n", t->file);
    }
    return 0;
}

static int compare_x(const void *a, const void *b)
{
    return MG_ORDER(((const item *)a)->tile->x, ((const item *)b)->tile->x);
}

static int compare_y(const void *a, const void *b)
{
    return MG_ORDER(((const item *)a)->tile->y, ((const item *)b)->tile->y);
}

static int compare_cells(const void *a, const void *b)
{
    const item *p = a, *q = b;
    int order = p->cell.row != q->cell.row ? MG_ORDER(p->cell.row, q->cell.row)
                                           : MG_ORDER(p->cell.column, q->cell.column);
    return order ? order : MG_ORDER(p->tile, q->tile);
}

/* A column or row starts half a step after the last one did. */
static void find_cells(table *t)
{
    mg_point *points = mg_alloc((size_t)t->count, sizeof *points);
    mg_point size = {t->items->tile->width, t->items->tile->height};
    for (int n = 0; n < t->count; n++)
        points[n] = (mg_point){t->items[n].tile->x, t->items[n].tile->y};
    mg_point half_step = mg_scale(size, mg_typical_step(points, t->count, size) / 2);
    free(points);
    for (int axis = 0; axis < 2; axis++) {
        qsort(t->items, (size_t)t->count, sizeof *t->items, axis ? compare_y : compare_x);
        double start = -INFINITY;
        for (int n = 0, number = -1; n < t->count; n++) {
            item *it = &t->items[n];
            double at = axis ? it->tile->y : it->tile->x;
            if (at - start > (axis ? half_step.y : half_step.x)) {
                start = at;
                number++;
            }
            *(axis ? &it->cell.row : &it->cell.column) = number;
        }
    }
    qsort(t->items, (size_t)t->count, sizeof *t->items, compare_cells);
}

static int write_mist(table *t)
{
    if (t->series)
        return mg_fail(
            "%s: holds several tiles, and MIST's format cannot name one of them; use --to "
            "fiji or --to csv",
            t->items->tile->path);
    if (check_names(t, "MIST") != 0)
        return -1;
    for (size_t n = 0; n < t->stream->edge_count; n++) {
        const mg_edge *edge = &t->stream->edges[n];
        t->items[edge->link.i].score = fmax(t->items[edge->link.i].score, edge->score);
        t->items[edge->link.j].score = fmax(t->items[edge->link.j].score, edge->score);
    }
    find_cells(t);
    mg_point low = t->items->at;
    bool crowded = false;
    for (const item *it = t->items + 1; it < t->items + t->count; it++) {
        low = (mg_point){fmin(low.x, it->at.x), fmin(low.y, it->at.y)};
        crowded |= it->cell.column == it[-1].cell.column && it->cell.row == it[-1].cell.row;
    }
    if (crowded)
        mg_warn("the tiles form no grid, so some share a place in MIST's");
    for (const item *it = t->items; it < t->items + t->count; it++)
        fprintf(t->file, "file: %s%s; corr: %.10f; position: (%.0f, %.0f); grid: (%d, %d);\n",
                strchr(" \"", *it->name) ? "./" : "", it->name, it->score, round(it->at.x - low.x),
                round(it->at.y - low.y), it->cell.column, it->cell.row);
    return 0;
}

static void put_csv_name(const table *t, const char *name)
{
    /* A spreadsheet would run a name that opens as a formula, and convert one that has no extension
     * and looks like a number or a date. After ./ it is text, and the same file. */
    bool hide = strchr("=+-@#' \t\r\n", *name) || !mg_is_image_name(name);
    bool quote = strpbrk(name, ",;\"\t\r\n|");
    fprintf(t->file, "%s%s", quote ? "\"" : "", hide ? "./" : "");
    for (; *name; name++)
        fprintf(t->file, *name == '"' ? "%c\"" : "%c", *name);
    fputs(quote ? "\"" : "", t->file);
}

static int write_csv(const table *t)
{
    bool ascii = true;
    for (const item *it = t->items; it < t->items + t->count; it++)
        for (const char *c = it->name; *c; c++)
            ascii &= !(*c & 0x80);
    /* Without the byte-order mark, Excel reads UTF-8 as a legacy code page. */
    fprintf(t->file, "%sfile,x,y,unit,width,height%s%s%s\n", ascii ? "" : "\xef\xbb\xbf",
            t->series ? ",series" : "", t->trust ? ",trust" : "",
            t->matrix ? ",m11,m12,m13,m21,m22,m23,m31,m32,m33,lens" : "");
    for (const item *it = t->items; it < t->items + t->count; it++) {
        put_csv_name(t, it->name);
        put_number(t, ",", it->at.x);
        put_number(t, ",", it->at.y);
        fprintf(t->file, ",px,%d,%d", it->tile->width, it->tile->height);
        if (t->series)
            fprintf(t->file, ",%d", it->series);
        if (t->trust)
            fprintf(t->file, ",%s", mg_trust_words[it->tile->trust]);
        mg_transform transform = mg_tile_transform(it->tile);
        for (int n = 0; t->matrix && n <= 9; n++)
            fprintf(t->file, ",%.12g", (n < 9 ? transform.m[n] : t->stream->lens) + 0.0);
        fputc('\n', t->file);
    }
    return 0;
}

int mg_export(const mg_stream *stream, mg_export_format format, const char *folder, FILE *file)
{
    if (!stream->tile_count)
        return mg_fail("the stream has no tile records");
    table t = {stream, file, .items = mg_alloc((size_t)stream->tile_count, sizeof *t.items),
               .count = stream->tile_count};
    fill(&t);
    name_files(&t, folder);
    int status = format == MG_EXPORT_FIJI   ? write_fiji(&t)
                 : format == MG_EXPORT_MIST ? write_mist(&t)
                                            : write_csv(&t);
    if (status == 0 && mg_stream_is_refined(stream))
        warn_of_refinement(stream);
    mg_arena_free(&t.arena);
    free(t.items);
    return status;
}
