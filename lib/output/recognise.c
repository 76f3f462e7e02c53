#include "output/recognise.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "formats/read.h"
#include "output/folder.h"
#include "output/ome.h"
#include "output/writers.h"

static const char digits[] = "0123456789";

static bool is_our_tiff(const char *path)
{
    static const char ours[] = "mgstitch ";
    mg_image header;
    mg_page_tags tags;
    /* A mosaic may be too large for a tile, but its tags are read all the same. */
    mg_image_read_header(path, (mg_image_part){0}, &header, &tags);
    bool found = tags.software && strncmp(tags.software, ours, strlen(ours)) == 0;
    mg_arena_free(&tags.arena);
    return found;
}

/* Our PNG ends with an IDAT chunk that holds only an empty block and the checksum. A text chunk
 * would be a worse mark, since an editor keeps that when it saves the user's changes. */
static bool is_our_png(FILE *file)
{
    static const unsigned char closing[] = {0, 0, 0, 9, 'I', 'D', 'A', 'T', 1, 0, 0, 0xFF, 0xFF};
    enum { AFTER = 4 + 4 + 12 }; /* bytes of the checksum, the chunk's CRC and IEND */
    unsigned char found[sizeof closing];
    return fseek(file, -(long)(sizeof closing + AFTER), SEEK_END) == 0 &&
           fread(found, sizeof found, 1, file) == 1 && memcmp(found, closing, sizeof found) == 0;
}

static bool recognise_mosaic(const mg_output_kind *kind, const char *path, FILE *file)
{
    (void)kind;
    mg_image_format format = mg_image_sniff(path);
    return format == MG_FORMAT_TIFF  ? is_our_tiff(path)
           : format == MG_FORMAT_PNG ? is_our_png(file)
                                     : format == MG_FORMAT_JPEG && mg_is_our_jpeg(file);
}

const mg_output_kind *mg_mosaic_output(mg_save_format format)
{
    /* PNM has comments, but the few lines of code by which people read it do not expect one. */
    static const mg_output_kind marked = {"mosaic", .recognise = recognise_mosaic},
                                pnm = {"mosaic", .recognise = recognise_mosaic, .unmarked = true};
    return format == MG_SAVE_PNM ? &pnm : &marked;
}

static bool differ_only_in_numbers(const char *a, const char *b)
{
    while (*a && (*a == *b || (isdigit((unsigned char)*a) && isdigit((unsigned char)*b)))) {
        a += MG_MAX(strspn(a, digits), 1);
        b += MG_MAX(strspn(b, digits), 1);
    }
    return !*a && !*b;
}

int mg_guard_other_planes(const char *path, const mg_stream *stream)
{
    const mg_tile *tile = stream->tiles;
    mg_image old;
    if (stream->tile_count < 2 || mg_image_sniff(path) == MG_FORMAT_NONE ||
        mg_image_read_header(path, (mg_image_part){0}, &old, NULL) != 0 ||
        old.width != tile->width || old.height != tile->height)
        return 0;
    char *real = realpath(path, NULL), *model = realpath(tile->path, NULL);
    bool alike = real && model && differ_only_in_numbers(real, model);
    free(real);
    free(model);
    return alike ? mg_fail("%s: is named and sized like the tile %s, so it may be an input; choose "
                           "another name for the output",
                           path, tile->path)
                 : 0;
}

/* A chunk is LEVEL/CHANNEL/ROW/COLUMN, perhaps with a time and a depth among those. */
enum { FEWEST_AXES = 3, MOST_AXES = 5 };

/* The context is the number of axes, or 0 if that is unknown. */
static bool belongs_in_zarr(const char *name, int depth, mode_t mode, const void *context)
{
    int axes = *(const int *)context;
    if (!name[strspn(name, digits)])
        return S_ISDIR(mode) ? depth < (axes ? axes : MOST_AXES)
                             : S_ISREG(mode) && depth >= (axes ? axes : FEWEST_AXES);
    if (strcmp(name, "zarr.json") == 0)
        return S_ISREG(mode) && depth <= 1;
    return S_ISREG(mode) && (depth ? depth == 1 && strcmp(name, ".zarray") == 0
                                   : strcmp(name, ".zattrs") == 0 || strcmp(name, ".zgroup") == 0);
}

bool mg_holds_only_chunks(const char *folder)
{
    return mg_folder_check(folder, belongs_in_zarr, &(int){0}) == 0;
}

/* A program that adds to the attributes writes them all anew, in a layout of its own. */
static bool has_our_attributes(const char *folder)
{
    static const char *const kinds[][2] = {{".zattrs", MG_ZARR2_HEAD},
                                           {"zarr.json", MG_ZARR3_HEAD}};
    int ours = 0, found = 0;
    for (size_t n = 0; n < MG_COUNT(kinds); n++) {
        char *path = mg_format("%s/%s", folder, kinds[n][0]);
        FILE *file = fopen(path, "rb");
        free(path);
        if (!file)
            continue;
        found++;
        ours += mg_file_opens_with(file, kinds[n][1]);
        fclose(file);
    }
    return found == 1 && ours == 1;
}

/* In attributes of our own, only an axis has such a name. */
static int count_axes(const char *folder)
{
    static const char *const names[] = {".zattrs", "zarr.json"};
    mg_bytes text = {0};
    int count = FEWEST_AXES;
    for (size_t n = 0; n < MG_COUNT(names) && !text.data; n++) {
        char *path = mg_format("%s/%s", folder, names[n]);
        mg_file_get(path, &text);
        free(path);
    }
    char *all = mg_format("%.*s", (int)text.size, text.data ? (char *)text.data : "");
    count += (strstr(all, "{\"name\": \"t\"") != NULL) + (strstr(all, "{\"name\": \"z\"") != NULL);
    free(all);
    free(text.data);
    return count;
}

int mg_guard_zarr(const char *path)
{
    struct stat about;
    if (stat(path, &about) != 0)
        return errno == ENOENT ? 0 : mg_fail_to_write(path);
    if (mg_guard_protected(path, &about) != 0)
        return -1;
    if (!mg_folder_is_empty(path) && !has_our_attributes(path))
        return mg_fail_foreign(path, "OME-Zarr");
    return mg_folder_check(path, belongs_in_zarr, &(int){count_axes(path)});
}
