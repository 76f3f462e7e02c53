/* The table of record kinds. Private to stream/. */
#ifndef MG_STREAM_KINDS_H
#define MG_STREAM_KINDS_H

#include "stream/codec.h"

/* Reads or writes a record from after its name; for one that is kept in its tile, after the ID. */
typedef void mg_record_fields(mg_cursor *c, void *record);
typedef void mg_record_writer(mg_writer *w, const void *record);
typedef int mg_comparison_function(const void *a, const void *b);

enum { MG_MOST_FILES = 2 }; /* that one record names */

typedef struct {
    const char *name;
    const char *form; /* for messages, and to recognise a record whose name is misspelt */
    mg_record_fields *fields;
    mg_record_writer *write; /* if set, `fields` only reads */
    int derived_from;
    /* If set, a malformed record is read all the same, and this is mg_record_check's message. */
    const char *complaint;
    /* For a kind with an array of its own: the offsets of that and its count in mg_stream. An item
     * opens with its mg_source, followed by the indices of the `tiles` that it names. */
    struct {
        size_t items, count, size, tiles;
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
/* Appends a zeroed record to it. */
void *mg_array_push(mg_stream *stream, const mg_record_spec *spec);

/* In scan_records.c. */
mg_record_fields mg_channel_fields, mg_pixel_fields, mg_shard_fields, mg_tau_fields,
    mg_pruned_fields, mg_lens_fields, mg_parse_color_record, mg_parse_layout_record,
    mg_parse_flatfield_record, mg_parse_stage_record;
mg_record_writer mg_write_color_record, mg_write_layout_record, mg_write_flatfield_record,
    mg_write_stage_record;

/* In refinement_records.c. */
mg_record_fields mg_distortion_fields, mg_deformation_fields;
mg_comparison_function mg_compare_distortions, mg_compare_deformations;

/* In cycles.c and stacks.c. The last two derive what mg_stream_settle promises. */
mg_record_fields mg_cycle_fields, mg_stacks_fields, mg_times_fields, mg_shift_fields,
    mg_slices_fields, mg_drift_fields;
mg_comparison_function mg_compare_slices, mg_compare_drifts;
int mg_settle_cycles(mg_stream *stream);
int mg_settle_stacks(mg_stream *stream);

/* Warns once of each unknown name that is nearly a known record's, and has that record's fields.
 * Other unknown records are the user's own, and pass in silence. */
void mg_warn_of_misspellings(const mg_stream *stream);

/* The orders of a settled stream. The last suits any record that opens with an mg_link. */
mg_comparison_function mg_compare_planes, mg_compare_absences, mg_compare_features,
    mg_compare_matches, mg_compare_links;

#endif
