/* Micro-Manager's JSON, MetaSeries' XML, and ImageJ's description and tag. */
#include "fuzz.h"

#include <math.h>

#include "formats/metadata/metadata.h"

enum { PARTS = 3, PAGES = 12 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = fuzz_string(data, size);
    mg_arena arena = {0};
    mg_stored_channel channel = {0};
    mg_series series = {.channels = &channel, .channel_count = 1};
    mg_micromanager_parse(&arena, &series, (mg_span){(const char *)data, size});
    mg_metaseries_parse(&arena, &series, text);
    mg_span first = {text, size / 2}, second = {text + size / 2, size - size / 2};
    mg_micromanager_other_axis(&arena, first, second);
    INSIST((mg_micromanager_color(mg_span_of(text), &channel) | mg_metaseries_color(text)) >> 24 ==
           0);
    mg_imagej_parse(&(mg_metadata){&arena, .z = 2, .time = -1}, &series, text, PAGES,
                    (mg_point){2, 2});
    INSIST(series.pixel.x >= 0 && isfinite(series.pixel.x) && isfinite(series.pixel.y));
    for (int n = 0; n < series.channel_count; n++)
        INSIST(series.channels[n].page >= 0 && series.channels[n].page < PAGES);
    /* The first bytes are the sizes of the tag's parts. */
    if (size >= PARTS) {
        uint32_t color;
        uint32_t counts[PARTS] = {data[0], data[1], data[2]};
        mg_imagej_tag tag = {data + PARTS, size - PARTS, counts, PARTS};
        free(mg_imagej_info(&tag));
        /* A look-up table has three times as many bytes as a byte can count. */
        counts[2] = 3 * (data[2] + 1U);
        mg_imagej_color(&tag, 0, &color);
    }
    mg_arena_free(&arena);
    free(text);
    return 0;
}
