/* Where else a doubtful tile might lie. */
#include <math.h>
#include <stdlib.h>

#include "base/parallel.h"
#include "report/places.h"
#include "signal/lucas_kanade.h"
#include "signal/ncc.h"
#include "signal/peaks.h"
#include "stream/pairs.h"
#include "stream/tile_map.h"

enum {
    SEARCHED_PLACES = 60, /* nobody mends more by hand */
    PARTNERS = 4,
    PEAKS = 4,          /* of each partner */
    NARROWEST = 12,     /* bins of overlap */
    REFINED_SIDE = 384, /* pixels */
};

static const double reach_share = 0.4; /* of a tile's side */
static const double least_height = 5;  /* deviations; the highest of many chance peaks has that */
static const double same_place = 3;    /* px */
static const double most_turn = 0.03;  /* radians, or as a scale, for a translation to be found */

typedef struct {
    const mg_stream *stream;
    const mg_inspection *inspection;
    mg_adjacency adjacency;
    mg_place *places;
} search;

typedef struct {
    int tile;
    mg_image image;
    mg_view view;
    mg_raster thumbnail;
} loaded;

static int load(const search *s, int tile, loaded *t)
{
    *t = (loaded){.tile = tile};
    if (mg_inspection_read(s->stream, s->inspection, tile, &t->image, &t->view) != 0)
        return -1;
    mg_view small = mg_view_binned(t->view, s->inspection->bin);
    t->thumbnail = mg_patch_load(&small, small.rect, NULL);
    return 0;
}

static void unload(loaded *t)
{
    mg_image_free(&t->image);
    mg_raster_free(&t->thumbnail);
}

static mg_point refined(const loaded *i, const loaded *j, mg_point offset)
{
    int x = (int)lround(offset.x), y = (int)lround(offset.y);
    mg_rect both = mg_rect_meet(i->view.rect, mg_rect_move(j->view.rect, x, y));
    both = mg_rect_meet(
        both, mg_rect_grow(mg_rect_at((both.x0 + both.x1) / 2, (both.y0 + both.y1) / 2, 0, 0),
                           REFINED_SIDE / 2));
    mg_raster a = mg_patch_load(&i->view, both, NULL);
    mg_raster b =
        mg_patch_load(&j->view, mg_rect_grow(mg_rect_move(both, -x, -y), MG_PATCH_MARGIN), NULL);
    mg_window_fit fit = mg_lucas_kanade(&(mg_window){&a, &b, both}, offset);
    mg_raster_free(&a);
    mg_raster_free(&b);
    return fit.matched ? fit.offset : offset;
}

static void add_alternative(mg_place *place, mg_alternative found)
{
    for (mg_alternative *a = place->alternatives;
         a && a < place->alternatives + place->alternative_count; a++)
        if (mg_distance_between(a->move, found.move) < same_place) {
            a->height += found.height;
            a->neighbour_count++;
            return;
        }
    *MG_PUSH(place->alternatives, place->alternative_count) = found;
}

static void compare(const search *s, mg_place *place, const loaded *i, const loaded *j)
{
    mg_transform of_i = mg_tile_transform(&s->stream->tiles[i->tile]), to_i;
    mg_transform of_j = mg_tile_transform(&s->stream->tiles[j->tile]);
    if (!mg_transform_invert(&of_i, &to_i))
        return;
    to_i = mg_transform_compose(&to_i, &of_j);
    if (!(hypot(to_i.m[0] - 1, to_i.m[3]) < most_turn))
        return;
    int bin = s->inspection->bin;
    mg_point centre = mg_centre_pixel(j->image.width, j->image.height);
    mg_point now = mg_sub(mg_transform_apply(&to_i, centre), centre);
    mg_rect offsets =
        mg_rect_meet(mg_rect_grow(mg_rect_at((int)(now.x / bin), (int)(now.y / bin), 1, 1),
                                  (int)(reach_share * mg_rect_narrow(j->thumbnail.rect))),
                     mg_overlapping_offsets(i->thumbnail.rect, j->thumbnail.rect, NARROWEST));
    if (mg_rect_narrow(offsets) < 3)
        return;
    mg_surface surface = mg_ncc_fft_surface(&i->thumbnail, &j->thumbnail, offsets);
    size_t count;
    mg_peak *peaks =
        mg_find_peaks(&surface.values, mg_rect_grow(offsets, -1), 0, MG_ADJACENT, &count);
    for (mg_peak *p = peaks; p < peaks + count; p++)
        p->value *=
            (float)sqrt(surface.samples *
                        mg_rect_area(mg_overlap_at(&i->thumbnail, &j->thumbnail, p->x, p->y)));
    mg_sort_peaks(peaks, count);
    for (const mg_peak *p = peaks; p < peaks + MG_MIN(count, PEAKS); p++) {
        double score = *mg_raster_at(&surface.values, p->x, p->y);
        /* A pattern has few samples, so its peaks are low however well they correlate. */
        if (p->value < least_height && score < 0.7)
            continue;
        mg_point offset = refined(i, j, mg_scale(mg_peak_top(&surface.values, p->x, p->y), bin));
        mg_point move = mg_sub(mg_transform_apply(&of_i, mg_add(centre, offset)),
                               mg_transform_apply(&of_j, centre));
        add_alternative(place, (mg_alternative){i->tile, offset, move, score, p->value, 1});
    }
    free(peaks);
    mg_raster_free(&surface.values);
}

/* The place's own neighbour comes first, then firm ones, and of those the nearest. */
static size_t choose_partners(const search *s, const mg_place *place, mg_keyed_index **order)
{
    size_t count = 0;
    MG_EACH_ARC (arc, s->adjacency, place->tile) {
        mg_pair pair = s->inspection->pairs.items[arc->edge];
        int other = pair.i + pair.j - place->tile;
        mg_point step = mg_placed_step(s->stream, pair);
        *MG_PUSH(*order, count) =
            (mg_keyed_index){{other != place->neighbour,
                              s->stream->tiles[other].trust != MG_TRUST_FIRM, mg_dot(step, step)},
                             (size_t)other};
    }
    if (count)
        mg_sort_keyed(*order, count);
    return MG_MIN(count, PARTNERS);
}

static int likeliest_first(const void *a, const void *b)
{
    return MG_ORDER(((const mg_alternative *)b)->height, ((const mg_alternative *)a)->height);
}

static int search_place(void *context, size_t index, int worker)
{
    const search *s = context;
    mg_place *place = &s->places[index];
    mg_keyed_index *partners = NULL;
    loaded own, other;
    (void)worker;
    size_t count = choose_partners(s, place, &partners);
    int status = load(s, place->tile, &own);
    for (size_t n = 0; partners && n < count && status == 0; n++) {
        if ((status = load(s, (int)partners[n].index, &other)) == 0)
            compare(s, place, &other, &own);
        unload(&other);
    }
    if (place->alternatives)
        qsort(place->alternatives, (size_t)place->alternative_count, sizeof(mg_alternative),
              likeliest_first);
    place->alternative_count = MG_MIN(place->alternative_count, MG_MOST_ALTERNATIVES);
    unload(&own);
    free(partners);
    return status;
}

int mg_places_search(mg_places *places, const mg_stream *stream, const mg_inspection *inspection)
{
    if (!inspection->specimen)
        return 0;
    search s = {stream, inspection, mg_adjacency_new(stream->tile_count, inspection->pairs),
                places->items};
    size_t count =
        (size_t)places->counts[MG_PLACE_MISFIT] + (size_t)places->counts[MG_PLACE_UNPROVEN];
    int status =
        mg_parallel("seeking other places", MG_MIN(count, SEARCHED_PLACES), search_place, &s);
    mg_adjacency_free(&s.adjacency);
    return status;
}
