#include "report/places.h"

#include <math.h>
#include <stdlib.h>

#include "stream/cycles.h"

/* An overlap misfits if so much of its detail is unshared, as a share and in windows. Against two
 * firm tiles it takes more, since dust on the camera and cells that move are unshared too. */
static const double misfit_share = 0.4, least_misfit = 0.5, least_firm_misfit = 1.5;
static const double least_detail = 0.3; /* windows, for a seam to show at all */
/* Pixels. From the first, a seam starts to show; at the second, anyone sees a doubled edge. */
static const double visible_residual = 1, plain_residual = 3;

/* Harm is one of these, and up to 1 more. */
enum { HARM_OF_EMPTY, HARM_OF_SEAM, HARM_OF_UNPROVEN, HARM_OF_FIRM_MISFIT, HARM_OF_LOOSE_MISFIT };

typedef struct {
    const mg_stream *stream;
    const mg_quality *quality;
    const mg_inspection *inspection;
    mg_adjacency adjacency;
    double *blame; /* by tile: the misfit of all its overlaps, as a share of their detail */
    bool *listed;  /* by tile */
    mg_places places;
} finder;

const char *mg_place_kind_name(mg_place_kind kind)
{
    static const char *const names[] = {"misfit", "unproven", "seam", "empty"};
    return names[kind];
}

static bool is_loose(const finder *f, int tile)
{
    return f->quality->trust_stated && f->stream->tiles[tile].trust != MG_TRUST_FIRM;
}

/* Tissue may be lost between two cycles, so firm tiles of those may well differ. */
static bool misfits(const finder *f, size_t pair)
{
    const mg_overlap_look *look = &f->inspection->looks[pair];
    mg_pair p = f->inspection->pairs.items[pair];
    bool loose = is_loose(f, p.i) || is_loose(f, p.j);
    return look->misfit >=
               fmax(misfit_share * look->detail, loose ? least_misfit : least_firm_misfit) &&
           (loose || !mg_across_cycles(f->stream, p.i, p.j));
}

static double blame_of(const finder *f, int tile)
{
    double misfit = 0, detail = least_misfit;
    MG_EACH_ARC (arc, f->adjacency, tile) {
        misfit += f->inspection->looks[arc->edge].misfit;
        detail += f->inspection->looks[arc->edge].detail;
    }
    return misfit / detail;
}

/* A misplaced tile misfits all round, and each of its neighbours on one side only. */
static int culprit_of(const finder *f, size_t pair)
{
    mg_pair p = f->inspection->pairs.items[pair];
    return is_loose(f, p.i) != is_loose(f, p.j) ? (is_loose(f, p.i) ? p.i : p.j)
           : f->blame[p.i] > f->blame[p.j]      ? p.i
                                                : p.j;
}

static void look_at_tile(finder *f, int tile)
{
    const double *specimen = f->inspection->specimen;
    mg_place place = {.tile = tile,
                      .neighbour = -1,
                      .at = mg_tile_centre(f->stream, tile),
                      .loose = is_loose(f, tile)};
    double misfit = 0, detail = 0, most = -1;
    MG_EACH_ARC (arc, f->adjacency, tile) {
        const mg_overlap_look *look = &f->inspection->looks[arc->edge];
        mg_pair pair = f->inspection->pairs.items[arc->edge];
        int other = pair.i + pair.j - tile;
        bool own = misfits(f, (size_t)arc->edge) && culprit_of(f, (size_t)arc->edge) == tile;
        misfit += own ? look->misfit : 0;
        detail += look->detail - 2 * look->misfit;
        /* The neighbour to show is the worst, or else the richest; and a firm one if there is one.
         */
        double interest =
            (own ? 100 * look->misfit : look->detail + 0.01) * (is_loose(f, other) ? 1 : 4);
        if (interest > most) {
            most = interest;
            place.neighbour = other;
            place.at = look->at;
        }
    }
    if (misfit == 0 && !place.loose)
        return;
    place.fits = detail > least_detail;
    place.kind = misfit > 0                        ? MG_PLACE_MISFIT
                 : !specimen || specimen[tile] > 0 ? MG_PLACE_UNPROVEN
                                                   : MG_PLACE_EMPTY;
    if (place.kind == MG_PLACE_MISFIT)
        place.harm =
            (place.loose ? HARM_OF_LOOSE_MISFIT : HARM_OF_FIRM_MISFIT) + misfit / (misfit + 10);
    else if (place.kind == MG_PLACE_UNPROVEN)
        place.harm = HARM_OF_UNPROVEN + (specimen ? specimen[tile] : 1) * (place.fits ? 0.4 : 0.9);
    f->listed[tile] = true;
    *MG_PUSH(f->places.items, f->places.count) = place;
}

static double detail_of(const finder *f, mg_link link)
{
    MG_EACH_ARC (arc, f->adjacency, link.i) {
        mg_pair pair = f->inspection->pairs.items[arc->edge];
        if (pair.i + pair.j - link.i == link.j && f->inspection->specimen)
            return f->inspection->looks[arc->edge].detail;
    }
    return f->inspection->specimen ? 0 : 1;
}

/* The worst come first, and a tile is named once. */
static void look_at_seams(finder *f)
{
    for (size_t n = 0; n < f->quality->edges && f->quality->seams[n].residual > visible_residual;
         n++) {
        const mg_seam *seam = &f->quality->seams[n];
        mg_link link = seam->edge->link;
        double detail = detail_of(f, link);
        if (f->listed[link.i] || f->listed[link.j] || detail < least_detail)
            continue;
        f->listed[link.j] = true;
        *MG_PUSH(f->places.items, f->places.count) =
            (mg_place){MG_PLACE_SEAM,
                       link.j,
                       link.i,
                       seam->worst,
                       HARM_OF_SEAM + fmin(detail, 1) *
                                          (1 - plain_residual / (seam->residual + plain_residual)),
                       .residual = seam->residual};
    }
}

static int worst_first(const void *a, const void *b)
{
    const mg_place *p = a, *q = b;
    return p->harm != q->harm ? MG_ORDER(q->harm, p->harm) : MG_ORDER(p->tile, q->tile);
}

mg_places mg_places_find(const mg_stream *stream, const mg_quality *quality,
                         const mg_inspection *inspection)
{
    size_t count = (size_t)stream->tile_count;
    finder f = {stream,
                quality,
                inspection,
                mg_adjacency_new(stream->tile_count, inspection->pairs),
                mg_alloc(count, sizeof *f.blame),
                .listed = mg_alloc(count, sizeof *f.listed)};
    for (int n = 0; n < stream->tile_count; n++)
        f.blame[n] = blame_of(&f, n);
    for (int n = 0; n < stream->tile_count; n++)
        look_at_tile(&f, n);
    look_at_seams(&f);
    if (f.places.items)
        qsort(f.places.items, f.places.count, sizeof *f.places.items, worst_first);
    for (size_t n = 0; f.places.items && n < f.places.count; n++)
        f.places.counts[f.places.items[n].kind]++;
    mg_adjacency_free(&f.adjacency);
    free(f.blame);
    free(f.listed);
    return f.places;
}

void mg_places_free(mg_places *places)
{
    for (size_t n = 0; n < places->count; n++)
        free(places->items[n].alternatives);
    free(places->items);
}
