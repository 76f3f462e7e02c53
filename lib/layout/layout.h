/* From a folder or a layout file to the stream's first records. */
#ifndef MG_LAYOUT_LAYOUT_H
#define MG_LAYOUT_LAYOUT_H

#include "stream/stream.h"

/* What the user knows. A negative number, or NULL, is not given. */
typedef struct {
    const char *pattern;
    const char *folder; /* of the tiles that a layout file names */
    const char *scene;  /* its number from 1, or its name */
    int columns, rows;
    int order;           /* see order.h */
    int first;           /* the running number of the grid's first place */
    mg_point overlap;    /* percent */
    mg_point pixel;      /* micrometres */
    int z, time;         /* as the names number them, or from 1 within a file */
    mg_stack_use stacks; /* in place of z */
    bool all_times;      /* in place of time */
    double spacing;      /* micrometres between planes, or 0 */
    bool lock_z;
    int reference; /* among several cycles, from 1 */
    bool skip_unreadable;
} mg_layout_options;

#define MG_LAYOUT_DEFAULTS                                                                         \
    {                                                                                              \
        .columns = -1, .rows = -1, .order = -1, .first = -1, .overlap = {-1, -1},                  \
        .pixel = {-1, -1}, .z = -1, .time = -1                                                     \
    }

/* Fills an empty stream with the `tile`, `plane`, `channel`, `pixel` and `layout` records of a
 * folder, a layout file or an image file, and settles it. */
int mg_layout_read(mg_stream *stream, const char *input, const mg_layout_options *options);

/* The same for several inputs, which are cycles. The first may be a saved stream, whose cycles stay
 * as they are. */
int mg_layout_read_cycles(mg_stream *stream, mg_operands inputs, const mg_layout_options *options);
bool mg_is_saved_stream(const char *path);

/* Reads a saved stream whose tiles are all placed, and finds its files. */
int mg_read_stitched(mg_stream *stream, const char *path);

/* Adds the pins of a file to a settled stream. Each takes the place of any earlier one that is for
 * the same pair, or that places the same tile. */
int mg_read_pins(mg_stream *stream, const char *path);

/* Names the channels by a table with a row for each, and perhaps a column of their cycles. */
int mg_read_markers(mg_stream *stream, const char *path);

/* Sets the channel that each new cycle is registered by. `list` has a name or a number within the
 * cycle, for all or for each. With NULL, it is the nuclear stain or else the first. Without cycles,
 * it sets the channel that stacks are focused on. */
int mg_choose_cycle_channels(mg_stream *stream, const char *list);

/* Prints a line for each of the input's separate mosaics: its number, its name, and tiles=COUNT or,
 * for a well, images=COUNT. */
int mg_layout_list_scenes(const char *input, const mg_layout_options *options, FILE *out);

/* Gives its tiles the positions, transforms and distortions of the same tiles in a saved stream,
 * and drops those that it lacks. `name` is the saved stream's, for messages. */
int mg_layout_adopt(mg_stream *stream, const mg_stream *saved, const char *name);

#endif
