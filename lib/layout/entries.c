/* Adding images to a builder, and making sure that they are there. */
#include <stdlib.h>
#include <string.h>

#include "base/parallel.h"
#include "formats/read.h"
#include "layout/builder.h"
#include "math/statistics.h"

static bool size_is_possible(const mg_series *image)
{
    return image->width > 0 && image->height > 0 &&
           MG_MAX(image->width, image->height) <= MG_MAX_TILE_SIDE &&
           MG_AREA(image) <= MG_MAX_TILE_PIXELS;
}

mg_entry *mg_builder_add(mg_builder *builder, const mg_file *file, const mg_series *series)
{
    mg_entry *entry = MG_PUSH(builder->entries, builder->count);
    *entry = (mg_entry){file->name, .fault = file->fault, .place = builder->count,
                        .z = -1,    .time = -1,           .spare_pages = file->spare_pages};
    mg_series *image = &entry->image;
    mg_stored_channel first = {.path = file->path};
    *image = series ? *series : (mg_series){.channels = &first, .channel_count = 1};
    size_t size = (size_t)image->channel_count * sizeof first;
    image->channels = memcpy(mg_arena_alloc(&builder->arena, size), image->channels, size);
    for (mg_stored_channel *channel = image->channels;
         channel < image->channels + image->channel_count; channel++)
        if (channel->page == 0 && channel->path == file->path) {
            channel->width = file->width;
            channel->height = file->height;
            channel->contents = file->contents;
            channel->described = true;
        } else if (channel->page > 0 &&
                   (channel->path != file->path || channel->page < file->pages) &&
                   size_is_possible(image)) {
            /* The metadata states the size, which saves a look at each page. */
            channel->width = image->width;
            channel->height = image->height;
        }
    return entry;
}

mg_entry *mg_builder_add_file(mg_builder *builder, const mg_file *file)
{
    mg_entry *entry = mg_builder_add(builder, file, file->series_count ? file->series : NULL);
    mg_series *image = &entry->image;
    int kept = 0;
    for (int n = 0; n < image->channel_count; n++)
        if (image->channels[n].path == file->path)
            image->channels[kept++] = image->channels[n];
    if (kept) {
        entry->spare_channels = image->channel_count - kept;
        image->channel_count = kept;
    }
    entry->spare_series = MG_MAX(file->series_count - 1, 0);
    return entry;
}

static int compare_numbers(const void *number, const void *series)
{
    return MG_ORDER(*(const int *)number, ((const mg_series *)series)->number);
}

mg_entry *mg_builder_add_numbered(mg_builder *builder, const mg_file *file, int number)
{
    mg_stored_channel channel = {file->path, .page = number};
    mg_series page = {number, &channel, .channel_count = 1};
    if (file->series_count)
        page.pixel = file->series->pixel;
    const mg_series *found = file->ome && file->series_count
                                 ? bsearch(&number, file->series, (size_t)file->series_count,
                                           sizeof page, compare_numbers)
                                 : NULL;
    mg_entry *entry = mg_builder_add(builder, file, found ? found : &page);
    if (!found)
        entry->spare_pages = 0;
    if (!entry->fault && (file->ome ? !found : number >= file->pages))
        entry->fault = mg_arena_format(
            &builder->arena, "%s: has no series %d; the first is series 0", file->path, number);
    return entry;
}

static int measure(mg_series *image, bool decode)
{
    const mg_stored_channel *first = image->channels;
    if (image->channel_count > MG_MAX_CHANNELS)
        return mg_fail("%s: has more than the limit of %d channels; choose one page with --z",
                       first->path, MG_MAX_CHANNELS);
    for (int n = 0; n < image->channel_count; n++) {
        mg_stored_channel *channel = &image->channels[n];
        mg_image seen = {.width = channel->width, .height = channel->height};
        if (channel->page < 0)
            return mg_fail("%s: the OME-XML names no page for channel %d of image %d",
                           channel->path, n + 1, image->number);
        mg_image_part page = {.page = channel->page};
        if (decode ? mg_image_read(channel->path, page, &seen) != 0
                   : !seen.width && mg_image_read_header(channel->path, page, &seen, NULL) != 0)
            return -1;
        if (!channel->described && (decode || !channel->width)) {
            channel->contents = seen.contents;
            channel->described = true;
        }
        channel->width = seen.width;
        channel->height = seen.height;
        mg_image_free(&seen);
        if (channel->width != first->width || channel->height != first->height)
            return mg_fail("%s: is %dx%d pixels, but the tile's first channel %s is %dx%d",
                           channel->path, channel->width, channel->height, first->path,
                           first->width, first->height);
    }
    return 0;
}

static int measure_job(void *context, size_t index, int worker)
{
    mg_builder *builder = context;
    mg_entry *entry = &builder->entries[index];
    bool skip = builder->options->skip_unreadable;
    /* Only decoding shows that a file with a sound header is cut. */
    if (!entry->fault && measure(&entry->image, skip) != 0)
        entry->fault = mg_arena_format(&builder->worker_arenas[worker], "%s", mg_error());
    if (entry->fault && entry->line)
        entry->fault = mg_arena_format(&builder->worker_arenas[worker], "%s:%d: %s", builder->input,
                                       entry->line, entry->fault);
    return entry->fault && !skip ? mg_fail("%s", entry->fault) : 0;
}

int mg_builder_measure(mg_builder *builder)
{
    if (builder->count > MG_MAX_TILES)
        return mg_fail("%s: has more than the limit of %d tiles", builder->input, MG_MAX_TILES);
    if (mg_parallel("checking tiles", (size_t)builder->count, measure_job, builder) != 0)
        return -1;
    double *widths = mg_alloc(2 * (size_t)builder->count, sizeof *widths),
           *heights = widths + builder->count;
    int sound = 0;
    builder->pixel = builder->options->pixel.x > 0 ? builder->options->pixel : (mg_point){0};
    MG_EACH_ENTRY (entry, builder) {
        if (entry->fault) {
            mg_warn("%s; skipping this tile", entry->fault);
            continue;
        }
        widths[sound] = entry->image.channels->width;
        heights[sound++] = entry->image.channels->height;
        if (builder->pixel.x == 0)
            builder->pixel = entry->image.pixel;
    }
    builder->size = (mg_point){mg_quantile(widths, (size_t)sound, 0.5),
                               mg_quantile(heights, (size_t)sound, 0.5)};
    free(widths);
    return sound ? 0 : mg_fail("%s: no tile can be read", builder->input);
}

const char **mg_builder_names(mg_builder *builder)
{
    const char **names = MG_ARENA_ARRAY(&builder->arena, const char *, builder->count);
    for (int n = 0; n < builder->count; n++)
        names[n] = builder->entries[n].name;
    return names;
}

void mg_builder_free(mg_builder *builder)
{
    free(builder->entries);
    mg_arena_free(&builder->arena);
    for (size_t n = 0; n < MG_COUNT(builder->worker_arenas); n++)
        mg_arena_free(&builder->worker_arenas[n]);
}
