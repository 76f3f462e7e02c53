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
} mg_parser;

/* Adds the record called `name`. `rest` is what follows the name in `line`. */
int mg_parse_record(mg_parser *parser, const char *line, mg_span name, const char *rest);

/* A line being read. After the first fault, which sets the message, real numbers are taken as 0. */
typedef struct {
    mg_parser *parser;
    const char *form; /* the record's fields, for messages */
    const char *rest;
    mg_source source;
    bool failed;
} mg_cursor;

/* Far above any score, weight or precision, and low enough that sums of squares stay finite. */
#define MG_LARGEST_VALUE 1e30

/* Each takes the next field or fields. */
double mg_take_real(mg_cursor *c, double limit);
int mg_take_int(mg_cursor *c, int low, int high);
mg_point mg_take_point(mg_cursor *c);
const char *mg_take_text(mg_cursor *c);
mg_transform mg_take_transform(mg_cursor *c);
/* `place` is 0 for a line's first ID, and 1 for its second. */
int mg_take_tile(mg_cursor *c, int place);
/* A negative lowest_k says that the record has no K. */
mg_link mg_take_link(mg_cursor *c, int lowest_k);
/* Ends the fixed fields. Fills `values` for the `count` keys in `names`, and keeps the others. */
void mg_take_keys(mg_cursor *c, const char *const *names, mg_span *values, int count);

/* The values of keys. */
int mg_whole_value(mg_cursor *c, mg_span field, int low, int high);
mg_sym mg_precision_value(mg_cursor *c, mg_span value);

void mg_refuse(mg_cursor *c, mg_span field, const char *fault);

/* True if this is the first such record; a second one must repeat the first. */
bool mg_is_first(mg_cursor *c, const char *earlier_line, const char *what, const char *id);

/* True if the lines differ only in their blanks. */
bool mg_same_fields(const char *a, const char *b);

bool mg_span_is(mg_span span, const char *word);

#endif
