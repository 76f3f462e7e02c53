/* From records to lines. */
#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "stream/fields.h"
#include "stream/stream.h"

enum {
    PIXEL_DECIMALS = 4, /* a hundredth of the best accuracy that registration reaches */
    SCORE_DECIMALS = 5, /* the periods of a lattice differ in the fourth */
    WEIGHT_DECIMALS = 9,
    EVIDENCE_DECIMALS = 2,
    BUFFER_SIZE = 1 << 16,
};

/* stdio's locking and formatting would take most of the time on a large stream. */
typedef struct {
    const mg_stream *stream;
    FILE *file;
    mg_arena arena;
    size_t used;
    char buffer[BUFFER_SIZE];
} writer;

static void put_bytes(writer *w, const char *bytes, size_t length)
{
    while (length > BUFFER_SIZE - w->used) {
        size_t part = BUFFER_SIZE - w->used;
        memcpy(w->buffer + w->used, bytes, part);
        fwrite(w->buffer, 1, BUFFER_SIZE, w->file);
        w->used = 0;
        bytes += part;
        length -= part;
    }
    memcpy(w->buffer + w->used, bytes, length);
    w->used += length;
}

static void put(writer *w, const char *text)
{
    put_bytes(w, text, strlen(text));
}

static void put_word(writer *w, const char *word)
{
    put(w, " ");
    put(w, word);
}

static void put_real(writer *w, const char *before, double value, int decimals)
{
    char text[MG_NUMBER_SIZE];
    put(w, before);
    put_bytes(w, text, mg_format_real(text, value, decimals));
}

static void put_point(writer *w, mg_point point)
{
    put_real(w, " ", point.x, PIXEL_DECIMALS);
    put_real(w, " ", point.y, PIXEL_DECIMALS);
}

/* For factors of coordinates, which need digits and not decimals. */
static void put_factor(writer *w, double value)
{
    char text[MG_NUMBER_SIZE];
    snprintf(text, sizeof text, "%.12g", value + 0.0);
    put_word(w, text);
}

static void put_transform(writer *w, const mg_transform *t)
{
    int size = mg_transform_size(t);
    if (size == 2)
        put_point(w, (mg_point){t->m[2], t->m[5]});
    else
        for (int n = 0; n < size; n++)
            put_factor(w, t->m[n]);
}

static void put_precision(writer *w, mg_sym p)
{
    /* Five digits of the larger eigenvalue, so that a ridge keeps its direction. */
    int decimals = 0;
    double size = p.xx + p.yy;
    if (!(size > 0))
        return;
    for (; size < 1e4 && decimals < 8; decimals++)
        size *= 10;
    /* One unit more on the diagonal outweighs the rounding, which could make an eigenvalue < 0. */
    double unit = (p.xx + p.yy) / size;
    put_real(w, " precision=", p.xx + unit, decimals);
    put_real(w, ",", p.xy, decimals);
    put_real(w, ",", p.yy + unit, decimals);
}

static void put_file(writer *w, const char *path, int page)
{
    put_word(w, mg_escape(&w->arena, path));
    if (page)
        put_real(w, " page=", page, 0);
}

/* Writes a record that was read, and gives false; or opens a new one, and gives true. */
static bool begin(writer *w, mg_source source, const char *name, int tile)
{
    put(w, source.line ? source.line : name);
    if (source.line)
        put(w, "\n");
    else
        put_word(w, w->stream->tiles[tile].id);
    return !source.line;
}

static bool begin_link(writer *w, mg_source source, const char *name, mg_link link)
{
    if (!begin(w, source, name, link.i))
        return false;
    put_word(w, w->stream->tiles[link.j].id);
    put_real(w, " ", link.k, 0);
    return true;
}

static void end_record(writer *w, mg_source source)
{
    if (source.keys)
        put_word(w, source.keys);
    put(w, "\n");
}

static void put_plain_records(writer *w)
{
    const mg_stream *s = w->stream;
    const mg_record *lens = mg_stream_record(s, "lens", NULL);
    double stated = 0;
    if (lens)
        mg_parse_real(lens->fields[1], strlen(lens->fields[1]), &stated);
    for (size_t n = 0; n < s->record_count; n++)
        if (!lens || n != (size_t)(lens - s->records) || stated == s->lens)
            begin(w, s->records[n].source, "", 0);
    if (stated != s->lens && s->lens != 0) {
        put(w, "lens");
        put_factor(w, s->lens);
        put(w, "\n");
    }
}

static void put_tiles(writer *w)
{
    const mg_stream *s = w->stream;
    for (int n = 0; n < s->tile_count; n++) {
        const mg_tile *tile = &s->tiles[n];
        if (!tile->path || !begin(w, tile->source, "tile", n))
            continue;
        put_point(w, (mg_point){tile->x, tile->y});
        put_point(w, (mg_point){tile->width, tile->height});
        put_file(w, tile->path, tile->page);
        end_record(w, tile->source);
    }
    for (size_t n = 0; n < s->plane_count; n++) {
        const mg_plane *plane = &s->planes[n];
        if (!begin(w, plane->source, "plane", plane->tile))
            continue;
        put_real(w, " ", plane->channel, 0);
        put_file(w, plane->path, plane->page);
        if (plane->sample >= 0)
            put_real(w, " sample=", plane->sample, 0);
        end_record(w, plane->source);
    }
}

static void put_registration(writer *w)
{
    const mg_stream *s = w->stream;
    for (size_t n = 0; n < s->feature_count; n++) {
        const mg_feature *feature = &s->features[n];
        if (!begin(w, feature->source, "feature", feature->link.i))
            continue;
        put_word(w, s->tiles[feature->link.j].id);
        put_point(w, feature->at);
        end_record(w, feature->source);
    }
    for (size_t n = 0; n < s->edge_count; n++) {
        const mg_edge *edge = &s->edges[n];
        if (!begin_link(w, edge->source, "edge", edge->link))
            continue;
        put_real(w, " ", edge->score, SCORE_DECIMALS);
        put_transform(w, &edge->transform);
        put_precision(w, edge->precision);
        if (edge->evidence != 0)
            put_real(w, " evidence=", edge->evidence, EVIDENCE_DECIMALS);
        end_record(w, edge->source);
    }
    for (size_t n = 0; n < s->match_count; n++) {
        const mg_match *match = &s->matches[n];
        if (!begin_link(w, match->source, "match", match->link))
            continue;
        put_point(w, match->in_i);
        put_point(w, match->in_j);
        put_precision(w, match->precision);
        end_record(w, match->source);
    }
}

static void put_solution(writer *w)
{
    const mg_stream *s = w->stream;
    for (size_t n = 0; n < s->weight_count; n++) {
        const mg_weight *weight = &s->weights[n];
        if (!begin_link(w, weight->source, "weight", weight->link))
            continue;
        put_real(w, " ", weight->weight, WEIGHT_DECIMALS);
        end_record(w, weight->source);
    }
    for (int n = 0; n < s->tile_count; n++) {
        const mg_tile *tile = &s->tiles[n];
        if (!tile->placed || !begin(w, tile->transform_source, "transform", n))
            continue;
        put_transform(w, &tile->transform);
        if (tile->trust != MG_TRUST_UNSTATED)
            put_word(w, tile->trust == MG_TRUST_FIRM ? "trust=firm" : "trust=loose");
        end_record(w, tile->transform_source);
    }
}

void mg_stream_write(const mg_stream *stream, FILE *file)
{
    writer *w = mg_alloc(1, sizeof *w);
    w->stream = stream;
    w->file = file;
    put(w, "mg 1\n");
    put_plain_records(w);
    put_tiles(w);
    put_registration(w);
    put_solution(w);
    /* A stream that lost lines on the way must not look whole. */
    if (!ferror(file))
        put(w, "end\n");
    fwrite(w->buffer, 1, w->used, file);
    mg_arena_free(&w->arena);
    free(w);
}

int mg_stream_finish(mg_stream *stream)
{
    int status = mg_stream_settle(stream);
    if (status == 0) {
        mg_stream_write(stream, stdout);
        status = mg_close_stdout();
    }
    mg_stream_free(stream);
    return status;
}
