#include "base/output.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/error.h"
#include "base/limits.h"
#include "base/memory.h"
#include "base/path.h"

/* The hidden files that are open, for the signal handler. Every thread may hold a few. */
static _Atomic(char *) pending[4 * MG_MAX_THREADS];

static void remove_pending(void)
{
    for (size_t n = 0; n < MG_COUNT(pending); n++) {
        char *path = atomic_exchange(&pending[n], NULL);
        if (path)
            unlink(path);
    }
}

static void on_signal(int number)
{
    /* A signal may come twice, to the group and from mg-stitch. The second, on another thread,
     * must not end the program while the first is removing files. */
    static atomic_flag busy = ATOMIC_FLAG_INIT;
    if (atomic_flag_test_and_set(&busy))
        return;
    remove_pending();
    signal(number, SIG_DFL);
    raise(number);
}

static void install_cleanup(void)
{
    static const int signals[] = {SIGHUP, SIGINT, SIGTERM, SIGPIPE};
    atexit(remove_pending);
    for (size_t n = 0; n < MG_COUNT(signals); n++)
        if (signal(signals[n], on_signal) == SIG_IGN)
            signal(signals[n], SIG_IGN);
}

static void swap_pending(char *old, char *new)
{
    for (size_t n = 0; n < MG_COUNT(pending); n++) {
        char *expected = old;
        if (atomic_compare_exchange_strong(&pending[n], &expected, new))
            return;
    }
}

/* Through a symbolic link, the file that it names is written, whether that exists yet or not. */
static char *follow_links(const char *path)
{
    enum { MOST_LINKS = 40 }; /* as in Linux */
    char *target = mg_format("%s", path), link[PATH_MAX];
    ssize_t length;
    for (int n = 0; n < MOST_LINKS && (length = readlink(target, link, sizeof link)) > 0; n++) {
        const char *slash = *link == '/' ? NULL : strrchr(target, '/');
        char *next =
            mg_format("%.*s%.*s", slash ? (int)(slash - target) + 1 : 0, target, (int)length, link);
        free(target);
        target = next;
    }
    return target;
}

static FILE *open_hidden(mg_output *output, const struct stat *old)
{
    static atomic_uint serial;
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, install_cleanup);
    output->target = follow_links(output->path);
    const char *slash = strrchr(output->target, '/');
    int folder = slash ? (int)(slash - output->target) + 1 : 0, fd;
    do {
        free(output->temporary);
        output->temporary = mg_format("%.*s.mg-%ld-%u.part", folder, output->target, (long)getpid(),
                                      atomic_fetch_add(&serial, 1));
        fd = open(output->temporary, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    } while (fd < 0 && errno == EEXIST);
    if (fd < 0)
        return NULL;
    swap_pending(NULL, output->temporary);
    if (old)
        fchmod(fd, old->st_mode & 0777);
    return fdopen(fd, "w+b");
}

static void release(mg_output *output)
{
    if (output->temporary)
        swap_pending(output->temporary, NULL);
    free(output->temporary);
    free(output->target);
    output->temporary = output->target = NULL;
}

/* Gives -1, and leaves the message alone. */
static int discard(mg_output *output)
{
    if (output->file)
        fclose(output->file);
    output->file = NULL;
    if (output->temporary)
        unlink(output->temporary);
    release(output);
    return -1;
}

int mg_fail_to_write(const char *path)
{
    return mg_fail("%s: cannot write: %s", path, strerror(errno));
}

static int fail_and_discard(mg_output *output)
{
    mg_fail_to_write(output->path);
    return discard(output);
}

int mg_output_open(mg_output *output, const char *path, const mg_output_kind *kind)
{
    struct stat old;
    bool exists = stat(path, &old) == 0;
    *output = (mg_output){.path = path, .kind = kind};
    if (mg_guard(path, kind) != 0)
        return -1;
    if (strcmp(path, "-") == 0) {
        output->path = "standard output";
        output->file = fdopen(dup(STDOUT_FILENO), "wb");
    } else if (exists && !S_ISREG(old.st_mode)) {
        output->file = fopen(path, "wb");
    } else {
        output->file = open_hidden(output, exists ? &old : NULL);
    }
    return output->file ? 0 : fail_and_discard(output);
}

int mg_put(mg_output *output, const void *data, size_t size)
{
    if (output->status == 0 && size && fwrite(data, size, 1, output->file) != 1)
        output->status = mg_fail_to_write(output->path);
    return output->status;
}

int mg_output_commit(mg_output *output)
{
    bool lost = fflush(output->file) != 0 || ferror(output->file);
    if (!lost && output->temporary)
        mg_guard_stamp(fileno(output->file), output->kind);
    lost |= fclose(output->file) != 0;
    output->file = NULL;
    if (lost)
        return fail_and_discard(output);
    if (output->temporary && mg_guard_replacement(output->path, output->kind, output->temporary))
        return discard(output);
    if (output->temporary && rename(output->temporary, output->target) != 0)
        return fail_and_discard(output);
    release(output);
    return 0;
}

int mg_output_finish(mg_output *output, int status)
{
    return status == 0 ? mg_output_commit(output) : discard(output);
}

int mg_make_folders(const char *path, size_t existing)
{
    int status = 0;
    for (const char *end = path + existing; status == 0 && (end = strchr(end + 1, '/'));) {
        char *folder = mg_format("%.*s", (int)(end - path), path);
        if (mkdir(folder, 0777) != 0 && (errno != EEXIST || !mg_is_folder(folder)))
            status = mg_fail("%s: cannot make the folder: %s", folder, strerror(errno));
        free(folder);
    }
    return status;
}
