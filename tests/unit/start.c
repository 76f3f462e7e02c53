/* The start from the evidence: its choices, its stage, and which tiles it trusts. */
#include "solve/start/start.h"

#include <string.h>

#include "check.h"

#define SQUARE                                                                                     \
    "tile a 0 0 500 500 a\ntile b 450 0 500 500 b\ntile c 0 450 500 500 c\n"                       \
    "tile d 450 450 500 500 d\n"

static mg_stream stream;

static void start(const char *text)
{
    double tau = 0;
    mg_stream_free(&stream);
    REQUIRE(mg_stream_parse(&stream, "test", text, 0));
    mg_start_from_evidence(&stream, &tau);
}

static bool lies_at(int tile, double x, double y)
{
    const double *m = stream.tiles[tile].transform.m, *origin = stream.tiles[0].transform.m;
    return hypot(m[2] - origin[2] - x, m[5] - origin[5] - y) < 0.2;
}

static bool trust_is(const char *letters)
{
    for (int n = 0; letters[n]; n++)
        if ((stream.tiles[n].trust == MG_TRUST_FIRM) != (letters[n] == 'F'))
            return false;
    return true;
}

static void a_cycle_overrules_the_strongest_peak(void)
{
    start(SQUARE "edge a b 1 .95 450 0\nedge a b 2 .9 468 3\nedge a c 1 .9 2 452\n"
                 "edge b d 1 .9 1 449\nedge d c 1 .9 -467 0\n");
    CHECK(lies_at(1, 468, 3) && lies_at(3, 469, 452));
    CHECK(trust_is("FFFF"));
}

static void one_speck_is_loose_and_two_ways_round_are_firm(void)
{
    const char *rows = SQUARE "edge a b 1 .9 452 1 evidence=40\nedge c d 1 .9 451 0 evidence=40\n"
                              "edge a c 1 .1 1 453 evidence=9\n";
    start(rows);
    CHECK(lies_at(2, 1, 453) && trust_is("FFll"));
    char *both = mg_format("%sedge b d 1 .1 0 452 evidence=9\n", rows);
    start(both);
    free(both);
    CHECK(trust_is("FFFF"));
}

static void a_faint_peak_far_from_the_stage_is_not_believed(void)
{
    start(SQUARE "edge a b 1 .9 450 0 evidence=40\nedge a c 1 .9 0 450 evidence=40\n"
                 "edge c d 1 .1 475 -20 evidence=6\n");
    CHECK(lies_at(3, 450, 450) && trust_is("FFFl"));
}

static void a_sure_peak_far_from_the_stage_is(void)
{
    start(SQUARE "edge a b 1 .9 450 0\nedge a c 1 .9 0 450\nedge c d 1 .9 300 -100\n");
    CHECK(lies_at(3, 300, 350));
}

static void a_cycle_that_does_not_close_is_not_trusted(void)
{
    start(SQUARE "edge a b 1 .9 450 0\nedge a c 1 .9 0 450\nedge b d 1 .9 0 450\n"
                 "edge c d 1 .9 470 0\n");
    CHECK(lies_at(3, 450, 450) && !trust_is("FFFF"));
}

static void ridges_fix_only_their_own_directions(void)
{
    const char *rest = SQUARE "edge a b 1 .9 450 0 evidence=40\nedge a c 1 .9 0 450 evidence=40\n"
                              "edge c d 1 .9 453 30 precision=900,0,0 evidence=8\n";
    start(rest);
    CHECK(lies_at(3, 453, 450) && trust_is("FFFl"));
    char *crossed = mg_format("%sedge b d 1 .9 -25 447 precision=0,0,900 evidence=8\n", rest);
    start(crossed);
    free(crossed);
    CHECK(lies_at(3, 453, 447));
}

/* With no positions, the other start runs. */
static void both_starts_trust_an_edge_alike(void)
{
    static const struct {
        const char *edges, *trust;
    } cases[] = {{"edge a b 1 .9 450 0 evidence=13\n", "FF"},
                 {"edge a b 1 .9 450 0 evidence=11\n", "ll"},
                 {"edge a b 1 .5 450 0\n", "FF"},
                 {"edge a b 1 .4 450 0\n", "ll"},
                 {"edge a b 1 .9 450 0 evidence=40\nedge a b 2 .9 430 0 evidence=20\n", "FF"},
                 {"edge a b 1 .9 450 0 evidence=40\nedge a b 2 .9 430 0 evidence=30\n", "ll"},
                 {"edge a b 1 .98 450 0\nedge a b 2 .6 430 0\n", "ll"}};
    for (size_t n = 0; n < 2 * MG_COUNT(cases); n++) {
        char *text = mg_format("tile a 0 0 500 500 a\ntile b %d 0 500 500 b\n%s", n % 2 ? 450 : 0,
                               cases[n / 2].edges);
        start(text);
        free(text);
        CHECK((mg_stream_record(&stream, MG_RECORD_STAGE, NULL) != NULL) == n % 2);
        CHECK(lies_at(1, 450, 0) && trust_is(cases[n / 2].trust));
    }
}

static mg_point on_worn_stage(int column, int row)
{
    static const double screw[] = {0, -14, 9, 17, -6, 3};
    return (mg_point){459 * column - 7 * row + 4 * (row % 2) + screw[column],
                      459 * row + 7 * column};
}

/* The last column has edges in its first rows only, so its other tiles test the model. */
static void the_stage_places_tiles_without_edges(void)
{
    char *text = NULL;
    size_t size;
    FILE *file = open_memstream(&text, &size);
    for (int n = 0; n < 48; n++) {
        int column = n % 6, row = n / 6;
        fprintf(file, "tile %d %d %d 500 500 x\n", n, 450 * column, 450 * row);
        for (int down = 0; down < 2 && (column < 5 || row < 5); down++) {
            if (down ? !row : !column)
                continue;
            mg_point step =
                mg_sub(on_worn_stage(column, row), on_worn_stage(column - !down, row - down));
            fprintf(file, "edge %d %d 1 .9 %g %g\n", n - (down ? 6 : 1), n, step.x, step.y);
        }
    }
    fclose(file);
    start(text);
    free(text);
    const double *m = stream.tiles[47].transform.m, *origin = stream.tiles[0].transform.m;
    CHECK_NEAR(m[2] - origin[2], on_worn_stage(5, 7).x, 0.5);
    CHECK_NEAR(m[5] - origin[5], on_worn_stage(5, 7).y, 0.5);
    CHECK(stream.tiles[47].trust == MG_TRUST_LOOSE && stream.tiles[46].trust == MG_TRUST_FIRM);
}

int main(void)
{
    RUN(a_cycle_overrules_the_strongest_peak);
    RUN(one_speck_is_loose_and_two_ways_round_are_firm);
    RUN(a_faint_peak_far_from_the_stage_is_not_believed);
    RUN(a_sure_peak_far_from_the_stage_is);
    RUN(a_cycle_that_does_not_close_is_not_trusted);
    RUN(ridges_fix_only_their_own_directions);
    RUN(both_starts_trust_an_edge_alike);
    RUN(the_stage_places_tiles_without_edges);
    mg_stream_free(&stream);
    return finish();
}
