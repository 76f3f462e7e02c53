#include "stream/codec.h"

#include <limits.h>
#include <math.h>
#include <string.h>

#include "base/limits.h"
#include "base/number.h"

enum { SHOWN_BYTES = 60 }; /* of a bad field, in a message */

void mg_refuse(mg_cursor *c, mg_span field, const char *fault)
{
    if (c->failed)
        return;
    if (field.length)
        mg_error_set("'%.*s' %s; expected: %s", (int)MG_MIN(field.length, SHOWN_BYTES), field.at,
                     fault, c->form);
    else
        mg_error_set("too few fields; expected: %s", c->form);
    c->failed = true;
}

static inline double take_real(mg_cursor *c, double limit)
{
    mg_span field = mg_next_field(&c->rest);
    double value = 0;
    if (!mg_parse_real(field.at, field.length, &value))
        mg_refuse(c, field, "is not a finite number");
    else if (fabs(value) > limit)
        mg_refuse(c, field, "is beyond the limits in mgstitch(7)");
    return c->failed ? 0 : value;
}

void mg_real_field(mg_cursor *c, double *value, double limit, int decimals)
{
    if (c->out)
        mg_put_real(c->out, " ", *value, decimals);
    else
        *value = take_real(c, limit);
}

void mg_digits_field(mg_cursor *c, double *value, double limit, int digits)
{
    if (c->out)
        mg_put_format(c->out, " %.*g", digits, *value + 0.0); /* the sum is never -0 */
    else
        *value = take_real(c, limit);
}

void mg_point_fields(mg_cursor *c, double *x, double *y)
{
    mg_real_field(c, x, MG_MAX_COORDINATE, MG_PIXEL_DECIMALS);
    mg_real_field(c, y, MG_MAX_COORDINATE, MG_PIXEL_DECIMALS);
}

static int whole_value(mg_cursor *c, mg_span field, int low, int high)
{
    int value = 0;
    if (!mg_parse_int(field.at, field.length, low, high, &value)) {
        char fault[80];
        snprintf(fault, sizeof fault, "is not a whole number from %d to %d", low, high);
        mg_refuse(c, field, fault);
    }
    return value;
}

void mg_int_field(mg_cursor *c, int *value, int low, int high)
{
    if (c->out)
        mg_put_real(c->out, " ", *value, 0);
    else
        *value = whole_value(c, mg_next_field(&c->rest), low, high);
}

static mg_span take_word(mg_cursor *c)
{
    mg_span field = mg_next_field(&c->rest);
    if (!field.length)
        mg_refuse(c, field, "");
    return field;
}

void mg_text_field(mg_cursor *c, const char **text)
{
    if (c->out)
        mg_put_text(c->out, " ", *text);
    else
        *text = mg_unescape(&c->stream->arena, take_word(c));
}

static bool is_called(const mg_parser *p, int tile, mg_span id)
{
    return tile < p->ids.count && mg_spans_equal(p->ids.words[tile], id);
}

static int take_tile(mg_cursor *c, int place)
{
    mg_parser *p = c->parser;
    mg_stream *s = c->stream;
    mg_span id = take_word(c);
    if (is_called(p, p->recent[place], id))
        return p->recent[place];
    /* In a sorted grid, the ID follows one of the last two. That spares a search of the table. */
    int index = is_called(p, p->earlier[place] + 1, id)  ? p->earlier[place] + 1
                : is_called(p, p->recent[place] + 1, id) ? p->recent[place] + 1
                                                         : mg_words_add(&p->ids, id);
    p->earlier[place] = p->recent[place];
    p->recent[place] = index;
    if (index == s->tile_count) {
        mg_tile *tile = MG_PUSH(s->tiles, s->tile_count);
        tile->id = mg_arena_copy(&s->arena, id.at, id.length);
        tile->source.line = c->source.line;
        if (s->tile_count > MG_MAX_TILES)
            mg_refuse(c, id, "is one tile more than the limit in mgstitch(7)");
    }
    return index;
}

void mg_tile_field(mg_cursor *c, int *tile, int place)
{
    if (c->out)
        mg_put_word(c->out, c->stream->tiles[*tile].id);
    else
        *tile = take_tile(c, place);
}

void mg_link_fields(mg_cursor *c, mg_link *link, int lowest_k)
{
    mg_tile_field(c, &link->i, 0);
    mg_tile_field(c, &link->j, 1);
    if (!c->out && link->i == link->j)
        mg_refuse(c, c->parser->ids.words[link->i], "is paired with itself");
    if (lowest_k >= 0)
        mg_int_field(c, &link->k, lowest_k, INT_MAX);
}

static mg_transform take_transform(mg_cursor *c)
{
    mg_transform t = mg_translation(0, 0), inverse;
    const char *start = c->rest;
    int count = 0;
    for (; count < 9; count++) {
        const char *ahead = c->rest;
        mg_span field = mg_next_field(&ahead);
        if (!field.length || *field.at == '#' || memchr(field.at, '=', field.length))
            break;
        t.m[count] = take_real(c, MG_MAX_COORDINATE);
    }
    if (count == 2)
        return mg_translation(t.m[0], t.m[1]);
    mg_span all = {start + (count > 0), (size_t)(c->rest - start) - (count > 0)};
    if (count != 6 && count != 9)
        mg_refuse(c, all, "is not a transform of 2, 6 or 9 numbers");
    else if (!mg_transform_invert(&t, &inverse))
        mg_refuse(c, all, "is a transform with no inverse");
    return t;
}

void mg_transform_fields(mg_cursor *c, mg_transform *t)
{
    if (!c->out)
        *t = take_transform(c);
    else if (mg_transform_size(t) == 2)
        mg_point_fields(c, &t->m[2], &t->m[5]);
    else
        for (int n = 0, size = mg_transform_size(t); n < size; n++)
            mg_digits_field(c, &t->m[n], MG_MAX_COORDINATE, MG_FACTOR_DIGITS);
}

void mg_end_fields(mg_cursor *c, mg_known_key *keys, int count)
{
    char *kept = NULL;
    size_t used = 0;
    for (mg_span field; !c->out && (field = mg_next_field(&c->rest)).length && *field.at != '#';) {
        const char *equals = memchr(field.at, '=', field.length);
        if (!equals) {
            mg_refuse(c, field, "is one field too many, and not key=value");
            return;
        }
        mg_span name = {field.at, (size_t)(equals - field.at)};
        int n = 0;
        while (n < count && !mg_span_is(name, keys[n].name))
            n++;
        if (n < count) {
            keys[n].value = (mg_span){equals + 1, field.length - name.length - 1};
            continue;
        }
        if (kept)
            kept[used++] = ' ';
        else
            c->source.keys = kept = mg_arena_alloc(&c->stream->arena, strlen(field.at) + 1);
        memcpy(kept + used, field.at, field.length);
        used += field.length;
    }
}

void mg_int_key(mg_cursor *c, mg_known_key key, int *value, int absent, int high)
{
    if (!c->out)
        *value = key.value.at ? whole_value(c, key.value, 0, high) : absent;
    else if (*value != absent)
        mg_put_key(c->out, key.name, *value, 0);
}

void mg_real_key(mg_cursor *c, mg_known_key key, double *value, int decimals)
{
    if (c->out && *value != 0)
        mg_put_key(c->out, key.name, *value, decimals);
    if (key.value.at &&
        (!mg_parse_real(key.value.at, key.value.length, value) || fabs(*value) > MG_LARGEST_VALUE))
        mg_refuse(c, key.value, "is not a finite number");
}

static mg_sym precision_value(mg_cursor *c, mg_span value)
{
    /* Rounding may leave the determinant of a ridge's precision a little below zero. */
    const double rounding = 1.01;
    double p[3];
    if (mg_parse_list(value.at, value.length, ',', p, 3) != 3 || p[0] < 0 || p[2] < 0 ||
        p[0] + p[2] > MG_LARGEST_VALUE || p[1] * p[1] > rounding * p[0] * p[2]) {
        mg_refuse(c, value, "is not a precision XX,XY,YY with no negative eigenvalue");
        return (mg_sym){0};
    }
    double most = sqrt(p[0] * p[2]);
    return (mg_sym){p[0], MG_CLAMP(p[1], -most, most), p[2]};
}

static void put_precision(mg_writer *w, const char *name, mg_sym p)
{
    /* Five digits of the larger eigenvalue, so that a ridge keeps its direction. */
    int decimals = 0;
    double size = p.xx + p.yy;
    for (; size < 1e4 && decimals < 8; decimals++)
        size *= 10;
    /* One unit more on the diagonal outweighs the rounding, which could make an eigenvalue < 0. */
    double unit = (p.xx + p.yy) / size;
    mg_put_key(w, name, p.xx + unit, decimals);
    mg_put_real(w, ",", p.xy, decimals);
    mg_put_real(w, ",", p.yy + unit, decimals);
}

void mg_precision_key(mg_cursor *c, mg_known_key key, mg_sym *precision)
{
    if (c->out && precision->xx + precision->yy > 0)
        put_precision(c->out, key.name, *precision);
    if (key.value.at)
        *precision = precision_value(c, key.value);
}

void mg_flag_key(mg_cursor *c, mg_known_key key, bool *flag)
{
    int value = *flag;
    mg_int_key(c, key, &value, 0, 1);
    if (!c->out)
        *flag = value;
}
