/* Output files that appear whole or not at all. */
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
} mg_output;

/* Opens a hidden file beside `path`, which is removed if the program exits or is interrupted
 * before mg_output_commit. A device, a pipe and "-" (standard output) are written directly.
 * It fails, as the commit does too, if mg_guard forbids to replace what is at `path`. */
int mg_output_open(mg_output *output, const char *path, const mg_output_kind *kind);

/* Closes the file and gives it its name. If that or any earlier write failed, it is discarded. */
int mg_output_commit(mg_output *output);

/* Closes and removes the file. Harmless after a commit or a failed open. */
void mg_output_discard(mg_output *output);

#endif
