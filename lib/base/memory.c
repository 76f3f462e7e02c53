#include "base/memory.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

enum { FIRST_CAPACITY = 8, ARENA_BLOCK = 64 * 1024 };

struct mg_arena_block {
    struct mg_arena_block *next;
    double bytes[];
};

static void *checked(void *block, size_t count, size_t size)
{
    if (!block) {
        mg_warn("out of memory, asking for %.0f bytes", (double)count * (double)size);
        exit(EXIT_FAILURE);
    }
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

void *mg_grow(void *items, size_t count, size_t size)
{
    if (!items || (count >= FIRST_CAPACITY && (count & (count - 1)) == 0))
        items = mg_resize(items, MG_MAX(2 * count, FIRST_CAPACITY), size);
    memset((char *)items + count * size, 0, size);
    return items;
}

void mg_memory_reuse(void)
{
#ifdef __GLIBC__
    mallopt(M_MMAP_THRESHOLD, 32 << 20); /* the most that it takes */
    mallopt(M_TRIM_THRESHOLD, 64 << 20);
#endif
}

MG_PRINTF(2, 0) static char *format_into(mg_arena *arena, const char *format, va_list args)
{
    va_list again;
    va_copy(again, args);
    size_t size = (size_t)vsnprintf(NULL, 0, format, again) + 1;
    va_end(again);
    char *text = arena ? mg_arena_alloc(arena, size) : mg_alloc(size, 1);
    vsnprintf(text, size, format, args);
    return text;
}

char *mg_format(const char *format, ...)
{
    va_list args;
    va_start(args, format);
    char *text = format_into(NULL, format, args);
    va_end(args);
    return text;
}

char *mg_arena_format(mg_arena *arena, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    char *text = format_into(arena, format, args);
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
