#include "graph/union_find.h"

#include <stdlib.h>

#include "base/memory.h"

int *mg_sets_new(int count)
{
    int *sets = mg_alloc((size_t)count, sizeof *sets);
    for (int n = 0; n < count; n++)
        sets[n] = n;
    return sets;
}

int mg_sets_find(int *sets, int member)
{
    while (sets[member] != member)
        member = sets[member] = sets[sets[member]];
    return member;
}

void mg_sets_join(int *sets, int a, int b)
{
    a = mg_sets_find(sets, a);
    b = mg_sets_find(sets, b);
    sets[MG_MAX(a, b)] = MG_MIN(a, b);
}

int *mg_sets_sizes(int *sets, int count)
{
    int *sizes = mg_alloc((size_t)count, sizeof *sizes);
    for (int member = 0; member < count; member++)
        sizes[mg_sets_find(sets, member)]++;
    return sizes;
}

int mg_sets_largest(int *sets, int count)
{
    int *sizes = mg_sets_sizes(sets, count), largest = 0;
    for (int member = 0; member < count; member++)
        if (sizes[member] > sizes[largest])
            largest = member;
    free(sizes);
    return largest;
}
