/* libtiff parses the file; this tries what is done with its answers. So the input's first bytes
 * become the tags of a well-formed directory, and the rest its data. */
#include <tiff.h>

#include "image_common.h"

enum { ENTRY_SIZE = 12, DIRECTORY_AT = 8, DATA_AT = 256 };

static void put(uint8_t *at, uint32_t value, int size, bool big)
{
    for (int n = 0; n < size; n++)
        at[big ? size - 1 - n : n] = (uint8_t)(value >> 8 * n);
}

/* Each field is a byte that says whether a tag is there and how many values it has, and a value. */
static const struct {
    uint16_t tag, type;
} fields[] = {
    {TIFFTAG_IMAGEWIDTH, TIFF_LONG},        {TIFFTAG_IMAGELENGTH, TIFF_LONG},
    {TIFFTAG_BITSPERSAMPLE, TIFF_SHORT},    {TIFFTAG_COMPRESSION, TIFF_SHORT},
    {TIFFTAG_PHOTOMETRIC, TIFF_SHORT},      {TIFFTAG_FILLORDER, TIFF_SHORT},
    {TIFFTAG_IMAGEDESCRIPTION, TIFF_ASCII}, {TIFFTAG_STRIPOFFSETS, TIFF_LONG},
    {TIFFTAG_SAMPLESPERPIXEL, TIFF_SHORT},  {TIFFTAG_ROWSPERSTRIP, TIFF_LONG},
    {TIFFTAG_STRIPBYTECOUNTS, TIFF_LONG},   {TIFFTAG_PLANARCONFIG, TIFF_SHORT},
    {TIFFTAG_PREDICTOR, TIFF_SHORT},        {TIFFTAG_COLORMAP, TIFF_SHORT},
    {TIFFTAG_TILEWIDTH, TIFF_LONG},         {TIFFTAG_TILELENGTH, TIFF_LONG},
    {TIFFTAG_SAMPLEFORMAT, TIFF_SHORT},
};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    size_t used = 1 + 3 * MG_COUNT(fields), count = 0;
    if (size < used)
        return 0;
    bool big = data[0] & 1;
    int page = data[0] >> 6;
    uint8_t *file = mg_alloc(DATA_AT + size - used, 1);
    memcpy(file + DATA_AT, data + used, size - used);
    file[0] = file[1] = big ? 'M' : 'I';
    put(file + 2, TIFF_VERSION_CLASSIC, 2, big);
    put(file + 4, DIRECTORY_AT, 4, big);
    for (size_t n = 0; n < MG_COUNT(fields); n++) {
        const uint8_t *field = data + 1 + 3 * n;
        if (field[0] == 0)
            continue;
        uint8_t *entry = file + DIRECTORY_AT + 2 + ENTRY_SIZE * count++;
        uint32_t values = field[0] < 128 ? 1 : field[0] - 126;
        put(entry, fields[n].tag, 2, big);
        put(entry + 2, fields[n].type, 2, big);
        put(entry + 4, values, 4, big);
        put(entry + 8, field[1] | field[2] << 8, fields[n].type == TIFF_SHORT && values < 3 ? 2 : 4,
            big);
    }
    put(file + DIRECTORY_AT, count, 2, big);
    decode_all(file, DATA_AT + size - used, (mg_image_part){.page = page});
    decode_all(file, DATA_AT + size - used,
               (mg_image_part){page, .one_sample = true, .sample = data[0] >> 1 & 7});
    free(file);
    return 0;
}
