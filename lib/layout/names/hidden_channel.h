/* Names such as scan_2_07.tif may give a row and a column, or a channel and a running number. Only
 * the pixels can tell: the channels of a tile show the same things in the same place. */
#ifndef MG_LAYOUT_NAMES_HIDDEN_CHANNEL_H
#define MG_LAYOUT_NAMES_HIDDEN_CHANNEL_H

#include "layout/builder.h"

/* For a guessed pattern that all the entries fit. Gives the same with {channel} and {i} in place of
 * the column and the row, if the pixels show that; else the pattern itself. */
const char *mg_reveal_channel(mg_builder *builder, const char *text);

#endif
