/* The formats that are several files: an OME-Zarr's group, array and chunk, and NDTiff's pages.
 * An input is a TIFF, or else those three files with a form feed between them. */
#include "fuzz.h"

#include <sys/stat.h>
#include <unistd.h>

#include "layout/layout.h"
#include "scan/channel.h"

enum { MOST_PIXELS = 1 << 18 };

static char folder[] = "/tmp/mg-fuzz.XXXXXX";
static const char *const names[] = {"zarr.json", "0/zarr.json", "0/c.0.0", "a_NDTiffStack.tif"};
static char *paths[MG_COUNT(names)], *level;

static void clean_up(void)
{
    for (size_t n = 0; n < MG_COUNT(names); n++)
        unlink(paths[n]);
    rmdir(level);
    rmdir(folder);
}

static void set_up(void)
{
    INSIST(mkdtemp(folder));
    level = mg_format("%s/0", folder);
    INSIST(mkdir(level, 0700) == 0);
    for (size_t n = 0; n < MG_COUNT(names); n++)
        paths[n] = mg_format("%s/%s", folder, names[n]);
    atexit(clean_up);
}

/* A file that is still kept open is known by its inode, so the new one must have another. */
static void put(const char *path, const uint8_t *data, size_t size)
{
    unlink(path);
    FILE *file = fopen(path, "wb");
    INSIST(file && fwrite(data, 1, size, file) == size && fclose(file) == 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (!level)
        set_up();
    bool tiff = size && *data == 'I';
    if (tiff)
        put(paths[3], data, size);
    for (size_t n = 0, at = 0; n < 3 && !tiff; n++) {
        const uint8_t *end = n < 2 ? memchr(data + at, '\f', size - at) : NULL;
        size_t length = end ? (size_t)(end - data) - at : size - at;
        put(paths[n], data + at, length);
        at += length + (end != NULL);
    }
    mg_stream stream = {0};
    mg_image image = {0};
    if (mg_layout_read(&stream, tiff ? paths[3] : folder, &(mg_layout_options)MG_LAYOUT_DEFAULTS) ==
            0 &&
        (double)stream.tiles->width * stream.tiles->height <= MOST_PIXELS &&
        mg_plane_read(&stream, (mg_plane_address){0, .channel = 1}, 0, &image) == 0)
        INSIST(image.width == stream.tiles->width);
    mg_image_free(&image);
    mg_stream_free(&stream);
    return 0;
}
