/* The types of field that records are made of. Private to stream/.
 *
 * Each function here works in both directions: it takes its field off a line that is being read, or
 * puts it on one that is being written. So one list of calls describes a kind of record. */
#ifndef MG_STREAM_CODEC_H
#define MG_STREAM_CODEC_H

#include "stream/fields.h"
#include "stream/write.h"

/* Records may name a tile before its own record, so a tile is made when its ID is first seen, with
 * a NULL path and that line as its source. */
typedef struct {
    mg_words ids, other_lines;
    int recent[2];  /* the last line's I and J, which most lines repeat */
    int earlier[2]; /* what they were before they last changed */
} mg_parser;

typedef struct {
    mg_stream *stream;
    mg_writer *out; /* NULL when reading. When it is set, no record or stream is changed. */
    /* For reading. After the first fault, which sets the message, real numbers are taken as 0. */
    mg_parser *parser;
    const char *form; /* the record's fields, for messages */
    const char *rest;
    mg_source source;
    bool failed;
} mg_cursor;

/* Far above any score, weight or precision, and low enough that sums of squares stay finite. */
#define MG_LARGEST_VALUE 1e30

enum {
    MG_PIXEL_DECIMALS = 4, /* a hundredth of the best accuracy that registration reaches */
    MG_FACTOR_DIGITS = 12, /* of a number that multiplies coordinates, which may have 9 */
};

void mg_int_field(mg_cursor *c, int *value, int low, int high);
/* These two read alike. One writes so many decimals, the other so many significant digits. */
void mg_real_field(mg_cursor *c, double *value, double limit, int decimals);
void mg_digits_field(mg_cursor *c, double *value, double limit, int digits);
void mg_point_fields(mg_cursor *c, double *x, double *y);
void mg_text_field(mg_cursor *c, const char **text);
void mg_transform_fields(mg_cursor *c, mg_transform *t);
/* `place` is 0 for a line's first ID, and 1 for its second. */
void mg_tile_field(mg_cursor *c, int *tile, int place);
/* A negative lowest_k says that the record has no K. */
void mg_link_fields(mg_cursor *c, mg_link *link, int lowest_k);

/* A key=value that a record has a member for. `value.at` is NULL unless it was read. */
typedef struct {
    const char *name;
    mg_span value;
} mg_known_key;

/* Ends the fixed fields. Reading finds the values of the `count` keys, and keeps all other keys. */
void mg_end_fields(mg_cursor *c, mg_known_key *keys, int count);
/* A number from 0 to `high`. The key is left out for the value `absent`. */
void mg_int_key(mg_cursor *c, mg_known_key key, int *value, int absent, int high);
/* These are left out for zero. */
void mg_flag_key(mg_cursor *c, mg_known_key key, bool *flag);
void mg_real_key(mg_cursor *c, mg_known_key key, double *value, int decimals);
void mg_precision_key(mg_cursor *c, mg_known_key key, mg_sym *precision);

/* Fails the line that is being read; `fault` says what is wrong with the field. */
void mg_refuse(mg_cursor *c, mg_span field, const char *fault);

#endif
