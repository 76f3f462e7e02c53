/* Finding the files of a stream that was saved in another folder, or whose scan has moved. */
#ifndef MG_SCAN_LOCATE_H
#define MG_SCAN_LOCATE_H

#include "stream/stream.h"

typedef struct {
    const char *folder; /* where the user says that the tiles are, or NULL */
    mg_shard shard;     /* a shard compares only its share of the files, unless one differs */
    bool optional;      /* the caller can do without the pixels */
} mg_locate_options;

/* The row of a command's options that fills `folder`. */
#define MG_FOLDER_OPTION(target)                                                                   \
    {                                                                                              \
        "folder", "DIR", "where the tiles lie now, if they have moved", .text = (target)           \
    }

/* Compares the files that a stream names with their fingerprints. If some are missing or differ,
 * it looks for them around the stream's own file, and makes the records name what it finds. It
 * warns of files that have changed. A single missing file is left for its reader to report. */
int mg_locate_files(mg_stream *stream, mg_locate_options options);

#endif
