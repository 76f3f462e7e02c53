#include "output/bytes.h"

#include <stdlib.h>
#include <string.h>

#include "check.h"

/* The test vectors of RFC 4648. */
static void base64_pads_each_length(void)
{
    mg_bytes text = {0};
    for (size_t size = 0; size <= 6; size++) {
        mg_bytes_print(&text, " %zu:", size);
        mg_bytes_base64(&text, (const unsigned char *)"foobar", size);
    }
    CHECK(strcmp((char *)text.data, " 0: 1:Zg== 2:Zm8= 3:Zm9v 4:Zm9vYg== 5:Zm9vYmE= 6:Zm9vYmFy") ==
          0);
    CHECK(text.size == strlen((char *)text.data));
    free(text.data);
}

static void pictures_follow_what_is_there(void)
{
    mg_image image = mg_image_new(8, 8, 1, MG_U8);
    mg_bytes bytes = {0};
    memset(image.pixels, 7, image.stride * 8);
    CHECK(mg_bytes_image(&bytes, &image, 0, "test") == 0 && memcmp(bytes.data, "\x89PNG", 4) == 0);
    size_t first = bytes.size;
    CHECK(mg_bytes_image(&bytes, &image, 90, "test") == 0 &&
          memcmp(bytes.data + first, "\xFF\xD8", 2) == 0);
    free(bytes.data);
    mg_image_free(&image);
}

static void utf16_has_pairs_and_replacements(void)
{
    const uint16_t wanted[] = {'a', 0xB5, 0xD83D, 0xDE00, 0xFFFD, 0xFFFD, 0xFFFD};
    mg_bytes wide = {0};
    mg_bytes_utf16(&wide, "a\xC2\xB5\xF0\x9F\x98\x80\x01\xFF\xEF\xBF\xBF");
    CHECK(wide.size == sizeof wanted && memcmp(wide.data, wanted, sizeof wanted) == 0);
    free(wide.data);
}

int main(void)
{
    RUN(base64_pads_each_length);
    RUN(pictures_follow_what_is_there);
    RUN(utf16_has_pairs_and_replacements);
    return finish();
}
