/* Writing the fields of a line, each with the blank before it. Private to stream/. */
#ifndef MG_STREAM_WRITE_H
#define MG_STREAM_WRITE_H

#include "stream/stream.h"

enum { MG_PIXEL_DECIMALS = 4 }; /* a hundredth of the best accuracy that registration reaches */

typedef struct mg_writer mg_writer;

void mg_put_word(mg_writer *w, const char *word);
/* A path or free text, escaped. Here and below, `before` is " " or, say, " key=". */
void mg_put_text(mg_writer *w, const char *before, const char *text);
void mg_put_real(mg_writer *w, const char *before, double value, int decimals);
void mg_put_point(mg_writer *w, mg_point point);
void mg_put_transform(mg_writer *w, const mg_transform *t);
void mg_put_precision(mg_writer *w, mg_sym p);
/* Slower than the others. The format holds its own blanks. */
void mg_put_format(mg_writer *w, const char *format, ...) MG_PRINTF(2, 3);

#endif
