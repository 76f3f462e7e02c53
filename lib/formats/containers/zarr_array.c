#include "formats/containers/zarr_array.h"

#include <stdlib.h>

#include "base/limits.h"
#include "formats/metadata/json.h"

static const double most_chunk_bytes = 1 << 30;
enum { MOST_SHARD_CHUNKS = 1 << 20 };

#define REWRITE "are not read; save the tiles as OME-TIFF, or as OME-Zarr with zstd"

static bool take_sizes(const json_t *list, int count, int *sizes)
{
    for (int n = 0; n < count; n++) {
        double size = json_number_value(json_array_get(list, (size_t)n));
        if (!(size >= 1 && size <= MG_MAX_COORDINATE))
            return false;
        sizes[n] = (int)size;
    }
    return json_array_size(list) == (size_t)count;
}

static int take_type(mg_zarr_array *a, const char *name)
{
    static const mg_depth depths[] = {MG_U8, MG_U16, MG_F32};
    a->big_endian = *name == '>';
    int place =
        mg_word_place(mg_span_of(name + strspn(name, "<>|")), "u1 u2 f4 uint8 uint16 float32");
    if (place < 0)
        return mg_fail("OME-Zarr images of the type '%.40s' are not read; save them as uint8, "
                       "uint16 or float32",
                       name);
    a->depth = depths[place % 3];
    return 0;
}

static int take_compression(mg_zarr_array *a, const char *name)
{
    static const mg_storage kinds[] = {MG_STORED_ZLIB, MG_STORED_GZIP, MG_STORED_ZSTD,
                                       MG_STORED_BLOSC};
    int place = mg_word_place(mg_span_of(name), "zlib gzip zstd blosc");
    if (place < 0 || a->storage != MG_STORED_RAW)
        return mg_fail("OME-Zarr images with the codec '%.40s' " REWRITE, name);
    a->storage = kinds[place];
    return 0;
}

static int parse_version2(mg_zarr_array *a, const json_t *root)
{
    const json_t *compressor = json_object_get(root, "compressor");
    a->separator = *mg_json_text(root, "dimension_separator") == '/' ? '/' : '.';
    if (json_array_size(json_object_get(root, "filters")) ||
        strcmp(mg_json_text(root, "order"), "C") != 0)
        return mg_fail("OME-Zarr images with filters or in Fortran order " REWRITE);
    if (json_is_object(compressor) && take_compression(a, mg_json_text(compressor, "id")) != 0)
        return -1;
    return take_type(a, mg_json_text(root, "dtype"));
}

size_t mg_zarr_shard_chunks(const mg_zarr_array *a)
{
    double count = 1;
    for (int n = 0; n < a->axis_count; n++)
        count *= a->shard[n] % a->chunk[n] ? 0 : a->shard[n] / a->chunk[n];
    return count > MOST_SHARD_CHUNKS ? 0 : (size_t)count;
}

static int take_sharding(mg_zarr_array *a, const json_t *settings)
{
    const json_t *codecs = json_object_get(settings, "index_codecs");
    const json_t *order = json_object_get(json_array_get(codecs, 0), "configuration");
    a->sharded = true;
    a->index_first = strcmp(mg_json_text(settings, "index_location"), "start") == 0;
    a->index_checked = strcmp(mg_json_text(json_array_get(codecs, 1), "name"), "crc32c") == 0;
    if (json_array_size(codecs) != 1U + a->index_checked ||
        strcmp(mg_json_text(order, "endian"), "little") != 0)
        return mg_fail("OME-Zarr images whose shards have an unusual index " REWRITE);
    return take_sizes(json_object_get(settings, "chunk_shape"), a->axis_count, a->chunk) &&
                   mg_zarr_shard_chunks(a)
               ? 0
               : mg_fail("its shards are not made of 1 to %d whole chunks", MOST_SHARD_CHUNKS);
}

static int parse_version3(mg_zarr_array *a, const json_t *root)
{
    const json_t *keys = json_object_get(root, "chunk_key_encoding");
    const json_t *codecs = json_object_get(root, "codecs");
    char stated = *mg_json_text(json_object_get(keys, "configuration"), "separator");
    a->prefixed = strcmp(mg_json_text(keys, "name"), "v2") != 0;
    a->separator = stated == '/' || (!stated && a->prefixed) ? '/' : '.';
    if (json_array_size(json_object_get(root, "storage_transformers")))
        return mg_fail("OME-Zarr images with storage transformers " REWRITE);
    if (take_type(a, mg_json_text(root, "data_type")) != 0)
        return -1;
    if (json_array_size(codecs) == 1 &&
        strcmp(mg_json_text(json_array_get(codecs, 0), "name"), "sharding_indexed") == 0) {
        const json_t *settings = json_object_get(json_array_get(codecs, 0), "configuration");
        if (take_sharding(a, settings) != 0)
            return -1;
        codecs = json_object_get(settings, "codecs");
    }
    for (size_t n = 0; n < json_array_size(codecs); n++) {
        const json_t *codec = json_array_get(codecs, n);
        const char *name = mg_json_text(codec, "name");
        if (strcmp(name, "bytes") == 0)
            a->big_endian =
                strcmp(mg_json_text(json_object_get(codec, "configuration"), "endian"), "big") == 0;
        else if (strcmp(name, "crc32c") == 0 && n + 1 == json_array_size(codecs))
            a->chunks_checked = true;
        else if (take_compression(a, name) != 0)
            return -1;
    }
    return 0;
}

size_t mg_zarr_chunk_size(const mg_zarr_array *a)
{
    double size = (double)mg_depth_size(a->depth);
    for (int n = 0; n < a->axis_count; n++)
        size *= a->chunk[n];
    return size > most_chunk_bytes ? 0 : (size_t)size;
}

int mg_zarr_array_parse(mg_zarr_array *a, const json_t *root)
{
    const json_t *shape = json_object_get(root, "shape"), *chunk = json_object_get(root, "chunks");
    bool old = chunk;
    if (!old)
        chunk = json_object_get(
            json_object_get(json_object_get(root, "chunk_grid"), "configuration"), "chunk_shape");
    a->axis_count = (int)MG_MIN(json_array_size(shape), MG_ZARR_AXES);
    if (a->axis_count < 2 || !take_sizes(shape, a->axis_count, a->shape) ||
        !take_sizes(chunk, a->axis_count, a->chunk))
        return mg_fail("its array does not have 2 to %d axes, each with a size and a chunk's",
                       MG_ZARR_AXES);
    memcpy(a->shard, a->chunk, sizeof a->shard);
    if ((old ? parse_version2 : parse_version3)(a, root) != 0)
        return -1;
    a->fill = json_number_value(json_object_get(root, "fill_value"));
    a->fill = a->depth == MG_F32 ? MG_CLAMP(a->fill, -1e38, 1e38)
                                 : MG_CLAMP(a->fill, 0, a->depth == MG_U8 ? UINT8_MAX : UINT16_MAX);
    if (a->depth == MG_F32 && strcmp(mg_json_text(root, "fill_value"), "NaN") == 0)
        a->fill = NAN;
    return mg_zarr_chunk_size(a) ? 0 : mg_fail("its chunks are larger than the limit of 1 GiB");
}
