/* libjxr trusts its input: a damaged plane can make it fail an assertion, or write out of bounds.
 * So each plane is decoded in a process of its own, which shares only the pixels with this one. */
#include "formats/containers/jpeg_xr.h"

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/error.h"

#include <JXRGlue.h>

typedef enum { DAMAGED, OTHER_IMAGE, DECODED } outcome;

/* What the two processes share. */
typedef struct {
    outcome outcome;
    bool blue_first;
    size_t pixel_step;
    _Alignas(128) unsigned char pixels[];
} decoded_plane;

enum {
    MOST_PIXEL_STEP = 6,
    /* Processor time for one plane. A slow machine decodes 50 times as many pixels a second. */
    LEAST_SECONDS = 10,
    PIXELS_A_SECOND = 100000,
};

static bool take_format(const PKPixelFormatGUID *found, const mg_image *image, decoded_plane *out)
{
    static const struct {
        const PKPixelFormatGUID *name;
        int samples;
        mg_depth depth;
        size_t step;
        bool blue_first;
    } formats[] = {{&GUID_PKPixelFormat8bppGray, 1, MG_U8, 1, false},
                   {&GUID_PKPixelFormat16bppGray, 1, MG_U16, 2, false},
                   {&GUID_PKPixelFormat32bppGrayFloat, 1, MG_F32, 4, false},
                   {&GUID_PKPixelFormat24bppBGR, 3, MG_U8, 3, true},
                   {&GUID_PKPixelFormat24bppRGB, 3, MG_U8, 3, false},
                   {&GUID_PKPixelFormat32bppBGR, 3, MG_U8, 4, true},
                   {&GUID_PKPixelFormat32bppBGRA, 3, MG_U8, 4, true},
                   {&GUID_PKPixelFormat48bppRGB, 3, MG_U16, 6, false}};
    for (size_t n = 0; n < MG_COUNT(formats); n++)
        if (memcmp(found, formats[n].name, sizeof *found) == 0) {
            out->blue_first = formats[n].blue_first;
            out->pixel_step = formats[n].step;
            return formats[n].samples == image->samples && formats[n].depth == image->depth;
        }
    return false;
}

/* libjxr reads a little past what it needs, and so takes a cut run for a whole one. The directory
 * at the run's start states its length. It frees nothing, since the process ends. */
static outcome decode(const unsigned char *run, size_t length, const mg_image *image,
                      decoded_plane *out)
{
    struct WMPStream *stream;
    PKImageDecode *decoder;
    if (Failed(CreateWS_Memory(&stream, (void *)run, length)) ||
        Failed(PKImageDecode_Create_WMP(&decoder)) ||
        Failed(decoder->Initialize(decoder, stream)) ||
        (uint64_t)decoder->WMP.wmiDEMisc.uImageOffset + decoder->WMP.wmiDEMisc.uImageByteCount >
            length)
        return DAMAGED;
    if (decoder->uWidth != (U32)image->width || decoder->uHeight != (U32)image->height ||
        !take_format(&decoder->guidPixFormat, image, out))
        return OTHER_IMAGE;
    decoder->WMP.wmiSCP.uAlphaMode = 0;
    PKRect whole = {0, 0, image->width, image->height};
    return Failed(
               decoder->Copy(decoder, &whole, out->pixels, decoder->uWidth * (U32)out->pixel_step))
               ? DAMAGED
               : DECODED;
}

/* The child must not clean up our files on a signal, print, dump its core or run for ever. */
static void confine(const mg_image *image)
{
    rlim_t seconds = LEAST_SECONDS + (rlim_t)image->width * (rlim_t)image->height / PIXELS_A_SECOND;
    for (int number = 1; number <= SIGTERM; number++)
        signal(number, SIG_DFL);
    close(STDOUT_FILENO);
    close(STDERR_FILENO);
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    setrlimit(RLIMIT_CPU, &(struct rlimit){seconds, seconds});
}

static void copy_pixels(const decoded_plane *in, size_t step, mg_image *image)
{
    size_t size = image->stride / (size_t)image->width;
    size_t count = (size_t)image->width * (size_t)image->height;
    mg_image_allocate(image);
    if (step == size && !in->blue_first) {
        memcpy(image->pixels, in->pixels, count * size);
        return;
    }
    for (size_t n = 0; n < count; n++)
        for (size_t byte = 0; byte < size; byte++)
            image->pixels[n * size + byte] = in->pixels[n * step + size - 1 - byte];
}

int mg_jpeg_xr_read(const unsigned char *run, size_t length, mg_image *image)
{
    size_t size =
        sizeof(decoded_plane) + MOST_PIXEL_STEP * (size_t)image->width * (size_t)image->height;
    decoded_plane *shared =
        mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    pid_t child = shared == MAP_FAILED ? -1 : fork();
    if (child == 0) {
        confine(image);
        shared->outcome = decode(run, length, image, shared);
        _exit(0);
    }
    int status = child < 0 ? mg_fail("cannot start to decode JPEG XR: %s", strerror(errno)) : 0;
    while (child > 0 && waitpid(child, NULL, 0) < 0 && errno == EINTR)
        continue;
    if (status == 0 && shared->outcome == DECODED)
        copy_pixels(shared, MG_MIN(shared->pixel_step, MOST_PIXEL_STEP), image);
    else if (status == 0)
        status = mg_fail(shared->outcome == OTHER_IMAGE
                             ? "a JPEG XR plane differs in size or type from what the directory "
                               "says of it"
                             : "the file is damaged: a plane's JPEG XR cannot be decoded");
    if (shared != MAP_FAILED)
        munmap(shared, size);
    return status;
}
