/* The wells of a plate. Each is a mosaic of its own, and never a channel or a grid's axis. */
#ifndef MG_LAYOUT_NAMES_WELLS_H
#define MG_LAYOUT_NAMES_WELLS_H

#include "layout/builder.h"

/* True if the names are those of the fields of several wells, such as B02_s1 and B03_s1. `wells`
 * then gets each name's well, or NULL for a name that has none. */
bool mg_names_wells(mg_arena *arena, const char *const *names, int count, const char **wells);

/* The pattern of the names that lie in `well`, or NULL. */
const char *mg_well_pattern(mg_arena *arena, const char *const *names, const char *const *wells,
                            int count, const char *well);

/* Fails if such names would have to give the layout. */
int mg_names_refuse_wells(mg_builder *builder, const char *const *names, int count);

/* For entries with positions: sets their wells, from the metadata or else the names.
 * It fails if fields of two wells lie in one place, and gives a notice if the wells lie apart. */
int mg_builder_check_wells(mg_builder *builder);

/* Fails if entries that are to be placed in their order lie in several wells. */
int mg_builder_refuse_wells(const mg_builder *builder);

#endif
