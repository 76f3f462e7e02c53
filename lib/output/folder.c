#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for renameat2 */
#include "output/folder.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/output.h"
#include "base/path.h"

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

const char *mg_folder_target(mg_arena *names, const char *path)
{
    char *real = realpath(path, NULL);
    size_t length = strlen(real ? real : path);
    while (!real && length > 1 && path[length - 1] == '/')
        length--;
    const char *target = mg_arena_copy(names, real ? real : path, length);
    free(real);
    return target;
}

int mg_folder_write(const char *path, int (*fill)(void *context, const char *folder), void *context)
{
    mg_arena names = {0};
    const char *target = mg_folder_target(&names, path), *folder;
    int status, serial = 0, parent = (int)(mg_path_base(target) - target);
    mg_signals_defer();
    do {
        folder = mg_arena_format(&names, "%.*s.mg-%ld-%d.part", parent, target, (long)getpid(),
                                 serial++);
    } while ((status = mkdir(folder, 0777)) != 0 && errno == EEXIST);
    if (status != 0) {
        status = mg_fail_to_write(path);
    } else if (fill(context, folder) != 0 ||
               (!mg_folder_replace(folder, target) && mg_fail_to_write(path))) {
        mg_folder_remove(folder);
        status = -1;
    }
    mg_arena_free(&names);
    mg_signals_resume();
    return status;
}

/* NOLINTNEXTLINE(misc-no-recursion): the rule bounds its depth */
static int check_entries(const char *path, const char *folder, int depth, mg_folder_rule *belongs,
                         const void *context)
{
    DIR *entries = opendir(folder);
    if (!entries)
        return mg_fail_to_write(path);
    int status = 0;
    for (const struct dirent *entry; status == 0 && (entry = readdir(entries));) {
        if (strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0)
            continue;
        struct stat about;
        char *inner = mg_format("%s/%s", folder, entry->d_name);
        if (lstat(inner, &about) != 0 || !belongs(entry->d_name, depth, about.st_mode, context))
            status = mg_fail("%s: holds %s, which mgstitch did not write; choose another name for "
                             "the output, or move that out of the way",
                             path, inner);
        else if ((status = mg_guard_protected(inner, &about)) == 0 && S_ISDIR(about.st_mode))
            status = check_entries(path, inner, depth + 1, belongs, context);
        free(inner);
    }
    closedir(entries);
    return status;
}

int mg_folder_check(const char *path, mg_folder_rule *belongs, const void *context)
{
    return check_entries(path, path, 0, belongs, context);
}

bool mg_folder_is_empty(const char *path)
{
    int count = 0;
    DIR *entries = opendir(path);
    if (!entries)
        return false;
    while (count <= 2 && readdir(entries))
        count++;
    closedir(entries);
    return count <= 2;
}
