/* Adding images to a draft, and making sure that they are there. */
#include <stdlib.h>
#include <string.h>

#include "base/parallel.h"
#include "base/statistics.h"
#include "image/image.h"
#include "layout/draft.h"

static bool size_is_possible(const mg_series *image)
{
    return image->width > 0 && image->height > 0 &&
           MG_MAX(image->width, image->height) <= MG_MAX_TILE_SIDE &&
           (double)image->width * image->height <= MG_MAX_TILE_PIXELS;
}

mg_entry *mg_draft_add(mg_draft *draft, const mg_file *file, const mg_series *series)
{
    mg_entry *entry = MG_PUSH(draft->entries, draft->count);
    *entry = (mg_entry){file->name, .fault = file->fault, .place = draft->count,
                        .z = -1,    .time = -1,           .spare_pages = file->spare_pages};
    mg_series *image = &entry->image;
    mg_layer first = {.path = file->path};
    *image = series ? *series : (mg_series){.layers = &first, .layer_count = 1};
    size_t size = (size_t)image->layer_count * sizeof first;
    image->layers = memcpy(mg_arena_alloc(&draft->arena, size), image->layers, size);
    for (mg_layer *layer = image->layers; layer < image->layers + image->layer_count; layer++)
        if (layer->page == 0 && layer->path == file->path) {
            layer->width = file->width;
            layer->height = file->height;
            layer->contents = file->contents;
            layer->probed = true;
        } else if (layer->page > 0 && (layer->path != file->path || layer->page < file->pages) &&
                   size_is_possible(image)) {
            /* Each look at a page reads the whole XML again, and walks the pages before it. */
            layer->width = image->width;
            layer->height = image->height;
        }
    return entry;
}

mg_entry *mg_draft_add_file(mg_draft *draft, const mg_file *file)
{
    mg_entry *entry = mg_draft_add(draft, file, file->series_count ? file->series : NULL);
    mg_series *image = &entry->image;
    int kept = 0;
    for (int n = 0; n < image->layer_count; n++)
        if (image->layers[n].path == file->path)
            image->layers[kept++] = image->layers[n];
    if (kept) {
        entry->spare_layers = image->layer_count - kept;
        image->layer_count = kept;
    }
    entry->spare_series = MG_MAX(file->series_count - 1, 0);
    return entry;
}

static int compare_numbers(const void *number, const void *series)
{
    return MG_ORDER(*(const int *)number, ((const mg_series *)series)->number);
}

mg_entry *mg_draft_add_numbered(mg_draft *draft, const mg_file *file, int number)
{
    mg_layer layer = {file->path, .page = number};
    mg_series page = {number, &layer, .layer_count = 1};
    if (file->series_count)
        page.pixel = file->series->pixel;
    const mg_series *found = file->ome && file->series_count
                                 ? bsearch(&number, file->series, (size_t)file->series_count,
                                           sizeof page, compare_numbers)
                                 : NULL;
    mg_entry *entry = mg_draft_add(draft, file, found ? found : &page);
    if (!found)
        entry->spare_pages = 0;
    if (!entry->fault && (file->ome ? !found : number >= file->pages))
        entry->fault = mg_arena_format(&draft->arena, "%s: has no series %d; the first is series 0",
                                       file->path, number);
    return entry;
}

static int measure(mg_series *image, bool decode)
{
    const mg_layer *first = image->layers;
    if (image->layer_count > MG_MAX_CHANNELS)
        return mg_fail("%s: has more than the limit of %d channels; choose one page with --z",
                       first->path, MG_MAX_CHANNELS);
    for (int n = 0; n < image->layer_count; n++) {
        mg_layer *layer = &image->layers[n];
        mg_image seen = {.width = layer->width, .height = layer->height};
        if (layer->page < 0)
            return mg_fail("%s: the OME-XML names no page for channel %d of image %d", layer->path,
                           n + 1, image->number);
        if (decode ? mg_image_read(layer->path, layer->page, 0, &seen) != 0
                   : !seen.width && mg_image_probe(layer->path, layer->page, &seen, NULL) != 0)
            return -1;
        if (!layer->probed && (decode || !layer->width)) {
            layer->contents = seen.contents;
            layer->probed = true;
        }
        layer->width = seen.width;
        layer->height = seen.height;
        mg_image_free(&seen);
        if (layer->width != first->width || layer->height != first->height)
            return mg_fail("%s: is %dx%d pixels, but the tile's first channel %s is %dx%d",
                           layer->path, layer->width, layer->height, first->path, first->width,
                           first->height);
    }
    return 0;
}

static int measure_job(void *context, size_t index, int worker)
{
    mg_draft *draft = context;
    mg_entry *entry = &draft->entries[index];
    bool skip = draft->options->skip_unreadable;
    /* Only decoding shows that a file with a sound header is cut. */
    if (!entry->fault && measure(&entry->image, skip) != 0)
        entry->fault = mg_arena_format(&draft->worker_arenas[worker], "%s", mg_error());
    if (entry->fault && entry->line)
        entry->fault = mg_arena_format(&draft->worker_arenas[worker], "%s:%d: %s", draft->input,
                                       entry->line, entry->fault);
    return entry->fault && !skip ? mg_fail("%s", entry->fault) : 0;
}

int mg_draft_measure(mg_draft *draft)
{
    if (draft->count > MG_MAX_TILES)
        return mg_fail("%s: has more than the limit of %d tiles", draft->input, MG_MAX_TILES);
    if (mg_parallel("checking tiles", (size_t)draft->count, measure_job, draft) != 0)
        return -1;
    double *widths = mg_alloc(2 * (size_t)draft->count, sizeof *widths),
           *heights = widths + draft->count;
    int sound = 0;
    draft->pixel = draft->options->pixel.x > 0 ? draft->options->pixel : (mg_point){0};
    for (int n = 0; n < draft->count; n++) {
        const mg_entry *entry = &draft->entries[n];
        if (entry->fault) {
            mg_warn("%s; skipping this tile", entry->fault);
            continue;
        }
        widths[sound] = entry->image.layers->width;
        heights[sound++] = entry->image.layers->height;
        if (draft->pixel.x == 0)
            draft->pixel = entry->image.pixel;
    }
    if (sound)
        draft->size = (mg_point){mg_quantile(widths, (size_t)sound, 0.5),
                                 mg_quantile(heights, (size_t)sound, 0.5)};
    free(widths);
    return sound ? 0 : mg_fail("%s: no tile can be read", draft->input);
}
