/* A table that numbers distinct strings from 0, in the order first seen. */
#ifndef MG_BASE_WORDS_H
#define MG_BASE_WORDS_H

#include <stddef.h>

/* Bytes that need no NUL after them. */
typedef struct {
    const char *at;
    size_t length;
} mg_span;

/* All zero is an empty table. It points to the strings, and does not copy them. */
typedef struct {
    mg_span *words;
    int count;
    int *slots;
    size_t slot_count;
} mg_words;

/* The word's number; a new word gets the old count. */
int mg_words_add(mg_words *table, mg_span word);
void mg_words_free(mg_words *table);

#endif
