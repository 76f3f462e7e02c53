/* Whatever the fast reader accepts, libpng must read to the same pixels. */
#include <libdeflate.h>

#include "base/cpu.h"
#include "formats/png_plain.h"
#include "image_common.h"

enum { SIGNATURE_SIZE = 8, CHUNK_FRAME = 12, FIELDS = 4, FILTERS = 5 };

static const char signature[] = "\x89PNG\r\n\x1a\n";

static void put_big(uint8_t *at, size_t value)
{
    for (int n = 0; n < 4; n++)
        at[n] = (uint8_t)(value >> (24 - 8 * n));
}

static size_t put_chunk(uint8_t *at, const char *type, const uint8_t *data, size_t size)
{
    put_big(at, size);
    memcpy(at + 4, type, 4);
    memcpy(at + 8, data, size);
    put_big(at + 8 + size, libdeflate_crc32(0, at + 4, 4 + size));
    return CHUNK_FRAME + size;
}

static void compare_readers(const uint8_t *bytes, size_t size, bool vector)
{
    mg_request request = {.bytes = bytes, .size = size};
    mg_image fast = {0}, slow = {0};
    if (mg_decode_plain_png(&request, vector, &fast)) {
        INSIST(mg_decode_any_png(&request, &slow) == 0);
        INSIST(fast.stride == slow.stride && fast.height == slow.height);
        INSIST(memcmp(fast.pixels, slow.pixels, fast.height * fast.stride) == 0);
    }
    mg_image_free(&fast);
    mg_image_free(&slow);
}

/* The input as a header's fields and the filtered rows, in a file that is otherwise sound. */
static void as_rows(const uint8_t *data, size_t size)
{
    static const int samples[] = {1, 1, 3, 1, 2, 1, 4, 1};
    int type = data[1] % 8, bits = 1 << data[2] % 5;
    size_t width = 1 + (size_t)data[0], stride = 1 + (width * samples[type] * bits + 7) / 8;
    size_t height = (size - FIELDS) / stride, room = 2 * size + 1024;
    uint8_t header[13] = {[8] = bits, [9] = type, [12] = data[3] == 1};
    put_big(header, width);
    put_big(header + 4, height);
    uint8_t *rows = with_magic("", 0, data + FIELDS, size - FIELDS);
    for (size_t y = 0; y < height; y++)
        rows[y * stride] %= FILTERS + (data[3] == 2);
    uint8_t *packed = mg_alloc(room, 1), *file = mg_alloc(2, room);
    struct libdeflate_compressor *deflater = libdeflate_alloc_compressor(0);
    size_t length = libdeflate_zlib_compress(deflater, rows, height * stride, packed, room);
    size_t at = SIGNATURE_SIZE, split = data[3] % length;
    memcpy(file, signature, at);
    at += put_chunk(file + at, "IHDR", header, sizeof header);
    if (type == 3)
        at +=
            put_chunk(file + at, "PLTE", data, MG_MIN(size / 3, (size_t)1 << MG_MIN(bits, 8)) * 3);
    at += put_chunk(file + at, "IDAT", packed, split);
    at += put_chunk(file + at, "IDAT", packed + split, length - split);
    at += put_chunk(file + at, "IEND", packed, 0);
    compare_readers(file, at, false);
    compare_readers(file, at, mg_cpu_avx2());
    decode_all(file, at, (mg_image_part){0});
    libdeflate_free_compressor(deflater);
    free(rows);
    free(packed);
    free(file);
}

/* The input as chunks, with their checksums put right. */
static void as_chunks(const uint8_t *data, size_t size)
{
    uint8_t *file = with_magic(signature, SIGNATURE_SIZE, data, size);
    for (size_t at = SIGNATURE_SIZE, length; at + CHUNK_FRAME <= size; at += CHUNK_FRAME + length) {
        length = file[at + 3];
        if (at + CHUNK_FRAME + length <= size)
            put_big(file + at + 8 + length, libdeflate_crc32(0, file + at + 4, 4 + length));
    }
    decode_all(file, size, (mg_image_part){0});
    free(file);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size > FIELDS)
        as_rows(data, size);
    as_chunks(data, size);
    return 0;
}
