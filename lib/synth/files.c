#include "synth/files.h"

#include <dirent.h>
#include <stdlib.h>
#include <string.h>

#include "base/limits.h"
#include "base/number.h"
#include "base/path.h"
#include "formats/read.h"
#include "stream/fields.h"
#include "stream/files.h"
#include "stream/stacks.h"

void mg_write_layout(const mg_stream *tiles, FILE *file)
{
    fputs("dim = 2\n", file);
    for (const mg_tile *t = tiles->tiles; t < tiles->tiles + tiles->tile_count; t++)
        fprintf(file, "%s; ; (%.1f, %.1f)\n", mg_path_base(t->path), t->x, t->y);
}

static bool is_layout_of(const mg_stream *truth, FILE *file)
{
    char *text = NULL;
    size_t size = 0, same = 0;
    FILE *memory = open_memstream(&text, &size);
    if (!memory)
        return false;
    mg_write_layout(truth, memory);
    fclose(memory);
    while (same < size && getc(file) == (unsigned char)text[same])
        same++;
    free(text);
    return same == size && getc(file) == EOF;
}

/* Of "_z012", or 1 for NULL. */
static int number_after(const char *tag)
{
    int number = 1;
    if (tag)
        mg_parse_int(tag + 2, strspn(tag + 2, "0123456789"), 1, MG_MAX_STEPS, &number);
    return number;
}

/* A tile is called tile_ID.ENDING, or tile_ID_zPLANE_tTIME.ENDING with either or both. The truth of
 * release 0.1.0 has no fingerprints. */
static bool is_tile_of(const mg_stream *truth, const char *path)
{
    const char *name = mg_path_base(path), *z = strstr(name, "_z"), *time = strstr(name, "_t");
    char id[32] = "", found[MG_FINGERPRINT_SIZE];
    if (sscanf(name, "tile_%31[^.zt]", id) != 1)
        return false;
    id[strlen(id) - (z || time)] = 0;
    int index = mg_stream_find_tile(truth, id);
    if (index < 0)
        return false;
    const mg_tile *tile = &truth->tiles[index];
    const mg_slices *run = mg_stream_slices(truth, index, 1, number_after(time), number_after(z));
    if (strcmp(mg_path_base(run ? run->path : tile->path), name) != 0)
        return false;
    mg_mention file = {.fingerprint =
                           mg_key((run ? run->source : tile->source).keys, "fingerprint")};
    return !file.fingerprint.at ||
           (mg_fingerprint(path, found) && mg_mention_matches(&file, found));
}

static bool recognise_simulated(const mg_output_kind *kind, const char *path, FILE *file)
{
    const mg_stream *truth = kind->context;
    if (!truth->tile_count)
        return false;
    return strcmp(mg_path_base(path), MG_TRUTH_NAME) == 0    ? true
           : strcmp(mg_path_base(path), MG_LAYOUT_NAME) == 0 ? is_layout_of(truth, file)
                                                             : is_tile_of(truth, path);
}

void mg_simulation_find(mg_simulation *earlier, const char *path)
{
    struct stat about;
    *earlier =
        (mg_simulation){.kind = {"simulation", recognise_simulated, .context = &earlier->truth}};
    if (stat(path, &about) != 0 || !S_ISREG(about.st_mode))
        return;
    if (mg_stream_read(&earlier->truth, (mg_operands){(char **)&path, 1}, 0) != 0 ||
        !mg_key(earlier->truth.tiles->source.keys, "specimen").at)
        mg_stream_free(&earlier->truth);
}

int mg_guard_real_scan(const char *folder, const mg_simulation *earlier, const char *scene)
{
    DIR *entries = earlier->truth.tile_count ? NULL : opendir(folder);
    if (!entries)
        return 0;
    int status = 0;
    mg_arena arena = {0};
    for (const struct dirent *entry; status == 0 && (entry = readdir(entries));) {
        const char *path = mg_path_join(&arena, folder, entry->d_name);
        if (mg_image_sniff(path) != MG_FORMAT_NONE && !mg_guard_knows(path, &earlier->kind) &&
            !(scene && strcmp(mg_path_base(scene), entry->d_name) == 0))
            status = mg_fail("%s: holds %s, which mg-synth did not write; choose a new folder",
                             folder, entry->d_name);
    }
    mg_arena_free(&arena);
    closedir(entries);
    return status;
}
