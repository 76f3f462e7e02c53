#include "image_common.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    uint8_t *bytes = with_magic("P", 1, data, size);
    decode_all(bytes, size, (mg_image_part){0});
    free(bytes);
    return 0;
}
