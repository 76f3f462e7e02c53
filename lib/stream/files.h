/* The files that a stream names, and their fingerprints. */
#ifndef MG_STREAM_FILES_H
#define MG_STREAM_FILES_H

#include "base/guard.h"
#include "base/words.h"
#include "stream/stream.h"

/* A saved stream, as an output. */
extern const mg_output_kind mg_stream_output;

/* Writes a settled stream to a file, whole or not at all, and never over one that it names. */
int mg_stream_save(const mg_stream *stream, const char *path);

/* One mention of a file: by a tile, by a plane, or as a frame of a `flatfield` record. */
typedef struct {
    const char *path;
    mg_span fingerprint; /* its `at` is NULL if the record states none */
    mg_record_kind kind;
    mg_source *source;  /* of the record */
    const char **field; /* where the record holds the path */
    const char *key;    /* of the fingerprint */
    int file;           /* numbers the distinct paths from 0, in the order of their first mention */
} mg_mention;

/* All mentions, with the frames last. They hold until records are added. Release with free. */
mg_mention *mg_stream_mentions(const mg_stream *stream, size_t *count);

/* Makes the record name another file, and keeps its fingerprint. */
void mg_mention_move(mg_stream *stream, const mg_mention *mention, const char *path);

/* Notes as inputs, for mg_guard, the files that the stream was read from and those it names. */
void mg_stream_guard_files(const mg_stream *stream);

enum { MG_FINGERPRINT_SIZE = 17 };

/* Writes a file's fingerprint as text: a hash of its size and of a few short pieces. It costs the
 * same for a file of any size, and survives a copy. False if the file cannot be read. */
bool mg_fingerprint(const char *path, char *text);

/* The fingerprint of each path, taken in parallel; it is empty for NULL and for a file that cannot
 * be read. With `presence_only`, any other is "?". Release with free. */
typedef char mg_fingerprint_text[MG_FINGERPRINT_SIZE];
mg_fingerprint_text *mg_fingerprint_all(const char *task, const char *const *paths, size_t count,
                                        bool presence_only);

/* True if the mention states this fingerprint. */
bool mg_mention_matches(const mg_mention *mention, const char *fingerprint);

/* States the fingerprint of each file that can be read: of the tiles and planes, or the frames. */
void mg_stream_fingerprint_tiles(mg_stream *stream);
void mg_stream_fingerprint_frames(mg_stream *stream);

#endif
