/* Output folders that appear whole or not at all. Private to output/. */
#ifndef MG_OUTPUT_ZARR_FOLDER_H
#define MG_OUTPUT_ZARR_FOLDER_H

#include <stdbool.h>

#include "output/bytes.h"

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
