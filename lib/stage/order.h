/* The 16 orders in which a stage can visit a grid. */
#ifndef MG_STAGE_ORDER_H
#define MG_STAGE_ORDER_H

#include "math/geometry.h"

/* An order is a sum of these. 0 is row by row, each from left to right, from the top. */
enum {
    MG_ORDER_RIGHT = 1,   /* the first tile is at the right */
    MG_ORDER_BOTTOM = 2,  /* the first tile is at the bottom */
    MG_ORDER_SNAKE = 4,   /* every second run goes backwards */
    MG_ORDER_COLUMNS = 8, /* a run is a column, not a row */
    MG_ORDER_COUNT = 16,
};

/* The full name, from "rows-top-left" to "columns-snake-bottom-right". */
const char *mg_order_name(int order);

/* Takes such a name, or any of its words: "snake", "bottom-right". Fails as mg_option.parse. */
int mg_order_parse(const char *text, int *order);

/* The cell of the tile taken at `step`, from 0 to below columns x rows. */
mg_cell mg_order_cell(int order, int columns, int rows, int step);

/* The same for a cell that is counted from the order's corner. */
mg_cell mg_order_mirror(int order, int columns, int rows, mg_cell cell);

#endif
