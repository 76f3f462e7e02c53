#include "layout/names/file_groups.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "layout/names/names.h"
#include "math/statistics.h"

/* A mosaic of two tiles has 1.7 times the area of one at 30% overlap; a thumbnail, a quarter. */
static const double ALIKE = 1.5;
/* Two tiles of one size and their mosaic have two sizes in three images. */
static const double MOSTLY = 0.7;
enum { AREA_SAMPLES = 64 };

typedef struct {
    const char *shape;
    int count;
    const mg_file *first;
    double area; /* of the first member that can be read */
} family;

bool mg_areas_alike(double a, double b)
{
    return a <= ALIKE * b && b <= ALIKE * a;
}

double mg_usual_area(const double *areas, int count)
{
    double best = 0;
    /* The stride is odd, so that where tiles and thumbnails alternate, both are sampled. */
    for (int sample = 0, most = 0; sample < count; sample += count / AREA_SAMPLES | 1) {
        int alike = 0;
        for (int n = 0; n < count; n++)
            alike += mg_areas_alike(areas[n], areas[sample]);
        if (alike > most || (alike == most && areas[sample] > best)) {
            most = alike;
            best = areas[sample];
        }
    }
    return best;
}

static family *sort_into_families(mg_file_groups *groups, mg_arena *arena, int *count)
{
    mg_words shapes = {0};
    family *families = mg_alloc((size_t)groups->count, sizeof *families);
    for (int n = 0; n < groups->count; n++) {
        const char *shape = mg_name_shape(arena, groups->files[n].name);
        family *f = &families[groups->family[n] = mg_words_add(&shapes, mg_span_of(shape))];
        if (!f->count++)
            *f = (family){shape, 1, .first = &groups->files[n]};
        if (f->area == 0)
            f->area = MG_AREA(&groups->files[n]);
    }
    *count = shapes.count;
    mg_words_free(&shapes);
    return families;
}

/* Thumbnails are as many as the tiles but smaller; earlier mosaics are larger but few. */
static const family *likeliest(const family *families, int count)
{
    int most = 0;
    const family *best = NULL;
    for (int n = 0; n < count; n++)
        most = MG_MAX(most, families[n].count);
    for (const family *f = families; f < families + count; f++) {
        if (f->count < 2 || 2 * f->count <= most)
            continue;
        if (!best ||
            (!mg_areas_alike(f->area, best->area) ? f->area > best->area
             : f->count != best->count            ? f->count > best->count
                                       : mg_path_extension(f->shape, MG_IMAGE_EXTENSIONS) <
                                             mg_path_extension(best->shape, MG_IMAGE_EXTENSIONS)))
            best = f;
    }
    return best;
}

/* Whether the small image may be the large one, reduced. */
static bool is_thumbnail_of(const mg_file *small, const mg_file *large)
{
    double scale = (double)small->width / large->width;
    return ALIKE * MG_AREA(small) < MG_AREA(large) &&
           fabs(scale * large->height - small->height) <= 1 + scale;
}

/* One camera gives all its tiles one size. If most of the chosen images have their own, they were
 * cut or cropped one by one, and size says little of which are tiles. */
static bool sizes_differ(const mg_file_groups *groups)
{
    mg_words sizes = {0};
    int(*keys)[2] = mg_alloc((size_t)groups->count, sizeof *keys), count = 0;
    for (int n = 0; n < groups->count; n++)
        if (groups->chosen[n] && !groups->files[n].fault) {
            keys[n][0] = groups->files[n].width;
            keys[n][1] = groups->files[n].height;
            mg_words_add(&sizes, (mg_span){(const char *)keys[n], sizeof *keys});
            count++;
        }
    bool differ = count > 1 && sizes.count > MOSTLY * count;
    mg_words_free(&sizes);
    free(keys);
    return differ;
}

/* Of images with unequal sizes, leaves out only a thumbnail of the largest, and the largest if it
 * may be a mosaic of the others. */
static void choose_unequal(mg_file_groups *groups)
{
    const mg_file *largest = NULL, *files = groups->files;
    for (int n = 0; n < groups->count; n++)
        if (groups->chosen[n] && !files[n].fault &&
            (!largest || MG_AREA(&files[n]) > MG_AREA(largest)))
            largest = &files[n];
    double second = 0;
    int others = 0;
    for (int n = 0; n < groups->count; n++)
        if (groups->chosen[n] && !files[n].fault && &files[n] != largest) {
            second = fmax(second, MG_AREA(&files[n]));
            others++;
        }
    if (largest && others > 1 && MG_AREA(largest) > ALIKE * second)
        groups->chosen[largest - files] = false;
    for (int n = 0; largest && others == 1 && n < groups->count; n++)
        groups->chosen[n] &= files[n].fault || !is_thumbnail_of(&files[n], largest);
}

/* Where no names are numbered, the tiles are the images of the usual size, if there is one. */
static void choose_by_size(mg_file_groups *groups)
{
    for (int n = 0; n < groups->count; n++)
        groups->chosen[n] = true;
    if ((groups->unequal = sizes_differ(groups))) {
        choose_unequal(groups);
        return;
    }
    double *areas = mg_alloc((size_t)groups->count, sizeof *areas);
    int sound = 0;
    for (int n = 0; n < groups->count; n++)
        if (!groups->files[n].fault)
            areas[sound++] = MG_AREA(&groups->files[n]);
    double usual = mg_usual_area(areas, sound);
    for (int n = 0; n < groups->count; n++)
        groups->chosen[n] =
            groups->files[n].fault || mg_areas_alike(MG_AREA(&groups->files[n]), usual);
    free(areas);
}

/* Chooses its members, but not a much larger one: that is a mosaic that was named like a tile. */
static void choose_family(mg_file_groups *groups, int number)
{
    for (int n = 0; n < groups->count; n++)
        groups->chosen[n] = groups->family[n] == number;
    if (sizes_differ(groups)) {
        choose_unequal(groups);
        return;
    }
    double *widths = mg_alloc(2 * (size_t)groups->count, sizeof *widths),
           *heights = widths + groups->count;
    int members = 0;
    for (int n = 0; n < groups->count; n++)
        if (groups->family[n] == number && !groups->files[n].fault) {
            widths[members] = groups->files[n].width;
            heights[members++] = groups->files[n].height;
        }
    double usual =
        mg_quantile(widths, (size_t)members, 0.5) * mg_quantile(heights, (size_t)members, 0.5);
    for (int n = 0; n < groups->count; n++)
        groups->chosen[n] = groups->family[n] == number &&
                            (groups->files[n].fault || MG_AREA(&groups->files[n]) <= ALIKE * usual);
    free(widths);
}

static const char *infer_pattern(const mg_file_groups *groups, mg_arena *arena, bool open_dye)
{
    const char **names = mg_arena_alloc(arena, (size_t)groups->count * sizeof *names);
    int count = 0;
    for (int n = 0; n < groups->count; n++)
        if (groups->chosen[n])
            names[count++] = groups->files[n].name;
    return mg_names_pattern(arena, names, count,
                            (open_dye ? MG_NAMES_OPEN_DYE : 0) |
                                (groups->timed ? MG_NAMES_TIMED : 0));
}

static bool same_but_extension(const char *a, const char *b)
{
    size_t length = (size_t)(strrchr(a, '.') - a);
    return strncmp(a, b, length + 1) == 0 && !strchr(b + length + 1, '.');
}

/* A family of as many images of the same size is a copy in another format, or a channel with a name
 * that is no known dye's, or else another scan. */
static void weigh_rivals(mg_file_groups *groups, mg_arena *arena, const family *families,
                         const family *best)
{
    const char *open = infer_pattern(groups, arena, true);
    mg_pattern pattern;
    mg_name_fields fields;
    bool channels = open && mg_pattern_parse(&pattern, open) == 0 && pattern.has[MG_FIELD_CHANNEL];
    for (int n = 0; n < groups->count; n++) {
        const family *f = &families[groups->family[n]];
        if (f == best || !mg_areas_alike(f->area, best->area) ||
            same_but_extension(f->shape, best->shape))
            continue;
        if (f->count > 1 && channels &&
            mg_pattern_match(&pattern, groups->files[n].name, &fields)) {
            groups->chosen[n] = true;
            groups->pattern = open;
        } else if (f->count == best->count && !groups->rival) {
            groups->rival = f->first->name;
        }
    }
}

static void choose_tiles(mg_file_groups *groups, mg_arena *arena)
{
    int count;
    family *families = sort_into_families(groups, arena, &count);
    const family *best = likeliest(families, count);
    if ((groups->numbered = best)) {
        choose_family(groups, (int)(best - families));
        groups->pattern = infer_pattern(groups, arena, false);
        weigh_rivals(groups, arena, families, best);
    } else {
        choose_by_size(groups);
    }
    for (int n = 0; n < groups->count; n++)
        groups->chosen_count += groups->chosen[n];
    free(families);
}

mg_file_groups mg_file_groups_of(mg_builder *builder, const char *folder, mg_names names, int flags)
{
    mg_arena *arena = &builder->arena;
    mg_names images = {.items = MG_ARENA_ARRAY(arena, const char *, names.count)};
    for (int n = 0; n < names.count; n++)
        if (mg_is_image_name(names.items[n]))
            images.items[images.count++] = names.items[n];
    mg_file_groups groups = {mg_files_in_folder(builder, folder, images, flags), images.count,
                             .family = MG_ARENA_ARRAY(arena, int, images.count),
                             .chosen = MG_ARENA_ARRAY(arena, bool, images.count),
                             .timed = builder->options->time >= 0 || builder->options->all_times};
    choose_tiles(&groups, arena);
    return groups;
}

void mg_leave_out(mg_left_out *images, const char *name)
{
    if (!images->count++)
        images->first = name;
}

void mg_note_left_out(const char *folder, mg_left_out images, const char *what)
{
    if (images.count == 1)
        mg_note("%s: leaving out %s, which is %s", folder, images.first, what);
    else if (images.count)
        mg_note("%s: leaving out %d images that are %s, such as %s", folder, images.count, what,
                images.first);
}

void mg_note_unused(const char *folder, const mg_file_groups *groups, const bool *used)
{
    mg_left_out unused = {0};
    for (int n = 0; n < groups->count; n++)
        if (!used[n])
            mg_leave_out(&unused, groups->files[n].name);
    mg_note_left_out(folder, unused, "unlike the tiles");
}

static int keep_matching(mg_names *names, const char *folder, const char *text,
                         const mg_pattern *pattern)
{
    mg_left_out strays = {0};
    mg_name_fields fields;
    int kept = 0;
    for (int n = 0; n < names->count; n++)
        if (mg_pattern_match(pattern, names->items[n], &fields))
            names->items[kept++] = names->items[n];
        else if (mg_is_image_name(names->items[n]))
            mg_leave_out(&strays, names->items[n]);
    const char *example = strays.first   ? strays.first
                          : names->count ? names->items[names->count - 1]
                                         : NULL;
    if ((names->count = kept)) {
        mg_note_left_out(folder, strays, "not named by the pattern");
        return 0;
    }
    return mg_fail("%s: no file fits the pattern %s; %s%s", folder, text,
                   example ? "one is named " : "there are no files", example ? example : "");
}

int mg_folder_tile_names(mg_builder *builder, const char *folder, mg_names *names,
                         const char **pattern)
{
    mg_pattern parsed = {0};
    *names = (mg_names){0};
    if ((*pattern = builder->options->pattern) && mg_pattern_parse(&parsed, *pattern) != 0)
        return mg_fail("the pattern %s: expected %s", *pattern, mg_error());
    if (mg_folder_list(&builder->arena, folder, parsed.depth, names) != 0)
        return -1;
    if (*pattern)
        return keep_matching(names, folder, *pattern, &parsed);
    mg_file_groups groups = mg_file_groups_of(builder, folder, *names, 0);
    names->count = 0;
    for (int n = 0; n < groups.count; n++)
        if (groups.chosen[n])
            names->items[names->count++] = groups.files[n].name;
    mg_note_unused(folder, &groups, groups.chosen);
    *pattern = groups.pattern;
    return 0;
}
