/* OME-XML, for the first plane of each stack and for a later one. */
#include "fuzz.h"

#include <math.h>

#include "formats/metadata/metadata.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = fuzz_string(data, size);
    mg_arena arena = {0};
    mg_metadata m = {&arena, .z = size % 2 ? 2 : -1, .time = size % 3 ? -1 : 2};
    if (mg_ome_sniff(text) && mg_ome_parse(&m, text) == 0)
        for (int n = 0; n < m.count; n++) {
            const mg_series *s = &m.series[n];
            INSIST(s->pixel.x >= 0 && isfinite(s->at.microns.x) && isfinite(s->at.microns.y));
            for (int channel = 0; channel < s->channel_count; channel++)
                INSIST(s->channels[channel].page >= -1);
        }
    free(m.series);
    mg_arena_free(&arena);
    free(text);
    return 0;
}
