#include "solve/cycles.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "math/statistics.h"
#include "solve/sigma_points.h"
#include "stream/cycles.h"
#include "stream/nats.h"
#include "stream/stacks.h"
#include "stream/tile_map.h"

/* Px at a tile's corner. A smaller turn or scale shows in no seam, and would only cost a warp. */
static const double least_turn = 0.02;
/* A smooth swelling moves whole tiles about so many times as far as it bends them. */
static const double swelling_factor = 2;
static const double noise_miss =
    0.3; /* px; noise alone gives the matches of a dim scan that much */
static const double pin_tolerance = 2; /* px, as round a cycle of pins */

static mg_point factor_of(const mg_transform *t)
{
    return (mg_point){(t->m[0] + t->m[4]) / 2, (t->m[3] - t->m[1]) / 2};
}

static mg_point quotient(mg_point a, mg_point b)
{
    return mg_scale(mg_complex_product(a, (mg_point){b.x, -b.y}), 1 / mg_dot(b, b));
}

/* The median of what a cycle's sure edges to known cycles say of it. False if there are none. */
static bool measure_factor(const mg_stream *s, int cycle, mg_point *factors, double *scratch)
{
    size_t count = 0;
    double *across = scratch + s->edge_count;
    for (const mg_edge *e = s->edges; e && e < s->edges + s->edge_count; e++) {
        int i = s->tiles[e->link.i].cycle, j = s->tiles[e->link.j].cycle;
        mg_point own = factor_of(&e->transform), known = factors[j == cycle ? i : j];
        if ((i != cycle && j != cycle) || isnan(known.x) || !(mg_dot(own, own) > 0) ||
            (e->evidence != 0 && e->evidence < MG_SURE_LEAD))
            continue;
        own = j == cycle ? mg_complex_product(known, own) : quotient(known, own);
        scratch[count] = own.x;
        across[count++] = own.y;
    }
    if (count)
        factors[cycle] = (mg_point){mg_median(scratch, count), mg_median(across, count)};
    return count;
}

static mg_point *find_factors(const mg_stream *s)
{
    mg_point *factors = mg_alloc((size_t)s->cycle_count, sizeof *factors);
    double *scratch = mg_alloc(2 * s->edge_count, sizeof *scratch), radius = 0;
    for (int n = 0; n < s->cycle_count; n++)
        factors[n] = n == s->reference ? (mg_point){1, 0} : (mg_point){NAN, NAN};
    for (int n = 0; n < s->tile_count; n++) {
        const mg_tile *tile = &s->tiles[n];
        radius = fmax(radius, hypot(tile->width, tile->height) / 2);
        if (mg_tile_is_fixed(s, n) && tile->placed && !mg_tile_in_reference(s, n))
            factors[tile->cycle] = factor_of(&tile->transform);
    }
    for (bool more = true; more;) {
        more = false;
        for (int n = 0; n < s->cycle_count; n++)
            more |= isnan(factors[n].x) && measure_factor(s, n, factors, scratch);
    }
    for (int n = 0; n < s->cycle_count; n++) {
        double size = hypot(factors[n].x, factors[n].y);
        if (!(size >= 1 / MG_MOST_CYCLE_SCALE && size <= MG_MOST_CYCLE_SCALE))
            factors[n] = mg_cycle_factor(&s->cycles[n]);
        if (radius * hypot(factors[n].x - 1, factors[n].y) < least_turn)
            factors[n] = (mg_point){1, 0};
    }
    free(scratch);
    return factors;
}

static mg_sym turn_precision(mg_sym precision, const mg_transform *t)
{
    mg_point factor = factor_of(t);
    mg_eigen e = mg_sym_eigen(precision);
    double square = mg_dot(factor, factor);
    e.axis = mg_scale(mg_complex_product(factor, e.axis), 1 / sqrt(square));
    return mg_sym_scale(mg_sym_from_eigen(e), 1 / square);
}

/* The offset between two straight tiles at which that point of J lies on that of I. */
static mg_point straight_offset(const mg_transform *maps, mg_link link, mg_correspondence point)
{
    return mg_sub(mg_transform_apply(&maps[link.i], point.in_i),
                  mg_transform_apply(&maps[link.j], point.in_j));
}

/* For an offset that was stated as if neither tile were turned. It holds at J's centre. */
static mg_point straighten_offset(const mg_stream *whole, const mg_transform *maps, mg_link link,
                                  mg_point offset)
{
    mg_point centre = mg_centre_pixel(whole->tiles[link.j].width, whole->tiles[link.j].height);
    return straight_offset(maps, link, (mg_correspondence){mg_add(centre, offset), centre});
}

static void straighten_links(mg_stream *s, const mg_stream *whole, const mg_transform *maps)
{
    for (size_t n = 0; n < s->edge_count; n++) {
        mg_edge *e = &s->edges[n];
        mg_point offset =
            straight_offset(maps, e->link, mg_overlap_middle(whole, &whole->edges[n]));
        e->transform = mg_translation(offset.x, offset.y);
        e->precision = turn_precision(e->precision, &maps[e->link.i]);
    }
    for (mg_match *m = s->matches; m && m < s->matches + s->match_count; m++) {
        m->in_i = mg_transform_apply(&maps[m->link.i], m->in_i);
        m->in_j = mg_transform_apply(&maps[m->link.j], m->in_j);
        m->precision = turn_precision(m->precision, &maps[m->link.i]);
    }
    for (size_t n = 0; n < s->against_count; n++)
        s->against[n].centre =
            straighten_offset(whole, maps, s->against[n].link, s->against[n].centre);
    for (size_t n = 0; n < s->pin_count; n++)
        s->pins[n].offset = straighten_offset(whole, maps, s->pins[n].link, s->pins[n].offset);
}

static mg_sym with_variance(mg_sym precision, double variance)
{
    mg_eigen e = mg_sym_eigen(precision);
    e.large /= 1 + variance * e.large;
    e.small /= 1 + variance * e.small;
    return mg_sym_from_eigen(e);
}

/* Tissue that has swollen between two cycles fits no translation, which shows within each pair.
 * Such edges must give way, or they would tear the seams of both cycles. */
static void allow_for_swelling(mg_stream *s, int cycle, double *misses)
{
    size_t count = 0;
    for (int pass = 0; pass < 2; pass++) {
        double miss = mg_median(misses, count);
        double variance =
            swelling_factor * swelling_factor * fmax(miss * miss - noise_miss * noise_miss, 0);
        for (mg_edge *e = s->edges; e && e < s->edges + s->edge_count; e++) {
            if (!mg_across_cycles(s, e->link.i, e->link.j) || s->tiles[e->link.j].cycle != cycle)
                continue;
            e->precision = pass ? with_variance(e->precision, variance) : e->precision;
            for (size_t n = 0; n < e->match_count; n++) {
                mg_match *m = &s->matches[e->first_match + n];
                if (pass)
                    m->precision = with_variance(m->precision, variance * (double)e->match_count);
                else
                    misses[count++] =
                        mg_distance_between(mg_transform_apply(&e->transform, m->in_j), m->in_i);
            }
        }
    }
}

/* Gives the map from each tile's pixels to its straight ones. */
static mg_transform *straighten(mg_stream *s, const mg_stream *whole)
{
    mg_point *factors = find_factors(whole);
    mg_transform *maps = mg_alloc((size_t)s->tile_count, sizeof *maps);
    for (int n = 0; n < s->tile_count; n++) {
        mg_tile *t = &s->tiles[n];
        mg_point size = mg_turned_size(t, factors[t->cycle]);
        mg_point centre = mg_centre_pixel(t->width, t->height);
        mg_point place = mg_transform_apply(&t->transform, centre);
        t->width = (int)fmax(round(size.x), 1);
        t->height = (int)fmax(round(size.y), 1);
        mg_point middle = mg_centre_pixel(t->width, t->height);
        maps[n] = mg_similarity_about(factors[t->cycle], centre, middle);
        t->x += centre.x - middle.x;
        t->y += centre.y - middle.y;
        if (t->placed)
            t->transform = mg_translation(place.x - middle.x, place.y - middle.y);
    }
    straighten_links(s, whole, maps);
    double *misses = mg_alloc(s->match_count, sizeof *misses);
    for (int n = 0; n < s->cycle_count; n++) {
        allow_for_swelling(s, n, misses);
        mg_cycle cycle = s->cycles[n];
        cycle.turn = cycle.scale = 0;
        cycle.fixed = false;
        mg_stream_set_cycle(s, n, cycle);
    }
    free(misses);
    free(factors);
    return maps;
}

/* How far the solution lies from the frame: that of the fixed tiles, or of the reference's expected
 * positions. */
static mg_point find_displacement(const mg_stream *whole, const mg_stream *solved, double *z)
{
    bool fixed = whole->cycles[whole->reference].fixed;
    mg_point sum = {0};
    int count = 0;
    *z = 0;
    for (int n = 0; n < whole->tile_count; n++) {
        const mg_tile *t = &whole->tiles[n];
        if (!mg_tile_in_reference(whole, n))
            continue;
        mg_transform wanted = fixed ? mg_tile_transform(t) : mg_translation(t->x, t->y);
        mg_point centre = mg_centre_pixel(t->width, t->height);
        sum = mg_add(sum, mg_sub(mg_transform_apply(&solved->tiles[n].transform, centre),
                                 mg_transform_apply(&wanted, centre)));
        *z += mg_placed_z(solved, n) - (fixed ? mg_placed_z : mg_expected_z)(whole, n);
        count++;
    }
    *z /= MG_MAX(count, 1);
    return mg_scale(sum, 1.0 / MG_MAX(count, 1));
}

static void warn_of_idle_pins(const mg_stream *s)
{
    MG_EACH_PIN (pin, s) {
        mg_transform i = mg_tile_transform(&s->tiles[pin->link.i]),
                     j = mg_tile_transform(&s->tiles[pin->link.j]);
        mg_point centre =
            mg_centre_pixel(s->tiles[pin->link.j].width, s->tiles[pin->link.j].height);
        if (mg_tile_is_fixed(s, pin->link.i) && mg_tile_is_fixed(s, pin->link.j) &&
            mg_distance_between(mg_transform_apply(&i, mg_add(centre, pin->offset)),
                                mg_transform_apply(&j, centre)) > pin_tolerance)
            mg_warn("the pin of %s and %s cannot move them; remove fixed=1 from the cycle records",
                    s->tiles[pin->link.i].id, s->tiles[pin->link.j].id);
    }
}

static void take_result(mg_stream *whole, mg_stream_part *part, const mg_transform *maps)
{
    mg_stream *solved = &part->stream;
    double z;
    mg_point away = find_displacement(whole, solved, &z);
    mg_transform back = mg_translation(-away.x, -away.y);
    mg_stream_drop_stale(whole, MG_FROM_ALIGNMENT);
    for (int n = 0; n < whole->tile_count; n++) {
        if (mg_tile_is_fixed(whole, n) && whole->tiles[n].placed)
            continue;
        mg_transform own = mg_transform_compose(&solved->tiles[n].transform, &maps[n]);
        mg_tile_place(&whole->tiles[n], mg_transform_compose(&back, &own));
        whole->tiles[n].trust = solved->tiles[n].trust;
        if (mg_stream_is_volume(whole))
            mg_tile_place_z(whole, n, mg_placed_z(solved, n) - z);
    }
    warn_of_idle_pins(whole);
    whole->lens = whole->cycles[whole->reference].fixed ? whole->lens : solved->lens;
    static const mg_record_kind taken[] = {MG_RECORD_STAGE, MG_RECORD_TAU, MG_RECORD_PRUNED,
                                           MG_RECORD_WEIGHT};
    for (size_t n = 0; n < MG_COUNT(taken); n++) {
        mg_stream_drop(whole, taken[n]);
        mg_stream_take(whole, part, taken[n]);
    }
}

int mg_solve_straightened(mg_stream *stream, mg_solver_step *step, void *context)
{
    if (!stream->cycle_count)
        return step(stream, context);
    bool *all =
        memset(mg_alloc((size_t)stream->tile_count, sizeof *all), true, (size_t)stream->tile_count);
    mg_stream_part part = mg_stream_part_of(stream, all);
    mg_transform *maps = straighten(&part.stream, stream);
    int status = step(&part.stream, context);
    if (status == 0)
        take_result(stream, &part, maps);
    mg_stream_part_free(&part);
    free(maps);
    free(all);
    return status != 0 ? -1 : mg_stream_settle(stream);
}
