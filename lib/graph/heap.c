#include "graph/heap.h"

#include "base/memory.h"

static bool before(mg_heap_entry a, mg_heap_entry b)
{
    return a.priority != b.priority ? a.priority > b.priority : a.item < b.item;
}

void mg_heap_push(mg_heap *heap, double priority, size_t item)
{
    mg_heap_entry entry = {priority, item};
    size_t at = heap->count;
    *MG_PUSH(heap->entries, heap->count) = entry;
    for (; at && before(entry, heap->entries[(at - 1) / 2]); at = (at - 1) / 2)
        heap->entries[at] = heap->entries[(at - 1) / 2];
    heap->entries[at] = entry;
}

bool mg_heap_pop(mg_heap *heap, mg_heap_entry *top)
{
    if (!heap->count)
        return false;
    mg_heap_entry *entries = heap->entries, last = entries[--heap->count];
    size_t at = 0;
    *top = entries[0];
    for (size_t child; (child = 2 * at + 1) < heap->count; at = child) {
        child += child + 1 < heap->count && before(entries[child + 1], entries[child]);
        if (!before(entries[child], last))
            break;
        entries[at] = entries[child];
    }
    entries[at] = last;
    return true;
}
