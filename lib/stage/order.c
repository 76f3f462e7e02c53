#include "stage/order.h"

#include <string.h>
#include <strings.h>

#include "base/error.h"
#include "base/memory.h"

#define CORNERS(runs) runs "-top-left", runs "-top-right", runs "-bottom-left", runs "-bottom-right"

const char *mg_order_name(int order)
{
    static const char *const names[MG_ORDER_COUNT] = {CORNERS("rows"), CORNERS("rows-snake"),
                                                      CORNERS("columns"), CORNERS("columns-snake")};
    return names[order];
}

int mg_order_parse(const char *text, int *order)
{
    /* Word 2n clears bit n, and word 2n + 1 sets it. */
    static const char *const words[] = {"left",   "right", "top",  "bottom",
                                        "raster", "snake", "rows", "columns"};
    int stated = 0;
    *order = 0;
    do {
        size_t length = strcspn(text, "-,"), n = 0;
        while (n < MG_COUNT(words) &&
               (strlen(words[n]) != length || strncasecmp(words[n], text, length) != 0))
            n++;
        int bit = 1 << n / 2;
        if (n == MG_COUNT(words) || stated & bit)
            return mg_fail("rows or columns, raster or snake, and the first tile's corner, such as "
                           "snake or columns-snake-bottom-right");
        stated |= bit;
        *order |= n % 2 ? bit : 0;
        text += length;
    } while (*text++);
    return 0;
}

mg_cell mg_order_mirror(int order, int columns, int rows, mg_cell cell)
{
    return (mg_cell){order & MG_ORDER_RIGHT ? columns - 1 - cell.column : cell.column,
                     order & MG_ORDER_BOTTOM ? rows - 1 - cell.row : cell.row};
}

mg_cell mg_order_cell(int order, int columns, int rows, int step)
{
    int length = order & MG_ORDER_COLUMNS ? rows : columns;
    int run = step / length, along = step % length;
    if (order & MG_ORDER_SNAKE && run % 2)
        along = length - 1 - along;
    return mg_order_mirror(order, columns, rows,
                           order & MG_ORDER_COLUMNS ? (mg_cell){run, along}
                                                    : (mg_cell){along, run});
}
