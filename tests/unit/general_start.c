/* The start without a stage, on graphs of turned tiles whose edges are made from the truth. */
#include "solve/start/start.h"

#include <gsl/gsl_randist.h>

#include "check.h"
#include "stream/tile_map.h"

enum { SIDE = 200, STEP = 120, MOST_TILES = 400, PERIOD = 30 };

static gsl_rng *rng;
static mg_stream stream;
static mg_transform truth[MOST_TILES];

static void add_tiles(int columns, int rows, bool with_positions)
{
    mg_stream_free(&stream);
    stream = (mg_stream){0};
    for (int n = 0; n < columns * rows; n++) {
        int x = n % columns * STEP, y = n / columns * STEP;
        double angle = gsl_ran_flat(rng, -0.3, 0.3), c = cos(angle), s = sin(angle), h = SIDE / 2.0;
        truth[n] =
            (mg_transform){{c, -s, x + h - c * h + s * h, s, c, y + h - s * h - c * h, 0, 0, 1}};
        *MG_PUSH(stream.tiles, stream.tile_count) =
            (mg_tile){.id = mg_arena_format(&stream.arena, "%d", n),
                      .path = "none",
                      .x = with_positions ? x : 0,
                      .y = with_positions ? y : 0,
                      .width = SIDE,
                      .height = SIDE};
    }
}

static mg_transform between(const mg_transform *of_i, const mg_transform *of_j)
{
    mg_transform back = *of_i;
    mg_transform_invert(of_i, &back);
    return mg_transform_compose(&back, of_j);
}

/* An edge that is so many periods wrong. */
static void add_edge(int i, int j, int across, int down, double evidence)
{
    mg_transform shift =
        mg_translation(across * PERIOD + gsl_ran_gaussian(rng, 0.02), down * PERIOD);
    mg_transform of_j = mg_transform_compose(&shift, &truth[j]);
    int k = (int)stream.edge_count + 1;
    *MG_PUSH(stream.edges, stream.edge_count) = (mg_edge){.link = {i, j, k},
                                                          .score = 0.9,
                                                          .transform = between(&truth[i], &of_j),
                                                          .evidence = evidence};
}

/* True edges between neighbours, but none for the tile `left_out`. */
static void add_grid(int columns, int left_out)
{
    for (int n = 0; n < stream.tile_count; n++)
        for (int down = 0; down < 2; down++) {
            int other = n + (down ? columns : 1);
            if (other < stream.tile_count && (down || other % columns) && n != left_out &&
                other != left_out)
                add_edge(n, other, 0, 0, 100);
        }
}

static void start(void)
{
    REQUIRE(mg_stream_settle(&stream));
    mg_start_from_evidence(&stream, &(double){0});
    CHECK(!mg_stream_record(&stream, MG_RECORD_STAGE, NULL));
}

/* How far a tile's centre is from where the truth has it, as tile 0 sees it. */
static double error_of(int tile)
{
    mg_transform got = between(&stream.tiles[0].transform, &stream.tiles[tile].transform);
    mg_transform wanted = between(&truth[0], &truth[tile]);
    mg_point centre = {SIDE / 2.0, SIDE / 2.0};
    mg_point d = mg_sub(mg_transform_apply(&got, centre), mg_transform_apply(&wanted, centre));
    return hypot(d.x, d.y);
}

static void check_all_placed(int loose)
{
    for (int n = 0; n < stream.tile_count; n++) {
        CHECK_NEAR(error_of(n), 0, 1);
        CHECK(stream.tiles[n].trust == (n == loose ? MG_TRUST_LOOSE : MG_TRUST_FIRM));
    }
}

static void cycles_overrule_a_stronger_false_candidate(void)
{
    add_tiles(2, 2, false);
    add_grid(2, -1);
    add_edge(0, 1, 1, 0, 120);
    start();
    check_all_placed(-1);
}

static void a_false_edge_that_wins_first_is_undone(void)
{
    add_tiles(4, 4, false);
    add_grid(4, -1);
    add_edge(5, 15, -6, -6, 150);
    start();
    for (int n = 0; n < stream.tile_count; n++)
        CHECK_NEAR(error_of(n), 0, 1);
}

static void a_tile_that_fits_a_period_off_is_loose_and_goes_by_its_position(void)
{
    add_tiles(3, 3, true);
    add_grid(3, 4);
    for (int neighbour = 1; neighbour < 9; neighbour += 2)
        for (int across = -1; across <= 1; across++)
            add_edge(neighbour, 4, across, 0, 1);
    start();
    check_all_placed(4);
}

static void a_large_graph_with_false_candidates_everywhere(void)
{
    add_tiles(20, 20, false);
    add_grid(20, -1);
    for (size_t n = 0, count = stream.edge_count; n < count; n++)
        add_edge(stream.edges[n].link.j, stream.edges[n].link.i,
                 1 + (int)gsl_rng_uniform_int(rng, 2), (int)gsl_rng_uniform_int(rng, 5) - 2,
                 gsl_ran_flat(rng, 1, 105));
    start();
    check_all_placed(-1);
}

static void a_tile_with_no_edge_hides_nothing(void)
{
    add_tiles(3, 2, false);
    add_grid(3, 0);
    start();
    CHECK(stream.tiles[0].placed && stream.tiles[0].trust == MG_TRUST_LOOSE);
    double left = mg_tile_to_mosaic(&stream, 0, (mg_point){0, 0}).x;
    for (int n = 1; n < stream.tile_count; n++)
        CHECK(mg_tile_to_mosaic(&stream, n, (mg_point){SIDE, SIDE / 2.0}).x < left);
}

int main(void)
{
    rng = gsl_rng_alloc(gsl_rng_taus2);
    RUN(cycles_overrule_a_stronger_false_candidate);
    RUN(a_false_edge_that_wins_first_is_undone);
    RUN(a_tile_that_fits_a_period_off_is_loose_and_goes_by_its_position);
    RUN(a_large_graph_with_false_candidates_everywhere);
    RUN(a_tile_with_no_edge_hides_nothing);
    mg_stream_free(&stream);
    gsl_rng_free(rng);
    return finish();
}
