#include "layout/names/file_groups.h"

#include <stdlib.h>
#include <string.h>

#include "layout/names/names.h"
#include "math/statistics.h"

/* A mosaic of two tiles has 1.7 times the area of one at 30% overlap; a thumbnail, a quarter. */
static const double ALIKE = 1.5;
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

static double area_of(const mg_file *file)
{
    return (double)file->width * file->height;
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
            f->area = area_of(&groups->files[n]);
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

/* Without numbers, the images of the usual size. */
static void choose_by_size(mg_file_groups *groups)
{
    double *areas = mg_alloc((size_t)groups->count, sizeof *areas);
    int sound = 0;
    for (int n = 0; n < groups->count; n++)
        if (!groups->files[n].fault)
            areas[sound++] = area_of(&groups->files[n]);
    double usual = mg_usual_area(areas, sound);
    for (int n = 0; n < groups->count; n++)
        groups->chosen[n] =
            groups->files[n].fault || mg_areas_alike(area_of(&groups->files[n]), usual);
    free(areas);
}

/* A mosaic may have been named like the tiles. */
static void choose_family(mg_file_groups *groups, int number)
{
    double *widths = mg_alloc(2 * (size_t)groups->count, sizeof *widths),
           *heights = widths + groups->count;
    int members = 0;
    for (int n = 0; n < groups->count; n++)
        if (groups->family[n] == number && !groups->files[n].fault) {
            widths[members] = groups->files[n].width;
            heights[members++] = groups->files[n].height;
        }
    double usual = members ? mg_quantile(widths, (size_t)members, 0.5) *
                                 mg_quantile(heights, (size_t)members, 0.5)
                           : 0;
    for (int n = 0; n < groups->count; n++)
        groups->chosen[n] = groups->family[n] == number &&
                            (groups->files[n].fault || area_of(&groups->files[n]) <= ALIKE * usual);
    free(widths);
}

static const char *infer_pattern(const mg_file_groups *groups, mg_arena *arena, bool open_dye)
{
    const char **names = mg_arena_alloc(arena, (size_t)groups->count * sizeof *names);
    int count = 0;
    for (int n = 0; n < groups->count; n++)
        if (groups->chosen[n])
            names[count++] = groups->files[n].name;
    return mg_names_pattern(arena, names, count, open_dye);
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

void mg_file_groups_open(mg_file_groups *groups, mg_builder *builder, const char *folder,
                         const mg_names *names, int flags)
{
    mg_arena *arena = &builder->arena;
    *groups = (mg_file_groups){.files = mg_alloc((size_t)names->count, sizeof *groups->files),
                               .family = mg_alloc((size_t)names->count, sizeof *groups->family),
                               .chosen = mg_alloc((size_t)names->count, sizeof *groups->chosen)};
    for (int n = 0; n < names->count; n++)
        if (mg_path_extension(names->items[n], MG_IMAGE_EXTENSIONS) >= 0)
            groups->files[groups->count++] =
                (mg_file){names->items[n], .path = mg_path_join(arena, folder, names->items[n])};
    mg_files_inspect(builder, groups->files, groups->count, flags);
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

void mg_file_groups_free(mg_file_groups *groups)
{
    free(groups->files);
    free(groups->family);
    free(groups->chosen);
}

void mg_note_left_out(const char *folder, int count, const char *example, const char *what)
{
    if (count == 1)
        mg_note("%s: leaving out %s, which is %s", folder, example, what);
    else if (count)
        mg_note("%s: leaving out %d images that are %s, such as %s", folder, count, what, example);
}

static int keep_matching(mg_names *names, const char *folder, const char *text,
                         const mg_pattern *pattern)
{
    const char *example = NULL, *stray = NULL;
    mg_name_fields fields;
    int kept = 0, strays = 0;
    for (int n = names->count - 1; n >= 0; n--)
        if (!example || mg_path_extension(names->items[n], MG_IMAGE_EXTENSIONS) >= 0)
            example = names->items[n];
    for (int n = 0; n < names->count; n++)
        if (mg_pattern_match(pattern, names->items[n], &fields))
            names->items[kept++] = names->items[n];
        else if (mg_path_extension(names->items[n], MG_IMAGE_EXTENSIONS) >= 0 && !strays++)
            stray = names->items[n];
    if ((names->count = kept)) {
        mg_note_left_out(folder, strays, stray, "not named by the pattern");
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
    mg_file_groups groups;
    mg_file_groups_open(&groups, builder, folder, names, 0);
    names->count = 0;
    const char *stray = NULL;
    for (int n = 0; n < groups.count; n++)
        if (groups.chosen[n])
            names->items[names->count++] = groups.files[n].name;
        else if (!stray)
            stray = groups.files[n].name;
    mg_note_left_out(folder, groups.count - names->count, stray, "unlike the tiles");
    *pattern = groups.pattern;
    mg_file_groups_free(&groups);
    return 0;
}
