#include "formats/containers/planes.h"

#include <blosc.h>
#include <libdeflate.h>
#include <stdlib.h>
#include <string.h>
#include <zstd.h>

#include "base/text.h"
#include "formats/containers/jpeg_xr.h"

/* The most bytes that a compressed frame of all channels may grow to. */
static const uint64_t most_decoded = (uint64_t)4 << 30;

int mg_container_open(const mg_request *file, mg_plane_lister *list, void **index)
{
    mg_container *container = mg_alloc(1, sizeof *container);
    if (list(file, container) == 0) {
        if (container->plane_count) {
            *index = container;
            return container->plane_count;
        }
        mg_error_set("%s", container->scene_count && container->scenes->fault
                               ? container->scenes->fault
                               : "it holds no image");
    }
    mg_container_close(container);
    return -1;
}

void mg_container_close(void *index)
{
    mg_container *container = index;
    free(container->planes);
    free(container->scenes);
    free(container->parts);
    mg_arena_free(&container->arena);
    free(container);
}

mg_stored_plane *mg_container_add_plane(mg_container *container)
{
    if (container->plane_count < MG_MAX_PLANES)
        return MG_PUSH(container->planes, container->plane_count);
    mg_error_set("it has more than the limit of %d planes", MG_MAX_PLANES);
    return NULL;
}

mg_stored_scene *mg_container_add_scene(mg_container *container)
{
    if (container->scene_count < MG_MAX_SCENES)
        return MG_PUSH(container->scenes, container->scene_count);
    mg_error_set("it has more than the limit of %d scenes", MG_MAX_SCENES);
    return NULL;
}

const mg_stored_plane *mg_container_plane(const mg_request *request)
{
    const mg_container *container = request->index;
    if (request->part.page < container->plane_count)
        return &container->planes[request->part.page];
    mg_error_set("there is no page %d; the first is page 0", request->part.page);
    return NULL;
}

/* Just past the last sample. The sides are within their limits, so it cannot overflow. */
static uint64_t extent_of(mg_plane_bytes b)
{
    return b.first + (uint64_t)(b.height - 1) * b.row_step +
           (uint64_t)(b.width - 1) * b.pixel_step + b.samples * mg_depth_size(b.depth);
}

static bool is_plain(mg_plane_bytes b, const mg_image *image)
{
    return b.pixel_step == image->stride / (size_t)b.width && b.row_step == image->stride &&
           !(b.blue_first && b.samples > 1) && (b.depth == MG_U8 || mg_little_endian());
}

static inline void copy_row(unsigned char *out, const unsigned char *in, mg_plane_bytes b,
                            size_t size)
{
    size_t turn = mg_little_endian() ? 0 : size - 1;
    for (int x = 0; x < b.width; x++, in += b.pixel_step)
        for (size_t sample = 0; sample < b.samples; sample++, out += size)
            for (size_t n = 0; n < size; n++)
                out[n ^ turn] = in[(b.blue_first ? b.samples - 1 - sample : sample) * size + n];
}

static void copy_samples(const unsigned char *run, mg_plane_bytes b, mg_image *image)
{
    mg_image_allocate(image);
    for (int y = 0; y < b.height; y++) {
        const unsigned char *in = run + b.first + (size_t)y * b.row_step;
        /* A constant size lets the compiler unroll each. */
        if (is_plain(b, image))
            memcpy(mg_image_row(image, y), in, image->stride);
        else if (b.depth == MG_U8)
            copy_row(mg_image_row(image, y), in, b, 1);
        else if (b.depth == MG_U16)
            copy_row(mg_image_row(image, y), in, b, 2);
        else
            copy_row(mg_image_row(image, y), in, b, 4);
    }
}

bool mg_decode_run(mg_storage storage, const unsigned char *run, size_t length, unsigned char *out,
                   size_t size)
{
    size_t found = 0;
    if (storage == MG_STORED_RAW)
        return length == size && memcpy(out, run, size);
    if (storage == MG_STORED_BLOSC)
        return blosc_cbuffer_validate(run, length, &found) == 0 && found == size &&
               blosc_decompress_ctx(run, out, size, 1) == (int)size;
    if (storage != MG_STORED_ZLIB && storage != MG_STORED_GZIP)
        return ZSTD_decompress(out, size, run, length) == size;
    struct libdeflate_decompressor *inflater = libdeflate_alloc_decompressor();
    bool sound = inflater && (storage == MG_STORED_ZLIB ? libdeflate_zlib_decompress
                                                        : libdeflate_gzip_decompress)(
                                 inflater, run, length, out, size, &found) == LIBDEFLATE_SUCCESS;
    libdeflate_free_decompressor(inflater);
    return sound && found == size;
}

static int read_compressed(const unsigned char *run, mg_plane_bytes b, mg_image *image)
{
    uint64_t whole = (uint64_t)b.height * b.row_step;
    if (whole > most_decoded || extent_of(b) > whole)
        return mg_fail("the file is damaged: a plane's rows do not fit its size");
    unsigned char *decoded = mg_resize(NULL, whole, 1);
    bool sound = mg_decode_run(b.storage, run, b.size, decoded, whole);
    if (sound && b.storage == MG_STORED_SPLIT_ZSTD) {
        unsigned char *joined = mg_alloc(whole, 1);
        for (size_t n = 0; n < whole / 2; n++) {
            joined[2 * n] = decoded[n];
            joined[2 * n + 1] = decoded[whole / 2 + n];
        }
        free(decoded);
        decoded = joined;
    }
    if (sound)
        copy_samples(decoded, b, image);
    free(decoded);
    return sound ? 0
                 : mg_fail("the file is damaged: a plane's compressed pixels cannot be decoded");
}

static int read_jpeg(const unsigned char *run, mg_plane_bytes b, mg_image *image)
{
    mg_image found = {0};
    mg_image_file *inner = b.size > 2 && run[0] == 0xff && run[1] == 0xd8
                               ? mg_image_open_bytes("a plane", run, b.size)
                               : NULL;
    int status = inner ? mg_image_describe(inner, (mg_image_part){0}, &found, NULL)
                       : mg_fail("the file is damaged: a plane is not the JPEG that it should be");
    if (status == 0 && (found.width != b.width || found.height != b.height ||
                        found.samples != b.samples || found.depth != b.depth))
        status = mg_fail("the file is damaged: a JPEG differs from what the directory says of it");
    if (status == 0)
        status = mg_image_fetch(inner, (mg_image_part){0}, image);
    mg_image_close(inner);
    return status;
}

int mg_plane_bytes_read(const mg_request *request, mg_plane_bytes b, mg_image *image)
{
    if (request->part.one_sample && (request->part.sample || b.samples > 1))
        return mg_fail("only a TIFF's samples can be picked; remove sample=%d",
                       request->part.sample);
    if (mg_image_shape(image, b.width, b.height, b.samples, b.depth) != 0)
        return -1;
    if (request->header_only)
        return 0;
    if (!mg_file_has(request, b.place, b.size))
        return mg_fail(MG_CUT_SHORT);
    const unsigned char *run = request->bytes + b.place;
    if (b.storage == MG_STORED_JPEG)
        return read_jpeg(run, b, image);
    if (b.storage == MG_STORED_JPEG_XR)
        return mg_jpeg_xr_read(run, b.size, image);
    if (b.storage != MG_STORED_RAW)
        return read_compressed(run, b, image);
    if (b.first > b.size || extent_of(b) > b.size)
        return mg_fail("the file is damaged: a plane has fewer bytes than its size needs");
    if (is_plain(b, image))
        mg_image_borrow(image, run + b.first);
    else
        copy_samples(run, b, image);
    return 0;
}

int mg_container_read(const mg_request *request, mg_image *image)
{
    const mg_stored_plane *plane = mg_container_plane(request);
    return plane ? mg_plane_bytes_read(request, plane->bytes, image) : -1;
}

const char *mg_utf16_text(mg_arena *arena, const unsigned char *bytes, size_t units)
{
    size_t length = 0;
    while (length < units && mg_little_at(bytes + 2 * length, 2))
        length++;
    /* With a byte-order mark before it, it is decoded as a text file is. */
    mg_text text = {"a text", mg_alloc(2 * length + 3, 1), 2 * length + 2};
    memcpy(text.bytes, (unsigned char[]){0xff, 0xfe}, 2);
    memcpy(text.bytes + 2, bytes, 2 * length);
    const char *copy =
        mg_text_decode(&text) == 0 ? mg_arena_copy(arena, text.bytes, text.size) : NULL;
    free(text.bytes);
    return copy;
}
