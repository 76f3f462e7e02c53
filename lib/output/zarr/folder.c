#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for renameat2 */
#include "output/zarr/folder.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/output.h"

static const int deferred[] = {SIGHUP, SIGINT, SIGTERM};
static struct sigaction previous[MG_COUNT(deferred)];
static atomic_int came;

bool mg_file_put(const char *path, size_t existing, const void *data, size_t size)
{
    FILE *file = fopen(path, "wb");
    if (!file && errno == ENOENT && mg_make_folders(path, existing) == 0)
        file = fopen(path, "wb");
    if (!file)
        return false;
    bool written = fwrite(data, 1, size, file) == size;
    return fclose(file) == 0 && written;
}

bool mg_file_get(const char *path, mg_bytes *bytes)
{
    struct stat about;
    FILE *file = fopen(path, "rb");
    if (!file)
        return false;
    bytes->size = fstat(fileno(file), &about) == 0 ? (size_t)about.st_size : 0;
    bytes->data = mg_resize(NULL, bytes->size, 1);
    bytes->size = fread(bytes->data, 1, bytes->size, file);
    fclose(file);
    return true;
}

static int remove_entry(const char *path, const struct stat *about, int kind, struct FTW *place)
{
    (void)about, (void)kind, (void)place;
    remove(path);
    return 0;
}

void mg_folder_remove(const char *path)
{
    enum { OPEN_FOLDERS = 8 };
    nftw(path, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS);
}

bool mg_folder_replace(const char *from, const char *to)
{
    if (rename(from, to) == 0)
        return true;
    if (errno != ENOTEMPTY && errno != EEXIST)
        return false;
#ifdef RENAME_EXCHANGE
    if (renameat2(AT_FDCWD, from, AT_FDCWD, to, RENAME_EXCHANGE) == 0) {
        mg_folder_remove(from);
        return true;
    }
#endif
    /* Network file systems cannot exchange, so the name is vacant for a moment. */
    char *aside = mg_format("%s.old", from);
    bool moved = rename(to, aside) == 0, replaced = moved && rename(from, to) == 0;
    int cause = errno;
    if (replaced)
        mg_folder_remove(aside);
    else if (moved)
        rename(aside, to);
    free(aside);
    errno = cause;
    return replaced;
}

static void note_signal(int number)
{
    atomic_store(&came, number);
}

void mg_signals_defer(void)
{
    for (size_t n = 0; n < MG_COUNT(deferred); n++) {
        /* A second Ctrl-C means "at once". A second SIGTERM may just be mg-stitch passing it on. */
        struct sigaction note = {.sa_handler = note_signal, .sa_flags = SA_RESTART};
        if (deferred[n] == SIGINT)
            note.sa_flags |= SA_RESETHAND;
        if (sigaction(deferred[n], NULL, &previous[n]) == 0 && previous[n].sa_handler != SIG_IGN)
            sigaction(deferred[n], &note, NULL);
    }
}

void mg_signals_resume(void)
{
    for (size_t n = 0; n < MG_COUNT(deferred); n++)
        sigaction(deferred[n], &previous[n], NULL);
    if (mg_signal_came())
        raise(atomic_load(&came));
}

bool mg_signal_came(void)
{
    return atomic_load(&came) != 0;
}
