/* Limits on input, all well above real use. mgstitch(7) lists them for users. */
#ifndef MG_BASE_LIMITS_H
#define MG_BASE_LIMITS_H

enum {
    MG_MAX_LINE = 64 * 1024,      /* bytes; a path of PATH_MAX bytes, all escaped, takes 12 KiB */
    MG_MAX_TILES = 2000000,       /* twenty times the largest scan that is benchmarked */
    MG_MAX_TILE_SIDE = 65535,     /* pixels; JPEG's own limit */
    MG_MAX_TILE_PIXELS = 1 << 29, /* twice the largest camera sensors */
    MG_MAX_CHANNELS = 1024,       /* cyclic imaging reaches about a hundred */
    MG_MAX_CANDIDATES = 4096,     /* edges of one pair; a fine lattice gives a few hundred */
    MG_MAX_STEPS = 1 << 20,       /* planes of a stack, or time points */
    MG_MAX_THREADS = 256,
    MG_MAX_SHARDS = 100000,
    MG_MAX_COORDINATE = 1000000000, /* pixels from the origin, for any position or offset */
};

/* Micrometres: from a picometre, below any electron microscope's, to a metre. */
#define MG_SMALLEST_PIXEL 1e-6
#define MG_LARGEST_PIXEL 1e6

#endif
