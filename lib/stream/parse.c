#include "stream/parse.h"

#include <limits.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "base/limits.h"
#include "base/number.h"
#include "stream/fields.h"

enum { SHOWN_BYTES = 60 }; /* of a bad field, in a message */

/* Far above any score, weight or precision, and low enough that sums of squares stay finite. */
static const double largest_value = 1e30;

/* A line being read. After the first fault, which sets the message, the take_ functions give 0. */
typedef struct {
    mg_parser *parser;
    const char *form; /* the record's fields, for messages */
    const char *rest;
    mg_source source;
    bool failed;
} cursor;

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

static void refuse(cursor *c, mg_span field, const char *fault)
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

static double take_real(cursor *c, double limit)
{
    mg_span field = mg_next_field(&c->rest);
    double value = 0;
    if (!mg_parse_real(field.at, field.length, &value))
        refuse(c, field, "is not a finite number");
    else if (fabs(value) > limit)
        refuse(c, field, "is beyond the limits in mgstitch(7)");
    return c->failed ? 0 : value;
}

static mg_point take_point(cursor *c)
{
    double x = take_real(c, MG_MAX_COORDINATE);
    return (mg_point){x, take_real(c, MG_MAX_COORDINATE)};
}

static int whole_number(cursor *c, mg_span field, int low, int high)
{
    int value = 0;
    if (!mg_parse_int(field.at, field.length, low, high, &value)) {
        char fault[80];
        snprintf(fault, sizeof fault, "is not a whole number from %d to %d", low, high);
        refuse(c, field, fault);
    }
    return value;
}

static int take_int(cursor *c, int low, int high)
{
    return whole_number(c, mg_next_field(&c->rest), low, high);
}

static mg_span take_word(cursor *c)
{
    mg_span field = mg_next_field(&c->rest);
    if (!field.length)
        refuse(c, field, "");
    return field;
}

static int take_tile(cursor *c, int place)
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
            refuse(c, id, "is one tile more than the limit in mgstitch(7)");
    }
    return index;
}

/* A negative lowest_k says that the record has no K. */
static mg_link take_link(cursor *c, int lowest_k)
{
    mg_link link = {0};
    link.i = take_tile(c, 0);
    link.j = take_tile(c, 1);
    if (link.i == link.j)
        refuse(c, c->parser->ids.words[link.i], "is paired with itself");
    if (lowest_k >= 0)
        link.k = take_int(c, lowest_k, INT_MAX);
    return link;
}

static mg_transform take_transform(cursor *c)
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
        refuse(c, all, "is not a transform of 2, 6 or 9 numbers");
    else if (!mg_transform_invert(&t, &inverse))
        refuse(c, all, "is a transform with no inverse");
    return t;
}

/* Ends the fixed fields. Fills `values` for the `count` keys in `names`, and keeps the others. */
static void take_keys(cursor *c, const char *const *names, mg_span *values, int count)
{
    char *kept = NULL;
    size_t used = 0;
    for (mg_span field; (field = mg_next_field(&c->rest)).length && *field.at != '#';) {
        const char *equals = memchr(field.at, '=', field.length);
        if (!equals) {
            refuse(c, field, "is one field too many, and not key=value");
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

static int take_page_key(cursor *c)
{
    mg_span page = {0};
    take_keys(c, (const char *const[]){"page"}, &page, 1);
    return page.at ? whole_number(c, page, 0, INT_MAX) : 0;
}

static mg_sym precision_value(cursor *c, mg_span value)
{
    /* Rounding may leave the determinant of a ridge's precision a little below zero. */
    const double rounding = 1.01;
    double p[3];
    if (!value.at)
        return (mg_sym){0};
    if (mg_parse_list(value.at, value.length, ',', p, 3) != 3 || p[0] < 0 || p[2] < 0 ||
        p[0] + p[2] > largest_value || p[1] * p[1] > rounding * p[0] * p[2]) {
        refuse(c, value, "is not a precision XX,XY,YY with no negative eigenvalue");
        return (mg_sym){0};
    }
    double most = sqrt(p[0] * p[2]);
    return (mg_sym){p[0], MG_CLAMP(p[1], -most, most), p[2]};
}

/* True if this is the first such record; a second one must repeat the first. */
static bool is_first(cursor *c, const char *earlier_line, const char *what, const char *id)
{
    if (earlier_line && !c->failed && !mg_same_fields(earlier_line, c->source.line)) {
        mg_error_set("a second, different %s record for '%s'; keep one of them", what, id);
        c->failed = true;
    }
    return !earlier_line && !c->failed;
}

static void parse_tile(cursor *c)
{
    mg_stream *s = c->parser->stream;
    int index = take_tile(c, 0);
    mg_tile tile = s->tiles[index];
    const char *earlier_line = tile.path ? tile.source.line : NULL;
    mg_point at = take_point(c);
    tile.x = at.x;
    tile.y = at.y;
    tile.width = take_int(c, 1, MG_MAX_TILE_SIDE);
    tile.height = take_int(c, 1, MG_MAX_TILE_SIDE);
    tile.path = mg_unescape(&s->arena, take_word(c));
    tile.page = take_page_key(c);
    tile.source = c->source;
    if (is_first(c, earlier_line, "tile", tile.id))
        s->tiles[index] = tile;
}

static void parse_transform(cursor *c)
{
    int index = take_tile(c, 0);
    mg_tile *tile = &c->parser->stream->tiles[index];
    mg_transform transform = take_transform(c);
    mg_span trust = {0};
    take_keys(c, (const char *const[]){"trust"}, &trust, 1);
    if (trust.at && !mg_span_is(trust, "firm") && !mg_span_is(trust, "loose"))
        refuse(c, trust, "is neither firm nor loose");
    if (!is_first(c, tile->transform_source.line, "transform", tile->id))
        return;
    mg_tile_place(tile, transform);
    tile->transform_source = c->source;
    if (trust.at)
        tile->trust = mg_span_is(trust, "firm") ? MG_TRUST_FIRM : MG_TRUST_LOOSE;
}

static void parse_plane(cursor *c)
{
    mg_stream *s = c->parser->stream;
    mg_plane *plane = MG_PUSH(s->planes, s->plane_count);
    plane->tile = take_tile(c, 0);
    plane->channel = take_int(c, 1, MG_MAX_CHANNELS);
    plane->path = mg_unescape(&s->arena, take_word(c));
    mg_span keys[2] = {{0}};
    take_keys(c, (const char *const[]){"page", "sample"}, keys, 2);
    plane->page = keys[0].at ? whole_number(c, keys[0], 0, INT_MAX) : 0;
    plane->sample = keys[1].at ? whole_number(c, keys[1], 0, MG_MAX_CHANNELS - 1) : -1;
    plane->source = c->source;
}

static void parse_feature(cursor *c)
{
    mg_stream *s = c->parser->stream;
    mg_feature *feature = MG_PUSH(s->features, s->feature_count);
    feature->link = take_link(c, -1);
    feature->at = take_point(c);
    take_keys(c, NULL, NULL, 0);
    feature->source = c->source;
}

static void parse_edge(cursor *c)
{
    mg_stream *s = c->parser->stream;
    mg_edge *edge = MG_PUSH(s->edges, s->edge_count);
    mg_span keys[2] = {{0}};
    edge->link = take_link(c, 1);
    edge->score = take_real(c, largest_value);
    edge->transform = take_transform(c);
    take_keys(c, (const char *const[]){"precision", "evidence"}, keys, 2);
    edge->precision = precision_value(c, keys[0]);
    if (keys[1].at && (!mg_parse_real(keys[1].at, keys[1].length, &edge->evidence) ||
                       fabs(edge->evidence) > largest_value))
        refuse(c, keys[1], "is not a finite number");
    edge->source = c->source;
}

static void parse_match(cursor *c)
{
    mg_stream *s = c->parser->stream;
    mg_match *match = MG_PUSH(s->matches, s->match_count);
    mg_span precision = {0};
    match->link = take_link(c, 1);
    match->in_i = take_point(c);
    match->in_j = take_point(c);
    take_keys(c, (const char *const[]){"precision"}, &precision, 1);
    match->precision = precision_value(c, precision);
    match->source = c->source;
}

static void parse_weight(cursor *c)
{
    mg_stream *s = c->parser->stream;
    mg_weight *weight = MG_PUSH(s->weights, s->weight_count);
    weight->link = take_link(c, 0);
    weight->weight = take_real(c, largest_value);
    take_keys(c, NULL, NULL, 0);
    weight->source = c->source;
}

/* The line is kept as a plain record too, so that its keys are passed on. */
static void parse_lens(cursor *c)
{
    double k = take_real(c, MG_MAX_LENS);
    take_keys(c, NULL, NULL, 0);
    if (is_first(c, c->parser->lens_source.line, "lens", "this scan")) {
        c->parser->lens_source = c->source;
        c->parser->stream->lens = k;
        mg_parse_other(c->parser->stream, c->source.line);
    }
}

mg_record mg_split_record(mg_arena *arena, const char *line)
{
    mg_record record = {.source.line = line};
    record.fields = mg_arena_alloc(arena, (strlen(line) / 2 + 1) * sizeof(char *));
    for (mg_span field; (field = mg_next_field(&line)).length;) {
        if (!record.field_count && *field.at == '#')
            break;
        if (!record.source.keys && record.field_count && memchr(field.at, '=', field.length))
            record.source.keys = field.at;
        record.fields[record.field_count++] = mg_unescape(arena, field);
    }
    return record;
}

void mg_parse_other(mg_stream *stream, const char *line)
{
    *MG_PUSH(stream->records, stream->record_count) = mg_split_record(&stream->arena, line);
}

int mg_parse_record(mg_parser *parser, const char *line, mg_span name, const char *rest)
{
    static const struct {
        const char *name, *form;
        void (*parse)(cursor *c);
    } kinds[] = {
        {"match", "match I J K XI YI XJ YJ", parse_match},
        {"edge", "edge I J K SCORE T...", parse_edge},
        {"weight", "weight I J K W", parse_weight},
        {"feature", "feature I J X Y", parse_feature},
        {"tile", "tile ID X Y WIDTH HEIGHT PATH", parse_tile},
        {"transform", "transform ID T... [trust=firm|loose]", parse_transform},
        {"plane", "plane ID CHANNEL PATH", parse_plane},
        {"lens", "lens K", parse_lens},
    };
    for (size_t n = 0; n < MG_COUNT(kinds); n++) {
        if (!mg_span_is(name, kinds[n].name))
            continue;
        cursor c = {parser, kinds[n].form, rest, {line, NULL}, false};
        kinds[n].parse(&c);
        return c.failed ? mg_stream_fail(parser->stream, c.source, "%s", mg_error()) : 0;
    }
    int seen = parser->other_lines.count;
    if (mg_words_add(&parser->other_lines, (mg_span){line, strlen(line)}) == seen)
        mg_parse_other(parser->stream, line);
    return 0;
}
