/* Looking things up in a stream, and changing it. */
#include "stream/stream.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/limits.h"
#include "base/number.h"
#include "stream/parse.h"

void mg_stream_free(mg_stream *stream)
{
    for (size_t n = 0; n < stream->input_count; n++)
        free(stream->inputs[n].bytes);
    free(stream->inputs);
    free(stream->tiles);
    free(stream->planes);
    free(stream->features);
    free(stream->edges);
    free(stream->matches);
    free(stream->weights);
    free(stream->records);
    mg_arena_free(&stream->arena);
    *stream = (mg_stream){0};
}

void mg_stream_locate_error(const mg_stream *stream, mg_source source)
{
    for (size_t n = 0; n < stream->input_count; n++) {
        const mg_text *text = &stream->inputs[n];
        size_t offset = (uintptr_t)source.line - (uintptr_t)text->bytes, number = 1;
        if (offset >= text->size)
            continue;
        /* Reading has ended each earlier line with a NUL. */
        for (size_t at = 0; at < offset; at++)
            number += !text->bytes[at];
        mg_error_set("%s:%zu: %s", text->name, number, mg_error());
    }
}

static int compare_id(const void *id, const void *tile)
{
    return mg_natural_order(id, ((const mg_tile *)tile)->id);
}

int mg_stream_find_tile(const mg_stream *stream, const char *id)
{
    if (!stream->tile_count)
        return -1;
    const mg_tile *tile =
        bsearch(id, stream->tiles, (size_t)stream->tile_count, sizeof *tile, compare_id);
    return tile ? (int)(tile - stream->tiles) : -1;
}

void mg_stream_drop_edges(mg_stream *stream)
{
    stream->edge_count = stream->match_count = stream->weight_count = 0;
    stream->lens = 0;
    mg_stream_drop_records(stream, "stage");
    mg_stream_drop_records(stream, "tau");
    mg_stream_drop_records(stream, "pruned");
    for (int n = 0; n < stream->tile_count; n++) {
        stream->tiles[n].placed = false;
        stream->tiles[n].trust = MG_TRUST_UNSTATED;
        stream->tiles[n].transform_source = (mg_source){0};
    }
}

static bool is_called(const mg_record *record, const char *name)
{
    return record->field_count && strcasecmp(record->fields[0], name) == 0;
}

const mg_record *mg_stream_record(const mg_stream *stream, const char *name,
                                  const mg_record *previous)
{
    for (size_t n = previous ? (size_t)(previous - stream->records) + 1 : 0;
         n < stream->record_count; n++)
        if (is_called(&stream->records[n], name))
            return &stream->records[n];
    return NULL;
}

void mg_stream_add_record(mg_stream *stream, const char *format, ...)
{
    char line[MG_MAX_LINE];
    va_list args;
    va_start(args, format);
    vsnprintf(line, sizeof line, format, args);
    va_end(args);
    mg_parse_other(stream, mg_arena_copy(&stream->arena, line, strlen(line)));
}

void mg_stream_drop_records(mg_stream *stream, const char *name)
{
    size_t kept = 0;
    for (size_t n = 0; n < stream->record_count; n++)
        if (!is_called(&stream->records[n], name))
            stream->records[kept++] = stream->records[n];
    stream->record_count = kept;
}

void mg_tile_place(mg_tile *tile, mg_transform transform)
{
    tile->placed = true;
    tile->transform = transform;
    tile->transform_source.line = NULL;
}

mg_transform mg_tile_transform(const mg_tile *tile)
{
    return tile->placed ? tile->transform : mg_translation(tile->x, tile->y);
}

mg_point mg_tile_to_mosaic(const mg_stream *stream, int tile, mg_point pixel)
{
    const mg_tile *t = &stream->tiles[tile];
    mg_transform transform = mg_tile_transform(t);
    return mg_transform_apply(&transform,
                              mg_lens_undistort(stream->lens, t->width, t->height, pixel));
}
