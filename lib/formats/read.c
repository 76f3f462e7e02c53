/* From a file to its decoder. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"
#include "formats/decoder.h"

enum {
    HEAD_SIZE = 512,  /* past the farthest signature below */
    SHORT_ROW = 5120, /* bytes; a little over a page */
};

typedef struct {
    const char *name;
    const char *magic; /* NULL if only the name's ending tells */
    size_t length, offset;
    const char *ending; /* if not NULL, the file's name must end so */
    const char *advice;
} vendor_format;

#define MAGIC(text) text, sizeof(text) - 1
#define VIPS "libvips, as in: vips copy FILE tile.tif"

static const vendor_format vendors[] = {
    {"Zeiss CZI", MAGIC("ZISRAWFILE"), 0, NULL,
     "Bio-Formats, as in: bfconvert -option zeissczi.autostitch false FILE tiles.ome.tif"},
    {"Zeiss ZVI", MAGIC("\xd0\xcf\x11\xe0"), 0, ".zvi", MG_BIOFORMATS},
    {"Nikon ND2", MAGIC("\xda\xce\xbe\x0a"), 0, NULL, MG_BIOFORMATS},
    {"Nikon ND2", NULL, 0, 0, ".nd2", MG_BIOFORMATS},
    {"Leica LIF", MAGIC("\x70\0\0\0"), 0, ".lif", MG_BIOFORMATS},
    {"Leica LOF", MAGIC("\x70\0\0\0"), 0, ".lof", MG_BIOFORMATS},
    {"Olympus OIR", MAGIC("OLYMPUSRAWFORMAT"), 0, NULL, MG_BIOFORMATS},
    {"Olympus OIB", MAGIC("\xd0\xcf\x11\xe0"), 0, ".oib", MG_BIOFORMATS},
    {"Olympus OIF", NULL, 0, 0, ".oif", MG_BIOFORMATS},
    /* A TIFF by its bytes, but it holds only previews: the pixels lie in ETS files beside it. */
    {"Olympus VSI", NULL, 0, 0, ".vsi", MG_BIOFORMATS},
    {"Olympus ETS", MAGIC("SIS\0"), 0, NULL, MG_BIOFORMATS},
    {"DeltaVision", MAGIC("\xa0\xc0"), 96, ".dv", MG_BIOFORMATS},
    {"Gatan DM3", MAGIC("\0\0\0\3"), 0, ".dm3", MG_BIOFORMATS},
    {"Gatan DM4", MAGIC("\0\0\0\4"), 0, ".dm4", MG_BIOFORMATS},
    {"MRC", MAGIC("MAP "), 208, ".mrc", MG_BIOFORMATS},
    {"NRRD", MAGIC("NRRD000"), 0, NULL, MG_BIOFORMATS},
    {"DICOM", MAGIC("DICM"), 128, NULL, MG_BIOFORMATS},
    {"HDF5", MAGIC("\x89HDF\r\n\x1a\n"), 0, NULL, MG_BIOFORMATS},
    {"FITS", MAGIC("SIMPLE  ="), 0, NULL, VIPS},
    {"JPEG 2000", MAGIC("jP  \r\n\x87\n"), 4, NULL, VIPS},
    {"JPEG 2000", MAGIC("\xff\x4f\xff\x51"), 0, NULL, VIPS},
    {"JPEG XL", MAGIC("JXL \r\n\x87\n"), 4, NULL, VIPS},
    {"JPEG XL", MAGIC("\xff\x0a"), 0, ".jxl", VIPS},
    {"WebP", MAGIC("WEBPVP8"), 8, NULL, VIPS},
    {"HEIF", MAGIC("ftyphei"), 4, NULL, VIPS},
    {"AVIF", MAGIC("ftypavi"), 4, NULL, VIPS},
    {"GIF", MAGIC("GIF87a"), 0, NULL, VIPS},
    {"GIF", MAGIC("GIF89a"), 0, NULL, VIPS},
    {"OpenEXR", MAGIC("\x76\x2f\x31\x01"), 0, NULL, VIPS},
};

static bool holds(const mg_request *file, const char *magic, size_t length, size_t offset)
{
    return file->size >= offset + length && memcmp(file->bytes + offset, magic, length) == 0;
}

static bool ends_with(const char *name, const char *ending)
{
    size_t length = strlen(name), wanted = strlen(ending);
    return length >= wanted && strcasecmp(name + length - wanted, ending) == 0;
}

static const vendor_format *find_vendor(const char *name, const mg_request *file)
{
    for (const vendor_format *v = vendors; v < vendors + MG_COUNT(vendors); v++)
        if ((!v->magic || holds(file, v->magic, v->length, v->offset)) &&
            (!v->ending || ends_with(name, v->ending)))
            return v;
    return NULL;
}

static mg_image_format identify(const char *name, const mg_request *file)
{
    const unsigned char *b = file->bytes;
    if (holds(file, MAGIC("II*\0"), 0) || holds(file, MAGIC("MM\0*"), 0) ||
        holds(file, MAGIC("II+\0"), 0) || holds(file, MAGIC("MM\0+"), 0))
        return ends_with(name, ".vsi") ? MG_FORMAT_VENDOR : MG_FORMAT_TIFF;
    if (holds(file, MAGIC("\x89PNG"), 0))
        return MG_FORMAT_PNG;
    if (holds(file, MAGIC("\xff\xd8\xff"), 0))
        return MG_FORMAT_JPEG;
    /* Text may open with "BM" too, but has no zeros where the header's size would end. */
    if (holds(file, MAGIC("BM"), 0) && holds(file, MAGIC("\0\0\0"), 15))
        return MG_FORMAT_BMP;
    if (file->size > 2 && b[0] == 'P' && b[1] && strchr("123456fF", b[1]) && b[2] &&
        strchr(" \t\r\n#", b[2]))
        return MG_FORMAT_PNM;
    return find_vendor(name, file) ? MG_FORMAT_VENDOR : MG_FORMAT_NONE;
}

static int dispatch(const char *name, const mg_request *request, mg_image *image)
{
    static mg_decoder *const decoders[] = {
        [MG_FORMAT_TIFF] = mg_decode_tiff, [MG_FORMAT_PNG] = mg_decode_png,
        [MG_FORMAT_JPEG] = mg_decode_jpeg, [MG_FORMAT_BMP] = mg_decode_bmp,
        [MG_FORMAT_PNM] = mg_decode_pnm,
    };
    if (request->size == 0)
        return mg_fail("the file is empty");
    mg_image_format format = identify(name, request);
    if (format == MG_FORMAT_NONE)
        return mg_fail("not a TIFF, PNG, JPEG, BMP or PNM image");
    if (format == MG_FORMAT_VENDOR) {
        const vendor_format *vendor = find_vendor(name, request);
        return mg_fail("%s files are not read; convert it with %s", vendor->name, vendor->advice);
    }
    if (request->page < 0 || (request->page > 0 && format != MG_FORMAT_TIFF))
        return mg_fail("there is no page %d; the first is page 0", request->page);
    if (decoders[format](request, image) != 0)
        return -1;
    if (request->one_sample && format != MG_FORMAT_TIFF && (request->sample || image->samples > 1))
        return mg_fail("only a TIFF's samples can be picked; remove sample=%d", request->sample);
    return 0;
}

static bool borrows(const mg_image *image, const mg_request *request)
{
    return (uintptr_t)image->pixels - (uintptr_t)request->bytes < request->size;
}

static int decode(const char *name, const mg_request *request, mg_image *image)
{
    *image = (mg_image){0};
    if (dispatch(name, request, image) == 0)
        return 0;
    if (!borrows(image, request))
        free(image->pixels);
    *image = (mg_image){0};
    return mg_fail("%s: %s", name, mg_error());
}

static int open_file(const char *path)
{
    /* Without O_NONBLOCK, opening a named pipe would wait for a writer. */
    return open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
}

static int map_file(int fd, mg_request *request)
{
    struct stat about;
    if (fd < 0 || fstat(fd, &about) != 0)
        return mg_fail("cannot open: %s", strerror(errno));
    if (!S_ISREG(about.st_mode))
        return mg_fail("%s, not an image file",
                       S_ISDIR(about.st_mode) ? "a folder" : "a pipe or device");
    if (about.st_size == 0)
        return mg_fail("the file is empty");
    request->size = (size_t)about.st_size;
    request->bytes = mmap(NULL, request->size, PROT_READ, MAP_PRIVATE, fd, 0);
    return request->bytes == MAP_FAILED ? mg_fail("cannot read: %s", strerror(errno)) : 0;
}

/* Replaces pixels that point into the mapping with a copy from the file. */
static int copy_rows(int fd, const mg_request *request, mg_image *image)
{
    off_t at = image->pixels - request->bytes;
    size_t size = (size_t)image->height * image->stride;
    mg_image_allocate(image);
    for (size_t done = 0; done < size;) {
        ssize_t got = pread(fd, image->pixels + done, size - done, at + (off_t)done);
        if (got <= 0) {
            mg_error_set("%s", got ? strerror(errno) : MG_CUT_SHORT);
            mg_image_free(image);
            return -1;
        }
        done += (size_t)got;
    }
    return 0;
}

static int read_file(const char *path, mg_request *request, mg_image *image)
{
    *image = (mg_image){0};
    int fd = open_file(path), status = map_file(fd, request);
    if (status != 0) {
        if (fd >= 0)
            close(fd);
        return mg_fail("%s: %s", path, mg_error());
    }
    status = decode(path, request, image);
    if (borrows(image, request) && request->flags & MG_READ_MOST_ROWS &&
        image->stride <= SHORT_ROW && image->height * image->stride >= MG_HUGE_PAGE &&
        copy_rows(fd, request, image) != 0)
        status = mg_fail("%s: %s", path, mg_error());
    close(fd);
    if (borrows(image, request)) {
        image->mapping = (void *)request->bytes;
        image->mapping_size = request->size;
    } else {
        munmap((void *)request->bytes, request->size);
    }
    return status;
}

int mg_image_probe(const char *path, int page, mg_image *header, int *pages)
{
    if (pages)
        *pages = 1;
    return read_file(path, &(mg_request){.page = page, .header_only = true, .pages = pages},
                     header);
}

int mg_image_read(const char *path, int page, int flags, mg_image *image)
{
    return read_file(path, &(mg_request){.page = page, .flags = flags}, image);
}

int mg_image_probe_sample(const char *path, int page, int sample, mg_image *header)
{
    mg_request request = {
        .page = page, .header_only = true, .one_sample = sample >= 0, .sample = MG_MAX(sample, 0)};
    return read_file(path, &request, header);
}

int mg_image_read_sample(const char *path, int page, int sample, int flags, mg_image *image)
{
    mg_request request = {
        .page = page, .flags = flags, .one_sample = sample >= 0, .sample = MG_MAX(sample, 0)};
    return read_file(path, &request, image);
}

int mg_image_decode(const char *name, const void *bytes, size_t size, int page, int flags,
                    mg_image *image)
{
    mg_request request = {.bytes = bytes, .size = size, .page = page, .flags = flags};
    if (decode(name, &request, image) != 0)
        return -1;
    if (borrows(image, &request)) {
        const unsigned char *rows = image->pixels;
        mg_image_allocate(image);
        memcpy(image->pixels, rows, image->height * image->stride);
    }
    return 0;
}

mg_image_format mg_image_sniff(const char *path)
{
    unsigned char head[HEAD_SIZE];
    int fd = open_file(path);
    if (fd < 0)
        return MG_FORMAT_NONE;
    ssize_t size = pread(fd, head, sizeof head, 0);
    close(fd);
    return size > 0 ? identify(path, &(mg_request){.bytes = head, .size = (size_t)size})
                    : MG_FORMAT_NONE;
}
