#include "formats/profile.h"

#include <libdeflate.h>
#include <string.h>

#include "base/memory.h"
#include "formats/reader.h"

/* Places in a profile's header (ICC.1, 7.2). */
enum { SPACE = 16, DATE = 24, SIGNATURE = 36, CHECKSUM = 84, RESERVED = 100, HEADER_SIZE = 128 };

void mg_profile_append(mg_profile *profile, const void *bytes, size_t size)
{
    if (!size)
        return;
    profile->data = mg_resize(profile->data, profile->size + size, 1);
    memcpy(profile->data + profile->size, bytes, size);
    profile->size += size;
}

bool mg_profile_check(mg_profile *profile)
{
    if (profile->size < HEADER_SIZE || memcmp(profile->data + SIGNATURE, "acsp", 4) != 0)
        return false;
    size_t stored = profile->size;
    profile->size = mg_number_at(profile->data, 4, true);
    return profile->size >= HEADER_SIZE && profile->size <= MG_MIN(stored, MG_MAX_PROFILE);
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
