#include "report/advice.h"

#include <gsl/gsl_sort_double.h>
#include <math.h>
#include <stdlib.h>

#include "graph/union_find.h"

enum {
    MODELS = MG_HOMOGRAPHY + 1,
    SAMPLE_TILES = 64, /* enough for many cycles, and few enough to align ten times at once */
    MIN_MATCHES = 4,   /* of an edge: two for the fit, and two to test it */
    MIN_TESTS = 16,    /* matches; with fewer, chance alone often gives the gain below */
};

/* A model is clearly better if it leaves this share of the scatter, or less. */
static const double CLEAR_GAIN = 0.75;
/* Pixels. Nobody would see a smaller gain, and correlation is hardly more exact. */
static const double MIN_GAIN = 0.05;
/* The share of the matches that count; the rest may be false. */
static const double INLIERS = 0.9;
/* Transforms are written with nine decimals. */
static const double ROUNDING = 1e-7;

static mg_model model_of(const mg_transform *t)
{
    const double *m = t->m;
    if (mg_transform_size(t) != 6)
        return mg_transform_size(t) == 2 ? MG_TRANSLATION : MG_HOMOGRAPHY;
    if (fabs(m[0] - m[4]) + fabs(m[1] + m[3]) > ROUNDING)
        return MG_AFFINE;
    return fabs(hypot(m[0], m[1]) - 1) > ROUNDING ? MG_SIMILARITY : MG_RIGID;
}

mg_align_model mg_align_model_of(const mg_stream *stream)
{
    mg_align_model fit = {MG_TRANSLATION, stream->lens != 0};
    for (int n = 0; n < stream->tile_count; n++) {
        mg_transform transform = mg_tile_transform(&stream->tiles[n]);
        mg_model model = model_of(&transform);
        fit.model = MG_MAX(fit.model, model);
    }
    return fit;
}

/* The tiles around the one with the most matches, and the edges among them. */
typedef struct {
    const mg_stream *stream;
    int *index; /* of each tile in the sample, or -1 */
    const mg_edge **edges;
    size_t edge_count, tests;
} sample;

static bool is_usable(const mg_seam *seam)
{
    return seam->edge->match_count >= MIN_MATCHES;
}

/* The tile with the most matches, in the part of the scan that has the most. */
static int richest_tile(const mg_quality *quality, int tile_count)
{
    int *parts = mg_sets_new(tile_count), richest = 0;
    struct {
        size_t own, part;
    } *matches = mg_alloc((size_t)tile_count, sizeof *matches);
    for (size_t n = 0; n < quality->edges; n++) {
        const mg_edge *edge = quality->seams[n].edge;
        if (!is_usable(&quality->seams[n]))
            continue;
        mg_sets_join(parts, edge->link.i, edge->link.j);
        matches[edge->link.i].own += edge->match_count;
        matches[edge->link.j].own += edge->match_count;
    }
    for (int n = 0; n < tile_count; n++)
        matches[mg_sets_find(parts, n)].part += matches[n].own;
    for (int n = 1; n < tile_count; n++) {
        size_t part = matches[mg_sets_find(parts, n)].part;
        size_t most = matches[mg_sets_find(parts, richest)].part;
        if (part != most ? part > most : matches[n].own > matches[richest].own)
            richest = n;
    }
    free(matches);
    free(parts);
    return richest;
}

static void choose_tiles(const mg_quality *quality, sample *s)
{
    /* Each tile's ring around the richest, from 1; 0 if it is not chosen. */
    int *ring = s->index, count = 1;
    ring[richest_tile(quality, s->stream->tile_count)] = 1;
    for (int outer = 1, before = 0; count > before && count < SAMPLE_TILES; outer++) {
        before = count;
        for (size_t n = 0; n < quality->edges && count < SAMPLE_TILES; n++) {
            mg_link link = quality->seams[n].edge->link;
            if (is_usable(&quality->seams[n]) && ring[link.i] + ring[link.j] == outer &&
                !(ring[link.i] && ring[link.j])) {
                ring[ring[link.i] ? link.j : link.i] = outer + 1;
                count++;
            }
        }
    }
    count = 0;
    for (int n = 0; n < s->stream->tile_count; n++)
        s->index[n] = ring[n] ? count++ : -1;
}

static sample take_sample(const mg_stream *stream, const mg_quality *quality)
{
    sample s = {.stream = stream, .index = mg_alloc((size_t)stream->tile_count, sizeof(int))};
    s.edges = (const mg_edge **)mg_alloc(quality->edges, sizeof(const mg_edge *));
    choose_tiles(quality, &s);
    for (size_t n = 0; n < quality->edges; n++) {
        const mg_edge *edge = quality->seams[n].edge;
        if (is_usable(&quality->seams[n]) && s.index[edge->link.i] >= 0 &&
            s.index[edge->link.j] >= 0) {
            s.edges[s.edge_count++] = edge;
            s.tests += edge->match_count / 2;
        }
    }
    return s;
}

static mg_link relink(const sample *s, mg_link link)
{
    return (mg_link){s->index[link.i], s->index[link.j], link.k};
}

/* The sample with every second match. Its strings stay those of the whole stream. */
static mg_stream training_half(const sample *s)
{
    mg_stream half = {.lens = s->stream->lens};
    for (int n = 0; n < s->stream->tile_count; n++)
        if (s->index[n] >= 0)
            *MG_PUSH(half.tiles, half.tile_count) = s->stream->tiles[n];
    for (size_t n = 0; n < s->edge_count; n++) {
        mg_edge *edge = MG_PUSH(half.edges, half.edge_count);
        *edge = *s->edges[n];
        edge->link = relink(s, edge->link);
        for (size_t k = 0; k < edge->match_count; k += 2) {
            mg_match *match = MG_PUSH(half.matches, half.match_count);
            *match = s->stream->matches[edge->first_match + k];
            match->link = relink(s, match->link);
        }
    }
    return half;
}

/* `scatter` is the residual about each edge's own mean. A model that is too poor leaves scatter,
 * but a false edge leaves none. So a model gains nothing by bending the mosaic to false edges. */
typedef struct {
    double rms, scatter;
} misfit;

static misfit test_other_half(const sample *s, const mg_stream *aligned)
{
    mg_point *residuals = mg_alloc(s->tests, sizeof *residuals);
    double *squares = mg_alloc(s->tests, sizeof *squares), sum = 0, scatter = 0;
    for (size_t n = 0, first = 0; n < s->edge_count; n++) {
        const mg_edge *edge = s->edges[n];
        size_t count = edge->match_count / 2;
        mg_point mean = {0, 0};
        for (size_t k = 0; k < count; k++) {
            mg_match match = s->stream->matches[edge->first_match + 2 * k + 1];
            match.link = relink(s, match.link);
            mg_point residual = residuals[k] = mg_measured_residual(aligned, edge, &match);
            mean = mg_add(mean, mg_scale(residual, 1 / (double)count));
            sum += mg_dot(residual, residual);
        }
        for (size_t k = 0; k < count; k++)
            squares[first++] = mg_dot(mg_sub(residuals[k], mean), mg_sub(residuals[k], mean));
    }
    gsl_sort(squares, 1, s->tests);
    size_t inliers = (size_t)(INLIERS * (double)s->tests);
    for (size_t n = 0; n < inliers; n++)
        scatter += squares[n];
    free(squares);
    free(residuals);
    return (misfit){sqrt(sum / (double)s->tests), sqrt(scatter / (double)inliers)};
}

/* The misfit is infinite if the sample cannot determine the lens. The stream's own lens is kept. */
static misfit try_fit(const sample *s, mg_align_model fit)
{
    mg_stream half = training_half(s);
    misfit result = {INFINITY, INFINITY};
    mg_align_options options = {.model = fit.model, .lens = fit.lens && half.lens == 0};
    if (!mg_stream_settle(&half) && mg_align(&half, &options))
        result = test_other_half(s, &half);
    mg_stream_free(&half);
    return result;
}

static mg_advice compare_fits(const sample *s, mg_align_model present)
{
    misfit best = try_fit(s, present);
    mg_advice advice = {.before = best.rms};
    /* From the fewest parameters to the most: each model without a lens, and then with one. */
    for (int n = 2 * (int)present.model + present.lens + 1; n < 2 * MODELS; n++) {
        mg_align_model fit = {(mg_model)(n / 2), n % 2};
        if (!isfinite(best.scatter) || best.scatter < MIN_GAIN)
            break;
        if (present.lens && !fit.lens)
            continue;
        misfit tried = try_fit(s, fit);
        if (tried.scatter <= CLEAR_GAIN * best.scatter && tried.rms <= best.rms - MIN_GAIN) {
            best = tried;
            advice = (mg_advice){true, fit, advice.before, tried.rms};
        }
    }
    return advice;
}

mg_advice mg_advise(const mg_stream *stream, const mg_quality *quality)
{
    mg_advice advice = {0};
    /* mg-refine has tried all that could be suggested, and cycles turn whatever the model. */
    if (mg_stream_is_refined(stream) || stream->cycle_count || quality->matches / 2 < MIN_TESTS ||
        quality->rms < MIN_GAIN)
        return advice;
    sample s = take_sample(stream, quality);
    if (s.tests >= MIN_TESTS)
        advice = compare_fits(&s, mg_align_model_of(stream));
    free((void *)s.edges);
    free(s.index);
    return advice;
}

char *mg_advice_text(const mg_advice *advice)
{
    return mg_format("mg-align --model %s%s fits better: in a trial, the residual fell from %.2f "
                     "to %.2f px",
                     mg_model_name(advice->fit.model), advice->fit.lens ? " --lens" : "",
                     advice->before, advice->after);
}
