#include "formats/containers/ndtiff.h"

#include <stdlib.h>

#include "base/limits.h"
#include "base/number.h"
#include "base/path.h"
#include "formats/containers/planes.h"
#include "formats/metadata/metadata.h"

enum { MAGIC = 483729, MAGIC_PLACE = 8, SUMMARY_MAGIC = 2355492, MOST_SUMMARY = 16 << 20 };

bool mg_ndtiff_sniff(mg_image_file *file)
{
    unsigned char bytes[4] = {0};
    mg_image_file_bytes(file, MAGIC_PLACE, bytes, sizeof bytes);
    return mg_little_at(bytes, sizeof bytes) == MAGIC;
}

/* The summary follows the version, which is two numbers since version 3. */
static int read_overlap(mg_image_file *file, mg_point *overlap)
{
    for (int64_t place = MAGIC_PLACE + 8; place <= MAGIC_PLACE + 12; place += 4) {
        unsigned char head[8] = {0};
        mg_image_file_bytes(file, place, head, sizeof head);
        size_t size = mg_little_at(head + 4, 4);
        if (mg_little_at(head, 4) != SUMMARY_MAGIC || size > MOST_SUMMARY)
            continue;
        char *json = mg_alloc(size + 1, 1);
        int status = mg_ndtiff_overlap(
            (mg_span){json, mg_image_file_bytes(file, place + 8, json, size)}, overlap);
        free(json);
        return status;
    }
    return mg_fail("the file is damaged: it has no summary");
}

static int compare_spans(const void *a, const void *b)
{
    return mg_natural_order(((const mg_span *)a)->at, ((const mg_span *)b)->at);
}

/* The distinct texts that the pages have for an axis, numbered in their natural order. */
static mg_words rank(const mg_ndtiff_page *pages, int count, int axis)
{
    mg_span *texts = mg_alloc((size_t)count, sizeof *texts);
    for (int n = 0; n < count; n++)
        texts[n] = mg_span_of(pages[n].axes[axis]);
    qsort(texts, (size_t)count, sizeof *texts, compare_spans);
    mg_words words = {0};
    for (int n = 0; n < count; n++)
        mg_words_add(&words, texts[n]);
    free(texts);
    return words;
}

/* Appends a file's pages to those of the earlier files. */
static int read_pages(mg_image_file *file, mg_container *c, mg_ndtiff_page **all)
{
    int count = mg_image_pages(file);
    for (int n = 0; n < count; n++) {
        *all = mg_grow(*all, (size_t)c->plane_count, sizeof **all);
        mg_ndtiff_page *first = *all, *page = first + c->plane_count;
        mg_image header;
        mg_page_tags tags;
        int status = mg_image_describe(file, (mg_image_part){.page = n}, &header, &tags);
        if (status == 0 && mg_ndtiff_parse(&c->arena, tags.micro_manager, page) != 0)
            status = mg_fail("page %d: %s", n, mg_error());
        mg_arena_free(&tags.arena);
        mg_stored_plane *plane = status == 0 ? mg_container_add_plane(c) : NULL;
        if (!plane)
            return -1;
        if (strcmp(page->axes[MG_NDTIFF_OTHERS], first->axes[MG_NDTIFF_OTHERS]) != 0)
            return mg_fail("NDTiff files with axes other than tile, channel, z and time are not "
                           "read; its pages have%.60s and%.60s",
                           first->axes[MG_NDTIFF_OTHERS], page->axes[MG_NDTIFF_OTHERS]);
        plane->bytes = (mg_plane_bytes){.width = header.width, .height = header.height};
    }
    return count < 1 ? -1 : 0;
}

static void place_planes(mg_container *c, const mg_ndtiff_page *pages, mg_point overlap)
{
    mg_words tiles = rank(pages, c->plane_count, MG_NDTIFF_TILE);
    mg_words channels = rank(pages, c->plane_count, MG_NDTIFF_CHANNEL);
    mg_channel_label *labels = MG_ARENA_ARRAY(&c->arena, mg_channel_label, channels.count);
    for (int n = 0; n < c->plane_count; n++) {
        const mg_ndtiff_page *page = &pages[n];
        mg_stored_plane *p = &c->planes[n];
        const char *name = page->axes[MG_NDTIFF_CHANNEL];
        p->tile = mg_words_find(&tiles, mg_span_of(page->axes[MG_NDTIFF_TILE]));
        p->channel = mg_words_find(&channels, mg_span_of(name));
        p->z = page->z;
        p->time = page->time;
        bool tiled = page->in_grid && isfinite(overlap.x + overlap.y);
        p->located = tiled || page->located;
        if (tiled)
            p->at.pixels = (mg_point){page->cell.x * (p->bytes.width - overlap.x),
                                      page->cell.y * (p->bytes.height - overlap.y)};
        else
            p->at.microns = page->microns;
        labels[p->channel].name = name[strspn(name, "0123456789")] ? name : NULL;
    }
    *mg_container_add_scene(c) = (mg_stored_scene){
        .pixel = {pages->pixel, pages->pixel}, .channels = labels, .channel_count = channels.count};
    mg_words_free(&tiles);
    mg_words_free(&channels);
}

static const char first_ending[] = "NDTiffStack.tif";

bool mg_ndtiff_is_first_name(const char *name)
{
    const char *mark = strstr(name, first_ending);
    return mark && strcmp(mark, first_ending) == 0;
}

/* Beyond 4 GB, NAME_NDTiffStack.tif goes on in NAME_NDTiffStack_1.tif and so on. */
static const char *part_path(mg_arena *arena, const char *first, int number)
{
    return mg_arena_format(arena, "%.*s_%d.tif", (int)(strlen(first) - strlen(".tif")), first,
                           number);
}

static int read_further_files(mg_arena *arena, const char *first, mg_container *c,
                              mg_ndtiff_page **pages)
{
    for (int number = 1; mg_ndtiff_is_first_name(first); number++) {
        const char *path = part_path(arena, first, number);
        if (!mg_is_file(path))
            return mg_is_file(part_path(arena, first, number + 1))
                       ? mg_fail("its part %s is missing; copy the whole folder again", path)
                       : 0;
        *MG_PUSH(c->parts, c->part_count) = (mg_container_part){path, c->plane_count};
        mg_image_file *file = mg_image_open(path);
        int status = file ? read_pages(file, c, pages) : -1;
        mg_image_close(file);
        if (status != 0)
            return mg_fail("its part %s: %s", mg_path_base(path), mg_error());
    }
    return 0;
}

mg_container *mg_ndtiff_list(mg_arena *arena, const char *path, mg_image_file *file)
{
    mg_point overlap;
    if (read_overlap(file, &overlap) != 0)
        return NULL;
    mg_container *c = mg_alloc(1, sizeof *c);
    mg_ndtiff_page *pages = NULL;
    bool sound =
        read_pages(file, c, &pages) == 0 && read_further_files(arena, path, c, &pages) == 0;
    if (sound && pages)
        place_planes(c, pages, overlap);
    else
        mg_container_close(c);
    free(pages);
    return sound && pages ? c : NULL;
}
