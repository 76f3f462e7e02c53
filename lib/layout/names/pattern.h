/* File name patterns, in Fiji's and MIST's notation. */
#ifndef MG_LAYOUT_NAMES_PATTERN_H
#define MG_LAYOUT_NAMES_PATTERN_H

#include <stdbool.h>

#include "base/memory.h"
#include "base/words.h"

typedef enum {
    MG_FIELD_INDEX,   /* {i} or {p} */
    MG_FIELD_COLUMN,  /* {x} or {c} */
    MG_FIELD_ROW,     /* {y} or {r} */
    MG_FIELD_Z,       /* {z} */
    MG_FIELD_TIME,    /* {t} */
    MG_FIELD_CHANNEL, /* {channel}: any text */
    MG_FIELD_ANY,     /* {*}: any text, which means nothing */
    MG_FIELD_GUID,    /* {guid}, which means nothing either */
    MG_FIELD_LITERAL,
} mg_field;

enum {
    MG_PATTERN_PARTS = 32,
    MG_NAME_DIGITS = 9,     /* what an int holds */
    MG_LONGEST_NAME = 1023, /* bytes; four levels of the longest names that Linux allows */
};

typedef struct {
    mg_field field;
    mg_span text; /* a literal's text, or a field's letters, whose count is its least width */
} mg_pattern_part;

/* It points into the text that it was parsed from. */
typedef struct {
    mg_pattern_part parts[MG_PATTERN_PARTS];
    int count;
    int depth; /* how many folders it names */
    bool has[MG_FIELD_LITERAL];
    bool row_first; /* the row stands before the column */
} mg_pattern;

typedef struct {
    int numbers[MG_FIELD_CHANNEL]; /* by field; 0 for one that the pattern lacks */
    mg_span channel;
} mg_name_fields;

/* The length of the GUID that a text opens with, such as E94C24BD-45E4-450A-9919-257C714278F7;
 * else 0. MetaXpress puts one straight after the channel's digit. */
size_t mg_guid_length(const char *text);

/* Fails as mg_option.parse does, with what it expected. */
int mg_pattern_parse(mg_pattern *pattern, const char *text);

/* True if the whole name fits, in any letter case. A field that occurs twice has one value. */
bool mg_pattern_match(const mg_pattern *pattern, const char *name, mg_name_fields *fields);

/* The pattern with {i} for a running number, or {x} for the first of two and {y} for the second. */
const char *mg_pattern_plain(const mg_pattern *pattern, mg_arena *arena);

#endif
