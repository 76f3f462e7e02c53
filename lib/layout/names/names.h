/* What the names of a set of files have in common. */
#ifndef MG_LAYOUT_NAMES_NAMES_H
#define MG_LAYOUT_NAMES_NAMES_H

#include "base/memory.h"
#include "layout/layout.h"

/* The name with its numbers, and any dye's name or GUID, blanked. The tiles of a scan share it. */
const char *mg_name_shape(mg_arena *arena, const char *name);

enum {
    MG_NAMES_OPEN_DYE = 1, /* a dye's name becomes {channel} even if all have the same */
    MG_NAMES_TIMED = 2,    /* the user has asked for a time point, so a number after t is one */
};
/* The pattern that names of one shape follow, or NULL if their numbers do not tell them apart as a
 * running number or as a column and a row. */
const char *mg_names_pattern(mg_arena *arena, const char *const *names, int count, int flags);
/* The same for any names: NULL unless they have one shape. */
const char *mg_common_pattern(mg_arena *arena, const char *const *names, int count);

/* True if names of one shape differ only in a dye or in a channel's number. `channels` gets those.
 */
bool mg_names_only_channels(mg_arena *arena, const char *const *names, int count,
                            const char **channels);

/* True if sorted names differ only in a capital letter for the row, from A, and then a number for
 * the column. `cells` gets those. */
bool mg_names_lettered(const char *const *names, int count, mg_cell *cells);

/* A copy with any GUID overwritten by '_'; release with free. */
char *mg_name_without_guid(const char *name);

/* Like mg_natural_order, but a GUID does not count, nor lengthen the number before it. */
int mg_name_order(const char *a, const char *b);

/* Replaces each name by the part of it in which the names differ, as a word for the stream. */
void mg_names_to_ids(mg_arena *arena, const char **names, int count);

#endif
