/* Output files that appear whole or not at all. */
#ifndef MG_BASE_OUTPUT_H
#define MG_BASE_OUTPUT_H

#include <stdbool.h>
#include <stdio.h>

typedef struct {
    const char *path; /* as the user named it, for messages */
    FILE *file;       /* write here; it can seek and be read, unless `temporary` is NULL */
    char *target, *temporary;
} mg_output;

/* Opens a hidden file beside `path`, which is removed if the program exits or is interrupted
 * before mg_output_commit. A device, a pipe and "-" (standard output) are written directly. */
int mg_output_open(mg_output *output, const char *path);

/* Closes the file and gives it its name. If that or any earlier write failed, it is discarded. */
int mg_output_commit(mg_output *output);

/* Closes and removes the file. Harmless after a commit or a failed open. */
void mg_output_discard(mg_output *output);

/* True if both paths exist and are one file. */
bool mg_same_file(const char *a, const char *b);

#endif
