/* What microscopes and ImageJ write about an image. Parsing it looks at no other file. */
#ifndef MG_FORMATS_METADATA_METADATA_H
#define MG_FORMATS_METADATA_METADATA_H

#include <stdint.h>

#include "base/memory.h"
#include "formats/locale_numbers.h"
#include "formats/read.h"

/* Real OME-XML nests 8 deep, and Micro-Manager's JSON 7. */
enum { MG_MAX_NESTING = 64 };

/* One of its planes, where several are kept. */
typedef struct {
    const char *path; /* as a channel's */
    bool own;
    int page;
    int z, time; /* as its source numbers them */
} mg_stored_slice;

/* One channel of a tile. */
typedef struct {
    /* From a parser: as the metadata names it, or NULL for the file that holds the metadata. */
    const char *path;
    bool own;         /* it lies in the file that holds the metadata, whatever that is called now */
    bool absent;      /* it was not taken here; the path and page are another channel's */
    bool described;   /* the page itself has been looked at, and has the `contents` below */
    int page;         /* -1 if the metadata names none */
    const char *name; /* or NULL */
    int width, height; /* 0 until the page has been looked at */
    int number;        /* among the channels that its metadata describes, from 0 */
    uint32_t color;    /* 0xRRGGBB, or 0 if none is stated */
    mg_image_contents contents;
    mg_stored_slice *slices; /* if depths or times are kept: all, in any order */
    int slice_count;
    int sample; /* after mg_builder_settle_channels: as in mg_plane */
} mg_stored_channel;

/* The kinds of unit that a position was stated in. */
enum { MG_IN_KNOWN_UNIT = 1, MG_IN_REFERENCE_FRAME = 2 };

/* One tile, at the chosen depth and time. */
typedef struct {
    int number; /* among the images that the metadata describes */
    mg_stored_channel *channels;
    int channel_count;
    int width, height; /* as the metadata has it, or 0 */
    bool located;
    mg_position at;
    int units;
    bool lone_plane;   /* only the file's name tells its channel, depth and time */
    const char *well;  /* of the plate that the metadata puts it in, or NULL */
    mg_point pixel;    /* micrometres; 0 if unknown */
    double spacing;    /* the same between its planes */
    int depths, times; /* how many the file had to choose from; 0 or 1 for no choice */
    int z, time;       /* which of a series of files this is, from 1; 0 if unknown */
} mg_series;

typedef struct {
    mg_arena *arena;            /* gets the channels and strings */
    int z, time;                /* to choose from a stack, from 1; negative for the first */
    bool all_depths, all_times; /* list those as slices, too */
    /* The result: */
    mg_series *series; /* release with free */
    int count;
    const char *companion; /* the file that holds the OME-XML in this one's stead, or NULL */
} mg_metadata;

/* The place in a stack of `size` planes that --z or --time chooses, from 0. */
int mg_metadata_choose(const char *option, int chosen, int size, int *place);

/* Lists the slices of a channel whose pages step evenly from that of its chosen plane. */
void mg_metadata_list_slices(const mg_metadata *metadata, const mg_series *series,
                             mg_stored_channel *channel, int z_step, int time_step);

/* Stores the micrometres between planes, unless they are impossible. */
void mg_series_offer_spacing(mg_series *series, double spacing);

/* True if a text opens as OME-XML. */
bool mg_ome_sniff(const char *text);

/* Appends a series for each Image. Messages open with the line, as in "12: what is wrong". */
int mg_ome_parse(mg_metadata *metadata, const char *text);

/* Sets the channels and pixel size of a stack of `pages`, from ImageJ's lines of key=value.
 * `resolution` is in pixels per unit. */
int mg_imagej_parse(const mg_metadata *metadata, mg_series *series, const char *text, int pages,
                    mg_point resolution);

/* The "Info" text within ImageJ's own tag, or NULL. Release with free. */
char *mg_imagej_info(const mg_imagej_tag *tag);

/* True if that tag has a look-up table for a channel, from 0. `color` then gets what
 * mg_palette_classify gives. */
bool mg_imagej_color(const mg_imagej_tag *tag, int channel, uint32_t *color);

/* The colour that these state for a channel, as 0xRRGGBB, or 0. */
uint32_t mg_micromanager_color(mg_span json, const mg_stored_channel *channel);
uint32_t mg_metaseries_color(const char *text);

/* An axis other than the channel, along which the JSON of two pages of an NDTiff file differs; or
 * NULL. */
const char *mg_micromanager_other_axis(mg_arena *arena, mg_span first, mg_span second);

/* These add what the series lacks: its position, its pixel size, and the name of a lone channel. */
int mg_micromanager_parse(mg_arena *arena, mg_series *series, mg_span json);
int mg_metaseries_parse(mg_arena *arena, mg_series *series, const char *text);

/* Adds what the last bytes of a Keyence TIFF tell, if they are that. */
int mg_keyence_parse(mg_series *series, mg_span tail);

enum { MG_NDTIFF_TILE, MG_NDTIFF_CHANNEL, MG_NDTIFF_OTHERS, MG_NDTIFF_TEXTS };

/* What a page of an NDTiff file says of itself. */
typedef struct {
    const char *axes[MG_NDTIFF_TEXTS]; /* equal for pages of one tile, one channel, or all else */
    int z, time;
    bool in_grid, located;
    mg_point cell, microns;
    double pixel; /* micrometres, or 0 */
} mg_ndtiff_page;

int mg_ndtiff_parse(mg_arena *arena, mg_span json, mg_ndtiff_page *page);
/* The pixels that the tiles of its grid share, from the file's summary; NaN if it has no grid. */
int mg_ndtiff_overlap(mg_span json, mg_point *overlap);

/* The colour of a name such as Green, as 0xRRGGBB; 0 for white, another name or NULL. */
uint32_t mg_color_called(const char *name);

/* A well's name on its plate, such as B03, from its row and column from 0. */
const char *mg_well_name(mg_arena *arena, int row, int column);

/* Stores a pixel size in micrometres, unless one is known or this one is impossible. */
void mg_series_offer_pixel(mg_series *series, mg_point pixel);

#endif
