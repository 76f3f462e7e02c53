#include "math/sparse/blocks.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

#include "base/memory.h"

/* A pivot below this share of its diagonal holds a few hundred roundings and nothing else. */
static const double lost_pivot = 1e-13;

void mg_block_list_add(mg_block_list *list, int block, int i, int j, const double *values)
{
    size_t area = (size_t)block * block, count = list->count;
    if (!count || list->places[count - 1].i != i || list->places[count - 1].j != j) {
        list->values = mg_grow(list->values, count, area * sizeof(double));
        *MG_PUSH(list->places, list->count) = (struct mg_block_place){i, j};
    }
    double *sum = list->values + (list->count - 1) * area;
    for (size_t n = 0; n < area; n++)
        sum[n] += values[n];
}

/* Copies the listed blocks to one side of the diagonal, at the `next` free entry of each row. */
static void fill_side(mg_block_matrix *m, const mg_block_list *list, bool left, size_t *next)
{
    size_t b = (size_t)m->block;
    for (size_t n = 0; n < list->count; n++) {
        struct mg_block_place place = list->places[n];
        bool as_given = (place.j < place.i) == left;
        size_t at = next[as_given ? place.i : place.j]++;
        size_t down = as_given ? b : 1, across = as_given ? 1 : b;
        m->column[at] = as_given ? place.j : place.i;
        for (size_t r = 0; r < b; r++)
            for (size_t c = 0; c < b; c++)
                m->values[(at * b + r) * b + c] = list->values[n * b * b + r * down + c * across];
    }
}

void mg_block_matrix_reserve(mg_block_matrix *m, size_t entries)
{
    m->start = mg_alloc((size_t)m->nodes + 2, sizeof *m->start);
    m->column = mg_resize(NULL, entries, sizeof *m->column);
    m->values = mg_resize(NULL, entries, (size_t)m->block * m->block * sizeof *m->values);
}

void mg_block_matrix_fill(mg_block_matrix *m, mg_block_list *list)
{
    mg_block_matrix_reserve(m, 2 * list->count);
    for (size_t n = 0; n < list->count; n++) {
        m->start[list->places[n].i + 2]++;
        m->start[list->places[n].j + 2]++;
    }
    for (int node = 0; node < m->nodes; node++)
        m->start[node + 2] += m->start[node + 1];
    /* Each row's start stands one place late, and filling the row makes it the next row's. */
    fill_side(m, list, true, m->start + 1);
    fill_side(m, list, false, m->start + 1);
    free(list->places);
    free(list->values);
    *list = (mg_block_list){0};
}

void mg_block_matrix_free(mg_block_matrix *matrix)
{
    free(matrix->diagonal);
    free(matrix->start);
    free(matrix->column);
    free(matrix->values);
    *matrix = (mg_block_matrix){0};
}

void mg_block_factor(double *matrix, const double *original, int size)
{
    size_t n = (size_t)size;
    for (size_t r = 0; r < n; r++) {
        double *row = matrix + r * n, scale = original[r * n + r];
        for (size_t c = 0; c < r; c++)
            row[c] = (row[c] - mg_dense_dot(row, matrix + c * n, c)) / matrix[c * n + c];
        double pivot = row[r] - mg_dense_dot(row, row, r);
        if (!(pivot > lost_pivot * fabs(scale)))
            pivot = scale > 0 ? scale : 1;
        row[r] = sqrt(pivot);
    }
}
