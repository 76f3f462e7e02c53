#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "correlate/correlate.h"
#include "correlate/cycles.h"
#include "correlate/scan_search.h"
#include "correlate/stacks/stacks.h"
#include "formats/write.h"
#include "stream/cycles.h"
#include "stream/fields.h"

typedef struct {
    mg_edge *edges;
    mg_match *matches;
    size_t edge_count, match_count;
    mg_against against; /* if it has evidence */
} pair_records;

typedef struct {
    const mg_stream *stream;
    const mg_correlation *options;
    mg_tiles tiles;
    mg_scan_search *search;
    mg_pairs pairs;
    pair_records *records; /* by pair */
} correlation;

static void add_records(pair_records *records, mg_link link, const mg_candidate *c)
{
    *MG_PUSH(records->edges, records->edge_count) =
        (mg_edge){.link = link,
                  .score = c->score,
                  .transform = mg_translation(c->offset.x, c->offset.y),
                  .precision = c->precision,
                  /* An evidence of 0 would read as none stated. */
                  .evidence = fabs(c->evidence) < 0.01 ? 0.01 : c->evidence};
    /* With ample evidence, it does not matter which details other pairs show too. */
    bool itemised = c->evidence < MG_MOST_EVIDENCE + MG_SURE_LEAD;
    for (int n = 0; n < c->fit_count; n++) {
        const mg_window_fit *fit = &c->fits[n];
        if (fit->matched)
            *MG_PUSH(records->matches, records->match_count) =
                (mg_match){{0},
                           link,
                           fit->at,
                           mg_sub(fit->at, fit->offset),
                           fit->precision,
                           itemised && c->worth[n] >= 1 ? c->worth[n] : 0};
    }
}

/* Writes the surface as a picture: white is 0 or less, black its highest value. */
static int save_surface(const correlation *c, mg_pair pair, const mg_raster *surface)
{
    static const mg_output_kind kind = {"correlation surface", .unmarked = true};
    mg_image picture =
        mg_image_new(mg_rect_width(surface->rect), mg_rect_height(surface->rect), 1, MG_U8);
    float highest = fmaxf(mg_raster_highest(surface), 1e-6F);
    for (size_t n = 0; n < (size_t)mg_rect_area(surface->rect); n++)
        picture.pixels[n] =
            (unsigned char)lroundf(255 * (1 - fmaxf(surface->storage[n], 0) / highest));
    mg_arena arena = {0};
    char *name =
        mg_arena_format(&arena, "%s+%s", c->stream->tiles[pair.i].id, c->stream->tiles[pair.j].id);
    for (char *slash = name; (slash = strchr(slash, '/'));)
        *slash = '_';
    int status = mg_image_write(
        &picture, mg_arena_format(&arena, "%s/%s.png", c->options->surfaces, name), &kind);
    mg_image_free(&picture);
    mg_arena_free(&arena);
    return status;
}

static int correlate_pair(void *context, size_t n, const mg_view *i, const mg_view *j)
{
    correlation *c = context;
    mg_pair pair = mg_pair_as_given(c->stream, c->pairs.items[n]);
    bool turned = pair.i != c->pairs.items[n].i;
    mg_candidates fresh = {0};
    const mg_candidates *found = mg_scan_search_settled(c->search, c->pairs.items[n]);
    if (!found) {
        fresh = mg_scan_search_pair(c->search, pair, turned ? j : i, turned ? i : j,
                                    &c->records[n].against);
        found = &fresh;
    }
    for (int k = 1; (size_t)k <= found->count && k <= c->options->max_candidates; k++)
        add_records(&c->records[n], (mg_link){pair.i, pair.j, k}, &found->items[k - 1]);
    const mg_raster *surface = &found->surface.values;
    int status = c->options->surfaces && surface->storage ? save_surface(c, pair, surface) : 0;
    mg_candidates_free(&fresh);
    return status;
}

static void move_records(pair_records *records, mg_stream *stream)
{
    for (size_t n = 0; n < records->edge_count; n++)
        *MG_PUSH(stream->edges, stream->edge_count) = records->edges[n];
    for (size_t n = 0; n < records->match_count; n++)
        *MG_PUSH(stream->matches, stream->match_count) = records->matches[n];
    if (records->against.evidence > 0)
        *MG_PUSH(stream->against, stream->against_count) = records->against;
    free(records->edges);
    free(records->matches);
}

static int correlate_all(correlation *c, const mg_sample *sample)
{
    if (!c->pairs.count)
        return 0;
    if (mg_tiles_keep(&c->tiles, sample->tiles, sample->count) != 0)
        return -1;
    c->search = mg_scan_search_new(&c->tiles, sample, c->options);
    int status = mg_tiles_sweep(&c->tiles, c->pairs, "correlating", correlate_pair, c);
    mg_scan_search_free(c->search);
    return status;
}

/* Of the shard's pairs, or else of those in `only`, which it frees. */
static int correlate_planes(mg_stream *stream, const mg_correlation *options, mg_pairs only)
{
    correlation c = {.stream = stream,
                     .options = options,
                     .tiles = {.stream = stream, .channel = options->channel},
                     .pairs = mg_plan_pairs(stream)};
    if (!c.pairs.count && stream->tile_count > 1)
        mg_warn("no two tiles overlap at their expected positions, so they stay there");
    mg_sample sample = mg_plan_sample(stream, c.pairs);
    mg_pairs_keep_share(&c.pairs, stream, options->shard);
    if (only.items) {
        free(c.pairs.items);
        c.pairs = only;
    }
    c.records = mg_alloc(c.pairs.count, sizeof *c.records);
    mg_memory_reuse(MG_LARGEST_REUSED);
    int status = correlate_all(&c, &sample);
    mg_tiles_free(&c.tiles);
    for (size_t n = 0; n < c.pairs.count; n++)
        move_records(&c.records[n], stream);
    free(c.records);
    free(c.pairs.items);
    free(sample.tiles);
    free(sample.pairs.items);
    return status;
}

static int correlate_scan(mg_stream *stream, const mg_correlation *options)
{
    mg_pairs patterned = {0};
    if (!mg_stream_is_volume(stream))
        return correlate_planes(stream, options, patterned);
    int status = mg_correlate_stacks(stream, options, &patterned);
    size_t first = stream->edge_count;
    if (status != 0 || !patterned.count) {
        free(patterned.items);
        return status;
    }
    return correlate_planes(stream, options, patterned) != 0
               ? -1
               : mg_add_depths_to_edges(stream, first, options);
}

static int correlate_cycle(mg_stream *stream, int cycle, const mg_correlation *options)
{
    mg_stream_part part = mg_cycle_part(stream, cycle);
    mg_stream_drop(&part.stream, MG_RECORD_EDGE);
    mg_stream_drop(&part.stream, MG_RECORD_MATCH);
    mg_stream_drop(&part.stream, MG_RECORD_AGAINST);
    int status = correlate_scan(&part.stream, options);
    mg_stream_take(stream, &part, MG_RECORD_EDGE);
    mg_stream_take(stream, &part, MG_RECORD_MATCH);
    mg_stream_take(stream, &part, MG_RECORD_AGAINST);
    mg_stream_part_free(&part);
    return status;
}

int mg_correlate(mg_stream *stream, const mg_correlation *options)
{
    if (options->surfaces && mkdir(options->surfaces, 0777) != 0 && errno != EEXIST)
        return mg_fail("%s: cannot make the folder: %s", options->surfaces, strerror(errno));
    mg_stream_drop_stale(stream, MG_FROM_EDGES);
    mg_stream_mark_shard(stream, options->shard);
    if (!stream->cycle_count)
        return correlate_scan(stream, options);
    int status = 0;
    for (int n = 0; n < stream->cycle_count && status == 0; n++)
        if (!stream->cycles[n].fixed && (status = correlate_cycle(stream, n, options)) == 0)
            status = mg_stream_settle(stream);
    return status != 0 ? -1 : mg_correlate_across_cycles(stream, options);
}
