#include "formats/palette.h"

#include <stdlib.h>

#include "base/memory.h"

/* In levels of 255. */
enum {
    ROUNDING = 2, /* writers scale a ramp by 255, 256 or 257, and round either way */
    JUMP = 32,    /* far more than a step of ImageJ's Fire or Spectrum, which is under 10 */
};
/* A scale in bands jumps at one entry in 16 or so, and a picture's palette at most entries. */
enum { ENTRIES_PER_BREAK = 4 };

typedef struct {
    const mg_palette *palette;
    int shift; /* from an entry to a level */
} table;

static int level(const table *t, size_t n, int k)
{
    return t->palette->entries[k][n] >> t->shift;
}

static int strength(const table *t, size_t n)
{
    return MG_MAX(level(t, n, 0), MG_MAX(level(t, n, 1), level(t, n, 2)));
}

static int rise(const table *t, size_t n, int k)
{
    return level(t, n, k) - level(t, n - 1, k);
}

bool mg_palette_is_wide(const mg_palette *palette)
{
    for (size_t n = 0; n < palette->count; n++)
        if ((palette->entries[0][n] | palette->entries[1][n] | palette->entries[2][n]) > UINT8_MAX)
            return true;
    return false;
}

/* True if the entries rise from black to entry `top`, and all have its hue. */
static bool is_ramp(const table *t, size_t top)
{
    int full = strength(t, top);
    if (full <= ROUNDING || strength(t, 0) > ROUNDING)
        return false;
    for (size_t n = 1; n < t->palette->count; n++) {
        int now = strength(t, n);
        if (n <= top && now < strength(t, n - 1))
            return false;
        for (int k = 0; k < 3; k++)
            if (abs(level(t, n, k) * full - level(t, top, k) * now) > ROUNDING * full)
                return false;
    }
    return true;
}

static bool is_linear(const table *t, int full)
{
    size_t last = t->palette->count - 1;
    for (size_t n = 0; n <= last; n++)
        if (abs(strength(t, n) - (int)(n * (size_t)full / last)) > ROUNDING)
            return false;
    return true;
}

/* An entry breaks a scale if a colour jumps there, or turns back sharply. Entries that only pad
 * the table do not count. */
static bool is_gradual(const table *t)
{
    size_t breaks = 0, used = 0;
    for (size_t n = 1; n < t->palette->count; n++) {
        bool broken = false;
        for (int k = 0; k < 3; k++) {
            int now = rise(t, n, k), before = n > 1 ? rise(t, n - 1, k) : 0;
            broken |= abs(now) > JUMP || now * before < -ROUNDING * ROUNDING;
            used = now ? n : used;
        }
        breaks += broken;
    }
    return breaks * ENTRIES_PER_BREAK <= used;
}

mg_palette_kind mg_palette_classify(const mg_palette *palette, uint32_t *color)
{
    table t = {palette, mg_palette_is_wide(palette) ? 8 : 0};
    size_t top = 0;
    for (size_t n = 1; n < palette->count; n++)
        if (strength(&t, n) >= strength(&t, top))
            top = n;
    *color = 0;
    if (!is_ramp(&t, top))
        return is_gradual(&t) ? MG_PALETTE_SCALE : MG_PALETTE_PICTURE;
    for (int k = 0; k < 3; k++)
        *color = *color << 8 | (uint32_t)level(&t, top, k);
    return is_linear(&t, strength(&t, top)) ? MG_PALETTE_LINEAR : MG_PALETTE_RAMP;
}

mg_palette_kind mg_palette_classify_bytes(const unsigned char *red, size_t step, size_t gap,
                                          uint32_t *color)
{
    uint16_t entries[3][MG_BYTE_VALUES];
    for (size_t k = 0; k < 3; k++)
        for (size_t n = 0; n < MG_BYTE_VALUES; n++)
            entries[k][n] = red[n * step + k * gap];
    return mg_palette_classify(&(mg_palette){{entries[0], entries[1], entries[2]}, MG_BYTE_VALUES},
                               color);
}
