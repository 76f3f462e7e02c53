/* What libtiff lacks before 4.5. Include formats/tiff/tiff.h, which includes this.
 * -DMG_OLD_LIBTIFF selects the same code with any libtiff, for the tests. */
#ifndef MG_FORMATS_TIFF_OLD_H
#define MG_FORMATS_TIFF_OLD_H

#include <stdint.h>
#include <tiffio.h>

/* TIFFNumberOfDirectories and TIFFSetDirectory. The old ones count in 16 bits, and follow a loop of
 * pages round and round, so they would give one page's pixels for another's. */
uint32_t mg_tiff_count_pages(TIFF *tiff);
int mg_tiff_turn_to(TIFF *tiff, uint32_t page);

/* TIFFIsBigTIFF, which came with 4.4. */
int mg_tiff_is_big(TIFF *tiff);

/* The version is a date, that of 4.5.0. */
#if TIFFLIB_VERSION < 20221213 && !defined(MG_OLD_LIBTIFF)
#define MG_OLD_LIBTIFF
#endif

#ifdef MG_OLD_LIBTIFF
#define tdir_t uint32_t
#define TIFFNumberOfDirectories mg_tiff_count_pages
#define TIFFSetDirectory mg_tiff_turn_to
#define TIFFIsBigTIFF mg_tiff_is_big

/* There are no options, and mgstitch sets none. */
#define TIFFOpenOptions void
#define TIFFOpenOptionsFree(options) ((void)(options))
#define TIFFClientOpenExt(name, mode, handle, read, write, seek, close, size, map, unmap, options) \
    ((void)(options),                                                                              \
     TIFFClientOpen(name, mode, handle, read, write, seek, close, size, map, unmap))
#endif

#endif
