/* A layout in the making. Private to layout/.
 *
 * A source (a layout file, metadata, names) adds an entry for each image that it finds, gathers the
 * entries of one place into a tile, measures the tiles, and places them. */
#ifndef MG_LAYOUT_BUILDER_H
#define MG_LAYOUT_BUILDER_H

#include "base/limits.h"
#include "formats/metadata/metadata.h"
#include "layout/files.h"
#include "layout/layout.h"
#include "layout/names/pattern.h"
#include "layout/tables/listing.h"

/* The usual setting of scanning software, in percent. mg-survey corrects it. */
#define MG_USUAL_OVERLAP 10.0

/* An image file, as its header describes it. */
typedef struct {
    const char *name, *path;
    int width, height, pages;
    mg_image_contents contents; /* of its first page */
    int spare_pages;            /* that belong to none of its series */
    mg_series *series; /* with whole paths in their channels; none if its planes were not chosen */
    int series_count;
    bool ome;          /* OME-XML, or a container's own metadata, tells its series and channels */
    bool has_scenes;   /* it is a container, whose series are the tiles of the chosen scene */
    const char *fault; /* why it cannot be read, or NULL */
    const char *doubt; /* why its metadata could not be, or NULL */
} mg_file;

typedef struct {
    const char *name; /* of its file, from the scan's folder */
    int line;         /* of the layout file, or 0 */
    mg_series image;
    const char *fault;
    int place;           /* entries of one place are the channels, depths and times of one tile */
    const char *channel; /* or NULL */
    int z, time;         /* or -1 */
    bool ome;            /* OME-XML tells its channels, so its name need not */
    int spare_pages, spare_series, spare_channels; /* what its file has that is not taken */
    int index[2]; /* the running number, or the column and row, in its name */
    double depth; /* of its first plane, in planes, as a layout file has it */
    mg_point at;  /* in pixels, once placed */
    const mg_transform *transform;
    mg_trust trust;
} mg_entry;

typedef struct {
    const mg_layout_options *options;
    const char *input; /* the folder or layout file, for messages */
    mg_arena arena, worker_arenas[MG_MAX_THREADS];
    mg_entry *entries;
    int count;
    bool chose_z, chose_time, chose_scene;
    FILE *scene_list; /* if not NULL, a source that finds several scenes prints them and fails */
    bool listed;      /* that has happened */
    mg_point size;    /* of a typical tile */
    mg_point pixel;   /* micrometres, or 0 */
    double lens;
    /* For the `layout` record and the tiles' index= keys: */
    const char *source, *keys;
    int unsettled;
    int index_count;
    bool row_first;
} mg_builder;

#define MG_EACH_ENTRY(entry, builder)                                                              \
    for (mg_entry * (entry) = (builder)->entries; (entry) < (builder)->entries + (builder)->count; \
         (entry)++)

/* The pixels of a file, a series or anything else that has a width and a height. */
#define MG_AREA(image) ((double)(image)->width * (image)->height)

/* Appends keys, each with a blank before it, to those of the `layout` record. */
#define MG_ADD_KEYS(builder, ...)                                                                  \
    ((builder)->keys = mg_arena_format(&(builder)->arena, "%s%s", (builder)->keys,                 \
                                       mg_arena_format(&(builder)->arena, __VA_ARGS__)))

/* inspect.c */
enum {
    MG_INSPECT_POSITIONS = 1,  /* read what is slow to read, and says little but the position */
    MG_INSPECT_SET = 2,        /* keep the series that lie wholly in other files of an OME set */
    MG_INSPECT_PAGES = 4,      /* pages will be taken one by one, and not as channels */
    MG_INSPECT_UNCHOSEN = 8,   /* --z and --time choose among the files, and not within one */
    MG_INSPECT_ONE_SCENE = 16, /* so does --scene */
};
/* Fills in files that have a name and a path, in parallel. Faults are left in them. */
void mg_files_inspect(mg_builder *builder, mg_file *files, int count, int flags);
/* Makes and inspects a file for each name in the folder. They lie in the builder's arena. */
mg_file *mg_files_in_folder(mg_builder *builder, const char *folder, mg_names names, int flags);

/* The colour that the metadata of a channel's file states for it, or 0. It sets the channel's
 * `false_colors` if there is a look-up table of no one colour. */
uint32_t mg_find_stated_color(mg_stored_channel *channel);

/* channels.c */
/* Makes each grey sample a channel, puts all tiles' channels in one order, and finds the colours of
 * the first sound tile's. It tells the user what the tiles' files hold beyond that. */
int mg_builder_settle_channels(mg_builder *builder);

/* entries.c */
/* Adds one of the file's series, or its first page for NULL. */
mg_entry *mg_builder_add(mg_builder *builder, const mg_file *file, const mg_series *series);
/* Adds those channels of its first series that lie in the file itself. */
mg_entry *mg_builder_add_file(mg_builder *builder, const mg_file *file);
/* Adds its series or, without OME-XML, its page of that number. */
mg_entry *mg_builder_add_numbered(mg_builder *builder, const mg_file *file, int number);
/* Finds the sizes. It fails at a tile's fault, or else warns and leaves the fault in the entry. */
int mg_builder_measure(mg_builder *builder);
/* The entries' names, in the builder's arena. */
const char **mg_builder_names(mg_builder *builder);
void mg_builder_free(mg_builder *builder);

/* gather.c */
/* Gives entries at the same position the same place, and returns the number of places. */
int mg_builder_find_places(mg_builder *builder);
/* A name that is only a number gets "ch" before it, or --channel would take it for a number. */
const char *mg_channel_word(mg_arena *arena, const char *text);
/* Chooses the depth and time, and makes one entry of the channels of each place. With `unnamed`,
 * entries need not differ in their channel's name. */
int mg_builder_gather(mg_builder *builder, bool unnamed);

/* slices.c */
/* Gives the first of these entries, which differ only in depth and time, the planes of all. */
int mg_entries_fold(mg_builder *builder, mg_entry *group, int count);
/* Adds the `slices`, `stacks` and `times` records for the tiles that the stream has just got. */
int mg_builder_add_slices(mg_stream *stream, const mg_builder *builder);

/* What the options ask of a file's metadata. */
static inline mg_metadata mg_metadata_choice(mg_arena *arena, const mg_layout_options *options)
{
    return (mg_metadata){arena, options->z, options->time, options->stacks != MG_STACKS_NONE,
                         .all_times = options->all_times};
}

/* names/grid.c */
/* Gathers, measures and places the entries by their names. An `inferred` pattern is a guess. */
int mg_builder_place_by_pattern(mg_builder *builder, const char *text, bool inferred);
/* Measures them, and places them as a running number in the order in which they stand. */
int mg_builder_place_in_order(mg_builder *builder);

/* Measures them, and places them by the column and row in their `index`. */
int mg_builder_place_by_cells(mg_builder *builder);

/* Gives an entry the numbers and the channel that its name holds. */
void mg_entry_label(mg_builder *builder, mg_entry *entry, const mg_pattern *pattern,
                    const mg_name_fields *fields);

/* positions.c */
/* Fails if the entries' positions are in units that cannot be converted to each other. */
int mg_builder_check_units(const mg_builder *builder);
/* Places measured entries by their positions. `assumed`: no unit was stated for them. */
int mg_builder_place_by_stage(mg_builder *builder, bool assumed);

/* sources/ */
int mg_builder_from_folder(mg_builder *builder, const char *folder);
int mg_builder_from_text(mg_builder *builder, const char *path);
int mg_builder_from_image(mg_builder *builder, const char *path);
/* Places entries that are each a whole tile: by their metadata, or else in their order. */
int mg_builder_place_series(mg_builder *builder);
int mg_builder_from_zarr(mg_builder *builder, const char *folder, mg_names names);
/* A folder that is itself an OME-Zarr plate, or one image. */
bool mg_is_zarr_input(const char *folder);
int mg_builder_from_zarr_input(mg_builder *builder, const char *folder);
/* OME-XML from the input file, whose images lie in `folder`. */
int mg_builder_from_ome(mg_builder *builder, const char *folder, const char *text);

/* A plate reader's index. The folder's own, or NULL. */
bool mg_is_plate_index(const char *text);
const char *mg_folder_find_plate_index(mg_arena *arena, const char *folder);
int mg_builder_from_plate(mg_builder *builder, const char *folder, const char *text);

/* sources/subfolders.c */
bool mg_names_hold_image(const mg_names *names);
/* The files that ImageXpress or Leica's MatrixScreener keeps two folders down. */
int mg_folder_list_nested(mg_arena *arena, const char *folder, mg_names *names);
/* The first file of the folder's only NDTiff dataset, if that has several; else NULL. */
const char *mg_folder_find_ndtiff(mg_arena *arena, const char *folder, const mg_names *names);
/* The folder of a fixed name in which NDTiff or an Operetta keeps the scan, or NULL. */
const char *mg_folder_find_inner(mg_arena *arena, const char *folder);

/* sources/search.c: the folder's own layout file, or NULL in `path`. */
int mg_folder_find_layout(mg_builder *builder, const char *folder, const mg_names *names,
                          const char **path);

/* True if the options describe a grid, so that stated positions do not count. */
bool mg_options_give_grid(const mg_layout_options *options);

#endif
