/* The parts of a path. */
#ifndef MG_BASE_PATH_H
#define MG_BASE_PATH_H

#include <stdbool.h>

#include "base/memory.h"

/* Both follow links. A pipe or a device is neither. */
bool mg_is_folder(const char *path);
bool mg_is_file(const char *path);
const char *mg_path_base(const char *path);
/* "." if the path names none. */
const char *mg_path_folder(mg_arena *arena, const char *path);
const char *mg_path_join(mg_arena *arena, const char *folder, const char *name);

#endif
