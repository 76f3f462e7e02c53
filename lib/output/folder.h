/* Output folders that appear whole or not at all. */
#ifndef MG_OUTPUT_FOLDER_H
#define MG_OUTPUT_FOLDER_H

#include <stdbool.h>
#include <sys/stat.h>

#include "base/memory.h"
#include "output/bytes.h"

/* Has `fill` write into a hidden folder, and gives that the name. `fill` should give up once a
 * signal has come. Its last step is to check that what lies at the path may be replaced. */
int mg_folder_write(const char *path, int (*fill)(void *context, const char *folder),
                    void *context);

/* The folder that writing to a path replaces: through a symbolic link, the one that it names. */
const char *mg_folder_target(mg_arena *names, const char *path);

/* Fails if a folder holds anything that is write-protected, or that does not belong by the rule.
 * An entry of the folder itself has a depth of 0. The rule must bound the depth. */
typedef bool mg_folder_rule(const char *name, int depth, mode_t mode, const void *context);
int mg_folder_check(const char *path, mg_folder_rule *belongs, const void *context);

bool mg_folder_is_empty(const char *path);

/* These leave the message to the caller, and set errno: it knows the name that the user gave. */

/* Writes a file, and makes the folders that lead to it after its first `existing` bytes. */
bool mg_file_put(const char *path, size_t existing, const void *data, size_t size);
/* Reads a file whole. */
bool mg_file_get(const char *path, mg_bytes *bytes);

/* Removes a folder with all that is in it, following no link. */
void mg_folder_remove(const char *path);

/* Gives a folder the name of another, which is removed if it is there. */
bool mg_folder_replace(const char *from, const char *to);

/* Between these two, SIGHUP, SIGINT and SIGTERM are only noted, so that a folder can be removed:
 * a signal handler cannot do that. The second delivers a signal that came. */
void mg_signals_defer(void);
void mg_signals_resume(void);
bool mg_signal_came(void);

#endif
