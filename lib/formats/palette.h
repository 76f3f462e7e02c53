/* What a table of colours is for. */
#ifndef MG_FORMATS_PALETTE_H
#define MG_FORMATS_PALETTE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    const uint16_t *entries[3]; /* red, green and blue */
    size_t count;
} mg_palette;

/* The tables of ImageJ, PNG and BMP have at most this many entries. */
enum { MG_BYTE_VALUES = 256 };

typedef enum {
    MG_PALETTE_PICTURE, /* colours in no order, so that a pixel's value is only an index */
    MG_PALETTE_SCALE,   /* a gradual scale of false colours, or an inverted one */
    MG_PALETTE_RAMP,    /* from black up to one colour */
    MG_PALETTE_LINEAR,  /* the same, in even steps from the first entry to the last */
} mg_palette_kind;

/* Entries should have 16 bits, but some writers give them 8. */
bool mg_palette_is_wide(const mg_palette *palette);

/* `color` gets a ramp's colour as 0xRRGGBB, or else 0. */
mg_palette_kind mg_palette_classify(const mg_palette *palette, uint32_t *color);

/* The same for MG_BYTE_VALUES entries of bytes. `step` bytes lead from an entry to the next, and
 * `gap` from its red to its green and on to its blue. */
mg_palette_kind mg_palette_classify_bytes(const unsigned char *red, size_t step, size_t gap,
                                          uint32_t *color);

#endif
