/* Telling a scan's tiles from the other images in its folder. */
#ifndef MG_LAYOUT_NAMES_FILE_GROUPS_H
#define MG_LAYOUT_NAMES_FILE_GROUPS_H

#include "layout/builder.h"

/* The images of a folder, sorted into families by the shape of their names. */
typedef struct {
    mg_file *files;
    int count;
    int *family; /* by file */
    bool *chosen;
    int chosen_count;
    bool numbered;       /* the chosen files are one family, and not just of one size */
    const char *pattern; /* that they follow, or NULL */
    const char *rival;   /* the name of a file of another family that is just as likely, or NULL */
} mg_file_groups;

/* Inspects the images among the names, and chooses the likeliest tiles. It may find none. */
void mg_file_groups_open(mg_file_groups *groups, mg_builder *builder, const char *folder,
                         const mg_names *names, int flags);
void mg_file_groups_free(mg_file_groups *groups);

/* The names of a folder's tiles, by --pattern or else by family, and their pattern or NULL. */
int mg_folder_tile_names(mg_builder *builder, const char *folder, mg_names *names,
                         const char **pattern);

/* Gives a notice that `count` images are left out, as they are `what`. None for 0. */
void mg_note_left_out(const char *folder, int count, const char *example, const char *what);

/* Whether two images may be tiles of one scan, by their numbers of pixels. */
bool mg_areas_alike(double a, double b);
/* The area that most of these are like; the larger, of two such. */
double mg_usual_area(const double *areas, int count);

#endif
