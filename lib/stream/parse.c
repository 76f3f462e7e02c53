#include "stream/parse.h"

#include <ctype.h>
#include <limits.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "base/limits.h"
#include "base/number.h"
#include "stream/fields.h"
#include "stream/kinds.h"

enum { SHOWN_BYTES = 60 }; /* of a bad field, in a message */

bool mg_span_is(mg_span span, const char *word)
{
    return strlen(word) == span.length && strncasecmp(span.at, word, span.length) == 0;
}

bool mg_same_fields(const char *a, const char *b)
{
    for (;;) {
        mg_span s = mg_next_field(&a), t = mg_next_field(&b);
        if (s.length != t.length || memcmp(s.at, t.at, s.length) != 0)
            return false;
        if (!s.length)
            return true;
    }
}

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

double mg_take_real(mg_cursor *c, double limit)
{
    mg_span field = mg_next_field(&c->rest);
    double value = 0;
    if (!mg_parse_real(field.at, field.length, &value))
        mg_refuse(c, field, "is not a finite number");
    else if (fabs(value) > limit)
        mg_refuse(c, field, "is beyond the limits in mgstitch(7)");
    return c->failed ? 0 : value;
}

mg_point mg_take_point(mg_cursor *c)
{
    double x = mg_take_real(c, MG_MAX_COORDINATE);
    return (mg_point){x, mg_take_real(c, MG_MAX_COORDINATE)};
}

int mg_whole_value(mg_cursor *c, mg_span field, int low, int high)
{
    int value = 0;
    if (!mg_parse_int(field.at, field.length, low, high, &value)) {
        char fault[80];
        snprintf(fault, sizeof fault, "is not a whole number from %d to %d", low, high);
        mg_refuse(c, field, fault);
    }
    return value;
}

int mg_take_int(mg_cursor *c, int low, int high)
{
    return mg_whole_value(c, mg_next_field(&c->rest), low, high);
}

static mg_span take_word(mg_cursor *c)
{
    mg_span field = mg_next_field(&c->rest);
    if (!field.length)
        mg_refuse(c, field, "");
    return field;
}

const char *mg_take_text(mg_cursor *c)
{
    return mg_unescape(&c->parser->stream->arena, take_word(c));
}

int mg_take_tile(mg_cursor *c, int place)
{
    mg_parser *p = c->parser;
    mg_stream *s = p->stream;
    mg_span id = take_word(c);
    if (s->tile_count) {
        mg_span last = p->ids.words[p->recent[place]];
        if (last.length == id.length && memcmp(last.at, id.at, id.length) == 0)
            return p->recent[place];
    }
    int index = p->recent[place] = mg_words_add(&p->ids, id);
    if (index == s->tile_count) {
        mg_tile *tile = MG_PUSH(s->tiles, s->tile_count);
        tile->id = mg_arena_copy(&s->arena, id.at, id.length);
        tile->source.line = c->source.line;
        if (s->tile_count > MG_MAX_TILES)
            mg_refuse(c, id, "is one tile more than the limit in mgstitch(7)");
    }
    return index;
}

mg_link mg_take_link(mg_cursor *c, int lowest_k)
{
    mg_link link = {0};
    link.i = mg_take_tile(c, 0);
    link.j = mg_take_tile(c, 1);
    if (link.i == link.j)
        mg_refuse(c, c->parser->ids.words[link.i], "is paired with itself");
    if (lowest_k >= 0)
        link.k = mg_take_int(c, lowest_k, INT_MAX);
    return link;
}

mg_transform mg_take_transform(mg_cursor *c)
{
    mg_transform t = mg_translation(0, 0), inverse;
    const char *start = c->rest;
    int count = 0;
    for (; count < 9; count++) {
        const char *ahead = c->rest;
        mg_span field = mg_next_field(&ahead);
        if (!field.length || *field.at == '#' || memchr(field.at, '=', field.length))
            break;
        t.m[count] = mg_take_real(c, MG_MAX_COORDINATE);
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

void mg_take_keys(mg_cursor *c, const char *const *names, mg_span *values, int count)
{
    char *kept = NULL;
    size_t used = 0;
    for (mg_span field; (field = mg_next_field(&c->rest)).length && *field.at != '#';) {
        const char *equals = memchr(field.at, '=', field.length);
        if (!equals) {
            mg_refuse(c, field, "is one field too many, and not key=value");
            return;
        }
        mg_span name = {field.at, (size_t)(equals - field.at)};
        int n = 0;
        while (n < count && !mg_span_is(name, names[n]))
            n++;
        if (n < count) {
            values[n] = (mg_span){equals + 1, field.length - name.length - 1};
            continue;
        }
        if (kept)
            kept[used++] = ' ';
        else
            c->source.keys = kept = mg_arena_alloc(&c->parser->stream->arena, strlen(field.at) + 1);
        memcpy(kept + used, field.at, field.length);
        used += field.length;
    }
}

mg_sym mg_precision_value(mg_cursor *c, mg_span value)
{
    /* Rounding may leave the determinant of a ridge's precision a little below zero. */
    const double rounding = 1.01;
    double p[3];
    if (!value.at)
        return (mg_sym){0};
    if (mg_parse_list(value.at, value.length, ',', p, 3) != 3 || p[0] < 0 || p[2] < 0 ||
        p[0] + p[2] > MG_LARGEST_VALUE || p[1] * p[1] > rounding * p[0] * p[2]) {
        mg_refuse(c, value, "is not a precision XX,XY,YY with no negative eigenvalue");
        return (mg_sym){0};
    }
    double most = sqrt(p[0] * p[2]);
    return (mg_sym){p[0], MG_CLAMP(p[1], -most, most), p[2]};
}

bool mg_is_first(mg_cursor *c, const char *earlier_line, const char *what, const char *id)
{
    if (earlier_line && !c->failed && !mg_same_fields(earlier_line, c->source.line)) {
        mg_error_set("a second, different %s record for '%s'; keep one of them", what, id);
        c->failed = true;
    }
    return !earlier_line && !c->failed;
}

static mg_record_kind kind_called(mg_span name)
{
    int initial = tolower((unsigned char)*name.at);
    MG_EACH_SPEC (spec)
        if (*spec->name == initial && mg_span_is(name, spec->name))
            return (mg_record_kind)(spec - mg_record_specs);
    return MG_RECORD_UNKNOWN;
}

static void *push(mg_stream *stream, const mg_record_spec *spec)
{
    mg_record_array array = mg_array_of(stream, spec);
    char *items = mg_grow(array.items, *array.count, array.size);
    memcpy((char *)stream + spec->array.items, &items, sizeof items);
    return items + (*array.count)++ * array.size;
}

/* A line that was seen before counts once. */
static void parse_listed(mg_cursor *c, mg_record_kind kind)
{
    const char *line = c->source.line;
    int seen = c->parser->other_lines.count;
    if (mg_words_add(&c->parser->other_lines, (mg_span){line, strlen(line)}) != seen)
        return;
    mg_record record = {.kind = kind};
    if (kind != MG_RECORD_UNKNOWN)
        mg_record_specs[kind].parse(c, &record);
    record.source = c->source;
    record.malformed = c->failed;
    if (kind != MG_RECORD_LENS || !mg_stream_record(c->parser->stream, kind, NULL))
        mg_stream_add(c->parser->stream, record);
}

int mg_parse_record(mg_parser *parser, const char *line, mg_span name, const char *rest)
{
    mg_record_kind kind = kind_called(name);
    const mg_record_spec *spec = &mg_record_specs[kind];
    mg_cursor c = {parser, spec->form, rest, {line, NULL}, false};
    if (kind < MG_RECORD_TILE) {
        parse_listed(&c, kind);
    } else if (spec->array.size) {
        mg_source *record = push(parser->stream, spec);
        spec->parse(&c, record);
        *record = c.source;
    } else {
        spec->parse(&c, NULL);
    }
    if (c.failed && !spec->complaint)
        return mg_stream_fail(parser->stream, c.source, "%s", mg_error());
    return 0;
}
