/* The stream in memory. mg-stream(5) describes its text. */
#ifndef MG_STREAM_STREAM_H
#define MG_STREAM_STREAM_H

#include <stdbool.h>
#include <stdio.h>

#include "base/command.h"
#include "base/error.h"
#include "base/memory.h"
#include "base/span.h"
#include "base/text.h"
#include "math/displacement.h"
#include "math/rect.h"

/* Every record carries its text. One that was read is written again from `line`, byte for byte, so
 * whoever changes its fields sets `line` to NULL; `keys` then keeps what has no field. */
typedef struct {
    const char *line;
    const char *keys; /* "a=1 b=2", or NULL */
} mg_source;

typedef enum { MG_TRUST_UNSTATED, MG_TRUST_LOOSE, MG_TRUST_FIRM } mg_trust;
extern const char *const mg_trust_words[]; /* by mg_trust; the first is empty */
mg_trust mg_trust_called(mg_span word);

/* A `tile` record, with its `transform` record if `placed`. Other records name it by its index. */
typedef struct {
    mg_source source;
    const char *id, *path; /* the path is unescaped */
    double x, y;
    int width, height;
    int page;  /* key page=: which image of the file, from 0 */
    int cycle; /* from 0; set by mg_stream_settle from the key cycle= */
    int depth; /* its planes, by its `slices` records; 0 if it has none */
    bool placed;
    mg_trust trust;
    mg_transform transform;
    mg_source transform_source;
} mg_tile;

/* Where one channel of a tile is stored. A tile with no such record has one: its own path. */
typedef struct {
    mg_source source;
    int tile, channel; /* channels count from 1 */
    const char *path;
    int page;
    int sample; /* key sample=: which of a pixel's samples, from 0; -1 for the whole pixel */
} mg_plane;

/* A channel that was not taken at a tile. */
typedef struct {
    mg_source source;
    int tile, channel;
} mg_absence;

/* Where a run of a stack's planes is stored. Plane z + n is on page + n step. */
typedef struct {
    mg_source source;
    int tile, channel, time, z; /* the last three count from 1 */
    int count;
    const char *path;
    int page, step, sample;
} mg_slices;

/* What is added to a tile's place at a time point. */
typedef struct {
    mg_source source;
    int tile, time;
    mg_point by;
    double z;
} mg_drift;

/* What features, edges, matches and weights open with. A feature's k is 0. */
typedef struct {
    int i, j, k;
} mg_link;

/* The user's word that J lies at this offset from I. Its k is 0, and a pair has one at most. */
typedef struct {
    mg_source source;
    mg_link link;
    mg_point offset;
} mg_pin;

typedef struct {
    mg_source source;
    mg_link link;
    mg_point at;
} mg_feature;

typedef struct {
    mg_source source;
    mg_link link;
    double score;
    mg_transform transform; /* from J's pixels to I's */
    mg_sym precision;       /* of the offset, in 1/px^2 along I's axes; all zero if unstated */
    double evidence;        /* log-likelihood ratio against "no match", in nats; 0 if unstated */
    /* Set by mg_stream_settle, from the other records: */
    double weight, dummy_weight; /* NAN if there is none */
    size_t first_match, match_count;
} mg_edge;

typedef struct {
    mg_source source;
    mg_link link;
    mg_point in_i, in_j;
    mg_sym precision; /* of in_i - in_j, in 1/px^2; all zero if unstated */
    double evidence;  /* the part of its edge's that this one detail gave; 0 if unstated */
} mg_match;

/* Evidence against each offset of a pair that was searched, other than its edges. Its k is 0. */
typedef struct {
    mg_source source;
    mg_link link;
    double evidence; /* in nats, where the tiles overlap as much as at the centre */
    mg_point centre;
    double radius; /* along each axis */
} mg_against;

typedef struct {
    mg_source source;
    mg_link link;
    double weight;
} mg_weight;

/* A `distortion` record: the displacement that all tiles of a size share. */
typedef struct {
    mg_source source;
    int width, height;
    mg_polynomial polynomial;
} mg_shared_distortion;

/* What one tile needs beyond that. tile_map.h applies both. */
typedef struct {
    mg_source source;
    int tile;
    mg_point shift;
    double turn, scale; /* about its centre; the first in degrees, from x toward y */
    mg_spline field;
} mg_deformation;
#define MG_MOST_ZOOM 2.0 /* its scale, or the inverse of that */

/* The rows of the table in kinds.c. Those before MG_RECORD_TILE are an mg_record, and are written
 * first, in the order that they came in. The rest follow kind by kind, in this order. */
typedef enum {
    MG_RECORD_UNKNOWN, /* or a comment */
    MG_RECORD_CHANNEL,
    MG_RECORD_COLOR,
    MG_RECORD_PIXEL,
    MG_RECORD_LAYOUT,
    MG_RECORD_CYCLE,
    MG_RECORD_STACKS,
    MG_RECORD_TIMES,
    MG_RECORD_SHIFT,
    MG_RECORD_FLATFIELD,
    MG_RECORD_SHARD,
    MG_RECORD_STAGE,
    MG_RECORD_TAU,
    MG_RECORD_PRUNED,
    MG_RECORD_LENS,
    MG_RECORD_TILE,
    MG_RECORD_PLANE,
    MG_RECORD_ABSENT,
    MG_RECORD_SLICES,
    MG_RECORD_PIN,
    MG_RECORD_FEATURE,
    MG_RECORD_EDGE,
    MG_RECORD_MATCH,
    MG_RECORD_AGAINST,
    MG_RECORD_WEIGHT,
    MG_RECORD_TRANSFORM,
    MG_RECORD_DISTORTION,
    MG_RECORD_DEFORMATION,
    MG_RECORD_DRIFT,
    MG_RECORD_KINDS
} mg_record_kind;

/* What only the pixels can tell of a layout. The `layout` record calls these unsettled. */
enum {
    MG_OPEN_OVERLAP = 1,
    MG_OPEN_AXES = 2,
    MG_OPEN_WIDTH = 4,
    MG_OPEN_ORDER = 8,
    MG_OPEN_SCALE = 16,
};

typedef struct {
    int channel;
    const char *flat, *dark; /* paths; the second may be NULL */
    double pedestal;
} mg_frames;

/* One of several scans of a specimen. stream/cycles.h has what goes with it. */
typedef struct {
    int first_channel, channel_count;
    int channel;        /* to register by, among all; 0 for its first */
    double turn, scale; /* against the reference, as the survey has them; degrees, and 0 for 1 */
    bool reference;
    bool fixed; /* its tiles were placed before the others were added, and stay */
    bool lost;  /* the survey did not find it on the reference */
} mg_cycle;
#define MG_MOST_CYCLE_SCALE 4.0 /* or its inverse */

/* What becomes of the planes of stacks: a volume, or one of three projections. */
typedef enum {
    MG_STACKS_NONE,
    MG_STACKS_WHOLE,
    MG_STACKS_MAX,
    MG_STACKS_MEAN,
    MG_STACKS_FOCUS
} mg_stack_use;
/* By its word in --z and in the record; MG_STACKS_NONE for another. */
mg_stack_use mg_stack_use_called(const char *word);

typedef struct {
    mg_stack_use use;
    double spacing; /* micrometres, or 0 */
    int channel;    /* whose focus serves all; 0 for the first, or for that of each cycle */
    bool locked;    /* the stacks stay at their expected depths */
} mg_stacks;

/* What mg-prune read, and the pairs that it dropped. */
typedef struct {
    size_t pairs, candidates, dummy, weak;
} mg_pruned;

/* A record about the whole scan, with the member that its kind names. A malformed one stops only
 * the tools that need it, which ask mg_record_check; the others pass it on. */
typedef struct {
    mg_source source;
    mg_record_kind kind;
    bool malformed;
    union {
        struct {
            int number;
            const char *name;
        } channel;
        struct {
            int channel;
            unsigned rgb;
        } color;
        mg_point pixel; /* micrometres */
        struct {
            const char *origin; /* key source=, or NULL */
            int unsettled;      /* MG_OPEN_ bits */
        } layout;
        struct {
            int number;
            mg_cycle is;
        } cycle;
        mg_stacks stacks;
        int times;
        struct {
            int channel;
            mg_point by;
        } shift;
        mg_frames flatfield;
        mg_shard shard;
        struct {
            double matrix[4];       /* by rows */
            mg_point rows, columns; /* the backlash */
            double spread;          /* NAN if unstated; it holds even in a malformed record */
            size_t pairs;
        } stage;
        double tau;
        mg_pruned pruned;
        double lens; /* as it was read; mg_stream has the value in force */
    };
} mg_record;

/* All zero is an empty stream. Append with MG_PUSH, drop by lowering a count, and keep strings in
 * the arena; then call mg_stream_settle. A settled stream has its tiles in the natural order of
 * their IDs, and its links sorted by pair, whichever way round the pair was written, and then by
 * k. No result can thus depend on the order of the input's records. */
typedef struct {
    mg_tile *tiles;
    mg_plane *planes;
    mg_absence *absences;
    mg_slices *slices;
    mg_drift *drifts;
    mg_pin *pins;
    mg_feature *features;
    mg_edge *edges;
    mg_match *matches;
    mg_against *against;
    mg_weight *weights;
    mg_shared_distortion *distortions;
    mg_deformation *deformations;
    mg_record *records;
    int tile_count;
    size_t plane_count, pin_count, feature_count, edge_count, match_count, weight_count;
    size_t absence_count, against_count, distortion_count, deformation_count, record_count;
    size_t slice_count, drift_count;
    /* Set by mg_stream_settle, from the records. All are 0 in a plain scan. */
    mg_cycle *cycles;
    int cycle_count, reference;
    mg_stacks stacks;
    int time_count;
    double lens; /* the `lens` record's k, or 0; tile_map.h applies it */
    mg_arena arena;
    mg_text *inputs;
    size_t input_count;
} mg_stream;

/* A loop in which `pin` points to each pin in turn. Most streams have none, and C allows no NULL +
 * 0. */
#define MG_EACH_PIN(pin, stream)                                                                   \
    for (const mg_pin *(pin) = (stream)->pins;                                                     \
         (pin) && (pin) < (stream)->pins + (stream)->pin_count; (pin)++)

enum {
    /* IDs need no tile record. Such a tile has a NULL path and a size of 0. */
    MG_STREAM_BARE = 1,
};

/* Reads and settles the named files as one stream; standard input if there are none. It fails on
 * a cut or empty stream and on a missing shard. Call mg_stream_free whatever it returns. */
int mg_stream_read(mg_stream *stream, mg_operands files, int flags);

/* The same for text in memory, which is copied. */
int mg_stream_parse(mg_stream *stream, const char *name, const char *text, int flags);

/* Sorts the records, drops repeated ones, refuses conflicting ones, and fills the edges' derived
 * fields. Tile indices change if tiles were added out of order. */
int mg_stream_settle(mg_stream *stream);

/* Writes a settled stream, header to `end`. It fails, and writes no `end`, at a record that is too
 * long to be read again. Write errors stay on `file` for whoever closes it. */
int mg_stream_write(const mg_stream *stream, FILE *file);

/* A filter's last step: settles the stream, writes it to standard output, closes that, and frees
 * the stream. */
int mg_stream_finish(mg_stream *stream);

void mg_stream_free(mg_stream *stream);

/* Like mg_fail, but puts the FILE:LINE of a record that was read before the message. */
#define mg_stream_fail(stream, source, ...)                                                        \
    (mg_error_set(__VA_ARGS__), mg_stream_locate_error(stream, source), -1)
void mg_stream_locate_error(const mg_stream *stream, mg_source source);

/* False if all tiles are expected at one place, which stands for "unknown". */
bool mg_stream_has_positions(const mg_stream *stream);

/* The tile's index in a settled stream, or -1. */
int mg_stream_find_tile(const mg_stream *stream, const char *id);

/* False if a settled stream says that the channel was not taken at that tile, or in its cycle. */
bool mg_tile_has_channel(const mg_stream *stream, int tile, int channel);

/* The edges of one pair stand together in a settled stream: gives the end of the run at `first`.
 * Within a run, an edge may have i and j either way round. */
size_t mg_stream_pair_end(const mg_stream *stream, size_t first);

/* The order of pairs in a settled stream, whichever way round each is written. */
int mg_pair_order(mg_link a, mg_link b);

/* A pair's record in a settled stream, written either way round; or NULL. */
const mg_pin *mg_stream_pin(const mg_stream *stream, int i, int j);
const mg_against *mg_stream_against(const mg_stream *stream, int i, int j);

/* The record for tiles of a size, and that of one tile, in a settled stream; or NULL. */
const mg_shared_distortion *mg_stream_distortion(const mg_stream *stream, int width, int height);
const mg_deformation *mg_stream_deformation(const mg_stream *stream, int tile);
/* Each appends a new record, with a copy of its points. */
void mg_stream_add_distortion(mg_stream *stream, mg_shared_distortion distortion);
void mg_stream_add_deformation(mg_stream *stream, mg_deformation deformation);

static inline bool mg_stream_is_refined(const mg_stream *stream)
{
    return stream->distortion_count || stream->deformation_count;
}

static inline bool mg_stream_is_volume(const mg_stream *stream)
{
    return stream->stacks.use == MG_STACKS_WHOLE;
}

/* The first feature of a pair, written either way round; feature_count if it has none. */
size_t mg_stream_first_feature(const mg_stream *stream, int i, int j);

/* Keeps the edges whose flag is set, with their matches and weights and their pairs' dummy
 * weights. The stream must be settled before, and again after. */
void mg_stream_keep_edges(mg_stream *stream, const bool *keep);

/* What a record can be derived from. */
enum {
    MG_FROM_EDGES = 1,
    MG_FROM_WEIGHTS = 2,
    MG_FROM_TRANSFORMS = 4, /* stale once the tiles are placed anew, but not if only adjusted */
    MG_FROM_ALIGNMENT = 8,  /* stale once they are adjusted, too */
};

/* For a stage that replaces what `changed` names: drops all that was derived from it. The edges
 * count as derived from MG_FROM_EDGES, so that leaves none. What concerns only fixed cycles stays.
 */
void mg_stream_drop_stale(mg_stream *stream, int changed);
void mg_stream_drop(mg_stream *stream, mg_record_kind kind);

/* The next mg_record of a kind after `previous` (the first, for NULL), or NULL. */
const mg_record *mg_stream_record(const mg_stream *stream, mg_record_kind kind,
                                  const mg_record *previous);
/* Fails if the record is malformed, with its line and the form that it should have. */
int mg_record_check(const mg_stream *stream, const mg_record *record);
/* Appends a record, whose strings must last as long as the stream. */
void mg_stream_add(mg_stream *stream, mg_record record);
/* The same, after dropping all others of its kind. */
void mg_stream_set(mg_stream *stream, mg_record record);

/* Gives the tile a new transform; its trust and the record's other keys stay. */
void mg_tile_place(mg_tile *tile, mg_transform transform);
/* The tile's transform, or the translation to its expected position if it has none. */
mg_transform mg_tile_transform(const mg_tile *tile);

#endif
