#include "report/inspection.h"

#include <math.h>
#include <stdlib.h>

#include "base/parallel.h"
#include "math/statistics.h"
#include "scan/stack.h"
#include "stream/pairs.h"
#include "stream/stacks.h"
#include "stream/tile_map.h"

/* Sizes are in bins. */
enum {
    THUMBNAIL_SIDE = 400, /* at least; a misfit that it hides is one that the residuals show */
    THUMBNAIL_BYTES = 256 << 20,
    WINDOW = 32,
    SMALLEST_WINDOW = 8,
    INSET = 4,        /* from a tile's border, for the cubic's reach */
    MOST_WINDOWS = 8, /* along each axis of an overlap */
    CELL = 16,        /* a speck of dust fills one, and few of a tile's have any */
    QUANTILES = 24,   /* of a tile's cells; the last has 4% above it */
};

/* Times the noise's energy. By chance, a cell reaches one and a half. */
static const double above_noise = 2.5;
/* The scan's richest windows are those at this quantile, but have at least so many times the noise.
 */
static const double rich_quantile = 0.9, least_richness = 12;
/* A smaller share of a tile than the quantiles tell counts if it is nearly as rich, unlike dust. */
static const double least_specimen = 0.012, specimen_richness = 0.3;
/* Of a window's energy: what a change of focus or of exposure may leave unshared. */
static const double usual_difference = 0.25;
/* The most by which a camera's own pattern and compression raise its white noise's energy. */
static const double most_colouring = 4;

typedef struct {
    mg_point at;
    float energy, correlation; /* the first is the greater of the two tiles' */
} window;

typedef struct {
    window *windows;
    int count;
} window_list;

typedef struct {
    float energies[QUANTILES], highest, noise;
    bool seen;
} tile_look;

typedef struct {
    const mg_stream *stream;
    mg_inspection *result;
    window_list *lists; /* by pair */
    tile_look *tiles;
} inspector;

int mg_inspection_read(const mg_stream *stream, const mg_inspection *inspection, int tile,
                       mg_image *image, mg_view *view)
{
    mg_channel channel = inspection->channel;
    if (mg_plane_read(stream, (mg_plane_address){tile, .channel = channel.number},
                      MG_READ_MOST_ROWS | mg_channel_flags(channel), image) != 0)
        return mg_fail("%s (--no-images does without the tiles)", mg_error());
    *view = mg_view_of(image, image->samples > 1 ? channel.sample : -1);
    return 0;
}

static void look_at_tile(tile_look *look, const mg_raster *thumbnail)
{
    int columns = MG_MAX(thumbnail->rect.x1 / CELL, 1), rows = MG_MAX(thumbnail->rect.y1 / CELL, 1);
    size_t count = (size_t)columns * (size_t)rows;
    double *energies = mg_alloc(count, sizeof *energies);
    for (int n = 0; n < columns * rows; n++) {
        mg_rect cell = mg_rect_at(n % columns * CELL, n / columns * CELL, CELL, CELL);
        energies[n] =
            fmax(mg_raster_mean_square(thumbnail, mg_rect_meet(cell, thumbnail->rect)), 0);
    }
    for (int n = 0; n < QUANTILES; n++)
        look->energies[n] = (float)mg_quantile(energies, count, (n + 1.0) / (QUANTILES + 1));
    look->highest = (float)mg_quantile(energies, count, 1 - least_specimen);
    look->seen = true;
    free(energies);
}

static int load_thumbnail(void *context, mg_plane_address address, int worker, void *value,
                          size_t *cost)
{
    const inspector *s = context;
    mg_raster *thumbnail = value;
    mg_image image;
    mg_view view;
    (void)worker;
    if (mg_inspection_read(s->stream, s->result, address.tile, &image, &view) != 0)
        return -1;
    view = mg_view_at_scale(view, s->result->bin);
    float noise = view.noise / view.gain;
    view.gain = 1;
    *thumbnail = mg_patch_load(&view, view.rect, NULL);
    *cost = (size_t)mg_rect_area(view.rect) * sizeof(float);
    if (!s->tiles[address.tile].seen) {
        s->tiles[address.tile].noise = noise * noise * MG_NOISE_PASSED;
        look_at_tile(&s->tiles[address.tile], thumbnail);
    }
    mg_image_free(&image);
    return 0;
}

static void free_thumbnail(void *thumbnail)
{
    mg_raster_free(thumbnail);
}

static int look_at_lone_tile(void *context, size_t tile, int worker)
{
    const inspector *s = context;
    mg_raster thumbnail = {0};
    int status = s->tiles[tile].seen
                     ? 0
                     : load_thumbnail(context, (mg_plane_address){.tile = (int)tile}, worker,
                                      &thumbnail, &(size_t){0});
    mg_raster_free(&thumbnail);
    return status;
}

/* From one tile's bins to another's. */
typedef struct {
    mg_tile_map from;
    mg_inverse_map to;
    int bin;
} passage;

static bool open_passage(passage *p, const inspector *s, int from, int to)
{
    mg_tile_map other = mg_tile_map_of(s->stream, &s->stream->tiles[to]);
    p->from = mg_tile_map_of(s->stream, &s->stream->tiles[from]);
    p->bin = s->result->bin;
    return mg_map_invert(&other, &p->to);
}

static mg_point pass_through(const passage *p, mg_point at)
{
    mg_point pixel =
        mg_map_to_tile(&p->to, mg_map_to_mosaic(&p->from, mg_pixel_of_bin(at, p->bin)));
    return mg_scale(mg_sub(pixel, mg_pixel_of_bin((mg_point){0}, p->bin)), 1.0 / p->bin);
}

static mg_rect shared_bins(const passage *back, const mg_raster *a, const mg_raster *b)
{
    mg_box box = MG_EMPTY_BOX;
    for (int n = 0; n < 4; n++)
        box = mg_box_add(
            box, pass_through(back, (mg_point){n % 2 ? b->rect.x1 : 0, n / 2 ? b->rect.y1 : 0}));
    box = mg_box_meet(box, (mg_box){0, 0, a->rect.x1, a->rect.y1});
    return box.x0 < box.x1 && box.y0 < box.y1
               ? mg_rect_grow(
                     (mg_rect){(int)ceil(box.x0), (int)ceil(box.y0), (int)box.x1, (int)box.y1},
                     -INSET)
               : (mg_rect){0};
}

static void compare_window(window_list *list, const passage *forth, const mg_raster *a,
                           const mg_raster *b, mg_rect rect)
{
    mg_point middle = {(rect.x0 + rect.x1 - 1) / 2.0, (rect.y0 + rect.y1 - 1) / 2.0};
    mg_point at = pass_through(forth, middle);
    mg_point u = mg_sub(pass_through(forth, mg_add(middle, (mg_point){1, 0})), at);
    mg_point v = mg_sub(pass_through(forth, mg_add(middle, (mg_point){0, 1})), at);
    mg_transform tangent = {{u.x, v.x, at.x - u.x * middle.x - v.x * middle.y, u.y, v.y,
                             at.y - u.y * middle.x - v.y * middle.y, 0, 0, 1}};
    mg_raster other = mg_warp(b, rect, &tangent);
    if (!other.storage)
        return;
    mg_moments m = mg_raster_moments(a, &other, rect);
    if (isfinite(m.aa + m.bb))
        *MG_PUSH(list->windows, list->count) =
            (window){mg_map_to_mosaic(&forth->from, mg_pixel_of_bin(middle, forth->bin)),
                     (float)(fmax(m.aa, m.bb) / mg_rect_area(rect)),
                     m.aa * m.bb > 0 ? (float)(m.ab / sqrt(m.aa * m.bb)) : 0};
    mg_raster_free(&other);
}

static int compare_pair(void *context, size_t n, int worker, void *const *thumbnails)
{
    const inspector *s = context;
    mg_pair pair = s->result->pairs.items[n];
    passage forth, back;
    (void)worker;
    if (!open_passage(&forth, s, pair.i, pair.j) || !open_passage(&back, s, pair.j, pair.i))
        return 0;
    mg_rect shared = shared_bins(&back, thumbnails[0], thumbnails[1]);
    int width = mg_rect_width(shared), height = mg_rect_height(shared);
    if (MG_MIN(width, height) < SMALLEST_WINDOW)
        return 0;
    int across = MG_MIN(width, WINDOW) / 4 * 4, down = MG_MIN(height, WINDOW) / 4 * 4;
    int columns = MG_MIN(width / across, MOST_WINDOWS), rows = MG_MIN(height / down, MOST_WINDOWS);
    for (int k = 0; k < columns * rows; k++)
        compare_window(
            &s->lists[n], &forth, thumbnails[0], thumbnails[1],
            mg_rect_at(shared.x0 + ((2 * (k % columns) + 1) * width / columns - across) / 2,
                       shared.y0 + ((2 * (k / columns) + 1) * height / rows - down) / 2, across,
                       down));
    return 0;
}

/* Where two tiles fit, what they do not share is the noise. But perhaps few fit. */
static void find_levels(const inspector *s, double *noise, double *rich)
{
    size_t count = (size_t)s->stream->tile_count;
    double *energies = NULL, *unshared = NULL, *whites = mg_alloc(count, sizeof *whites);
    for (size_t n = 0; n < count; n++)
        whites[n] = s->tiles[n].noise;
    double white = mg_median(whites, count);
    count = 0;
    for (const window_list *list = s->lists; list < s->lists + s->result->pairs.count; list++)
        for (int k = 0; k < list->count; k++) {
            size_t twin = count;
            *MG_PUSH(unshared, twin) = list->windows[k].energy * (1 - list->windows[k].correlation);
            *MG_PUSH(energies, count) = list->windows[k].energy;
        }
    *noise = MG_CLAMP(mg_median(unshared, count), white, most_colouring * white);
    *rich = fmax(mg_quantile(energies, count, rich_quantile), least_richness * *noise);
    free(whites);
    free(unshared);
    free(energies);
}

static void sum_windows(mg_overlap_look *look, const window_list *list, double noise, double rich)
{
    double most = 0;
    for (int n = 0; n < list->count && rich > 0; n++) {
        const window *w = &list->windows[n];
        double detail = fmin((w->energy - above_noise * noise) / rich, 1);
        if (!(detail > 0))
            continue;
        double unshared =
            (1 - w->correlation - noise / w->energy - usual_difference) / (1 - usual_difference);
        double misfit = detail * MG_CLAMP(unshared, 0, 1), interest = misfit + detail / 10;
        look->detail += detail;
        look->misfit += misfit;
        look->at = interest > most ? w->at : look->at;
        most = fmax(most, interest);
    }
}

static void judge(const inspector *s)
{
    mg_inspection *result = s->result;
    double noise, rich;
    find_levels(s, &noise, &rich);
    for (size_t n = 0; n < result->pairs.count; n++)
        sum_windows(&result->looks[n], &s->lists[n], noise, rich);
    result->specimen = mg_alloc((size_t)s->stream->tile_count, sizeof *result->specimen);
    for (int n = 0; n < s->stream->tile_count; n++) {
        int above = 0;
        for (int k = 0; k < QUANTILES; k++)
            above += s->tiles[n].energies[k] > above_noise * noise;
        result->specimen[n] =
            fmax((double)above / QUANTILES,
                 s->tiles[n].highest > specimen_richness * rich ? least_specimen : 0);
    }
}

/* The projections of two stacks show the same only if those lie side by side. */
static bool lie_level(const mg_stream *stream, mg_pair pair)
{
    return 2 * fabs(mg_placed_z(stream, pair.i) - mg_placed_z(stream, pair.j)) <=
           stream->tiles[pair.i].depth;
}

static int list_pairs(const mg_stream *stream, mg_inspection *result)
{
    enum { MOST_PARTNERS = 8 };
    const double least_share = 0.25; /* of a tile, between cycles; each has one such partner */
    mg_box *boxes = mg_alloc((size_t)stream->tile_count, sizeof *boxes);
    int status = 0;
    for (int n = 0; n < stream->tile_count && status == 0; n++)
        status = mg_tile_extent(stream, n, 0.5, &boxes[n]);
    mg_pairs lists[2] = {{0}};
    if (status == 0) {
        lists[0] = mg_pairs_choose(
            stream,
            (mg_pair_rule){.boxes = boxes, .accept = lie_level, .most_partners = MOST_PARTNERS});
        lists[1] = mg_pairs_across_cycles(stream, boxes, least_share);
    }
    result->looks = mg_alloc(lists[0].count + lists[1].count, sizeof *result->looks);
    for (size_t n = 0; n < lists[0].count + lists[1].count; n++) {
        mg_pair pair = n < lists[0].count ? lists[0].items[n] : lists[1].items[n - lists[0].count];
        mg_box both = mg_box_meet(boxes[pair.i], boxes[pair.j]);
        result->looks[n].at = (mg_point){(both.x0 + both.x1) / 2, (both.y0 + both.y1) / 2};
        *MG_PUSH(result->pairs.items, result->pairs.count) = pair;
    }
    free(lists[0].items);
    free(lists[1].items);
    free(boxes);
    return status;
}

int mg_inspect(const mg_stream *stream, const mg_channel *channel, mg_inspection *inspection)
{
    int side = INT32_MAX;
    for (const mg_tile *t = stream->tiles; t < stream->tiles + stream->tile_count; t++)
        side = MG_MIN(side, MG_MIN(t->width, t->height));
    *inspection = (mg_inspection){.bin = MG_MAX(side / THUMBNAIL_SIDE, 1)};
    if (list_pairs(stream, inspection) != 0)
        return -1;
    if (!channel)
        return 0;
    inspection->channel = *channel;
    inspector s = {stream, inspection, mg_alloc(inspection->pairs.count, sizeof *s.lists),
                   mg_alloc((size_t)stream->tile_count, sizeof *s.tiles)};
    int status = mg_sweep_pairs(stream, inspection->pairs, channel->number,
                                (mg_cache_setup){sizeof(mg_raster), load_thumbnail, free_thumbnail,
                                                 &s, .budget = THUMBNAIL_BYTES},
                                "looking at the overlaps", compare_pair);
    if (status == 0 &&
        (status = mg_parallel(NULL, (size_t)stream->tile_count, look_at_lone_tile, &s)) == 0)
        judge(&s);
    for (size_t n = 0; n < inspection->pairs.count; n++)
        free(s.lists[n].windows);
    free(s.lists);
    free(s.tiles);
    return status;
}

void mg_inspection_free(mg_inspection *inspection)
{
    free(inspection->pairs.items);
    free(inspection->looks);
    free(inspection->specimen);
}
