/* A priority queue. */
#ifndef MG_GRAPH_HEAP_H
#define MG_GRAPH_HEAP_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    double priority;
    size_t item;
} mg_heap_entry;

/* All zero is an empty queue; release `entries` with free. */
typedef struct {
    mg_heap_entry *entries;
    size_t count;
} mg_heap;

void mg_heap_push(mg_heap *heap, double priority, size_t item);

/* Takes the entry of the highest priority, and among equals the lowest item. False if empty. */
bool mg_heap_pop(mg_heap *heap, mg_heap_entry *top);

#endif
