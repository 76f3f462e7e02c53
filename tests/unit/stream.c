#include "stream/stream.h"

#include <string.h>

#include "base/limits.h"
#include "base/number.h"
#include "check.h"
#include "stream/fields.h"
#include "stream/files.h"
#include "stream/kinds.h"
#include "stream/pairs.h"
#include "stream/tile_map.h"

#define TILES "tile a 0 0 9 9 a.png\ntile b 8 0 9 9 b%20c.png\n"

static bool writes(const mg_stream *stream, const char *wanted)
{
    char *text = NULL;
    size_t size;
    FILE *file = open_memstream(&text, &size);
    CHECK(mg_stream_write(stream, file) == 0);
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

#define SCAN_RECORDS                                                                               \
    "channel 2 a%20b\ncolor 2 00FF0A\npixel 0.25 0.5\nstacks all spacing=1.5 locked=1\ntimes "     \
    "2\nshift 2 0.5 -1\n"                                                                          \
    "layout source=names unsettled=axes,order grid=2x1\n"                                          \
    "flatfield 1 f%20.tif dark=d.tif pedestal=100.123456789\n"                                     \
    "stage 1.000000 0.010000 -0.010000 1.000000 rows=1.00,2.00 columns=3.00,4.00 spread=0.50 "     \
    "pairs=7\ntau 2.5\npruned 4 3 2 1\nlens 0.01\n"
#define LINKS                                                                                      \
    "plane b 2 p.tif page=1 sample=2\nabsent a 2\nslices b 1 2 3 4 s.tif page=1 step=2\npin a b "  \
    "8 0.5\nfeature a b 1 2\nedge a b 1 0.5 "                                                      \
    "8 0 "                                                                                         \
    "evidence=3\n"                                                                                 \
    "match a b 1 8 1 0 1 evidence=2\nagainst a b 5 8 0 15\nweight a b 1 1\ntransform a 0 0 "       \
    "trust=firm\ndistortion 9 9 0.1 0 0 0.2 0 0\ndeformation b 1 2 0.5 1.001\ndrift b 2 0.5 -1 "   \
    "z=0.25\n"

static void each_kind_is_written_as_it_is_parsed(void)
{
    mg_stream s;
    REQUIRE(mg_stream_parse(&s, "in", SCAN_RECORDS TILES LINKS, 0));
    for (size_t n = 0; n < s.record_count; n++) {
        CHECK(s.records[n].kind != MG_RECORD_UNKNOWN && !s.records[n].malformed);
        s.records[n].source.line = NULL;
    }
    MG_EACH_SPEC (spec) {
        mg_record_array array = mg_array_of(&s, spec);
        if (array.count && CHECK(*array.count == 1))
            ((mg_source *)array.items)->line = NULL;
    }
    s.tiles[1].source.line = s.tiles[0].transform_source.line = NULL;
    CHECK(writes(&s, "mg 1\n" SCAN_RECORDS TILES LINKS "end\n"));
    CHECK(strcmp(mg_stream_record(&s, MG_RECORD_CHANNEL, NULL)->channel.name, "a b") == 0);
    CHECK(mg_stream_record(&s, MG_RECORD_LAYOUT, NULL)->layout.unsettled ==
          (MG_OPEN_AXES | MG_OPEN_ORDER));
    CHECK(mg_stream_record(&s, MG_RECORD_FLATFIELD, NULL)->flatfield.pedestal > 100.1234567);
    mg_stream_free(&s);
}

static void malformed_scan_records_are_passed_on(void)
{
#define MALFORMED                                                                                  \
    "pixel 0 x\ncolor 1 red\nchannel\nflatfield x f.tif\nstage spread=2\ntau\npruned 1\n"
    mg_stream s;
    REQUIRE(mg_stream_parse(&s, "in", MALFORMED TILES, 0));
    for (size_t n = 0; n < s.record_count; n++)
        CHECK(mg_record_check(&s, &s.records[n]) != 0);
    CHECK(strstr(mg_error(), "in:7: 'pruned' needs four counts"));
    CHECK(mg_stream_record(&s, MG_RECORD_STAGE, NULL)->stage.spread == 2);
    size_t count;
    mg_mention *mentions = mg_stream_mentions(&s, &count);
    if (CHECK(count == 3))
        mg_mention_move(&s, &mentions[2], "moved.tif");
    CHECK(writes(&s, "mg 1\n" MALFORMED TILES "end\n"));
    free(mentions);
    mg_stream_free(&s);
}

static void stale_records_go_with_what_they_came_from(void)
{
    mg_stream s;
    REQUIRE(mg_stream_parse(&s, "in", "odd 1\n" SCAN_RECORDS TILES LINKS, 0));
    size_t count = s.record_count;
    mg_stream_drop_stale(&s, MG_FROM_TRANSFORMS);
    CHECK(s.record_count == count - 1 && !mg_stream_record(&s, MG_RECORD_STAGE, NULL));
    mg_stream_drop_stale(&s, MG_FROM_WEIGHTS);
    CHECK(s.record_count == count - 3 && !mg_stream_record(&s, MG_RECORD_TAU, NULL));
    CHECK(s.lens == 0.01 && s.edge_count == 1 && s.tiles[0].placed);
    mg_stream_drop_stale(&s, MG_FROM_EDGES);
    CHECK(s.record_count == count - 4 && s.lens == 0 && !s.tiles[0].placed);
    CHECK(!s.edge_count && !s.match_count && !s.weight_count);
    CHECK(s.feature_count == 1 && s.plane_count == 1);
    mg_stream_free(&s);
}

/* Writes a channel record of this length, and reads it back. */
static bool survives(size_t length)
{
    mg_stream s, back;
    char *name = mg_alloc(length, 1), *text = NULL;
    size_t size, letters = length - strlen("channel 1 ");
    memset(name, 'x', letters);
    CHECK(mg_stream_parse(&s, "in", TILES, 0) == 0);
    mg_stream_add(&s, (mg_record){.kind = MG_RECORD_CHANNEL, .channel = {1, name}});
    FILE *file = open_memstream(&text, &size);
    bool written = mg_stream_write(&s, file) == 0;
    fclose(file);
    CHECK(written || strstr(mg_error(), "'channel 1 xxx"));
    CHECK(written == (mg_stream_parse(&back, "back", text, 0) == 0));
    CHECK(!written || strlen(back.records->channel.name) == letters);
    mg_stream_free(&back);
    mg_stream_free(&s);
    free(text);
    free(name);
    return written;
}

static void a_record_is_written_whole_or_refused(void)
{
    CHECK(survives(MG_MAX_LINE));
    CHECK(!survives(MG_MAX_LINE + 1));
    CHECK(!survives(5 * (size_t)MG_MAX_LINE));
}

static void the_tile_map_has_an_inverse_and_bounds(void)
{
    mg_stream s;
    REQUIRE(mg_stream_parse(&s, "in",
                            "tile a 0 0 101 61 a\ntransform a 0 -1 70 1 0 5\nlens -0.1\n"
                            "tile b 3 4 101 61 b\n",
                            0));
    mg_tile_map map = mg_tile_map_of(&s, &s.tiles[0]);
    mg_inverse_map inverse;
    mg_box extent;
    CHECK(mg_map_invert(&map, &inverse) && mg_map_is_distorted(&map));
    REQUIRE(mg_tile_extent(&s, 0, 0, &extent));
    /* The corner moves a tenth of the way to the centre, (50, 30), and is then turned. */
    CHECK_NEAR(mg_distance_between(mg_map_to_mosaic(&map, (mg_point){0, 0}), (mg_point){67, 10}), 0,
               1e-9);
    CHECK_NEAR(mg_distance_between(mg_tile_centre(&s, 0), (mg_point){40, 55}), 0, 1e-9);
    /* The middle of a side moves less than its corners, so it sets the bound. */
    CHECK_NEAR(extent.x1, mg_map_to_mosaic(&map, (mg_point){50, 0}).x, 1e-9);
    for (int n = 0; n < MG_BORDER_POINTS; n++) {
        mg_point pixel = mg_border_point(&s.tiles[0], 0.5, n);
        CHECK_NEAR(
            mg_distance_between(mg_map_to_tile(&inverse, mg_map_to_mosaic(&map, pixel)), pixel), 0,
            1e-6);
    }
    map = mg_tile_map_of(&s, &s.tiles[1]);
    CHECK(!mg_map_is_shift(&map));
    s.lens = 0;
    mg_tile_map plain = mg_tile_map_of(&s, &s.tiles[1]);
    CHECK(mg_map_is_shift(&plain) && mg_map_hash(1, &plain) != mg_map_hash(1, &map));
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
    RUN(each_kind_is_written_as_it_is_parsed);
    RUN(malformed_scan_records_are_passed_on);
    RUN(stale_records_go_with_what_they_came_from);
    RUN(a_record_is_written_whole_or_refused);
    RUN(the_tile_map_has_an_inverse_and_bounds);
    RUN(faults_name_their_line);
    RUN(numbers_survive_the_round_trip);
    RUN(overlapping_boxes_are_all_found);
    return finish();
}
