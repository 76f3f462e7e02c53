/* Looking things up in a stream, and changing it. */
#include "stream/stream.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "stream/cycles.h"
#include "stream/kinds.h"

const char *const mg_trust_words[] = {"", "loose", "firm"};

mg_trust mg_trust_called(mg_span word)
{
    return (mg_trust)(MG_TRUST_LOOSE + mg_word_place(word, "loose firm"));
}

void mg_stream_free(mg_stream *stream)
{
    for (size_t n = 0; n < stream->input_count; n++)
        free(stream->inputs[n].bytes);
    free(stream->inputs);
    free(stream->tiles);
    MG_EACH_SPEC (spec)
        free(mg_array_of(stream, spec).items);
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

static void unplace(mg_tile *tile)
{
    tile->placed = false;
    tile->trust = MG_TRUST_UNSTATED;
    tile->transform_source = (mg_source){0};
}

void mg_stream_drop(mg_stream *stream, mg_record_kind kind)
{
    mg_record_array array = mg_array_of(stream, &mg_record_specs[kind]);
    if (array.count)
        *array.count = 0;
    if (kind == MG_RECORD_LENS)
        stream->lens = 0;
    for (int n = 0; kind == MG_RECORD_TRANSFORM && n < stream->tile_count; n++)
        unplace(&stream->tiles[n]);
    size_t kept = 0;
    for (size_t n = 0; n < stream->record_count; n++)
        if (stream->records[n].kind != kind)
            stream->records[kept++] = stream->records[n];
    stream->record_count = kept;
}

static void drop_unfixed(mg_stream *stream, const mg_record_spec *spec)
{
    mg_record_kind kind = (mg_record_kind)(spec - mg_record_specs);
    mg_record_array array = mg_array_of(stream, spec);
    size_t kept = 0;
    for (size_t n = 0; array.count && n < *array.count; n++) {
        const char *record = array.items + n * array.size;
        bool fixed = true;
        for (size_t k = 0; k < spec->array.tiles; k++)
            fixed &= mg_tile_is_fixed(stream, ((const int *)(record + sizeof(mg_source)))[k]);
        if (fixed)
            memmove(array.items + kept++ * array.size, record, array.size);
    }
    for (int n = 0; kind == MG_RECORD_TRANSFORM && n < stream->tile_count; n++)
        if (!mg_tile_is_fixed(stream, n))
            unplace(&stream->tiles[n]);
    if (array.count)
        *array.count = kept;
    else if (kind != MG_RECORD_TRANSFORM && kind != MG_RECORD_LENS)
        mg_stream_drop(stream, kind);
}

void mg_stream_drop_stale(mg_stream *stream, int changed)
{
    bool any_fixed = false;
    for (int n = 0; n < stream->cycle_count; n++)
        any_fixed |= stream->cycles[n].fixed;
    MG_EACH_SPEC (spec)
        if (spec->derived_from & changed && any_fixed)
            drop_unfixed(stream, spec);
        else if (spec->derived_from & changed)
            mg_stream_drop(stream, (mg_record_kind)(spec - mg_record_specs));
}

const mg_record *mg_stream_record(const mg_stream *stream, mg_record_kind kind,
                                  const mg_record *previous)
{
    for (size_t n = previous ? (size_t)(previous - stream->records) + 1 : 0;
         n < stream->record_count; n++)
        if (stream->records[n].kind == kind)
            return &stream->records[n];
    return NULL;
}

int mg_record_check(const mg_stream *stream, const mg_record *record)
{
    if (!record->malformed)
        return 0;
    return mg_stream_fail(stream, record->source, "%s", mg_record_specs[record->kind].complaint);
}

void mg_stream_add(mg_stream *stream, mg_record record)
{
    *MG_PUSH(stream->records, stream->record_count) = record;
}

void mg_stream_set(mg_stream *stream, mg_record record)
{
    mg_stream_drop(stream, record.kind);
    mg_stream_add(stream, record);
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

bool mg_stream_has_positions(const mg_stream *stream)
{
    for (int n = 1; n < stream->tile_count; n++)
        if (stream->tiles[n].x != stream->tiles[0].x || stream->tiles[n].y != stream->tiles[0].y)
            return true;
    return false;
}
