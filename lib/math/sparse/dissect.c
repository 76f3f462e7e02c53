/* Nested dissection by level sets: a breadth-first search from a far end of a part sorts it into
 * levels, and the middle level, which splits it, is eliminated last. */
#include "math/sparse/dissect.h"

#include <stdbool.h>
#include <stdlib.h>

#include "base/memory.h"

enum { UNSEEN = -1, NUMBERED = -2 };

typedef struct {
    const mg_block_matrix *matrix;
    int *level, *queue, *order;
    int left; /* nodes without a number; numbers are given from the last one down */
} dissection;

/* Queues the unnumbered nodes that `root` reaches, by level. Gives their count. */
static int search(dissection *d, int root)
{
    const mg_block_matrix *m = d->matrix;
    int count = 1;
    d->queue[0] = root;
    d->level[root] = 0;
    for (int n = 0; n < count; n++) {
        int node = d->queue[n];
        for (size_t at = m->start[node]; at < m->start[node + 1]; at++)
            if (d->level[m->column[at]] == UNSEEN) {
                d->level[m->column[at]] = d->level[node] + 1;
                d->queue[count++] = m->column[at];
            }
    }
    return count;
}

static void forget_levels(dissection *d, int count)
{
    for (int n = 0; n < count; n++)
        if (d->level[d->queue[n]] != NUMBERED)
            d->level[d->queue[n]] = UNSEEN;
}

static bool touches_level(const dissection *d, int node, int level)
{
    for (size_t at = d->matrix->start[node]; at < d->matrix->start[node + 1]; at++)
        if (d->level[d->matrix->column[at]] == level)
            return true;
    return false;
}

/* Numbers a separator of the part that holds `member`, or all of a part too small to split. */
static void split(dissection *d, int member)
{
    int count = search(d, member);
    forget_levels(d, count);
    search(d, d->queue[count - 1]);
    int last = d->level[d->queue[count - 1]];
    int middle = MG_MIN(d->level[d->queue[count / 2]], last - 1);
    for (int n = 0; n < count; n++) {
        int node = d->queue[n];
        if (last < 2 || (d->level[node] == middle && touches_level(d, node, middle + 1))) {
            d->order[--d->left] = node;
            d->level[node] = NUMBERED;
        }
    }
    forget_levels(d, count);
}

int *mg_dissect(const mg_block_matrix *matrix)
{
    size_t count = (size_t)matrix->nodes;
    dissection d = {matrix, mg_alloc(count, sizeof(int)), mg_alloc(count, sizeof(int)),
                    mg_alloc(count, sizeof(int)), matrix->nodes};
    for (int node = 0; node < matrix->nodes; node++)
        d.level[node] = UNSEEN;
    for (int node = 0; node < matrix->nodes; node++)
        while (d.level[node] != NUMBERED)
            split(&d, node);
    free(d.level);
    free(d.queue);
    return d.order;
}
