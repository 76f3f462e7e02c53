/* From a line to a record. Private to stream/. */
#ifndef MG_STREAM_PARSE_H
#define MG_STREAM_PARSE_H

#include "base/words.h"
#include "stream/stream.h"

/* Records may name a tile before its own record, so a tile is made when its ID is first seen, with
 * a NULL path and that line as its source. */
typedef struct {
    mg_stream *stream;
    mg_words ids, other_lines;
    int recent[2]; /* the last line's I and J, which most lines repeat */
    mg_source lens_source;
} mg_parser;

/* Adds the record called `name`. `rest` is what follows the name in `line`. */
int mg_parse_record(mg_parser *parser, const char *line, mg_span name, const char *rest);

/* A line, which must last, as an mg_record. */
mg_record mg_split_record(mg_arena *arena, const char *line);

/* Appends a line as an mg_record. */
void mg_parse_other(mg_stream *stream, const char *line);

/* True if the lines differ only in their blanks. */
bool mg_same_fields(const char *a, const char *b);

bool mg_span_is(mg_span span, const char *word);

#endif
