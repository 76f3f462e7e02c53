/* Layout files that give a line to each tile. Parsing them looks at no other file. */
#ifndef MG_LAYOUT_TABLES_LISTING_H
#define MG_LAYOUT_TABLES_LISTING_H

#include "formats/locale_numbers.h"
#include "stage/order.h"
#include "stream/stream.h"

typedef enum {
    MG_LISTING_FIJI,
    MG_LISTING_MIST,
    MG_LISTING_TABLE,
    MG_LISTING_POSITIONS,
    MG_LISTING_OME,
} mg_listing_kind;

typedef struct {
    int line;
    const char *name;    /* of its file, as written; NULL in a table without names */
    const char *channel; /* or NULL */
    const char *label;   /* what the names of its files hold, or NULL */
    const char *region;  /* the scene that it belongs to, or NULL */
    int z;               /* as its files' names number it, or -1 */
    int series;          /* from 0, or -1 */
    mg_cell cell;        /* if the listing has cells */
    mg_span text[2];     /* x and y as written, */
    double unit[2];      /* in these units unless they have their own */
    mg_position at;
    double depth;                  /* of a stack's first plane, in planes */
    const mg_transform *transform; /* or NULL */
    mg_trust trust;
} mg_row;

typedef struct {
    const char *name; /* of the file, for messages */
    mg_arena *arena;  /* gets the rows' strings */
    double unit;      /* of a table's numbers that state none */
    bool stacks;      /* the tiles may differ in their depths */
    /* The result: */
    mg_listing_kind kind;
    mg_row *rows; /* release with free */
    int count;
    mg_marks marks;
    bool has_cells;
    bool repeated; /* a position has a row for each of its files */
    bool unit_assumed;
    double lens;
} mg_listing;

/* Which kind a text claims to be; a table if none of the others. */
mg_listing_kind mg_listing_sniff(const char *text);

/* Parses text of any kind but OME. The listing's first four fields are set, the others zero. */
int mg_listing_parse(mg_listing *listing, const char *text);

/* For the parsers of each kind, which leave `at` to mg_listing_parse: */
int mg_fiji_parse(mg_listing *listing, const char *text);
int mg_mist_parse(mg_listing *listing, const char *text);
int mg_table_parse(mg_listing *listing, const char *text);
int mg_position_list_parse(mg_listing *listing, const char *text); /* this one sets `at` */
bool mg_position_list_sniff(const char *text);
bool mg_fiji_sniff(mg_span line);
bool mg_mist_sniff(mg_span line);

/* Calls `take` with the cells of each row of a table that is not empty, until that fails. A cell's
 * doubled quotes are still doubled; mg_cell_text undoes that. */
typedef int mg_row_taker(void *context, const mg_span *cells, int count, int line);
int mg_table_rows(const char *text, char separator, mg_row_taker *take, void *context);
const char *mg_cell_text(mg_arena *arena, mg_span cell);

/* A new row in pixels, with x and y as written; NULL and a message past the limit of tiles.
 * `name.at` may be NULL. */
mg_row *mg_listing_add(mg_listing *listing, int line, mg_span name, const mg_span xy[2]);

/* The bytes from `start` up to `end`, without what a spreadsheet puts around them: blanks, quotes
 * before them, and any of `padding` after them. */
mg_span mg_unpad(const char *start, const char *end, const char *padding);

/* Like mg_fail, with FILE:LINE before the message. */
#define mg_listing_fail(listing, line, ...)                                                        \
    (mg_error_set(__VA_ARGS__), mg_fail("%s:%d: %s", (listing)->name, line, mg_error()))

/* A title and notes above the header take a few lines; instruments write a few dozen. */
enum { MG_LISTING_PREAMBLE = 1000 };

#endif
