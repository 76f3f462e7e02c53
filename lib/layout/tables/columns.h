/* What the headings of a table mean. */
#ifndef MG_LAYOUT_TABLES_COLUMNS_H
#define MG_LAYOUT_TABLES_COLUMNS_H

#include "formats/locale_numbers.h"

typedef enum {
    MG_COLUMN_X,
    MG_COLUMN_Y,
    MG_COLUMN_X_UNIT,
    MG_COLUMN_Y_UNIT,
    MG_COLUMN_UNIT,
    MG_COLUMN_FILE,
    MG_COLUMN_SERIES,
    MG_COLUMN_CHANNEL,
    MG_COLUMN_COLUMN,
    MG_COLUMN_ROW,
    MG_COLUMN_REGION,
    MG_COLUMN_FIELD,
    MG_COLUMN_LEVEL,
    MG_COLUMN_TRUST,
    MG_COLUMN_LENS,
    MG_COLUMN_MATRIX, /* the first of 9, by rows */
    MG_COLUMN_COUNT = MG_COLUMN_MATRIX + 9,
} mg_column;

typedef struct {
    int place[MG_COLUMN_COUNT]; /* among the cells, or -1 */
    double unit[2];             /* that the headings of x and y state, or MG_UNIT_NONE */
    bool stage;                 /* they speak of the stage, so their numbers are not pixels */
    int twin; /* a cell that is as good a heading of x or y as the chosen, or -1 */
} mg_columns;

/* True if the cells are a header: they name x and y. */
bool mg_columns_find(mg_columns *columns, const mg_span *cells, int count);

#endif
