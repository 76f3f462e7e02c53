/* Reading: records, lines, the header and `end`, shards, and IDs without a tile. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/limits.h"
#include "stream/kinds.h"

static mg_record_kind kind_called(mg_span name)
{
    int initial = tolower((unsigned char)*name.at);
    /* From the end of the table, where the kinds that fill a large stream are. */
    for (int kind = MG_RECORD_KINDS - 1; kind > MG_RECORD_UNKNOWN; kind--)
        if (*mg_record_specs[kind].name == initial && mg_span_is(name, mg_record_specs[kind].name))
            return (mg_record_kind)kind;
    return MG_RECORD_UNKNOWN;
}

/* True if this is the first such record; a second one must repeat the first. */
static bool is_first(mg_cursor *c, const char *earlier_line, mg_record_kind kind, const char *id)
{
    if (earlier_line && !c->failed && !mg_same_fields(earlier_line, c->source.line)) {
        mg_error_set("a second, different %s record for '%s'; keep one of them",
                     mg_record_specs[kind].name, id);
        c->failed = true;
    }
    return !earlier_line && !c->failed;
}

/* A line that was seen before counts once. */
static void parse_scan_record(mg_cursor *c, mg_record_kind kind)
{
    if (!mg_words_insert(&c->parser->other_lines, mg_span_of(c->source.line)))
        return;
    mg_record record = {.kind = kind};
    if (kind != MG_RECORD_UNKNOWN)
        mg_record_specs[kind].fields(c, &record);
    record.source = c->source;
    record.malformed = c->failed;
    if (kind == MG_RECORD_LENS) {
        const mg_record *earlier = mg_stream_record(c->stream, kind, NULL);
        if (!is_first(c, earlier ? earlier->source.line : NULL, kind, "this scan"))
            return;
        c->stream->lens = record.lens;
    }
    mg_stream_add(c->stream, record);
}

/* A `tile` or `transform` record, which are both kept in the tile. */
static void parse_into_tile(mg_cursor *c, mg_record_kind kind)
{
    int index = 0;
    mg_tile_field(c, &index, 0);
    mg_tile tile = c->stream->tiles[index];
    mg_source *source = kind == MG_RECORD_TILE ? &tile.source : &tile.transform_source;
    const char *earlier_line = kind == MG_RECORD_TILE && !tile.path ? NULL : source->line;
    mg_record_specs[kind].fields(c, &tile);
    *source = c->source;
    tile.placed |= kind == MG_RECORD_TRANSFORM;
    if (is_first(c, earlier_line, kind, tile.id))
        c->stream->tiles[index] = tile;
}

static int parse_record(mg_cursor *c, mg_record_kind kind)
{
    const mg_record_spec *spec = &mg_record_specs[kind];
    c->form = spec->form;
    if (kind < MG_RECORD_TILE) {
        parse_scan_record(c, kind);
    } else if (spec->array.size) {
        mg_source *record = mg_array_push(c->stream, spec);
        spec->fields(c, record);
        *record = c->source;
    } else {
        parse_into_tile(c, kind);
    }
    return c->failed && !spec->complaint ? mg_stream_fail(c->stream, c->source, "%s", mg_error())
                                         : 0;
}

static int fail_cut(const mg_stream *stream, const char *line)
{
    return mg_stream_fail(stream, (mg_source){.line = line},
                          "the stream is cut short: it opens with 'mg 1' but has no 'end'; "
                          "run the stage that wrote it again");
}

static int fail_empty(const mg_text *text)
{
    /* mg-stitch sets this, because the stage that failed has already said why. */
    if (text->size == 0 && getenv("MG_PIPELINE"))
        return mg_fail("%s", "");
    return mg_fail("%s: no records; did an earlier stage fail?", text->name);
}

static int parse_text(mg_stream *stream, mg_parser *parser, mg_text *text)
{
    const char *last = NULL;
    bool open = false, empty = true;
    for (char *line = text->bytes, *end = line + text->size, *stop; line < end; line = stop + 1) {
        if (!(stop = memchr(line, '\n', (size_t)(end - line))))
            stop = end;
        *stop = '\0';
        mg_source source = {.line = last = line};
        if (stop - line > MG_MAX_LINE)
            return mg_stream_fail(stream, source, "the line is longer than the limit of %d bytes",
                                  MG_MAX_LINE);
        mg_cursor c = {stream, .parser = parser, .rest = line, .source = source};
        mg_span name = mg_next_field(&c.rest);
        if (!name.length)
            continue;
        empty &= *name.at == '#';
        if (mg_span_is(name, "end")) {
            open = false;
        } else if (open && (stop == end || mg_span_is(name, "mg"))) {
            return fail_cut(stream, line);
        } else if (mg_span_is(name, "mg")) {
            if (!mg_span_is(mg_next_field(&c.rest), "1"))
                return mg_stream_fail(stream, source,
                                      "'%.20s' is not version 1 of the stream, "
                                      "the one that this release reads",
                                      line);
            open = true;
        } else if (parse_record(&c, kind_called(name)) != 0) {
            return -1;
        }
    }
    return open ? fail_cut(stream, last) : empty ? fail_empty(text) : 0;
}

/* A complete set of shards is one whole stream, so their records go. */
static int join_shards(mg_stream *stream)
{
    const mg_record *first = mg_stream_record(stream, MG_RECORD_SHARD, NULL);
    if (!first)
        return 0;
    bool *present = mg_alloc(MG_MAX_SHARDS + 1, sizeof *present);
    int count = 0, status = 0;
    for (const mg_record *r = first; r && !status;
         r = mg_stream_record(stream, MG_RECORD_SHARD, r)) {
        mg_shard shard = r->shard;
        status = mg_record_check(stream, r);
        if (!status && count && shard.count != count)
            status = mg_stream_fail(stream, r->source,
                                    "a shard of %d among shards of %d; "
                                    "join the shards of one run",
                                    shard.count, count);
        count = shard.count;
        present[status ? 0 : shard.index] = true;
    }
    for (int index = 1; index <= count && !status; index++)
        if (!present[index])
            status =
                mg_stream_fail(stream, first->source,
                               "shard %d of %d is missing; join them all with cat", index, count);
    free(present);
    mg_stream_drop(stream, MG_RECORD_SHARD);
    return status;
}

static int parse_inputs(mg_stream *stream, int flags)
{
    mg_parser parser = {0};
    int status = 0;
    for (size_t n = 0; n < stream->input_count && !status; n++)
        status = parse_text(stream, &parser, &stream->inputs[n]);
    mg_words_free(&parser.ids);
    mg_words_free(&parser.other_lines);
    if (status != 0)
        return -1;
    mg_warn_of_misspellings(stream);
    if (!stream->tile_count)
        return mg_fail("%s: no tile records; a stream starts with mg-tiles", stream->inputs->name);
    for (int n = 0; n < stream->tile_count && !(flags & MG_STREAM_BARE); n++)
        if (!stream->tiles[n].path)
            return mg_stream_fail(stream, stream->tiles[n].source,
                                  "unknown ID '%s': no tile record has it", stream->tiles[n].id);
    return join_shards(stream) != 0 ? -1 : mg_stream_settle(stream);
}

int mg_stream_read(mg_stream *stream, mg_operands files, int flags)
{
    *stream = (mg_stream){0};
    if (!files.count && isatty(STDIN_FILENO))
        mg_note("reading a stream from the terminal; end it with Ctrl-D");
    for (int n = 0; n < MG_MAX(files.count, 1); n++)
        if (mg_text_read(MG_PUSH(stream->inputs, stream->input_count),
                         files.count ? files.words[n] : "-", MG_MAX_LINE) != 0)
            return -1;
    return parse_inputs(stream, flags);
}

int mg_stream_parse(mg_stream *stream, const char *name, const char *text, int flags)
{
    *stream = (mg_stream){0};
    *MG_PUSH(stream->inputs, stream->input_count) =
        (mg_text){name, mg_format("%s", text), strlen(text)};
    return parse_inputs(stream, flags);
}
