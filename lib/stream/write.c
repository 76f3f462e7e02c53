/* From records to lines. */
#include "stream/write.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "base/limits.h"
#include "base/number.h"
#include "stream/kinds.h"

/* stdio's locking and formatting would take most of the time on a large stream. The buffer is
 * emptied between lines, and always has room for one more. */
struct mg_writer {
    const mg_stream *stream;
    FILE *file;
    mg_arena arena;
    size_t line_start, used;
    bool too_long; /* the line that starts at line_start; nothing is written from there on */
    char buffer[2 * (MG_MAX_LINE + 1)];
};

static size_t room(const mg_writer *w)
{
    return MG_MAX_LINE - (w->used - w->line_start);
}

static void put_bytes(mg_writer *w, const char *bytes, size_t length)
{
    size_t fitting = MG_MIN(length, room(w));
    memcpy(w->buffer + w->used, bytes, fitting);
    w->used += fitting;
    w->too_long |= fitting < length;
}

static void end_line(mg_writer *w)
{
    if (w->too_long)
        return;
    w->buffer[w->used++] = '\n';
    if (w->used > MG_MAX_LINE) {
        fwrite(w->buffer, 1, w->used, w->file);
        w->used = 0;
    }
    w->line_start = w->used;
}

static void put(mg_writer *w, const char *text)
{
    put_bytes(w, text, strlen(text));
}

void mg_put_word(mg_writer *w, const char *word)
{
    put(w, " ");
    put(w, word);
}

void mg_put_real(mg_writer *w, const char *before, double value, int decimals)
{
    char text[MG_NUMBER_SIZE];
    put(w, before);
    put_bytes(w, text, mg_format_real(text, value, decimals));
}

void mg_put_key(mg_writer *w, const char *name, double value, int decimals)
{
    mg_put_word(w, name);
    mg_put_real(w, "=", value, decimals);
}

void mg_put_text(mg_writer *w, const char *before, const char *text)
{
    put(w, before);
    put(w, mg_escape(&w->arena, text));
}

void mg_put_format(mg_writer *w, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    size_t length = (size_t)vsnprintf(w->buffer + w->used, room(w) + 1, format, args);
    va_end(args);
    w->too_long |= length > room(w);
    w->used += MG_MIN(length, room(w));
}

/* A record that was read is passed on as it was. `id` is set for one that is kept in its tile. */
static void put_record(mg_writer *w, mg_record_kind kind, const mg_source *source,
                       const void *record, const char *id)
{
    const mg_record_spec *spec = &mg_record_specs[kind];
    if (w->too_long)
        return;
    put(w, source->line ? source->line : spec->name);
    if (!source->line) {
        if (id)
            mg_put_word(w, id);
        if (spec->write)
            spec->write(w, record);
        else
            spec->fields(&(mg_cursor){(mg_stream *)w->stream, .out = w}, (void *)record);
        if (source->keys)
            mg_put_word(w, source->keys);
    }
    end_line(w);
}

/* The `lens` record that was read gives way to a new one if the stream's value has changed. */
static void put_scan_records(mg_writer *w)
{
    const mg_stream *s = w->stream;
    mg_record lens = {.lens = s->lens};
    for (size_t n = 0; n < s->record_count; n++) {
        const mg_record *r = &s->records[n];
        if (r->kind == MG_RECORD_LENS && r->lens != s->lens)
            continue;
        if (r->kind == MG_RECORD_LENS)
            lens.lens = 0;
        put_record(w, r->kind, &r->source, r, NULL);
    }
    if (lens.lens != 0)
        put_record(w, MG_RECORD_LENS, &lens.source, &lens, NULL);
}

static void put_tile_records(mg_writer *w, mg_record_kind kind)
{
    mg_record_array array = mg_array_of(w->stream, &mg_record_specs[kind]);
    for (size_t n = 0; array.count && n < *array.count; n++) {
        const void *record = array.items + n * array.size;
        put_record(w, kind, record, record, NULL);
    }
    for (int n = 0; !array.count && n < w->stream->tile_count; n++) {
        const mg_tile *tile = &w->stream->tiles[n];
        if (kind == MG_RECORD_TILE && tile->path)
            put_record(w, kind, &tile->source, tile, tile->id);
        else if (kind == MG_RECORD_TRANSFORM && tile->placed)
            put_record(w, kind, &tile->transform_source, tile, tile->id);
    }
}

int mg_stream_write(const mg_stream *stream, FILE *file)
{
    mg_writer *w = mg_alloc(1, sizeof *w);
    w->stream = stream;
    w->file = file;
    put(w, "mg 1");
    end_line(w);
    put_scan_records(w);
    for (int kind = MG_RECORD_TILE; kind < MG_RECORD_KINDS; kind++)
        put_tile_records(w, (mg_record_kind)kind);
    int status = 0;
    if (w->too_long) {
        status = mg_fail("the record '%.60s...' would be longer than the limit of %d bytes; "
                         "shorten its names",
                         w->buffer + w->line_start, MG_MAX_LINE);
    } else {
        fwrite(w->buffer, 1, w->used, file);
        /* A stream that lost lines on the way must not look whole. */
        if (!ferror(file))
            fputs("end\n", file);
    }
    mg_arena_free(&w->arena);
    free(w);
    return status;
}

int mg_stream_finish(mg_stream *stream)
{
    bool written = mg_stream_settle(stream) == 0 && mg_stream_write(stream, stdout) == 0;
    int status = written ? mg_close_stdout() : -1;
    mg_stream_free(stream);
    return status;
}
