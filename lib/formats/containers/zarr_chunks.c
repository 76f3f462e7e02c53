/* Reading a plane from the chunks of a Zarr array. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "formats/containers/zarr_array.h"

enum { INDEX_ENTRY = 16, CHECKSUM = 4 }; /* bytes */

/* The file that was last asked for. */
typedef struct {
    const char *path;
    int fd; /* -1 if there is no such file */
    uint64_t size;
    unsigned char *index; /* of a shard: the place and size of each chunk */
} chunk_file;

static void fill_chunk(const mg_zarr_array *a, unsigned char *out, size_t size)
{
    float real = (float)a->fill;
    uint32_t bits = a->depth == MG_F32 ? 0 : (uint32_t)a->fill;
    if (a->depth == MG_F32)
        memcpy(&bits, &real, sizeof bits);
    size_t last = mg_depth_size(a->depth) - 1;
    for (size_t n = 0; n < size; n++)
        out[n] = (unsigned char)(bits >> 8 * ((a->big_endian ? ~n : n) & last));
}

/* True if the bytes end with the CRC-32C of those before. */
static bool is_checked(const unsigned char *bytes, size_t size)
{
    uint32_t table[256], sum = UINT32_MAX;
    for (uint32_t n = 0; n < MG_COUNT(table); n++) {
        table[n] = n;
        for (int bit = 0; bit < 8; bit++)
            table[n] = table[n] >> 1 ^ (table[n] & 1 ? 0x82F63B78 : 0);
    }
    for (size_t n = 0; n + CHECKSUM < size; n++)
        sum = sum >> 8 ^ table[(sum ^ bytes[n]) & 0xff];
    return size >= CHECKSUM && ~sum == mg_little_at(bytes + size - CHECKSUM, CHECKSUM);
}

/* Gives NULL unless the file has all those bytes. Release with free. */
static unsigned char *read_bytes(const chunk_file *file, uint64_t place, size_t size, bool checked)
{
    if (place > file->size || size > file->size - place)
        return NULL;
    unsigned char *bytes = mg_resize(NULL, size + 1, 1);
    if (pread(file->fd, bytes, size, (off_t)place) == (ssize_t)size &&
        (!checked || is_checked(bytes, size)))
        return bytes;
    free(bytes);
    return NULL;
}

static void close_file(chunk_file *file)
{
    if (file->fd >= 0)
        close(file->fd);
    free(file->index);
}

static int open_file(const mg_zarr_array *a, const char *path, chunk_file *file)
{
    if (file->path && strcmp(file->path, path) == 0)
        return 0;
    struct stat about;
    close_file(file);
    *file = (chunk_file){path, .fd = open(path, MG_OPEN_FLAGS)};
    if (file->fd < 0 || fstat(file->fd, &about) != 0)
        return errno == ENOENT ? 0 : mg_fail("cannot open %s: %s", path, strerror(errno));
    file->size = (uint64_t)about.st_size;
    size_t size = INDEX_ENTRY * mg_zarr_shard_chunks(a) + (a->index_checked ? CHECKSUM : 0);
    return !a->sharded || (file->index = read_bytes(file, a->index_first ? 0 : file->size - size,
                                                    size, a->index_checked))
               ? 0
               : mg_fail("its shard %s is damaged or cut short", path);
}

static int read_chunk(const mg_zarr_array *a, const chunk_file *file, const int *at,
                      unsigned char *out, size_t size)
{
    uint64_t place = 0, stored = file->size;
    if (file->index) {
        size_t entry = 0;
        for (int n = 0; n < a->axis_count; n++)
            entry = entry * (size_t)(a->shard[n] / a->chunk[n]) +
                    (size_t)(at[n] % a->shard[n] / a->chunk[n]);
        place = mg_little_at(file->index + INDEX_ENTRY * entry, 8);
        stored = mg_little_at(file->index + INDEX_ENTRY * entry + 8, 8);
    }
    if (file->fd < 0 || (place & stored) == UINT64_MAX) {
        fill_chunk(a, out, size);
        return 0;
    }
    /* No codec makes a chunk much larger. */
    unsigned char *bytes = stored <= size + size / 2 + 1024
                               ? read_bytes(file, place, stored, a->chunks_checked)
                               : NULL;
    bool sound = bytes && mg_decode_run(a->storage, bytes,
                                        stored - (a->chunks_checked ? CHECKSUM : 0), out, size);
    free(bytes);
    return sound ? 0 : mg_fail("its chunk %s is damaged or cut short", file->path);
}

static const char *chunk_path(mg_arena *arena, const mg_zarr_array *a, const int *at)
{
    const char *name = a->prefixed ? "c" : NULL;
    for (int n = 0; n < a->axis_count; n++)
        name = name ? mg_arena_format(arena, "%s%c%d", name, a->separator, at[n] / a->shard[n])
                    : mg_arena_format(arena, "%d", at[n] / a->shard[n]);
    return mg_arena_format(arena, "%s/%s", a->folder, name);
}

/* `at` is a sample of the chunk: the first of its part of the plane. Chunks at the rim are whole.
 */
static void copy_chunk(const mg_zarr_array *a, const int *at, const unsigned char *chunk,
                       mg_image *image)
{
    int y = a->axis_count - 2, x = y + 1;
    size_t size = mg_depth_size(a->depth), first = 0;
    size_t turn = a->big_endian == mg_little_endian() ? size - 1 : 0;
    for (int n = 0; n < a->axis_count; n++)
        first = first * (size_t)a->chunk[n] + (size_t)(at[n] % a->chunk[n]);
    size_t length = size * (size_t)MG_MIN(a->chunk[x], image->width - at[x]);
    for (int row = 0; row < MG_MIN(a->chunk[y], image->height - at[y]); row++) {
        const unsigned char *in = chunk + size * (first + (size_t)row * (size_t)a->chunk[x]);
        unsigned char *out =
            (unsigned char *)mg_image_row(image, at[y] + row) + size * (size_t)at[x];
        if (!turn)
            memcpy(out, in, length);
        for (size_t n = 0; turn && n < length; n++)
            out[n] = in[n ^ turn];
    }
}

int mg_zarr_array_read(const mg_zarr_array *a, const int *indices, mg_image *image)
{
    int at[MG_ZARR_AXES] = {0}, y = a->axis_count - 2, x = y + 1, status = 0;
    memcpy(at, indices, (size_t)y * sizeof *at);
    size_t size = mg_zarr_chunk_size(a);
    unsigned char *chunk = mg_resize(NULL, size, 1);
    mg_image_allocate(image);
    for (at[y] = 0; at[y] < image->height && status == 0; at[y] += a->chunk[y]) {
        mg_arena names = {0};
        chunk_file file = {.fd = -1};
        for (at[x] = 0; at[x] < image->width && status == 0; at[x] += a->chunk[x])
            if ((status = open_file(a, chunk_path(&names, a, at), &file)) == 0 &&
                (status = read_chunk(a, &file, at, chunk, size)) == 0)
                copy_chunk(a, at, chunk, image);
        close_file(&file);
        mg_arena_free(&names);
    }
    free(chunk);
    return status;
}
