#include "formats/tiff/samples.h"

#include <float.h>
#include <math.h>
#include <string.h>
#include <tiff.h>

#include "base/memory.h"
#include "formats/reader.h"

mg_depth mg_tiff_depth(const mg_tiff_samples *stored)
{
    if (stored->format != SAMPLEFORMAT_UINT || stored->bits > 16)
        return MG_F32;
    return stored->bits > 8 ? MG_U16 : MG_U8;
}

/* Samples of 2, 3, 4 and 8 bytes arrive in the machine's order; others are packed, high bit
 * first. */
static uint64_t raw_sample(const unsigned char *row, int bits, size_t n)
{
    uint64_t value = 0;
    if (bits == 8)
        return row[n];
    if (bits == 16) {
        uint16_t word;
        memcpy(&word, row + 2 * n, sizeof word);
        return word;
    }
    if (bits == 24 || bits == 32 || bits == 64) {
        size_t size = (size_t)bits / 8;
        return mg_number_at(row + n * size, size, !mg_little_endian());
    }
    size_t first = n * bits, end = first + bits;
    for (size_t k = first / 8; k < (end + 7) / 8; k++)
        value = value << 8 | row[k];
    return value >> (-end % 8) & ((UINT64_C(1) << bits) - 1);
}

/* IEEE 754 binary16: a sign, 5 bits of exponent biased by 15, and 10 of fraction. */
static float half_float(unsigned raw)
{
    int exponent = (int)(raw >> 10 & 31), fraction = (int)(raw & 1023);
    float size = exponent == 31  ? (fraction ? NAN : INFINITY)
                 : exponent == 0 ? ldexpf((float)fraction, -24)
                                 : ldexpf((float)(fraction + 1024), exponent - 25);
    return raw & 0x8000 ? -size : size;
}

static float real_sample(const mg_tiff_samples *stored, uint64_t raw)
{
    uint64_t sign = UINT64_C(1) << (stored->bits - 1);
    if (stored->format == SAMPLEFORMAT_UINT)
        return (float)raw;
    if (stored->format == SAMPLEFORMAT_INT)
        return raw & sign ? -(float)(sign - (raw ^ sign)) : (float)raw;
    if (stored->bits == 16)
        return half_float((unsigned)raw);
    if (stored->bits == 32) {
        uint32_t word = (uint32_t)raw;
        float value;
        memcpy(&value, &word, sizeof value);
        return value;
    }
    double value;
    memcpy(&value, &raw, sizeof value);
    return fabs(value) > FLT_MAX ? (value < 0 ? -INFINITY : INFINITY) : (float)value;
}

static void put_integer(const mg_image *image, void *row, size_t n, uint64_t value)
{
    if (image->depth == MG_U8)
        ((uint8_t *)row)[n] = (uint8_t)value;
    else
        ((uint16_t *)row)[n] = (uint16_t)value;
}

void mg_tiff_unpack(const mg_tiff_samples *stored, const unsigned char *row, int count, int plane,
                    int x, int y, mg_image *image)
{
    void *out = mg_image_row(image, y);
    uint64_t top = UINT64_MAX >> (64 - stored->bits), flip = stored->inverted ? top : 0;
    size_t used = MG_MIN(stored->interleaved, image->samples);
    for (size_t n = 0; n < (size_t)count; n++) {
        size_t from = n * stored->interleaved + stored->first,
               to = (x + n) * image->samples + plane;
        if (stored->palette[0]) {
            uint64_t index = raw_sample(row, stored->bits, from);
            for (int k = 0; k < image->samples; k++)
                put_integer(image, out, to + k, stored->palette[k][index] >> stored->palette_shift);
            continue;
        }
        for (size_t k = 0; k < used; k++) {
            uint64_t raw = raw_sample(row, stored->bits, from + k) ^ flip;
            if (image->depth == MG_F32)
                ((float *)out)[to + k] = real_sample(stored, raw);
            else /* 10 to 14 bits are a camera's counts, and stay; under 8 they are shades. */
                put_integer(image, out, to + k, stored->bits < 8 ? raw * UINT8_MAX / top : raw);
        }
    }
}
