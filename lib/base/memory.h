/* Allocation. Running out of memory ends the program with a message and status 1, so none of
 * these returns NULL. Check sizes that come from input against base/limits.h first. */
#ifndef MG_BASE_MEMORY_H
#define MG_BASE_MEMORY_H

#include <stddef.h>

#include "base/error.h"

#define MG_COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define MG_MIN(a, b) ((a) < (b) ? (a) : (b))
#define MG_MAX(a, b) ((a) > (b) ? (a) : (b))
#define MG_CLAMP(v, low, high) MG_MIN(MG_MAX(v, low), high)
/* -1, 0 or 1, for qsort. */
#define MG_ORDER(a, b) (((a) > (b)) - ((a) < (b)))

/* `count` zeroed items; release with free. */
void *mg_alloc(size_t count, size_t size);

/* Like realloc: items beyond the old ones are not set. `items` may be NULL. */
void *mg_resize(void *items, size_t count, size_t size);

/* Blocks of this many bytes or more get huge pages, where the system has them. */
enum { MG_HUGE_PAGE = 2 << 20 };

/* Items that are not set, aligned so that huge pages can hold all of a large block. */
void *mg_alloc_pixels(size_t count, size_t size);
/* Like free; after mg_memory_reuse, the block may serve the call above. */
void mg_free_pixels(void *block);

/* Makes room for item number `count` and zeroes it. The array's capacity follows from its count,
 * so it must have been grown by this function alone, from NULL; lowering the count is fine. */
void *mg_grow(void *items, size_t count, size_t size);

/* Appends a zeroed item to such an array, and yields its address. */
#define MG_PUSH(items, count)                                                                      \
    ((items) = mg_grow((items), (size_t)(count), sizeof *(items)), &(items)[(count)++])

/* Makes such an array with no items, for code that takes its end: C allows no NULL + 0. */
#define MG_START(items) ((items) = mg_grow(NULL, 0, sizeof *(items)))

/* For work that takes and frees large blocks all the time: has the C library keep them for reuse,
 * where it would hand them back to the system and fault them in again. Blocks of over
 * `largest` bytes (at most MG_LARGEST_REUSED) stay out of its heap, which they would fragment. */
enum { MG_LARGEST_REUSED = 32 << 20 };
void mg_memory_reuse(int largest);
/* For mg_parallel, in each of its threads. */
void mg_memory_prepare_thread(void);

/* Many small blocks that are released together. All zero is an empty arena. */
typedef struct {
    struct mg_arena_block *blocks;
    size_t left;
} mg_arena;

/* Zeroed bytes, aligned for pointers and doubles. */
void *mg_arena_alloc(mg_arena *arena, size_t size);
#define MG_ARENA_ARRAY(arena, type, count)                                                         \
    ((type *)mg_arena_alloc(arena, (size_t)(count) * sizeof(type)))
/* Moves an array into the arena, and frees the old one. NULL stays NULL. */
void *mg_arena_adopt(mg_arena *arena, void *items, size_t count, size_t size);
/* A copy of `length` bytes, with a NUL after them. */
char *mg_arena_copy(mg_arena *arena, const char *text, size_t length);
char *mg_arena_format(mg_arena *arena, const char *format, ...) MG_PRINTF(2, 3);
/* Takes over all that another arena holds, which is left empty. */
void mg_arena_merge(mg_arena *arena, mg_arena *other);
void mg_arena_free(mg_arena *arena);

/* A new string that is in no arena; release with free. */
#define mg_format(...) mg_arena_format(NULL, __VA_ARGS__)

#endif
