/* What the names of a set of files have in common. */
#ifndef MG_LAYOUT_NAMES_NAMES_H
#define MG_LAYOUT_NAMES_NAMES_H

#include "base/memory.h"

/* The name with its numbers, and any dye's name or GUID, blanked. The tiles of a scan share it. */
const char *mg_name_shape(mg_arena *arena, const char *name);

/* The pattern that names of one shape follow, or NULL if their numbers do not tell them apart as a
 * running number or as a column and a row. With `open_dye`, a dye's name becomes {channel} even if
 * all have the same. */
const char *mg_names_pattern(mg_arena *arena, const char *const *names, int count, bool open_dye);
/* The same for any names: NULL unless they have one shape. */
const char *mg_common_pattern(mg_arena *arena, const char *const *names, int count);

/* A copy with any GUID overwritten by '_'; release with free. */
char *mg_name_without_guid(const char *name);

/* Like mg_natural_order, but a GUID does not count, nor lengthen the number before it. */
int mg_name_order(const char *a, const char *b);

/* Replaces each name by the part of it in which the names differ, as a word for the stream. */
void mg_names_to_ids(mg_arena *arena, const char **names, int count);

#endif
