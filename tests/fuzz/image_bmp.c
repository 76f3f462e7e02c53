#include "image_common.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    enum { HEADER_SIZE_END = 18 };
    if (size < HEADER_SIZE_END)
        return 0;
    uint8_t *bytes = with_magic("BM", 2, data, size);
    memset(bytes + HEADER_SIZE_END - 3, 0, 3);
    decode_all(bytes, size, (mg_image_part){0});
    free(bytes);
    return 0;
}
