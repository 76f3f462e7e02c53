#include "base/guard.h"

#include <errno.h>
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/error.h"
#include "base/memory.h"

#if defined(__linux__) && __has_include(<sys/xattr.h>)
#include <sys/xattr.h>
#define STAMP_ATTRIBUTE "user.mgstitch"
#endif

enum { STAMP_SIZE = 128, HEAD_SIZE = 1024 };

typedef struct {
    const char *path;
    dev_t device;
    ino_t inode; /* 0 if there is no such file */
} input;

/* Inputs are looked up on disk only when an output exists already, which is the rare case. The
 * first `identified` have been, and are sorted. */
static input *inputs;
static size_t input_count, identified;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

void mg_guard_input(const char *path)
{
    pthread_mutex_lock(&lock);
    if (path)
        MG_PUSH(inputs, input_count)->path = path;
    pthread_mutex_unlock(&lock);
}

static int compare_inputs(const void *a, const void *b)
{
    const input *p = a, *q = b;
    return p->inode != q->inode ? MG_ORDER(p->inode, q->inode) : MG_ORDER(p->device, q->device);
}

static void identify_inputs(void)
{
    for (struct stat about; identified < input_count; identified++) {
        input *next = &inputs[identified];
        if (stat(next->path, &about) == 0)
            *next = (input){next->path, about.st_dev, about.st_ino};
    }
    qsort(inputs, input_count, sizeof *inputs, compare_inputs);
}

static bool is_input(const struct stat *about)
{
    input wanted = {NULL, about->st_dev, about->st_ino};
    struct stat piped;
    if (fstat(STDIN_FILENO, &piped) == 0 && piped.st_dev == wanted.device &&
        piped.st_ino == wanted.inode)
        return true;
    pthread_mutex_lock(&lock);
    if (identified < input_count)
        identify_inputs();
    bool found =
        input_count && bsearch(&wanted, inputs, input_count, sizeof wanted, compare_inputs) != NULL;
    pthread_mutex_unlock(&lock);
    return found;
}

int mg_guard_protected(const char *path, const struct stat *about)
{
    if (is_input(about))
        return mg_fail("%s: is an input; choose another name for the output", path);
    /* The mode is read too, because access() lets root write anything. */
    if (!(about->st_mode & (S_IWUSR | S_IWGRP | S_IWOTH)) ||
        (access(path, W_OK) != 0 && (errno == EACCES || errno == EPERM)))
        return mg_fail("%s: is write-protected; choose another name for the output", path);
    return 0;
}

int mg_fail_foreign(const char *path, const char *name)
{
    return mg_fail("%s: is not known as %s %s that mgstitch wrote, and may be an input; choose "
                   "another name for the output, or move this out of the way",
                   path, strchr("aeiouO", *name) ? "an" : "a", name);
}

#ifdef STAMP_ATTRIBUTE
/* The size and time make a stamp void as soon as another program changes the file. */
static size_t format_stamp(char *stamp, int fd, const mg_output_kind *kind)
{
    struct stat about = {0};
    fstat(fd, &about);
    return (size_t)snprintf(stamp, STAMP_SIZE, "%.40s %jd %jd.%09ld", kind->name,
                            (intmax_t)about.st_size, (intmax_t)about.st_mtim.tv_sec,
                            about.st_mtim.tv_nsec);
}

void mg_guard_stamp(int fd, const mg_output_kind *kind)
{
    char stamp[STAMP_SIZE];
    fsetxattr(fd, STAMP_ATTRIBUTE, stamp, format_stamp(stamp, fd, kind), 0);
}

static bool is_stamped(int fd, const mg_output_kind *kind)
{
    char wanted[STAMP_SIZE], found[STAMP_SIZE];
    size_t length = format_stamp(wanted, fd, kind);
    return fgetxattr(fd, STAMP_ATTRIBUTE, found, sizeof found) == (ssize_t)length &&
           memcmp(found, wanted, length) == 0;
}
#else
void mg_guard_stamp(int fd, const mg_output_kind *kind)
{
    (void)fd, (void)kind;
}

static bool is_stamped(int fd, const mg_output_kind *kind)
{
    (void)fd, (void)kind;
    return false;
}
#endif

bool mg_guard_knows(const char *path, const mg_output_kind *kind)
{
    FILE *file = fopen(path, "rb");
    if (!file)
        return false;
    bool known =
        is_stamped(fileno(file), kind) || (kind->recognise && kind->recognise(kind, path, file));
    fclose(file);
    return known;
}

static bool same_bytes(const char *path, const char *other)
{
    FILE *a = fopen(path, "rb"), *b = fopen(other, "rb");
    bool same = a && b;
    while (same && !feof(a)) {
        char in_a[BUFSIZ], in_b[BUFSIZ];
        size_t size = fread(in_a, 1, sizeof in_a, a);
        same = fread(in_b, 1, sizeof in_b, b) == size && memcmp(in_a, in_b, size) == 0 &&
               !ferror(a) && !ferror(b);
    }
    if (a)
        fclose(a);
    if (b)
        fclose(b);
    return same;
}

int mg_guard_replacement(const char *path, const mg_output_kind *kind, const char *replacement)
{
    struct stat about;
    if (strcmp(path, "-") == 0 || stat(path, &about) != 0 || !S_ISREG(about.st_mode))
        return 0;
    if (mg_guard_protected(path, &about) != 0)
        return -1;
    /* A script may have made an empty file with mktemp, to hold the name. */
    if (about.st_size == 0 || mg_guard_knows(path, kind) ||
        (kind->unmarked && (!replacement || same_bytes(path, replacement))))
        return 0;
    return mg_fail_foreign(path, kind->name);
}

int mg_guard(const char *path, const mg_output_kind *kind)
{
    return mg_guard_replacement(path, kind, NULL);
}

static const char *read_head(FILE *file, char *head)
{
    rewind(file);
    head[fread(head, 1, HEAD_SIZE, file)] = '\0';
    return head;
}

bool mg_file_opens_with(FILE *file, const char *text)
{
    char head[HEAD_SIZE + 1];
    return strncmp(read_head(file, head), text, strlen(text)) == 0;
}

bool mg_file_head_holds(FILE *file, const char *text)
{
    char head[HEAD_SIZE + 1];
    return strstr(read_head(file, head), text) != NULL;
}
