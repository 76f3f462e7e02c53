/* Noticing a record whose name is misspelt. Private to stream/. */
#ifndef MG_STREAM_SPELLING_H
#define MG_STREAM_SPELLING_H

#include "stream/stream.h"

/* Warns once of each unknown name that is nearly a known record's, and has that record's fields.
 * Other unknown records are the user's own, and pass in silence. */
void mg_warn_of_misspellings(const mg_stream *stream);

#endif
