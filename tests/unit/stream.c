#include "stream/stream.h"

#include <string.h>

#include "base/number.h"
#include "check.h"
#include "stream/fields.h"
#include "stream/pairs.h"

#define TILES "tile a 0 0 9 9 a.png\ntile b 8 0 9 9 b%20c.png\n"

static bool writes(const mg_stream *stream, const char *wanted)
{
    char *text = NULL;
    size_t size;
    FILE *file = open_memstream(&text, &size);
    mg_stream_write(stream, file);
    fclose(file);
    bool same = strcmp(text, wanted) == 0;
    if (!same)
        printf("# wrote:\n%s", text);
    free(text);
    return same;
}

static bool refused(const char *text, const char *message)
{
    mg_stream stream;
    bool as_wanted = mg_stream_parse(&stream, "in", text, 0) != 0 && strstr(mg_error(), message);
    if (!as_wanted)
        printf("# said: %s\n", mg_error());
    mg_stream_free(&stream);
    return as_wanted;
}

static void records_are_sorted_and_passed_on_as_written(void)
{
    mg_stream s;
    REQUIRE(mg_stream_parse(&s, "in",
                            "mg 1\nweight b a 0 .25\nedge a b 1 0.50 8 0 mine=1\nodd 1\nend\n"
                            "mg 1\nodd 1\nmatch a b 1 8 1 0 1\n" TILES TILES "lens 0.010\nend\n",
                            0));
    CHECK(writes(&s, "mg 1\nodd 1\nlens 0.010\n" TILES "edge a b 1 0.50 8 0 mine=1\n"
                     "match a b 1 8 1 0 1\nweight b a 0 .25\nend\n"));
    CHECK(strcmp(s.tiles[1].path, "b c.png") == 0);
    CHECK(s.edges[0].match_count == 1 && s.edges[0].dummy_weight == 0.25 && s.lens == 0.01);
    mg_stream_free(&s);
}

static void changed_records_keep_unknown_keys(void)
{
    mg_stream s;
    REQUIRE(mg_stream_parse(&s, "in", "tile a 0 0 9 9 x%25 z=3 page=2\ntransform a 1 2 k=v\n", 0));
    s.tiles[0].x = -1.23456;
    s.tiles[0].source.line = NULL;
    s.tiles[0].trust = MG_TRUST_FIRM;
    mg_tile_place(&s.tiles[0], (mg_transform){{1, 0.5, 2, 0, 1, 3, 0, 0, 1}});
    CHECK(writes(&s, "mg 1\ntile a -1.2346 0 9 9 x%25 page=2 z=3\n"
                     "transform a 1 0.5 2 0 1 3 trust=firm k=v\nend\n"));
    mg_stream_free(&s);
}

static void faults_name_their_line(void)
{
    CHECK(refused("", "in: no records"));
    CHECK(refused("mg 1\n" TILES, "in:3: the stream is cut"));
    CHECK(refused("mg 1\n" TILES "edge a", "in:4: the stream is cut"));
    CHECK(refused("mg 1\n" TILES "mg 1\nend\n", "in:4: the stream is cut"));
    CHECK(refused("mg 2\nend\n", "not version 1"));
    CHECK(refused(TILES "edge a z 1 1 0 0\n", "in:3: unknown ID 'z'"));
    CHECK(refused(TILES "edge a a 1 1 0 0\n", "paired with itself"));
    CHECK(refused(TILES "edge a b 1 1 nan 0\n", "'nan' is not a finite number"));
    CHECK(refused(TILES "edge a b 1 1 1e999 0\n", "not a finite number"));
    CHECK(refused(TILES "edge a b 1 1 0 0 0\n", "2, 6 or 9 numbers"));
    CHECK(refused(TILES "edge a b 1 1 0 0 precision=1,5,1\n", "negative eigenvalue"));
    CHECK(refused(TILES "edge a b 1 1 0 0\nedge a b 1 1 0 1\n", "conflicts"));
    CHECK(refused(TILES "transform a 0 0 0 0 0 0\n", "no inverse"));
    CHECK(refused(TILES "tile a 1 0 9 9 a.png\n", "in:3: a second, different tile"));
    CHECK(refused(TILES "shard 1 3\nshard 3 3\n", "shard 2 of 3 is missing"));
}

static void numbers_survive_the_round_trip(void)
{
    char text[MG_NUMBER_SIZE];
    for (int n = -3000; n < 3000; n++) {
        double value = n * 0.73195 * pow(10, n % 5), back;
        CHECK(mg_parse_real(text, mg_format_real(text, value, 4), &back));
        CHECK(back == strtod(text, NULL));
        CHECK_NEAR(back, value, 0.51e-4);
    }
    mg_format_real(text, -1e-9, 4);
    CHECK(strcmp(text, "0") == 0);
    CHECK(mg_natural_order("t2", "t10") < 0 && mg_natural_order("t02", "t2") != 0);
}

static void overlapping_boxes_are_all_found(void)
{
    enum { COUNT = 200 };
    mg_box boxes[COUNT];
    for (int n = 0; n < COUNT; n++) {
        double x = n * 7919 % 500 - 250, y = n * n * 31 % 400 - 200;
        boxes[n] = (mg_box){x, y, x + 20 + n % 30, y + 10 + n % 40};
    }
    mg_pairs pairs = mg_pairs_of_boxes(boxes, COUNT);
    size_t next = 0;
    for (int i = 0; i < COUNT; i++)
        for (int j = i + 1; j < COUNT; j++) {
            mg_box both = mg_box_meet(boxes[i], boxes[j]);
            if (both.x1 > both.x0 && both.y1 > both.y0 && CHECK(next < pairs.count)) {
                CHECK(pairs.items[next].i == i && pairs.items[next].j == j);
                next++;
            }
        }
    CHECK(next == pairs.count && next > COUNT);
    free(pairs.items);
}

int main(void)
{
    RUN(records_are_sorted_and_passed_on_as_written);
    RUN(changed_records_keep_unknown_keys);
    RUN(faults_name_their_line);
    RUN(numbers_survive_the_round_trip);
    RUN(overlapping_boxes_are_all_found);
    return finish();
}
