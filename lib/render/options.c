#include "render/options.h"

#include <math.h>
#include <string.h>

#include "base/number.h"
#include "render/canvas.h"

/* Pixel values up to this leave floats room for their sums. */
#define LARGEST_VALUE 1e30

/* How many numbers there are, or -1 if one is larger than `limit`. */
int mg_parse_region(const char *text, void *region)
{
    double v[4];
    bool good = mg_parse_numbers(text, -MG_MAX_CANVAS_SIDE, MG_MAX_CANVAS_SIDE, v, 4) == 4 &&
                v[2] >= 1 && v[3] >= 1;
    for (int n = 0; good && n < 4; n++)
        good = v[n] == floor(v[n]);
    if (!good)
        return mg_fail("X,Y,WIDTH,HEIGHT in whole pixels, such as 2000,1000,800,600");
    *(mg_rect *)region = mg_rect_at((int)v[0], (int)v[1], (int)v[2], (int)v[3]);
    return 0;
}

int mg_parse_background(const char *text, void *background)
{
    mg_background *b = background;
    *b = (mg_background){.kind = strcmp(text, "auto") == 0    ? MG_BACKGROUND_AUTO
                                 : strcmp(text, "white") == 0 ? MG_BACKGROUND_WHITE
                                                              : MG_BACKGROUND_GIVEN};
    if (b->kind != MG_BACKGROUND_GIVEN || strcmp(text, "black") == 0)
        return 0;
    int count = mg_parse_numbers(text, -LARGEST_VALUE, LARGEST_VALUE, b->value, 3);
    if (count == 1)
        b->value[1] = b->value[2] = b->value[0];
    return count == 1 || count == 3 ? 0 : mg_fail("auto, black, white, a value, or RED,GREEN,BLUE");
}

int mg_parse_range(const char *text, void *range)
{
    double ends[2] = {0};
    bool automatic = strcmp(text, "auto") == 0;
    if (!automatic &&
        !(mg_parse_numbers(text, -LARGEST_VALUE, LARGEST_VALUE, ends, 2) == 2 && ends[0] < ends[1]))
        return mg_fail("auto, or LOW,HIGH with LOW the lower, such as 100,4095");
    *(mg_range *)range = (mg_range){automatic ? MG_RANGE_AUTO : MG_RANGE_GIVEN, ends[0], ends[1]};
    return 0;
}

int mg_region_to_mosaic(const mg_stream *stream, mg_rect *region)
{
    mg_rect all;
    if (mg_render_bounds(stream, &all) != 0)
        return -1;
    if (mg_rect_is_empty(mg_rect_meet(mg_rect_move(*region, all.x0, all.y0), all)))
        return mg_fail("--region %d,%d,%d,%d lies outside the mosaic of %d x %d pixels", region->x0,
                       region->y0, mg_rect_width(*region), mg_rect_height(*region),
                       mg_rect_width(all), mg_rect_height(all));
    *region = mg_rect_move(*region, all.x0, all.y0);
    return 0;
}
