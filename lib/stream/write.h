/* Writing the fields of a line, each with the blank before it. Private to stream/. */
#ifndef MG_STREAM_WRITE_H
#define MG_STREAM_WRITE_H

#include "stream/stream.h"

typedef struct mg_writer mg_writer;

void mg_put_word(mg_writer *w, const char *word);
/* A path or free text, escaped. Here and below, `before` is " " or, say, " key=". */
void mg_put_text(mg_writer *w, const char *before, const char *text);
void mg_put_real(mg_writer *w, const char *before, double value, int decimals);
void mg_put_key(mg_writer *w, const char *name, double value, int decimals);
/* Slower than the others. The format holds its own blanks. */
void mg_put_format(mg_writer *w, const char *format, ...) MG_PRINTF(2, 3);

#endif
