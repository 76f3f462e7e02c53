/* The parser and writer of each record about the whole scan. Most allow more fields than they use.
 */
#include <float.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "base/limits.h"
#include "base/number.h"
#include "stream/fields.h"
#include "stream/kinds.h"

void mg_parse_channel_record(mg_cursor *c, void *record)
{
    mg_record *r = record;
    r->channel.number = mg_take_int(c, 1, MG_MAX_CHANNELS);
    r->channel.name = mg_take_text(c);
}

void mg_write_channel_record(mg_writer *w, const void *record)
{
    const mg_record *r = record;
    mg_put_real(w, " ", r->channel.number, 0);
    mg_put_text(w, " ", r->channel.name);
}

void mg_parse_color_record(mg_cursor *c, void *record)
{
    mg_record *r = record;
    r->color.channel = mg_take_int(c, 1, MG_MAX_CHANNELS);
    const char *digits = mg_take_text(c);
    mg_span next = mg_next_field(&c->rest);
    r->color.rgb = (unsigned)strtoul(digits, NULL, 16);
    c->failed |= strlen(digits) != 6 || strspn(digits, "0123456789abcdefABCDEF") != 6 ||
                 (next.length && !memchr(next.at, '=', next.length));
}

void mg_write_color_record(mg_writer *w, const void *record)
{
    const mg_record *r = record;
    mg_put_format(w, " %d %06X", r->color.channel, r->color.rgb);
}

void mg_parse_pixel_record(mg_cursor *c, void *record)
{
    mg_record *r = record;
    r->pixel.x = mg_take_real(c, DBL_MAX);
    r->pixel.y = mg_take_real(c, DBL_MAX);
    c->failed |= r->pixel.x <= 0 || r->pixel.y <= 0;
}

void mg_write_pixel_record(mg_writer *w, const void *record)
{
    const mg_record *r = record;
    mg_put_format(w, " %.7g %.7g", r->pixel.x, r->pixel.y);
}

/* Takes one key out of the rest of the line, where anything else may stand, and keeps the others.
 * Gives its last value, unescaped, or NULL. */
static const char *take_text_key(mg_cursor *c, const char *name)
{
    mg_arena *arena = &c->parser->stream->arena;
    const char *text = NULL;
    for (mg_span v = mg_key(c->rest, name); v.at; v = mg_key(v.at + v.length, name))
        text = mg_unescape(arena, v);
    c->rest = c->source.keys = mg_key_set(arena, c->rest, name, NULL);
    return text;
}

/* In the order of the MG_OPEN_ bits. */
static const char *const unsettled_words[] = {"overlap", "axes", "width", "order", "scale"};

void mg_parse_layout_record(mg_cursor *c, void *record)
{
    mg_record *r = record;
    r->layout.origin = take_text_key(c, "source");
    for (const char *list = take_text_key(c, "unsettled"); list && *list; list += *list == ',') {
        mg_span word = {list, strcspn(list, ",")};
        for (size_t n = 0; n < MG_COUNT(unsettled_words); n++)
            r->layout.unsettled |= mg_span_is(word, unsettled_words[n]) << n;
        list += word.length;
    }
}

void mg_write_layout_record(mg_writer *w, const void *record)
{
    const mg_record *r = record;
    const char *before = " unsettled=";
    if (r->layout.origin)
        mg_put_text(w, " source=", r->layout.origin);
    for (size_t n = 0; n < MG_COUNT(unsettled_words); n++)
        if (r->layout.unsettled >> n & 1) {
            mg_put_text(w, before, unsettled_words[n]);
            before = ",";
        }
}

/* The pedestal stays among the keys, so that a record whose files move keeps all its digits. */
void mg_parse_flatfield_record(mg_cursor *c, void *record)
{
    mg_record *r = record;
    mg_frames *f = &r->flatfield;
    f->channel = mg_take_int(c, 1, MG_MAX_CHANNELS);
    const char *flat = mg_take_text(c);
    f->flat = *flat ? flat : NULL;
    f->dark = take_text_key(c, "dark");
    for (mg_span v = mg_key(c->rest, "pedestal"); v.at; v = mg_key(v.at + v.length, "pedestal"))
        c->failed |= !mg_parse_real(v.at, v.length, &f->pedestal) || fabs(f->pedestal) >= FLT_MAX;
}

void mg_write_flatfield_record(mg_writer *w, const void *record)
{
    const mg_record *r = record;
    mg_put_real(w, " ", r->flatfield.channel, 0);
    mg_put_text(w, " ", r->flatfield.flat);
    if (r->flatfield.dark)
        mg_put_text(w, " dark=", r->flatfield.dark);
    if (r->flatfield.pedestal != 0 && !mg_key(r->source.keys, "pedestal").at)
        mg_put_format(w, " pedestal=%.6g", r->flatfield.pedestal);
}

void mg_parse_shard_record(mg_cursor *c, void *record)
{
    mg_record *r = record;
    r->shard.index = mg_take_int(c, 1, MG_MAX_SHARDS);
    r->shard.count = mg_take_int(c, r->shard.index, MG_MAX_SHARDS);
}

void mg_write_shard_record(mg_writer *w, const void *record)
{
    const mg_record *r = record;
    mg_put_format(w, " %d %d", r->shard.index, r->shard.count);
}

static mg_point point_key(const char *keys, const char *name)
{
    double xy[2];
    return mg_key_numbers(keys, name, xy, 2) ? (mg_point){xy[0], xy[1]} : (mg_point){0, 0};
}

void mg_parse_stage_record(mg_cursor *c, void *record)
{
    mg_record *r = record;
    r->stage.rows = point_key(c->rest, "rows");
    r->stage.columns = point_key(c->rest, "columns");
    if (!mg_key_numbers(c->rest, "spread", &r->stage.spread, 1))
        r->stage.spread = NAN;
    mg_span pairs = mg_key(c->rest, "pairs");
    r->stage.pairs = pairs.at ? (size_t)mg_whole_value(c, pairs, 0, INT_MAX) : 0;
    for (size_t n = 0; n < MG_COUNT(r->stage.matrix); n++)
        r->stage.matrix[n] = mg_take_real(c, MG_LARGEST_VALUE);
}

void mg_write_stage_record(mg_writer *w, const void *record)
{
    const mg_record *r = record;
    const double *m = r->stage.matrix;
    mg_put_format(w, " %.6f %.6f %.6f %.6f rows=%.2f,%.2f columns=%.2f,%.2f spread=%.2f pairs=%zu",
                  m[0], m[1], m[2], m[3], r->stage.rows.x, r->stage.rows.y, r->stage.columns.x,
                  r->stage.columns.y, r->stage.spread, r->stage.pairs);
}

void mg_parse_tau_record(mg_cursor *c, void *record)
{
    mg_record *r = record;
    r->tau = mg_take_real(c, MG_LARGEST_VALUE);
}

void mg_write_tau_record(mg_writer *w, const void *record)
{
    const mg_record *r = record;
    mg_put_real(w, " ", r->tau, MG_PIXEL_DECIMALS);
}

void mg_parse_pruned_record(mg_cursor *c, void *record)
{
    mg_record *r = record;
    r->pruned.pairs = (size_t)mg_take_int(c, 0, INT_MAX);
    r->pruned.candidates = (size_t)mg_take_int(c, 0, INT_MAX);
    r->pruned.dummy = (size_t)mg_take_int(c, 0, INT_MAX);
    r->pruned.weak = (size_t)mg_take_int(c, 0, INT_MAX);
}

void mg_write_pruned_record(mg_writer *w, const void *record)
{
    const mg_record *r = record;
    mg_pruned p = r->pruned;
    mg_put_format(w, " %zu %zu %zu %zu", p.pairs, p.candidates, p.dummy, p.weak);
}

void mg_parse_lens_record(mg_cursor *c, void *record)
{
    mg_record *r = record;
    const mg_record *earlier = mg_stream_record(c->parser->stream, MG_RECORD_LENS, NULL);
    r->lens = mg_take_real(c, MG_MAX_LENS);
    mg_take_keys(c, NULL, NULL, 0);
    if (mg_is_first(c, earlier ? earlier->source.line : NULL, "lens", "this scan"))
        c->parser->stream->lens = r->lens;
}

void mg_write_lens_record(mg_writer *w, const void *record)
{
    const mg_record *r = record;
    mg_put_format(w, " %.12g", r->lens);
}
