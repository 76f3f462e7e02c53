#include "stream/part.h"

#include <stdlib.h>
#include <string.h>

#include "stream/kinds.h"

/* Copies the records whose tiles all have a new place, and gives their number. `out` may be the
 * array itself. */
static size_t copy_records(mg_record_array array, size_t named, const int *place, char *out)
{
    size_t kept = 0;
    for (size_t n = 0; n < *array.count; n++) {
        const char *record = array.items + n * array.size;
        const int *tiles = (const int *)(record + sizeof(mg_source));
        bool within = true;
        for (size_t k = 0; k < named; k++)
            within &= place[tiles[k]] >= 0;
        if (!within)
            continue;
        kept++;
        if (!out)
            continue;
        int *moved = (int *)((char *)memmove(out, record, array.size) + sizeof(mg_source));
        for (size_t k = 0; k < named; k++)
            moved[k] = place[moved[k]];
        out += array.size;
    }
    return kept;
}

static int *new_places(const mg_stream *stream, const bool *keep)
{
    int *place = mg_alloc((size_t)stream->tile_count, sizeof *place), count = 0;
    for (int n = 0; n < stream->tile_count; n++)
        place[n] = keep[n] ? count++ : -1;
    return place;
}

mg_stream_part mg_stream_part_of(const mg_stream *whole, const bool *keep)
{
    mg_stream_part part = {
        .stream = {.lens = whole->lens, .inputs = whole->inputs, .input_count = whole->input_count},
        .tiles = mg_alloc((size_t)whole->tile_count, sizeof *part.tiles)};
    mg_stream *own = &part.stream;
    int *place = new_places(whole, keep);
    for (int n = 0; n < whole->tile_count; n++)
        if (keep[n]) {
            part.tiles[own->tile_count] = n;
            *MG_PUSH(own->tiles, own->tile_count) = whole->tiles[n];
        }
    for (size_t n = 0; n < whole->record_count; n++)
        mg_stream_add(own, whole->records[n]);
    MG_EACH_SPEC (spec) {
        mg_record_array array = mg_array_of(whole, spec);
        for (size_t n = array.count ? copy_records(array, spec->array.tiles, place, NULL) : 0; n--;)
            mg_array_push(own, spec);
        if (array.count)
            copy_records(array, spec->array.tiles, place, mg_array_of(own, spec).items);
    }
    free(place);
    /* A part of a settled stream has no conflicts. */
    mg_check(mg_stream_settle(own));
    return part;
}

void mg_stream_part_free(mg_stream_part *part)
{
    part->stream.inputs = NULL;
    part->stream.input_count = 0;
    mg_stream_free(&part->stream);
    free(part->tiles);
}

void mg_stream_take(mg_stream *whole, mg_stream_part *part, mg_record_kind kind)
{
    const mg_record_spec *spec = &mg_record_specs[kind];
    mg_record_array array = mg_array_of(&part->stream, spec);
    for (size_t n = 0; array.count && n < *array.count; n++) {
        mg_source *record =
            memcpy(mg_array_push(whole, spec), array.items + n * array.size, array.size);
        for (int *tile = (int *)(record + 1), *end = tile + spec->array.tiles; tile < end; tile++)
            *tile = part->tiles[*tile];
    }
    for (const mg_record *r = NULL; (r = mg_stream_record(&part->stream, kind, r));)
        mg_stream_add(whole, *r);
    mg_arena_merge(&whole->arena, &part->stream.arena);
}

void mg_stream_keep_tiles(mg_stream *stream, const bool *keep)
{
    int *place = new_places(stream, keep), count = 0;
    for (int n = 0; n < stream->tile_count; n++)
        if (keep[n])
            stream->tiles[count++] = stream->tiles[n];
    stream->tile_count = count;
    MG_EACH_SPEC (spec) {
        mg_record_array array = mg_array_of(stream, spec);
        if (array.count)
            *array.count = copy_records(array, spec->array.tiles, place, array.items);
    }
    free(place);
    mg_check(mg_stream_settle(stream));
}

void mg_stream_append(mg_stream *stream, const mg_stream *other, const char *prefix)
{
    int first = stream->tile_count;
    for (int n = 0; n < other->tile_count; n++) {
        mg_tile *tile = MG_PUSH(stream->tiles, stream->tile_count);
        *tile = other->tiles[n];
        tile->id = mg_arena_format(&stream->arena, "%s%s", prefix, tile->id);
        tile->source.line = tile->transform_source.line = NULL;
    }
    MG_EACH_SPEC (spec) {
        mg_record_array array = mg_array_of(other, spec);
        for (size_t n = 0; spec->array.tiles && n < *array.count; n++) {
            mg_source *record =
                memcpy(mg_array_push(stream, spec), array.items + n * array.size, array.size);
            record->line = NULL;
            for (size_t k = 0; k < spec->array.tiles; k++)
                ((int *)(record + 1))[k] += first;
        }
    }
}
