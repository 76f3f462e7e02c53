/* The two ways to read a PNG. Private to formats/ and its tests. */
#ifndef MG_FORMATS_PNG_PLAIN_H
#define MG_FORMATS_PNG_PLAIN_H

#include "formats/reader.h"

/* Deflate cannot shrink data by more than this. */
enum { MG_DEFLATE_RATIO = 1032 };

/* Reads a sound file of 8 or 16 bits with no palette or interlace, faster than libpng does. For any
 * other file it gives false and no pixels. `vector` needs mg_cpu_avx2. */
bool mg_decode_plain_png(const mg_request *request, bool vector, mg_image *image);

/* Reads any file, or says what is wrong with it. */
int mg_decode_any_png(const mg_request *request, mg_image *image);

#endif
