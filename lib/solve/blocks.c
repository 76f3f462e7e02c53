#include "solve/blocks.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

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

/* A half is a listed block on one side of the diagonal: 2 n as it was given, 2 n + 1 transposed. */
static int row_of(const mg_block_list *list, size_t half)
{
    return half % 2 ? list->places[half / 2].j : list->places[half / 2].i;
}

/* The halves by row, and within a row by column: a stable counting sort on each. */
static size_t *sort_halves(const mg_block_list *list, int nodes)
{
    size_t count = 2 * list->count, size = ((size_t)nodes + 1) * sizeof(size_t);
    size_t *by_column = mg_alloc(count, sizeof(size_t)), *by_row = mg_alloc(count, sizeof(size_t));
    size_t *next = mg_alloc(1, size);
    for (size_t half = 0; half < count; half++)
        next[row_of(list, half) + 1]++;
    for (int node = 0; node < nodes; node++)
        next[node + 1] += next[node];
    size_t *again = memcpy(mg_alloc(1, size), next, size);
    for (size_t half = 0; half < count; half++)
        by_column[next[row_of(list, half ^ 1)]++] = half;
    for (size_t n = 0; n < count; n++)
        by_row[again[row_of(list, by_column[n])]++] = by_column[n];
    free(again);
    free(next);
    free(by_column);
    return by_row;
}

void mg_blocks_fill(mg_blocks *m, mg_block_list *list)
{
    size_t b = (size_t)m->block, count = 2 * list->count, used = 0, at = 0;
    size_t *halves = sort_halves(list, m->nodes);
    m->start = mg_alloc((size_t)m->nodes + 1, sizeof *m->start);
    m->column = mg_alloc(count, sizeof *m->column);
    m->values = mg_alloc(count, b * b * sizeof *m->values);
    for (int row = 0; row < m->nodes; m->start[++row] = used) {
        for (; at < count && row_of(list, halves[at]) == row; at++) {
            int column = row_of(list, halves[at] ^ 1);
            if (used == m->start[row] || m->column[used - 1] != column)
                m->column[used++] = column;
            const double *from = list->values + halves[at] / 2 * b * b;
            double *to = m->values + (used - 1) * b * b;
            size_t down = halves[at] % 2 ? 1 : b, across = halves[at] % 2 ? b : 1;
            for (size_t r = 0; r < b; r++)
                for (size_t c = 0; c < b; c++)
                    to[r * b + c] += from[r * down + c * across];
        }
    }
    free(halves);
    free(list->places);
    free(list->values);
    *list = (mg_block_list){0};
}

void mg_blocks_free(mg_blocks *matrix)
{
    free(matrix->diagonal);
    free(matrix->start);
    free(matrix->column);
    free(matrix->values);
    *matrix = (mg_blocks){0};
}

void mg_dense_factor(double *matrix, const double *original, int size)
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
