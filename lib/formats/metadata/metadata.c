#include "formats/metadata/metadata.h"

#include "base/limits.h"

int mg_metadata_choose(const char *option, int chosen, int size, int *place)
{
    *place = chosen < 0 || size == 1 ? 0 : chosen - 1;
    if (*place < 0 || *place >= size)
        return mg_fail("--%s %d: the stack has 1 to %d", option, chosen, size);
    return 0;
}

void mg_series_offer_pixel(mg_series *series, mg_point pixel)
{
    if (pixel.y == 0)
        pixel.y = pixel.x;
    if (series->pixel.x == 0 && pixel.x >= MG_SMALLEST_PIXEL && pixel.y >= MG_SMALLEST_PIXEL &&
        pixel.x < MG_LARGEST_PIXEL && pixel.y < MG_LARGEST_PIXEL)
        series->pixel = pixel;
}
