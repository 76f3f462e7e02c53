#include "base/memory.h"

#include <pthread.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

enum {
    FIRST_CAPACITY = 8,
    ARENA_BLOCK = 64 * 1024,
    WARM_HEAP = 12 << 20,
    MOST_SPARES = 12,
    MOST_SPARE_BYTES = 100 << 20
};

struct mg_arena_block {
    struct mg_arena_block *next;
    double bytes[];
};

static bool reusing;

/* Blocks of pixels that wait for the next tile. The C library would split them up, and then ask
 * the system for more. */
static struct {
    pthread_mutex_t lock;
    void *blocks[MOST_SPARES];
    size_t count, bytes;
} spares = {.lock = PTHREAD_MUTEX_INITIALIZER};

/* Faulting small pages in can cost more than the work on them, above all in a virtual machine. */
static void prefer_huge_pages(void *block, size_t bytes)
{
#ifdef MADV_HUGEPAGE
    /* Whole small pages around the block: a mapping that was split could not be grown in place. */
    size_t before = (uintptr_t)block % (size_t)sysconf(_SC_PAGESIZE);
    madvise((char *)block - before, before + bytes, MADV_HUGEPAGE);
#else
    (void)block, (void)bytes;
#endif
}

static void *checked(void *block, size_t count, size_t size)
{
    if (!block) {
        mg_warn("out of memory, asking for %.0f bytes", (double)count * (double)size);
        exit(EXIT_FAILURE);
    }
    if (count * size >= MG_HUGE_PAGE)
        prefer_huge_pages(block, count * size);
    return block;
}

void *mg_alloc(size_t count, size_t size)
{
    return checked(calloc(count ? count : 1, size ? size : 1), count, size);
}

void *mg_resize(void *items, size_t count, size_t size)
{
    if (size && count > PTRDIFF_MAX / size)
        return checked(NULL, count, size);
    size_t bytes = count * size;
    return checked(realloc(items, bytes ? bytes : 1), count, size);
}

static size_t capacity(void *block)
{
#ifdef __GLIBC__
    return malloc_usable_size(block);
#else
    return (void)block, 0;
#endif
}

void *mg_alloc_pixels(size_t count, size_t size)
{
    if (!size || count > PTRDIFF_MAX / 2 / size || count * size < MG_HUGE_PAGE)
        return mg_resize(NULL, count, size);
    size_t bytes = (count * size + MG_HUGE_PAGE - 1) / MG_HUGE_PAGE * MG_HUGE_PAGE;
    void *block = NULL;
    pthread_mutex_lock(&spares.lock);
    for (size_t n = spares.count; n-- && !block;)
        if (capacity(spares.blocks[n]) / MG_HUGE_PAGE == bytes / MG_HUGE_PAGE) {
            block = spares.blocks[n];
            spares.blocks[n] = spares.blocks[--spares.count];
            spares.bytes -= capacity(block);
        }
    pthread_mutex_unlock(&spares.lock);
    return block ? block : checked(aligned_alloc(MG_HUGE_PAGE, bytes), count, size);
}

void mg_free_pixels(void *block)
{
    size_t bytes = reusing && block ? capacity(block) : 0;
    pthread_mutex_lock(&spares.lock);
    if (bytes >= MG_HUGE_PAGE && spares.count < MOST_SPARES &&
        spares.bytes + bytes <= MOST_SPARE_BYTES) {
        spares.blocks[spares.count++] = block;
        spares.bytes += bytes;
        block = NULL;
    }
    pthread_mutex_unlock(&spares.lock);
    free(block);
}

void *mg_grow(void *items, size_t count, size_t size)
{
    if (!items || (count >= FIRST_CAPACITY && (count & (count - 1)) == 0))
        items = mg_resize(items, MG_MAX(2 * count, FIRST_CAPACITY), size);
    memset((char *)items + count * size, 0, size);
    return items;
}

void mg_memory_reuse(int largest)
{
#ifdef __GLIBC__
    mallopt(M_MMAP_THRESHOLD, largest);
    mallopt(M_TRIM_THRESHOLD, 64 << 20);
    reusing = true;
#else
    (void)largest;
#endif
}

void mg_memory_prepare_thread(void)
{
    /* The advice for huge pages stays on the thread's heap when the block is gone. */
    void *block = reusing ? malloc(WARM_HEAP) : NULL;
    if (block)
        prefer_huge_pages(block, WARM_HEAP);
    free(block);
}

char *mg_arena_format(mg_arena *arena, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    size_t size = (size_t)vsnprintf(NULL, 0, format, args) + 1;
    va_end(args);
    char *text = arena ? mg_arena_alloc(arena, size) : mg_alloc(size, 1);
    va_start(args, format);
    vsnprintf(text, size, format, args);
    va_end(args);
    return text;
}

void *mg_arena_alloc(mg_arena *arena, size_t size)
{
    size = (size + sizeof(double) - 1) / sizeof(double) * sizeof(double);
    if (!arena->blocks || size > arena->left) {
        arena->left = MG_MAX(size, ARENA_BLOCK);
        struct mg_arena_block *block = mg_alloc(sizeof *block + arena->left, 1);
        block->next = arena->blocks;
        arena->blocks = block;
    }
    arena->left -= size;
    return (char *)arena->blocks->bytes + arena->left;
}

void *mg_arena_adopt(mg_arena *arena, void *items, size_t count, size_t size)
{
    void *copy = items ? memcpy(mg_arena_alloc(arena, count * size), items, count * size) : NULL;
    free(items);
    return copy;
}

char *mg_arena_copy(mg_arena *arena, const char *text, size_t length)
{
    return memcpy(mg_arena_alloc(arena, length + 1), text, length);
}

void mg_arena_free(mg_arena *arena)
{
    while (arena->blocks) {
        struct mg_arena_block *next = arena->blocks->next;
        free(arena->blocks);
        arena->blocks = next;
    }
    arena->left = 0;
}

void mg_arena_merge(mg_arena *arena, mg_arena *other)
{
    struct mg_arena_block **end = &other->blocks;
    while (*end)
        end = &(*end)->next;
    /* The first block is the one with room left. */
    struct mg_arena_block **after = arena->blocks ? &arena->blocks->next : &arena->blocks;
    *end = *after;
    *after = other->blocks;
    *other = (mg_arena){0};
}
