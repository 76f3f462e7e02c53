/* Files that hold whole scans, as instruments write them. A format lists where each plane lies, and
 * planes.c reads it from there. A plane's place in the list is its page, which streams store, so
 * a format's order of listing must never change. */
#ifndef MG_FORMATS_CONTAINERS_CONTAINER_H
#define MG_FORMATS_CONTAINERS_CONTAINER_H

#include <stdint.h>

#include "base/memory.h"
#include "formats/locale_numbers.h"
#include "image/image.h"

enum {
    MG_MAX_PLANES = 1 << 22, /* of one file; their list then takes 400 MB */
    MG_MAX_SCENES = 100000,
};

typedef enum {
    MG_STORED_RAW,
    MG_STORED_ZLIB,
    MG_STORED_GZIP,
    MG_STORED_BLOSC,
    MG_STORED_ZSTD,
    MG_STORED_SPLIT_ZSTD, /* the low bytes of all samples come before the high ones */
    MG_STORED_JPEG,
    MG_STORED_JPEG_XR,
} mg_storage;

/* How one plane's samples lie in a run of the file's bytes, once that is decoded. They are
 * little-endian. */
typedef struct {
    uint64_t place, size; /* of the run */
    uint64_t first;       /* the first sample's place in it */
    uint32_t pixel_step, row_step;
    int width, height;
    uint8_t samples;
    uint8_t depth, storage; /* an mg_depth and an mg_storage */
    bool blue_first;
} mg_plane_bytes;

typedef struct {
    int scene;         /* its index among the container's */
    int channel;       /* its index among the scene's, which may have fewer */
    int tile, z, time; /* only their order counts */
    bool located;
    mg_position at;
    mg_plane_bytes bytes;
} mg_stored_plane;

typedef struct {
    const char *name; /* or NULL */
    uint32_t color;   /* 0xRRGGBB, or 0 */
} mg_channel_label;

/* One mosaic of a container. */
typedef struct {
    int id;           /* as the file numbers it */
    const char *name; /* or NULL */
    mg_point pixel;   /* micrometres, or 0 */
    const mg_channel_label *channels;
    int channel_count;
    const char *fault; /* why it cannot be read, or NULL */
    double spacing;    /* micrometres between its planes, or 0 */
} mg_stored_scene;

/* A further file of a container. Its page 0 is the plane `first`. */
typedef struct {
    const char *path;
    int first;
} mg_container_part;

typedef struct {
    mg_stored_plane *planes;
    mg_stored_scene *scenes;
    mg_container_part *parts;
    int plane_count, scene_count, part_count;
    bool labelled;      /* the scenes have their names, channels and pixel sizes */
    const void *detail; /* whatever else its format needs to read a plane; in the arena */
    mg_arena arena;
} mg_container;

/* True if a run that is neither kind of JPEG decodes to exactly `size` bytes. */
bool mg_decode_run(mg_storage storage, const unsigned char *run, size_t length, unsigned char *out,
                   size_t size);

/* Frees a container. It serves as an mg_reader's `close`. */
void mg_container_close(void *index);

#endif
