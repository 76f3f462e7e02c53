/* Output files that appear whole or not at all, and the folders that hold them. */
#ifndef MG_BASE_OUTPUT_H
#define MG_BASE_OUTPUT_H

#include <stdbool.h>
#include <stdio.h>

#include "base/guard.h"

typedef struct {
    const char *path; /* as the user named it, for messages */
    FILE *file;       /* write here; it can seek and be read, unless `temporary` is NULL */
    char *target, *temporary;
    const mg_output_kind *kind;
    int status; /* -1 once an mg_put has failed */
} mg_output;

/* Opens a hidden file beside `path`, which is removed if the program exits or is interrupted
 * before mg_output_commit. A device, a pipe and "-" (standard output) are written directly.
 * It fails, as the commit does too, if mg_guard forbids to replace what is at `path`. */
int mg_output_open(mg_output *output, const char *path, const mg_output_kind *kind);

/* Writes nothing after a failure, so only the last of several calls needs checking. Stop there:
 * a full disk should not cost the rest of the work. */
int mg_put(mg_output *output, const void *data, size_t size);

/* Closes the file and gives it its name. If that or any earlier write failed, it is discarded. */
int mg_output_commit(mg_output *output);

/* Commits the file if the writer's `status` is 0. Otherwise it removes the file, if one was opened,
 * and fails with the writer's message. */
int mg_output_finish(mg_output *output, int status);

/* Fails with the reason that errno gives. */
int mg_fail_to_write(const char *path);

/* Makes the folders that lead to `path` after its first `existing` bytes. A failure sets errno too.
 */
int mg_make_folders(const char *path, size_t existing);

#endif
