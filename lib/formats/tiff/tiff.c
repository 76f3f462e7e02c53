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

void mg_tiff_listen(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, set_handlers);
    complained = false;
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
    mg_tiff_listen();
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

/* A copy of a private tag's values, if each has `size` bytes. How libtiff hands them over depends
 * on whether its version knows the tag. */
static const void *private_tag(TIFF *tiff, mg_arena *arena, uint32_t tag, int size, size_t *count)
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
    return values ? mg_arena_copy(arena, values, *count * (size_t)size) : NULL;
}

static const char *text_tag(TIFF *tiff, mg_arena *arena, uint32_t tag)
{
    const char *text = NULL;
    return TIFFGetField(tiff, tag, &text) && text ? mg_arena_copy(arena, text, strlen(text)) : NULL;
}

void mg_tiff_copy_tags(TIFF *tiff, mg_page_tags *tags)
{
    mg_arena *arena = &tags->arena;
    size_t size;
    tags->description = text_tag(tiff, arena, TIFFTAG_IMAGEDESCRIPTION);
    tags->software = text_tag(tiff, arena, TIFFTAG_SOFTWARE);
    const char *text = private_tag(tiff, arena, TAG_MICRO_MANAGER, 1, &size);
    tags->micro_manager = (mg_span){text, text ? strlen(text) : 0};
    mg_imagej_tag *own = &tags->imagej;
    if ((own->bytes = private_tag(tiff, arena, TAG_IMAGEJ, 1, &own->size)))
        own->counts = private_tag(tiff, arena, TAG_IMAGEJ_COUNTS, sizeof(uint32_t), &own->parts);
    float x = 0, y = 0;
    TIFFGetField(tiff, TIFFTAG_XRESOLUTION, &x);
    TIFFGetField(tiff, TIFFTAG_YRESOLUTION, &y);
    tags->resolution = (mg_point){x, y};
}
