#include "flatfield/surface.h"

#include <gsl/gsl_sf_legendre.h>
#include <math.h>
#include <stdlib.h>

#include "math/dense.h"
#include "math/robust.h"
#include "math/statistics.h"

enum {
    DEGREE = MG_SHADING_DEGREE,
    TERMS = MG_SHADING_TERMS,
    ROUNDS = 12, /* of reweighting; the surface then moves by under 0.1% */
};

/* A term of degree 2 is expected to be about this large, and each degree more this share of that.
 * Both are as for a lens that loses a third of its light in the corners. */
#define PRIOR_SIZE 0.2
#define PRIOR_DECAY 0.5
/* How many independent measurements a run of means is worth. Its errors are correlated, and more
 * so within a tile, where they all come from the structure of one piece of specimen. */
#define OVERLAP_WORTH 16.0
#define TILE_WORTH 8.0
/* The least error of a log ratio, and that of a mean of whole numbers, in grey levels. */
#define LEAST_SCATTER 3e-4
#define LEAST_NOISE 0.1
/* No run is trusted more than the one at this rank of its kind: a lone smooth tile could
 * otherwise pass its own slope for the shading. */
#define BEST_TRUSTED 0.1
/* Cauchy's weight halves at this many standard deviations, for 95% efficiency on normal noise. */
#define CAUCHY 2.385
/* Turns a median absolute deviation into the standard deviation, for normal noise. */
#define SIGMAS_PER_MAD 1.4826

/* One baseline of one run. The residual is `gain` (ratio - fitted - the run's exposure). */
typedef struct {
    float ratio; /* log of the means' ratio, above the base */
    float gain;  /* scales an error to the log of the raw means; 0 if the ratio is not used */
    float noise; /* the least scatter that it can have */
} log_ratio;

typedef struct {
    log_ratio *ratios;
    double exposure, scatter; /* the second is NAN if it has too few ratios */
} run_fit;

typedef struct {
    const mg_shading_samples *measured;
    run_fit *runs;
    double (*terms)[TERMS]; /* each baseline's */
    double *fitted, *weights, *pulls, *sorted;
    double normal[TERMS][TERMS], right[TERMS];
} fit;

static void add_terms(double *terms, mg_point at, double sign)
{
    double x[DEGREE + 1], y[DEGREE + 1];
    gsl_sf_legendre_Pl_array(DEGREE, at.x, x);
    gsl_sf_legendre_Pl_array(DEGREE, at.y, y);
    for (int degree = 0; degree <= DEGREE; degree++)
        for (int n = 0; n <= degree; n++)
            *terms++ += sign * x[degree - n] * y[n];
}

mg_ends *mg_shading_at_ends(const mg_shading_surface *surface, const mg_shading_samples *measured)
{
    mg_ends *values = mg_alloc((size_t)measured->baseline_count, sizeof *values);
    for (int n = 0; n < measured->baseline_count; n++)
        for (int end = 0; end < 2; end++) {
            double terms[TERMS] = {0};
            add_terms(terms, measured->baselines[n].at[end], 1);
            values[n][end] = exp(mg_dense_dot(terms, surface->coefficients, TERMS));
        }
    return values;
}

static void take_ratios(fit *f, int sample, const mg_shading_choice *choice)
{
    const mg_shading_samples *e = f->measured;
    mg_ends *guide = mg_shading_at_ends(&choice->guide, e),
            *base = mg_shading_at_ends(&choice->base, e);
    for (int run = 0; run < e->run_count; run++) {
        const mg_mean_run *w = &e->runs[run];
        log_ratio *ratios = f->runs[run].ratios = mg_alloc((size_t)w->count, sizeof *ratios);
        for (int n = 0, at = w->first; n < w->count; n++, at++) {
            const float *means = w->means[n][sample];
            double first = means[0] / guide[at][0], second = means[1] / guide[at][1];
            double a = means[0] - choice->level * base[at][0],
                   b = means[1] - choice->level * base[at][1];
            double sum = means[0] + means[1];
            if (a > 0 && b > 0 && MG_MIN(first, second) >= choice->low &&
                MG_MAX(first, second) < choice->high)
                ratios[n] =
                    (log_ratio){(float)log(a / b), (float)((a + b) / sum),
                                (float)fmax(LEAST_SCATTER, e->whole ? 2 * LEAST_NOISE / sum : 0)};
        }
    }
    free(guide);
    free(base);
}

static double error_of(const fit *f, int run, int n)
{
    return f->runs[run].ratios[n].ratio - f->fitted[f->measured->runs[run].first + n];
}

/* Finds the exposure of a run, and its scatter about the surface. */
static void measure_run(fit *f, int run)
{
    enum { FEWEST = 5 }; /* for a median of residuals to mean something */
    const mg_mean_run *w = &f->measured->runs[run];
    run_fit *t = &f->runs[run];
    size_t count = 0;
    for (int n = 0; w->overlap && n < w->count; n++)
        if (t->ratios[n].gain > 0)
            f->sorted[count++] = error_of(f, run, n);
    t->exposure = mg_median(f->sorted, count);
    count = 0;
    for (int n = 0; n < w->count; n++)
        if (t->ratios[n].gain > 0)
            f->sorted[count++] =
                fmax(SIGMAS_PER_MAD * t->ratios[n].gain * fabs(error_of(f, run, n) - t->exposure),
                     t->ratios[n].noise);
    t->scatter = count < FEWEST ? NAN : mg_quantile(f->sorted, count, 0.5);
}

/* A quantile of the scatters, or else of the exposures' sizes, of one kind of run. */
static double quantile_of(const fit *f, bool overlap, bool exposures, double share)
{
    size_t count = 0;
    for (int n = 0; n < f->measured->run_count; n++) {
        const run_fit *t = &f->runs[n];
        if (f->measured->runs[n].overlap == overlap && !isnan(t->scatter))
            f->sorted[count++] = exposures ? fabs(t->exposure) : t->scatter;
    }
    return mg_quantile(f->sorted, count, share);
}

static void add_equation(fit *f, const double *terms, double weight, double pull)
{
    for (int row = 0; row < TERMS; row++) {
        f->right[row] += pull * terms[row];
        for (int column = 0; column <= row; column++)
            f->normal[row][column] += weight * terms[row] * terms[column];
    }
}

static double cauchy(double residual, double scatter)
{
    return mg_robust_weight(residual * residual, CAUCHY * CAUCHY * scatter * scatter) /
           (scatter * scatter);
}

/* An overlap's exposure is an unknown with a prior of its own, and is eliminated here. */
static void add_run(fit *f, int run, double least_scatter, double exposure_scatter)
{
    const mg_mean_run *w = &f->measured->runs[run];
    const run_fit *t = &f->runs[run];
    double worth = fmin((w->overlap ? OVERLAP_WORTH : TILE_WORTH) / w->count, 1);
    double terms[TERMS] = {0}, total = 0, pull = 0;
    for (int n = 0; n < w->count; n++) {
        log_ratio r = t->ratios[n];
        double residual = r.gain * (error_of(f, run, n) - t->exposure);
        double weight = worth * r.gain * r.gain * cauchy(residual, fmax(t->scatter, least_scatter));
        f->weights[w->first + n] += weight;
        f->pulls[w->first + n] += weight * r.ratio;
        total += weight;
        pull += weight * r.ratio;
        for (int term = 0; w->overlap && term < TERMS; term++)
            terms[term] += weight * f->terms[w->first + n][term];
    }
    total += cauchy(t->exposure, exposure_scatter);
    if (w->overlap)
        add_equation(f, terms, -1 / total, -pull / total);
}

static void solve_round(fit *f, const double *guide, double *coefficients)
{
    const mg_shading_samples *e = f->measured;
    double least[] = {quantile_of(f, false, false, BEST_TRUSTED),
                      quantile_of(f, true, false, BEST_TRUSTED)};
    double exposures = fmax(SIGMAS_PER_MAD * quantile_of(f, true, true, 0.5), LEAST_SCATTER);
    for (int degree = 0, row = 0; degree <= DEGREE; degree++)
        for (int n = 0; n <= degree; n++, row++) {
            for (int column = 0; column < row; column++)
                f->normal[row][column] = 0;
            f->normal[row][row] = pow(PRIOR_SIZE * pow(PRIOR_DECAY, MG_MAX(degree - 2, 0)), -2);
            f->right[row] = f->normal[row][row] * guide[row];
        }
    for (int n = 0; n < e->run_count; n++)
        if (!isnan(f->runs[n].scatter))
            add_run(f, n, least[e->runs[n].overlap], exposures);
    for (int n = 0; n < e->baseline_count; n++) {
        add_equation(f, f->terms[n], f->weights[n], f->pulls[n]);
        f->weights[n] = f->pulls[n] = 0;
    }
    /* On a failure, the surface stays as the last round left it. */
    mg_dense_solve(f->normal[0], TERMS, TERMS, f->right, coefficients);
}

static void measure_runs(fit *f, const double *coefficients)
{
    for (int n = 0; n < f->measured->baseline_count; n++)
        f->fitted[n] = mg_dense_dot(f->terms[n], coefficients, TERMS);
    for (int n = 0; n < f->measured->run_count; n++)
        measure_run(f, n);
}

mg_shading_surface mg_shading_fit(const mg_shading_samples *measured, int sample,
                                  const mg_shading_choice *choice)
{
    mg_shading_surface surface = choice->guide;
    size_t baselines = (size_t)measured->baseline_count, runs = (size_t)measured->run_count;
    double *room = mg_alloc(4 * baselines + runs, sizeof *room);
    fit f = {measured,
             mg_alloc(runs, sizeof *f.runs),
             mg_alloc(baselines, sizeof *f.terms),
             .fitted = room,
             .weights = room + baselines,
             .pulls = room + 2 * baselines,
             .sorted = room + 3 * baselines};
    for (size_t n = 0; n < baselines; n++) {
        add_terms(f.terms[n], measured->baselines[n].at[0], 1);
        add_terms(f.terms[n], measured->baselines[n].at[1], -1);
    }
    take_ratios(&f, sample, choice);
    for (int round = 0; round < ROUNDS; round++) {
        measure_runs(&f, surface.coefficients);
        solve_round(&f, choice->guide.coefficients, surface.coefficients);
    }
    for (size_t n = 0; n < runs; n++)
        free(f.runs[n].ratios);
    free(f.runs);
    free(f.terms);
    free(room);
    return surface;
}

/* The coefficients of the polynomials in x along one row. */
static void along_row(const mg_shading_surface *surface, double at, double *across)
{
    const double *coefficient = surface->coefficients;
    double y[DEGREE + 1];
    gsl_sf_legendre_Pl_array(DEGREE, at, y);
    for (int degree = 0; degree <= DEGREE; degree++)
        for (int n = 0; n <= degree; n++)
            across[degree - n] += *coefficient++ * y[n];
}

double mg_shading_paint(const mg_shading_surface *surface, double level, int sample,
                        mg_image *image)
{
    double(*columns)[DEGREE + 1] = mg_alloc((size_t)image->width, sizeof *columns), sum = 0;
    float *value = (float *)mg_image_row(image, 0) + sample;
    for (int x = 0; x < image->width; x++)
        gsl_sf_legendre_Pl_array(DEGREE, (2.0 * x + 1) / image->width - 1, columns[x]);
    for (int y = 0; y < image->height; y++) {
        double across[DEGREE + 1] = {0};
        along_row(surface, (2.0 * y + 1) / image->height - 1, across);
        for (int x = 0; x < image->width; x++, value += image->samples) {
            double logarithm = mg_dense_dot(across, columns[x], DEGREE + 1);
            sum += *value = (float)level * expf((float)logarithm);
        }
    }
    free(columns);
    return sum / image->width / image->height;
}
