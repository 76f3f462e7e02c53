#include "survey/confirm.h"

#include <stdlib.h>

#include "base/parallel.h"

enum {
    /* Pairs in a staircase, whose six tiles show three rows and four columns. */
    STAIRS = 5,
    CHEAP_STAIRCASES = 2, /* where tiles need no decoding */
    WITNESSES = 2,        /* matching pairs that confirm an axis */
    MOST_PAIRS = 64,      /* by then, an axis on which one pair in eight matches has two */
    PATCH = 384,          /* pixels: the most of an overlap that is looked at, each way */
    COARSEST_BIN = 4,     /* leaves a patch of about 100 bins */
    THINNEST_PATCH = 16,  /* bins */
};

/* The reach, as a share of a tile's shorter side and in pixels. Ordinary stages err by less than
 * half of it, and an overlap that is 15 points off by nearly twice as much. */
static const double REACH_SHARE = 0.08, LEAST_REACH = 12, MOST_REACH = 60;
/* A pair speaks against the layout if it has this share of the witnesses' energy, and less than
 * this share of their correlation. Empty glass has a hundredth of the energy of specimen. */
static const double TEXTURED = 0.25, MISMATCHED = 0.4;

typedef struct {
    int axis;
    mg_pair pair;
    mg_view views[2]; /* until it is judged */
    double energy, rho;
    bool matches;
} trial;

typedef struct {
    const mg_scan_pixels *pixels;
    const mg_neighbours *layout;
    double reach;
    int bin;
    mg_surface surfaces[MG_AXES];
    /* Those from `judged` on form a chain, in which each starts at the tile where the last ends. */
    trial trials[MOST_PAIRS];
    int count, judged;
    int witnesses[MG_AXES];
    bool decoded, displaced;
} inquiry;

double mg_confirm_reach(mg_point tile_size)
{
    return MG_CLAMP(REACH_SHARE * fmin(tile_size.x, tile_size.y), LEAST_REACH, MOST_REACH);
}

/* The middle of the pair's overlap, in the pixels of its first tile (side 0) or its second. */
static mg_box patch(const inquiry *q, mg_pair pair, int side)
{
    const mg_tile *tiles = q->pixels->stream->tiles, *own = &tiles[side ? pair.j : pair.i];
    mg_box both = mg_box_overlap(mg_tile_box(&tiles[pair.i]), mg_tile_box(&tiles[pair.j]));
    double least = THINNEST_PATCH * q->bin, margin = side ? q->reach : 0;
    double x = (both.x0 + both.x1) / 2 - own->x, y = (both.y0 + both.y1) / 2 - own->y;
    double half_x = MG_CLAMP(both.x1 - both.x0, least, PATCH) / 2 + margin;
    double half_y = MG_CLAMP(both.y1 - both.y0, least, PATCH) / 2 + margin;
    return (mg_box){x - half_x, y - half_y, x + half_x, y + half_y};
}

static void cut_patch(const inquiry *q, trial *t, int side, const mg_image *image)
{
    t->views[side] = mg_view_cut(image, q->pixels->channel.sample, patch(q, t->pair, side), q->bin);
    mg_view_level(&t->views[side], NULL);
}

/* Reads a tile of the chain, for the trials that start and end there. */
static int cut_patches(void *context, size_t index, int worker)
{
    (void)worker;
    inquiry *q = context;
    int n = q->judged + (int)index;
    mg_image image;
    if (mg_scan_pixels_read(q->pixels, n < q->count ? q->trials[n].pair.i : q->trials[n - 1].pair.j,
                            &image))
        return -1;
    if (n < q->count)
        cut_patch(q, &q->trials[n], 0, &image);
    if (index > 0)
        cut_patch(q, &q->trials[n - 1], 1, &image);
    else
        q->decoded = !image.mapping;
    mg_image_free(&image);
    return 0;
}

static void judge(inquiry *q, trial *t)
{
    const mg_view *a = &t->views[0], *b = &t->views[1];
    t->energy = fmin(a->energy, b->energy);
    if (t->energy == 0)
        return;
    mg_surface *surface = &q->surfaces[t->axis];
    if (surface->width < a->width + b->width || surface->height < a->height + b->height) {
        mg_surface_free(surface);
        *surface = mg_surface_new(a->width + b->width, a->height + b->height);
    }
    mg_point expected = mg_neighbours_step(q->layout, t->pair);
    mg_sightings seen = mg_sight(surface, a, b);
    const mg_sighting *near = mg_sighting_near(&seen, expected, q->reach);
    t->matches = near && near->sure;
    t->rho = near ? near->rho : mg_sight_best_near(surface, expected, q->reach);
    q->witnesses[t->axis] += t->matches;
    for (int n = 0; !near && n < seen.count; n++)
        q->displaced |= seen.items[n].sure;
}

static int judge_chain(inquiry *q)
{
    size_t tiles = q->count > q->judged ? (size_t)(q->count - q->judged) + 1 : 0;
    int status = mg_parallel(NULL, tiles, cut_patches, q);
    for (; q->judged < q->count; q->judged++) {
        trial *t = &q->trials[q->judged];
        if (status == 0)
            judge(q, t);
        mg_view_free(&t->views[0]);
        mg_view_free(&t->views[1]);
    }
    return status;
}

/* False if the pair has been tried, or no more may be. */
static bool add_trial(inquiry *q, int axis, size_t number)
{
    mg_pair pair = q->layout->axes[axis].pairs[number];
    for (int n = 0; n < q->count; n++)
        if (q->trials[n].pair.i == pair.i && q->trials[n].pair.j == pair.j)
            return false;
    if (q->count == MOST_PAIRS)
        return false;
    q->trials[q->count++] = (trial){.axis = axis, .pair = pair};
    return true;
}

/* Steps right and down by turns, through the tile. */
static int try_staircase(inquiry *q, int tile)
{
    const mg_axis_pairs *axes = q->layout->axes;
    for (int n = 0; n < STAIRS - 1; n++) {
        const mg_axis_pairs *back = &axes[n % 2];
        if (back->before[tile] >= 0)
            tile = back->pairs[back->before[tile]].i;
    }
    for (int n = 0, axis = 0; n < STAIRS; n++, axis = !axis) {
        if (axes[axis].after[tile] < 0)
            axis = !axis;
        if (axes[axis].after[tile] < 0 || !add_trial(q, axis, (size_t)axes[axis].after[tile]))
            break;
        tile = q->trials[q->count - 1].pair.j;
    }
    return judge_chain(q);
}

static bool contradicted(const inquiry *q)
{
    double energies[MOST_PAIRS], rhos[MOST_PAIRS];
    size_t count = 0;
    for (const trial *t = q->trials; t < q->trials + q->count; t++)
        if (t->matches) {
            energies[count] = t->energy;
            rhos[count++] = t->rho;
        }
    if (!count || q->displaced)
        return q->displaced;
    double energy = mg_survey_median(energies, count), rho = mg_survey_median(rhos, count);
    for (const trial *t = q->trials; t < q->trials + q->count; t++)
        if (!t->matches && t->energy >= TEXTURED * energy && t->rho < MISMATCHED * rho)
            return true;
    return false;
}

static bool lacks_witnesses(const inquiry *q, int axis)
{
    return (size_t)q->witnesses[axis] < MG_MIN(q->layout->axes[axis].count, WITNESSES);
}

static int try_pairs(inquiry *q)
{
    size_t tiles = (size_t)q->layout->tile_count;
    for (size_t n = 0; n < CHEAP_STAIRCASES && !q->decoded; n++)
        if (try_staircase(q, (int)mg_spread(n, tiles)))
            return -1;
    for (size_t n = 0; n < MOST_PAIRS && !contradicted(q); n++)
        for (int axis = 0; axis < MG_AXES; axis++)
            if (lacks_witnesses(q, axis) && n < q->layout->axes[axis].count &&
                add_trial(q, axis, q->layout->axes[axis].sample[n]) && judge_chain(q))
                return -1;
    return 0;
}

int mg_confirm(const mg_scan_pixels *pixels, const mg_neighbours *layout, bool *confirmed)
{
    inquiry q = {.pixels = pixels, .layout = layout, .reach = mg_confirm_reach(pixels->size)};
    q.bin = MG_MIN(mg_view_bin((int)pixels->size.x, (int)pixels->size.y), COARSEST_BIN);
    int status = try_pairs(&q);
    *confirmed = !lacks_witnesses(&q, 0) && !lacks_witnesses(&q, 1) && !contradicted(&q);
    for (int axis = 0; axis < MG_AXES; axis++)
        mg_surface_free(&q.surfaces[axis]);
    return status;
}
