/* The table of record kinds. Private to stream/. */
#ifndef MG_STREAM_KINDS_H
#define MG_STREAM_KINDS_H

#include "stream/parse.h"
#include "stream/write.h"

/* Both start after the name. For a kind that has an array, the writer starts after the IDs. */
typedef void mg_record_parser(mg_cursor *c, void *record);
typedef void mg_record_writer(mg_writer *w, const void *record);
typedef int mg_comparison_function(const void *a, const void *b);

enum { MG_MOST_FILES = 2 }; /* that one record names */

typedef struct {
    const char *name;
    const char *form;  /* for messages */
    const char *shape; /* its first fields: t is a tile's ID, w a word, n a number, k key=value */
    mg_record_parser *parse;
    mg_record_writer *write;
    int derived_from;
    /* If set, a malformed record is read all the same, and this is mg_record_check's message. */
    const char *complaint;
    /* For a kind with an array of its own: the offsets of that and its count in mg_stream. An item
     * opens with its mg_source, followed by the index of each tile that it names. */
    struct {
        size_t items, count, size;
        mg_comparison_function *compare;
    } array;
    /* The offset of each path in the record, and the key that holds that file's fingerprint. */
    struct {
        size_t path;
        const char *key;
    } files[MG_MOST_FILES];
} mg_record_spec;

extern const mg_record_spec mg_record_specs[MG_RECORD_KINDS];

/* Loops over the rows of the known kinds. */
#define MG_EACH_SPEC(spec)                                                                         \
    for (const mg_record_spec *(spec) = mg_record_specs + MG_RECORD_UNKNOWN + 1;                   \
         (spec) < mg_record_specs + MG_RECORD_KINDS; (spec)++)

/* A kind's array in a stream. `count` is NULL if the kind has none. */
typedef struct {
    char *items;
    size_t *count, size;
} mg_record_array;

mg_record_array mg_array_of(const mg_stream *stream, const mg_record_spec *spec);

/* In scan_records.c. */
mg_record_parser mg_parse_channel_record, mg_parse_color_record, mg_parse_pixel_record,
    mg_parse_layout_record, mg_parse_flatfield_record, mg_parse_shard_record, mg_parse_stage_record,
    mg_parse_tau_record, mg_parse_pruned_record, mg_parse_lens_record;
mg_record_writer mg_write_channel_record, mg_write_color_record, mg_write_pixel_record,
    mg_write_layout_record, mg_write_flatfield_record, mg_write_shard_record, mg_write_stage_record,
    mg_write_tau_record, mg_write_pruned_record, mg_write_lens_record;

/* The orders of a settled stream. The last suits any record that opens with an mg_link. */
mg_comparison_function mg_compare_planes, mg_compare_features, mg_compare_matches, mg_compare_links;

#endif
