/* The one rule on which files a tool may replace: only what mgstitch wrote, and never an input or
 * a write-protected file. mg_output_open applies it. mgstitch(7) states it for users. */
#ifndef MG_BASE_GUARD_H
#define MG_BASE_GUARD_H

#include <stdbool.h>
#include <stdio.h>
#include <sys/stat.h>

/* A kind of output. A file replaces only one of its own kind, so a mosaic spares a saved stream
 * and a simulated tile. */
typedef struct mg_output_kind {
    const char *name; /* such as "mosaic"; files are stamped with it, so it must not change */
    /* True if the content shows that we wrote the file. This serves where the stamp is lost, as in
     * a copy. It may be NULL. */
    bool (*recognise)(const struct mg_output_kind *kind, const char *path, FILE *file);
    const void *context; /* for `recognise` */
    /* The content of some such files has no mark of ours. An unknown file is then refused only
     * after the new one is written, since nothing is lost if they have the same bytes. */
    bool unmarked;
} mg_output_kind;

/* Notes an input, which no output may replace. The path must last as long as outputs are opened.
 * Standard input needs no note. */
void mg_guard_input(const char *path);

/* Fails if `path` exists and must not be replaced by a file of this kind. A device, a pipe, an
 * empty file and "-" may always be written. Thread-safe. */
int mg_guard(const char *path, const mg_output_kind *kind);

/* The same, once the new file lies complete at `replacement`. */
int mg_guard_replacement(const char *path, const mg_output_kind *kind, const char *replacement);

/* True if the file's stamp or its content shows it to be ours, and of this kind. */
bool mg_guard_knows(const char *path, const mg_output_kind *kind);

/* Marks a complete file as ours, in an extended attribute, where the file system has them. */
void mg_guard_stamp(int fd, const mg_output_kind *kind);

/* Fails on an input, and on a file or folder that is write-protected, whoever wrote it. */
int mg_guard_protected(const char *path, const struct stat *about);

/* Refuses to replace what mgstitch did not write; `name` says what was expected. */
int mg_fail_foreign(const char *path, const char *name);

/* For `recognise`: true if the file opens with this text, or has it in its first kibibyte. */
bool mg_file_opens_with(FILE *file, const char *text);
bool mg_file_head_holds(FILE *file, const char *text);

#endif
