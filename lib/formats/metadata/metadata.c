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

uint32_t mg_color_called(const char *name)
{
    static const uint32_t colors[] = {0,        0xff0000, 0x00ff00, 0x0000ff,
                                      0x00ffff, 0xff00ff, 0xffff00};
    return name ? colors[1 + mg_word_place(mg_span_of(name), "red green blue cyan magenta yellow")]
                : 0;
}

const char *mg_well_name(mg_arena *arena, int row, int column)
{
    return row >= 0 && row <= 'Z' - 'A' ? mg_arena_format(arena, "%c%02d", 'A' + row, column + 1)
                                        : mg_arena_format(arena, "r%dc%d", row + 1, column + 1);
}

void mg_metadata_list_slices(const mg_metadata *metadata, const mg_series *series,
                             mg_stored_channel *channel, int z_step, int time_step)
{
    int depths = metadata->all_depths ? MG_MAX(series->depths, 1) : 1;
    int times = metadata->all_times ? MG_MAX(series->times, 1) : 1;
    if (depths * times == 1)
        return;
    channel->slices = MG_ARENA_ARRAY(metadata->arena, mg_stored_slice, depths * times);
    for (int time = 0; time < times; time++)
        for (int z = 0; z < depths; z++)
            channel->slices[channel->slice_count++] = (mg_stored_slice){
                .page = channel->page + z * z_step + time * time_step, .z = z, .time = time};
}

void mg_series_offer_spacing(mg_series *series, double spacing)
{
    if (spacing >= MG_SMALLEST_PIXEL && spacing < MG_LARGEST_PIXEL)
        series->spacing = spacing;
}
