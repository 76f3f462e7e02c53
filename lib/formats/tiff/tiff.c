#include "formats/tiff/tiff.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { TAG_IMAGEJ_COUNTS = 50838, TAG_IMAGEJ = 50839, TAG_MICRO_MANAGER = 51123 };

static _Thread_local char complaint[256];
static _Thread_local bool complained;

MG_PRINTF(2, 0) static void on_error(const char *module, const char *format, va_list args)
{
    (void)module;
    if (!complained)
        vsnprintf(complaint, sizeof complaint, format, args);
    complained = true;
}

/* Warnings are about tags, and harmless; but the JPEG codec calls damaged pixels a warning. */
MG_PRINTF(2, 0) static void on_warning(const char *module, const char *format, va_list args)
{
    if (module && strcmp(module, "JPEGLib") == 0)
        on_error(module, format, args);
}

/* Every libtiff has these handlers for the whole program. It calls them on the thread whose call
 * went wrong, so each thread still gets its own complaint. */
static void set_handlers(void)
{
    TIFFSetErrorHandler(on_error);
    TIFFSetWarningHandler(on_warning);
}

static void listen_afresh(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, set_handlers);
    complained = false;
}

TIFFOpenOptions *mg_tiff_options(void)
{
    listen_afresh();
#ifdef MG_OLD_LIBTIFF
    return NULL;
#else
    TIFFOpenOptions *options = TIFFOpenOptionsAlloc();
    if (!options)
        mg_check(mg_fail("out of memory"));
    return options;
#endif
}

const char *mg_tiff_complaint(void)
{
    const char *text = complained ? complaint : NULL;
    complained = false;
    return text;
}

int mg_tiff_fail(const char *name)
{
    const char *text = mg_tiff_complaint();
    return mg_fail("%s: %s", name, text ? text : "the TIFF library failed");
}

TIFF *mg_tiff_open_fd(int fd, const char *name, const char *mode)
{
    listen_afresh();
    TIFF *tiff = TIFFFdOpen(fd, name, mode);
    if (!tiff)
        mg_tiff_fail(name);
    return tiff;
}

TIFF *mg_tiff_open(const char *path, const char *mode)
{
    int flags = mode[0] == 'w'   ? O_RDWR | O_CREAT | O_TRUNC
                : mode[0] == 'a' ? O_RDWR | O_CREAT
                : mode[1] == '+' ? O_RDWR
                                 : O_RDONLY | O_NONBLOCK;
    int fd = open(path, flags | O_CLOEXEC, 0666);
    if (fd < 0) {
        mg_error_set("%s: cannot open: %s", path, strerror(errno));
        return NULL;
    }
    TIFF *tiff = mg_tiff_open_fd(fd, path, mode);
    if (!tiff)
        close(fd);
    return tiff;
}

/* A private tag's values, if each has `size` bytes. How libtiff hands them over depends on
 * whether its version knows the tag. */
static const void *private_tag(TIFF *tiff, uint32_t tag, int size, size_t *count)
{
    const TIFFField *field = TIFFFindField(tiff, tag, TIFF_ANY);
    const void *values = NULL;
    uint32_t long_count = 0;
    uint16_t short_count = 0;
    if (!field || TIFFDataWidth(TIFFFieldDataType(field)) != size)
        return NULL;
    if (TIFFFieldPassCount(field) && TIFFFieldReadCount(field) == TIFF_VARIABLE2)
        TIFFGetField(tiff, tag, &long_count, &values);
    else if (TIFFFieldPassCount(field))
        TIFFGetField(tiff, tag, &short_count, &values);
    else if (TIFFFieldDataType(field) == TIFF_ASCII && TIFFGetField(tiff, tag, &values) && values)
        long_count = (uint32_t)strlen(values);
    *count = values ? (size_t)long_count + short_count : 0;
    return values;
}

mg_tiff_metadata mg_tiff_page_metadata(TIFF *tiff)
{
    mg_tiff_metadata m = {0};
    TIFFGetField(tiff, TIFFTAG_IMAGEDESCRIPTION, &m.description);
    m.micro_manager = private_tag(tiff, TAG_MICRO_MANAGER, 1, &m.micro_manager_size);
    if (m.micro_manager)
        m.micro_manager_size = strnlen(m.micro_manager, m.micro_manager_size);
    m.imagej = private_tag(tiff, TAG_IMAGEJ, 1, &m.imagej_size);
    m.imagej_counts = private_tag(tiff, TAG_IMAGEJ_COUNTS, sizeof(uint32_t), &m.imagej_parts);
    float x = 0, y = 0;
    uint16_t unit = RESUNIT_NONE;
    TIFFGetField(tiff, TIFFTAG_XRESOLUTION, &x);
    TIFFGetField(tiff, TIFFTAG_YRESOLUTION, &y);
    TIFFGetFieldDefaulted(tiff, TIFFTAG_RESOLUTIONUNIT, &unit);
    m.x_resolution = x;
    m.y_resolution = y;
    m.resolution_unit = unit;
    return m;
}
