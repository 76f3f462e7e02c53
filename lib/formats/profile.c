#include "formats/profile.h"

#include <libdeflate.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "formats/read.h"
#include "formats/tiff/tiff.h"

/* Places in a profile's header (ICC.1, 7.2). */
enum { SPACE = 16, DATE = 24, SIGNATURE = 36, CHECKSUM = 84, RESERVED = 100, HEADER_SIZE = 128 };

static size_t big_endian(const unsigned char *bytes, int count)
{
    size_t value = 0;
    for (int n = 0; n < count; n++)
        value = value << 8 | bytes[n];
    return value;
}

/* Each reader gives false if the profile is damaged. */
static bool read_tiff(const char *path, int page, mg_profile *profile)
{
    TIFF *tiff = mg_tiff_open(path, "r");
    uint32_t size = 0;
    const void *data = NULL;
    if (!tiff)
        return true;
    if ((!page || TIFFSetDirectory(tiff, (tdir_t)page)) &&
        TIFFGetField(tiff, TIFFTAG_ICCPROFILE, &size, &data) && size && size <= MG_MAX_PROFILE)
        *profile = (mg_profile){memcpy(mg_resize(NULL, size, 1), data, size), size};
    TIFFClose(tiff);
    return size <= MG_MAX_PROFILE;
}

static bool inflate_profile(const unsigned char *packed, size_t size, mg_profile *profile)
{
    /* The size is not stated. Most profiles fit in the first try. */
    enum { FIRST_TRY = MG_MAX_PROFILE / 256 };
    struct libdeflate_decompressor *inflate = libdeflate_alloc_decompressor();
    enum libdeflate_result result = LIBDEFLATE_INSUFFICIENT_SPACE;
    for (size_t room = FIRST_TRY;
         inflate && result == LIBDEFLATE_INSUFFICIENT_SPACE && room <= MG_MAX_PROFILE; room *= 4) {
        profile->data = mg_resize(profile->data, room, 1);
        result =
            libdeflate_zlib_decompress(inflate, packed, size, profile->data, room, &profile->size);
    }
    libdeflate_free_decompressor(inflate);
    return result == LIBDEFLATE_SUCCESS;
}

/* The chunk iCCP holds a name, a NUL, a byte for the method, and a zlib stream. */
static bool read_png(FILE *file, mg_profile *profile)
{
    unsigned char head[8];
    size_t size = 0;
    /* The first skip is over the signature, and the others over a chunk's data and CRC. */
    for (off_t skip = 8;; skip = (off_t)size + 4) {
        if (fseeko(file, skip, SEEK_CUR) != 0 || fread(head, sizeof head, 1, file) != 1 ||
            memcmp(head + 4, "IDAT", 4) == 0)
            return true;
        size = big_endian(head, 4);
        if (memcmp(head + 4, "iCCP", 4) == 0)
            break;
    }
    if (size > MG_MAX_PROFILE)
        return false;
    unsigned char *chunk = mg_alloc(size + 1, 1);
    bool whole = fread(chunk, 1, size, file) == size;
    size_t start = strlen((char *)chunk) + 2;
    whole = whole && start < size && inflate_profile(chunk + start, size - start, profile);
    free(chunk);
    return whole;
}

/* Goes to the data of the next APP2 segment among the headers, and gives its size; 0 at the end. */
static size_t next_app2(FILE *file)
{
    enum { MARK = 0xFF, APP2 = 0xE2, START_OF_IMAGE = 0xD8, START_OF_SCAN = 0xDA };
    for (int last = 0, code; (code = getc(file)) != EOF; last = code) {
        unsigned char length[2];
        if (last != MARK || code == MARK || code == 0 || code == START_OF_IMAGE)
            continue;
        if (code == START_OF_SCAN || fread(length, sizeof length, 1, file) != 1)
            break;
        size_t size = MG_MAX(big_endian(length, 2), 2) - 2;
        if (code == APP2 && size)
            return size;
        if (fseeko(file, (off_t)size, SEEK_CUR) != 0)
            break;
    }
    return 0;
}

/* Each part opens with a label, its number from 1, and the number of parts (ICC.1, B.4). */
static bool read_jpeg(FILE *file, mg_profile *profile)
{
    static const char label[] = "ICC_PROFILE";
    enum { HEAD = sizeof label + 2 };
    mg_profile parts[UINT8_MAX + 1] = {0};
    int count = 0;
    bool whole = true;
    for (size_t size; (size = next_app2(file));) {
        unsigned char *data = mg_resize(NULL, size, 1);
        if (fread(data, size, 1, file) != 1 || size < HEAD ||
            memcmp(data, label, sizeof label) != 0) {
            free(data);
            continue;
        }
        mg_profile *part = &parts[data[HEAD - 2]];
        count = data[HEAD - 1];
        free(part->data);
        *part = (mg_profile){data, size - HEAD};
    }
    for (int n = 0; n <= UINT8_MAX; n++) {
        whole &= (parts[n].data != NULL) == (n >= 1 && n <= count);
        if (parts[n].size) {
            profile->data = mg_resize(profile->data, profile->size + parts[n].size, 1);
            memcpy(profile->data + profile->size, parts[n].data + HEAD, parts[n].size);
            profile->size += parts[n].size;
        }
        free(parts[n].data);
    }
    return whole;
}

/* Also cuts off any padding after the size that the header states. */
static bool check_header(mg_profile *profile)
{
    if (profile->size < HEADER_SIZE || memcmp(profile->data + SIGNATURE, "acsp", 4) != 0)
        return false;
    size_t stored = profile->size;
    profile->size = big_endian(profile->data, 4);
    return profile->size >= HEADER_SIZE && profile->size <= MG_MIN(stored, MG_MAX_PROFILE);
}

int mg_profile_read(const char *path, int page, mg_profile *profile)
{
    mg_image_format format = mg_image_sniff(path);
    FILE *file = format == MG_FORMAT_PNG || format == MG_FORMAT_JPEG ? fopen(path, "rb") : NULL;
    *profile = (mg_profile){0};
    bool whole = format == MG_FORMAT_TIFF  ? read_tiff(path, page, profile)
                 : !file                   ? true
                 : format == MG_FORMAT_PNG ? read_png(file, profile)
                                           : read_jpeg(file, profile);
    if (file)
        fclose(file);
    if (whole && (!profile->data || check_header(profile)))
        return 0;
    free(profile->data);
    *profile = (mg_profile){0};
    return mg_fail("%s: its ICC profile is damaged, or over %d bytes", path, MG_MAX_PROFILE);
}

int mg_profile_samples(const mg_profile *profile)
{
    return memcmp(profile->data + SPACE, "GRAY", 4) == 0   ? 1
           : memcmp(profile->data + SPACE, "RGB ", 4) == 0 ? 3
                                                           : 0;
}

uint64_t mg_profile_hash(const mg_profile *profile)
{
    const unsigned char *data = profile->data;
    if (!data)
        return 0;
    uint32_t crc = libdeflate_crc32(0, data, DATE);
    crc = libdeflate_crc32(crc, data + SIGNATURE, CHECKSUM - SIGNATURE);
    crc = libdeflate_crc32(crc, data + RESERVED, profile->size - RESERVED);
    return (uint64_t)profile->size << 32 | crc;
}
