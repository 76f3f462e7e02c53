/* Symmetric sparse matrices of small square blocks. Private to the solver in math/sparse/sparse.h.
 */
#ifndef MG_MATH_SPARSE_BLOCKS_H
#define MG_MATH_SPARSE_BLOCKS_H

#include <stddef.h>

#include "math/dense.h"

/* Blocks are stored by rows. Row i has the entries from start[i] up to start[i + 1]: first those
 * left of the diagonal, then those right of it. Entries with the same column add up. */
typedef struct {
    int nodes, block;
    double *diagonal;
    size_t *start;
    int *column;
    double *values;
} mg_block_matrix;

/* Off-diagonal blocks in any order, each given on one side. Repeated ones add up. */
typedef struct {
    struct mg_block_place {
        int i, j;
    } * places;
    double *values;
    size_t count;
} mg_block_list;

/* Appends a block at (i, j), or adds it to the last one if that has the same place. */
void mg_block_list_add(mg_block_list *list, int block, int i, int j, const double *values);

/* Makes room for the entries of a matrix whose other fields are set. All rows start at 0. */
void mg_block_matrix_reserve(mg_block_matrix *matrix, size_t entries);

/* Fills the rows of such a matrix, and releases the list. */
void mg_block_matrix_fill(mg_block_matrix *matrix, mg_block_list *list);
void mg_block_matrix_free(mg_block_matrix *matrix);

/* Turns the lower triangle of a size x size matrix into its Cholesky factor. A pivot that is lost
 * to rounding, as judged by the diagonal of `original`, is replaced by that diagonal, which pins
 * the direction that nothing constrains. GSL would refuse such a matrix. `original` may be the
 * matrix itself. */
void mg_block_factor(double *matrix, const double *original, int size);

/* x = L^-1 x and x = L'^-1 x, for such a factor. */
static inline void mg_block_forward(const double *factor, int size, double *x)
{
    for (int r = 0; r < size; r++) {
        for (int c = 0; c < r; c++)
            x[r] -= factor[r * size + c] * x[c];
        x[r] /= factor[r * size + r];
    }
}

static inline void mg_block_backward(const double *factor, int size, double *x)
{
    for (int r = size - 1; r >= 0; r--) {
        for (int c = r + 1; c < size; c++)
            x[r] -= factor[c * size + r] * x[c];
        x[r] /= factor[r * size + r];
    }
}

#endif
