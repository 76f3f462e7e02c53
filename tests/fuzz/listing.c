/* Text decoding, and then the Fiji, MIST and table parsers. */
#include "fuzz.h"

#include <math.h>

#include "layout/tables/listing.h"

static void parse(const char *text)
{
    mg_arena arena = {0};
    mg_listing listing = {.name = "input", .arena = &arena};
    if (mg_listing_parse(&listing, text) != 0)
        INSIST(strncmp(mg_error(), "input:", strlen("input:")) == 0);
    else
        for (const mg_row *row = listing.rows; row < listing.rows + listing.count; row++) {
            INSIST(isfinite(mg_dot(row->at.pixels, row->at.microns)));
            INSIST(!row->name == !listing.rows->name && (!row->name || *row->name));
        }
    free(listing.rows);
    mg_arena_free(&arena);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    mg_text text = {"input", fuzz_string(data, size), size};
    if (mg_text_decode(&text) == 0) {
        INSIST(strlen(text.bytes) == text.size && !strchr(text.bytes, '\r'));
        parse(text.bytes);
    }
    free(text.bytes);
    return 0;
}
