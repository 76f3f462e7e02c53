/* OME-Zarr, in one run or in shards. The folder gets its name only when it is whole.
 *
 * Shards work in NAME.parts/JOB/, where JOB is a hash of what is drawn, so that parts of different
 * pictures never mix. Each leaves NAME.parts/JOB.K when it has succeeded. */
#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "output/folder.h"
#include "output/ome.h"
#include "output/recognise.h"
#include "output/writers.h"
#include "output/zarr/chunks.h"
#include "output/zarr/shard.h"

typedef struct {
    mg_zarr zarr;
    mg_point pixel;
    const char *target, *parts;
    mg_arena names;
} job;

/* Writes what the folder still lacks. */
static int complete(void *context, const char *folder)
{
    job *j = context;
    j->zarr.folder = folder;
    /* The old folder is checked again, since someone may have added to it in the meantime. */
    return mg_zarr_write_levels(&j->zarr) != 0 || mg_zarr_write_metadata(&j->zarr, j->pixel) != 0
               ? -1
               : mg_guard_zarr(j->zarr.save->path);
}

static char *receipt_of(job *j, int shard)
{
    return mg_arena_format(&j->names, "%s.%d", j->zarr.folder, shard);
}

static int write_shard(job *j, mg_shard shard)
{
    char *receipt = receipt_of(j, shard.index);
    if (mg_make_folders(mg_arena_format(&j->names, "%s/", j->zarr.folder), strlen(j->target)) != 0)
        return mg_fail_to_write(j->zarr.save->path);
    if (unlink(receipt) != 0 && errno != ENOENT)
        return mg_fail_to_write(receipt);
    if (mg_zarr_write_levels(&j->zarr) != 0)
        return -1;
    return mg_file_put(receipt, strlen(j->parts), "", 0) ? 0 : mg_fail_to_write(receipt);
}

/* Removes the receipts, and the chunks of jobs that were given up. All else is the user's. */
static void remove_parts(job *j)
{
    enum { JOB_DIGITS = 16 };
    DIR *entries = opendir(j->parts);
    if (!entries)
        return;
    for (const struct dirent *entry; (entry = readdir(entries));) {
        struct stat about;
        const char *path = mg_arena_format(&j->names, "%s/%s", j->parts, entry->d_name);
        if (strspn(entry->d_name, "0123456789abcdef") != JOB_DIGITS || lstat(path, &about) != 0)
            continue;
        const char *rest = entry->d_name + JOB_DIGITS;
        if (!*rest && S_ISDIR(about.st_mode) && mg_holds_only_chunks(path))
            mg_folder_remove(path);
        else if (*rest == '.' && !rest[1 + strspn(rest + 1, "0123456789")] && about.st_size == 0)
            unlink(path);
    }
    closedir(entries);
    rmdir(j->parts);
}

static int finish(job *j, int count)
{
    int missing = 0, first = 0;
    for (int shard = count; shard > 0; shard--)
        if (access(receipt_of(j, shard), F_OK) != 0) {
            missing++;
            first = shard;
        }
    if (missing)
        return mg_fail("%s: shard %d/%d is missing (%d in all); run --shard %d/%d with this same "
                       "stream and these options",
                       j->zarr.save->path, first, count, missing, first, count);
    if (access(j->zarr.folder, F_OK) != 0)
        return mg_fail("%s: %s; run the shards again", j->zarr.folder, strerror(errno));
    if (complete(j, j->zarr.folder) != 0)
        return -1;
    if (!mg_folder_replace(j->zarr.folder, j->target))
        return mg_fail_to_write(j->zarr.save->path);
    remove_parts(j);
    return 0;
}

int mg_write_zarr(const mg_canvas *canvas, const mg_save_options *save)
{
    job j = {.zarr = {canvas, save, NULL}};
    int count = save->finish ? save->finish : save->shard.count, status = -1;
    j.target = mg_folder_target(&j.names, save->path);
    j.parts = mg_arena_format(&j.names, "%s.parts", j.target);
    if (count)
        j.zarr.folder =
            mg_arena_format(&j.names, "%s/%016" PRIx64, j.parts, mg_shard_job(canvas, save, count));
    if (mg_pixel_size(canvas, &j.pixel) == 0 && mg_guard_zarr(save->path) == 0)
        status = !count         ? mg_folder_write(save->path, complete, &j)
                 : save->finish ? finish(&j, count)
                                : write_shard(&j, save->shard);
    mg_arena_free(&j.names);
    return status;
}
