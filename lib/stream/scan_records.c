/* The fields of each record about the whole scan. Most allow more fields than they use. */
#include <float.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "base/limits.h"
#include "base/number.h"
#include "stream/kinds.h"

void mg_channel_fields(mg_cursor *c, void *record)
{
    mg_record *r = record;
    mg_int_field(c, &r->channel.number, 1, MG_MAX_CHANNELS);
    mg_text_field(c, &r->channel.name);
}

void mg_parse_color_record(mg_cursor *c, void *record)
{
    mg_record *r = record;
    mg_int_field(c, &r->color.channel, 1, MG_MAX_CHANNELS);
    const char *digits = "";
    mg_text_field(c, &digits);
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

void mg_pixel_fields(mg_cursor *c, void *record)
{
    mg_record *r = record;
    mg_digits_field(c, &r->pixel.x, DBL_MAX, FLT_DIG + 1);
    mg_digits_field(c, &r->pixel.y, DBL_MAX, FLT_DIG + 1);
    c->failed |= r->pixel.x <= 0 || r->pixel.y <= 0;
}

/* Takes one key out of the rest of the line, where anything else may stand, and keeps the others.
 * Gives its last value, unescaped, or NULL. */
static const char *take_text_key(mg_cursor *c, const char *name)
{
    mg_arena *arena = &c->stream->arena;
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
    mg_int_field(c, &f->channel, 1, MG_MAX_CHANNELS);
    mg_text_field(c, &f->flat);
    f->flat = *f->flat ? f->flat : NULL;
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

void mg_shard_fields(mg_cursor *c, void *record)
{
    mg_record *r = record;
    mg_int_field(c, &r->shard.index, 1, MG_MAX_SHARDS);
    mg_int_field(c, &r->shard.count, r->shard.index, MG_MAX_SHARDS);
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
    int pairs = 0;
    mg_int_key(c, (mg_known_key){"pairs", mg_key(c->rest, "pairs")}, &pairs, 0, INT_MAX);
    r->stage.pairs = (size_t)pairs;
    for (size_t n = 0; n < MG_COUNT(r->stage.matrix); n++)
        mg_real_field(c, &r->stage.matrix[n], MG_LARGEST_VALUE, 0);
}

void mg_write_stage_record(mg_writer *w, const void *record)
{
    const mg_record *r = record;
    const double *m = r->stage.matrix;
    mg_put_format(w, " %.6f %.6f %.6f %.6f rows=%.2f,%.2f columns=%.2f,%.2f spread=%.2f pairs=%zu",
                  m[0], m[1], m[2], m[3], r->stage.rows.x, r->stage.rows.y, r->stage.columns.x,
                  r->stage.columns.y, r->stage.spread, r->stage.pairs);
}

void mg_tau_fields(mg_cursor *c, void *record)
{
    mg_real_field(c, &((mg_record *)record)->tau, MG_LARGEST_VALUE, MG_PIXEL_DECIMALS);
}

static void count_field(mg_cursor *c, size_t *count)
{
    int value = (int)*count;
    mg_int_field(c, &value, 0, INT_MAX);
    if (!c->out)
        *count = (size_t)value;
}

void mg_pruned_fields(mg_cursor *c, void *record)
{
    mg_record *r = record;
    count_field(c, &r->pruned.pairs);
    count_field(c, &r->pruned.candidates);
    count_field(c, &r->pruned.dummy);
    count_field(c, &r->pruned.weak);
}

void mg_lens_fields(mg_cursor *c, void *record)
{
    mg_digits_field(c, &((mg_record *)record)->lens, MG_MAX_LENS, MG_FACTOR_DIGITS);
    mg_end_fields(c, NULL, 0);
}
