/* The `layout` record: what mg-tiles knew, and what the survey makes of it. */
#ifndef MG_SURVEY_ACCOUNT_H
#define MG_SURVEY_ACCOUNT_H

#include "survey/numbering.h"
#include "survey/steps.h"

/* What the record calls unsettled. */
enum {
    MG_OPEN_OVERLAP = 1,
    MG_OPEN_AXES = 2,
    MG_OPEN_WIDTH = 4,
    MG_OPEN_ORDER = 8,
    MG_OPEN_SCALE = 16,
};

typedef struct {
    const char *keys; /* of the record; NULL if there is none */
    int open;
    int *numbers; /* each tile's running number; NULL unless all have one. Release with free. */
    mg_cell grid; /* columns and rows; zeros if unstated */
    int order;
    bool short_first_run; /* which no option can describe */
} mg_account;

mg_account mg_account_read(const mg_stream *stream);

/* Takes a numbering whose runs lie along x, and moves the positions to suit it. */
void mg_account_renumber(mg_account *account, mg_stream *stream, mg_numbering numbering,
                         mg_point size, mg_point *positions);

/* Turns the account by the fitted steps, and says in a line what it now is. */
const char *mg_account_conclude(mg_account *account, mg_stream *stream, const mg_steps *steps);

/* Writes the record again, with nothing unsettled. */
void mg_account_write(const mg_account *account, mg_stream *stream);

/* Fails with the options of mg-tiles that would settle what is `open`. */
int mg_account_fail(const mg_stream *stream, int open);

#endif
