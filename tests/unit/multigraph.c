/* The mathematics of the paper's loss, and properties of its minima on seeded random scans. */
#include "solve/multigraph/loss.h"

#include <gsl/gsl_randist.h>
#include <string.h>

#include "check.h"
#include "solve/multigraph/derivatives.h"
#include "solve/multigraph/prune.h"
#include "solve/solve.h"

enum { COLUMNS = 4, ROWS = 3, TILES = COLUMNS * ROWS, MOST_LINES = 200, LINE = 200, SEEDS = 12 };

static gsl_rng *rng;

typedef struct {
    char lines[MOST_LINES][LINE];
    int count;
} script;

static double uniform(double most)
{
    return gsl_ran_flat(rng, -most, most);
}

/* One true candidate, unless `lost`, among up to three false ones; some are ridges, and some are
 * written the other way round. */
static void add_pair(script *s, int i, int j, const mg_point *truth, double noise, bool lost)
{
    int count = 1 + (int)gsl_rng_uniform_int(rng, 4);
    for (int k = 1; k <= count; k++) {
        bool reversed = uniform(1) > 0.5, real = k == count && !lost;
        double angle = uniform(M_PI), miss = real ? uniform(noise) : 20 + uniform(8);
        mg_point d =
            mg_add(mg_sub(truth[j], truth[i]), mg_scale((mg_point){cos(angle), sin(angle)}, miss));
        d = mg_scale(d, reversed ? -1 : 1);
        snprintf(s->lines[s->count++], LINE, "edge t%d t%d %d %.3f %.4f %.4f%s\n", reversed ? j : i,
                 reversed ? i : j, k, 0.5 + uniform(0.4), d.x, d.y,
                 noise > 0 && noise < 0.3 && uniform(1) > 0.6 ? " precision=90,30,20" : "");
    }
}

static script *random_scan(int seed, double noise, double lost_share)
{
    script *s = mg_alloc(1, sizeof *s);
    mg_point truth[TILES];
    gsl_rng_set(rng, (unsigned long)seed + 1);
    for (int n = 0; n < TILES; n++) {
        int x = n % COLUMNS * 170, y = n / COLUMNS * 130;
        truth[n] = (mg_point){x + uniform(1.5), y + uniform(1.5)};
        snprintf(s->lines[s->count++], LINE, "tile t%d %d %d 200 160 t.png\n", n, x, y);
    }
    for (int n = 0; n < TILES; n++) {
        if (n % COLUMNS + 1 < COLUMNS)
            add_pair(s, n, n + 1, truth, noise, gsl_rng_uniform(rng) < lost_share);
        if (n + COLUMNS < TILES)
            add_pair(s, n, n + COLUMNS, truth, noise, gsl_rng_uniform(rng) < lost_share);
    }
    return s;
}

static mg_stream parse(const script *s)
{
    static char text[MOST_LINES * LINE];
    size_t used = 0;
    for (int n = 0; n < s->count; n++)
        used += (size_t)snprintf(text + used, LINE, "%s", s->lines[n]);
    mg_stream stream;
    REQUIRE(mg_stream_parse(&stream, "scan", text, 0));
    return stream;
}

static mg_stream random_stream(int seed, double noise, double lost_share)
{
    script *s = random_scan(seed, noise, lost_share);
    mg_stream stream = parse(s);
    free(s);
    return stream;
}

static void stir(mg_multigraph *g, double pixels)
{
    for (size_t n = 0; n + 1 < g->poses.count; n++)
        g->poses.values[n] += uniform(pixels);
    for (size_t term = 0; term < g->term_count; term++)
        g->weights[term] += uniform(0.1);
    mg_poses_update(&g->poses);
}

static void poses_survive_the_trip_through_a_transform(void)
{
    mg_stream stream = random_stream(0, 0.2, 0);
    for (mg_model model = MG_TRANSLATION; model <= MG_HOMOGRAPHY; model++) {
        mg_multigraph g = mg_multigraph_new(&stream, model, 2);
        stir(&g, 30);
        for (int tile = 0; tile < TILES; tile++) {
            double values[MG_MAX_BLOCK];
            mg_transform t = mg_pose_transform(&g.poses, tile);
            mg_pose_of_transform(&g.poses, tile, &t, values);
            for (int n = 0; n < g.poses.size; n++)
                CHECK_NEAR(values[n], mg_pose(&g.poses, tile)[n], 1e-9);
        }
        mg_multigraph_free(&g);
    }
    mg_stream_free(&stream);
}

static mg_point nudged_residual(mg_poses *poses, mg_link link, mg_correspondence point, size_t at,
                                double by)
{
    poses->values[at] += by;
    mg_poses_update(poses);
    mg_point r = mg_point_residual(poses, link, point, NULL);
    poses->values[at] -= by;
    mg_poses_update(poses);
    return r;
}

static void check_slopes(mg_poses *poses, mg_link link)
{
    const double h = 1e-4;
    size_t size = (size_t)poses->size;
    mg_correspondence point = {{190, 20}, {15, 31}};
    mg_point slopes[MG_PAIR_UNKNOWNS];
    mg_point_residual(poses, link, point, slopes);
    for (size_t n = 0; n <= 2 * size; n++) {
        size_t at = n < 2 * size ? n : poses->count - 1;
        mg_point change = mg_sub(nudged_residual(poses, link, point, at, h),
                                 nudged_residual(poses, link, point, at, -h));
        CHECK_NEAR(slopes[n].x, change.x / (2 * h), 1e-7);
        CHECK_NEAR(slopes[n].y, change.y / (2 * h), 1e-7);
    }
}

static void slopes_match_finite_differences_with_a_lens(void)
{
    mg_stream stream = random_stream(1, 0.2, 0);
    stream.lens = 0.03;
    for (mg_model model = MG_TRANSLATION; model <= MG_HOMOGRAPHY; model++) {
        mg_multigraph g = mg_multigraph_new(&stream, model, 2);
        stir(&g, 20);
        check_slopes(&g.poses, (mg_link){0, 1, 1});
        check_slopes(&g.poses, (mg_link){1, 0, 1});
        mg_multigraph_free(&g);
    }
    mg_stream_free(&stream);
}

static void gradient_matches_finite_differences(void)
{
    const double h = 1e-4;
    mg_stream stream = random_stream(2, 0.2, 0.2);
    for (mg_model model = MG_TRANSLATION; model <= MG_HOMOGRAPHY; model++) {
        mg_multigraph g = mg_multigraph_new(&stream, model, 2);
        stir(&g, 8);
        mg_derivatives t = mg_derivatives_new(&g);
        double *unit = mg_alloc(t.count, sizeof *unit);
        for (size_t n = 0; n < t.count; n++) {
            unit[n] = n != g.poses.count - 1; /* the lens is no unknown here */
            double slope =
                (mg_derivatives_try(&t, unit, h) - mg_derivatives_try(&t, unit, -h)) / (2 * h);
            CHECK_NEAR(t.gradient[n], slope, 1e-6 * (1 + fabs(slope)));
            unit[n] = 0;
        }
        free(unit);
        mg_derivatives_free(&t);
        mg_multigraph_free(&g);
    }
    mg_stream_free(&stream);
}

static void check_hessian(mg_multigraph *g)
{
    const double h = 1e-5;
    mg_derivatives t = mg_derivatives_new(g);
    double *unit = mg_alloc(t.count, sizeof *unit), *column = mg_alloc(t.count, sizeof *column);
    for (size_t n = 0; n < t.count; n++) {
        unit[n] = n != g->poses.count - 1;
        mg_hessian_times(&t, unit, column);
        mg_derivatives_try(&t, unit, h);
        mg_derivatives ahead = mg_derivatives_new(g);
        mg_derivatives_try(&t, unit, -h);
        mg_derivatives behind = mg_derivatives_new(g);
        for (size_t r = 0; r < t.count; r++)
            CHECK_NEAR(column[r], (ahead.gradient[r] - behind.gradient[r]) / (2 * h),
                       1e-6 * (1 + fabs(column[r])));
        mg_derivatives_free(&ahead);
        mg_derivatives_free(&behind);
        unit[n] = 0;
    }
    free(unit);
    free(column);
    mg_derivatives_free(&t);
}

static void hessian_of_translations_matches_finite_differences(void)
{
    mg_stream stream = random_stream(3, 0.2, 0.2);
    mg_multigraph g = mg_multigraph_new(&stream, MG_TRANSLATION, 2);
    stir(&g, 8);
    check_hessian(&g);
    mg_multigraph_free(&g);
    mg_stream_free(&stream);
}

static void hessian_of_any_model_matches_them_at_an_exact_fit(void)
{
    mg_stream stream = random_stream(4, 0.2, 0);
    for (mg_model model = MG_RIGID; model <= MG_HOMOGRAPHY; model++) {
        mg_multigraph g = mg_multigraph_new(&stream, model, 2);
        stir(&g, 8);
        for (size_t n = 0; n < g.term_count * MG_SIGMA_POINTS; n++) {
            mg_link link = g.terms[n / MG_SIGMA_POINTS].link;
            g.points[n].in_i =
                mg_add(g.points[n].in_i, mg_point_residual(&g.poses, link, g.points[n], NULL));
        }
        check_hessian(&g);
        mg_multigraph_free(&g);
    }
    mg_stream_free(&stream);
}

/* From equal weights, and with no help from the closed form. */
static void check_solver(void (*minimise)(mg_multigraph *), mg_model model, double tolerance)
{
    for (int seed = 0; seed < (model == MG_TRANSLATION ? 4 : 1); seed++) {
        mg_stream stream = random_stream(seed, 0.25, 0.1);
        mg_multigraph g = mg_multigraph_new(&stream, model, 2);
        minimise(&g);
        double loss = mg_loss(&g);
        for (const mg_loss_pair *pair = g.pairs; pair < g.pairs + g.pair_count; pair++) {
            double inverses = 0, sum = 0;
            for (size_t term = pair->dummy; term < pair->end; term++)
                inverses += 1 / g.costs[term];
            for (size_t term = pair->dummy; term < pair->end; term++) {
                CHECK_NEAR(g.weights[term], 1 / g.costs[term] / inverses, tolerance);
                sum += g.weights[term];
            }
            CHECK_NEAR(sum, 1, 1e-9);
        }
        mg_minimise_by_reweighting(&g);
        CHECK_NEAR(mg_loss(&g), loss, tolerance);
        mg_multigraph_free(&g);
        mg_stream_free(&stream);
    }
}

static void marquardt_reaches_the_closed_form_weights(void)
{
    check_solver(mg_minimise_by_marquardt, MG_TRANSLATION, 1e-5);
    check_solver(mg_minimise_by_marquardt, MG_AFFINE, 1e-5);
}

static void descent_reaches_the_closed_form_weights(void)
{
    check_solver(mg_minimise_by_descent, MG_TRANSLATION, 1e-3);
    check_solver(mg_minimise_by_descent, MG_RIGID, 1e-3);
}

/* The paper's figures: the pair 1 2 has two candidates, and the only one of 2 3 is false. */
static void four_tiles_of_the_paper(void)
{
    const char *text = "tile 1 0 0 100 100 a\ntile 2 80 0 100 100 b\n"
                       "tile 3 40 80 100 100 c\ntile 4 120 80 100 100 d\n"
                       "edge 1 2 1 0.8 82 1\nedge 1 2 2 0.9 70 9\nedge 1 3 1 0.9 41 79\n"
                       "edge 2 3 1 0.9 -25 92\nedge 2 4 1 0.9 39 80\nedge 3 4 1 0.9 80 2\n";
    const bool kept[] = {true, false, true, false, true, true};
    for (mg_method method = MG_REWEIGHT; method <= MG_DESCENT; method++) {
        mg_stream s;
        REQUIRE(mg_stream_parse(&s, "paper", text, 0));
        REQUIRE(mg_solve(&s, &(mg_solve_options){MG_START_NOMINAL, method, MG_TRANSLATION, 2}));
        CHECK(s.weight_count == 11);
        for (size_t n = 0; n < MG_COUNT(kept); n++)
            CHECK_NEAR(s.edges[n].weight, kept[n], 0.02);
        CHECK(s.edges[3].dummy_weight > 0.98);
        CHECK_NEAR(s.tiles[3].transform.m[2] - s.tiles[0].transform.m[2], 121, 0.01);
        CHECK_NEAR(s.tiles[3].transform.m[5] - s.tiles[0].transform.m[5], 81, 0.01);
        mg_stream_free(&s);
    }
}

/* The options of every start and method in turn. */
static mg_solve_options options_for(int seed, double tau)
{
    return (mg_solve_options){seed % 2 ? MG_START_EVIDENCE : MG_START_NOMINAL,
                              (mg_method)(seed % 3), MG_TRANSLATION, tau};
}

static mg_stream solved(const script *s, mg_solve_options options)
{
    mg_stream stream = parse(s);
    REQUIRE(mg_solve(&stream, &options));
    return stream;
}

static void weights_are_shares_that_sum_to_one(void)
{
    for (int seed = 0; seed < SEEDS; seed++) {
        script *text = random_scan(seed, 1.5, 0.3);
        mg_stream s = solved(text, options_for(seed, 0));
        for (size_t first = 0, end; first < s.edge_count; first = end) {
            double sum = s.edges[first].dummy_weight;
            end = mg_stream_pair_end(&s, first);
            for (size_t n = first; n < end; n++) {
                CHECK(s.edges[n].weight >= 0);
                sum += s.edges[n].weight;
            }
            CHECK_NEAR(sum, 1, 1e-12);
        }
        mg_stream_free(&s);
        free(text);
    }
}

/* Follows every simple path of kept edges from `home`, and counts the cycles that it closes. */
static int close_cycles(const mg_stream *s, double tau, int home, int at, unsigned visited,
                        mg_point sum, int length)
{
    int cycles = 0;
    for (const mg_edge *e = s->edges; e < s->edges + s->edge_count; e++) {
        if (e->link.i != at && e->link.j != at)
            continue;
        int next = e->link.i + e->link.j - at;
        mg_point d = {e->transform.m[2], e->transform.m[5]};
        d = e->link.i == at ? mg_add(sum, d) : mg_sub(sum, d);
        if (next == home && length > 1)
            cycles += CHECK(hypot(d.x, d.y) <= (length + 1) * tau);
        else if (next > home && !(visited >> next & 1))
            cycles += close_cycles(s, tau, home, next, visited | 1U << next, d, length + 1);
    }
    return cycles;
}

static void kept_cycles_close_within_n_tau(void)
{
    const double tau = 0.7;
    int cycles = 0;
    for (int seed = 0; seed < SEEDS; seed++) {
        script *text = random_scan(seed, 1, 0.15);
        mg_stream s = solved(text, options_for(seed, tau));
        REQUIRE(mg_prune(&s, MG_BY_WEIGHT, -INFINITY));
        for (int home = 0; home < TILES; home++)
            cycles += close_cycles(&s, tau, home, home, 0, (mg_point){0, 0}, 0);
        mg_stream_free(&s);
        free(text);
    }
    CHECK(cycles > SEEDS);
}

static char *solved_text(const script *s, mg_solve_options options)
{
    mg_stream stream = solved(s, options);
    char *text = NULL;
    size_t size;
    FILE *file = open_memstream(&text, &size);
    mg_stream_write(&stream, file);
    fclose(file);
    mg_stream_free(&stream);
    return text;
}

static void the_order_of_records_does_not_matter(void)
{
    for (int seed = 0; seed < SEEDS; seed++) {
        script *s = random_scan(seed, 0.25, 0.2);
        char *first = solved_text(s, options_for(seed, 0));
        gsl_ran_shuffle(rng, s->lines, (size_t)s->count, LINE);
        char *second = solved_text(s, options_for(seed, 0));
        CHECK(strcmp(first, second) == 0);
        free(first);
        free(second);
        free(s);
    }
}

int main(void)
{
    rng = gsl_rng_alloc(gsl_rng_mt19937);
    RUN(poses_survive_the_trip_through_a_transform);
    RUN(slopes_match_finite_differences_with_a_lens);
    RUN(gradient_matches_finite_differences);
    RUN(hessian_of_translations_matches_finite_differences);
    RUN(hessian_of_any_model_matches_them_at_an_exact_fit);
    RUN(marquardt_reaches_the_closed_form_weights);
    RUN(descent_reaches_the_closed_form_weights);
    RUN(four_tiles_of_the_paper);
    RUN(weights_are_shares_that_sum_to_one);
    RUN(kept_cycles_close_within_n_tau);
    RUN(the_order_of_records_does_not_matter);
    gsl_rng_free(rng);
    return finish();
}
