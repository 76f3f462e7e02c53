#include "synth/subject.h"

#include <stdlib.h>
#include <string.h>

#include "synth/draws.h"

typedef void painter(const mg_subject *subject, mg_texture *patch);

/* How much of a point the ink covers, from 0 to 1. (u, v) is in pixels, along the pattern. */
typedef float pattern(double u, double v, double period);

struct mg_subject_kind {
    const char *name;
    painter *paint;
    pattern *ink;
    double dust;                   /* specks per megapixel */
    double min_period, max_period; /* pixels; the seed picks one between them */
    double slant;                  /* degrees */
};

static const float PRINT_INK = 0.7F;       /* what a printed pattern absorbs */
static const float EVEN_INK = 0.4F;        /* leaves room for flaws on both sides */
static const float BORDER_CONTRAST = 0.4F; /* of a pattern's border, against tissue's */
static const float LINE_HALF_WIDTH = 1.5F; /* pixels */
static const double BORDER_TILES = 0.6;    /* the border's width; it misses the second ring */
static const double MAX_BORDER = 0.3;      /* of the half size, so a small scan keeps its pattern */
static const double MAX_SKEW = 1;          /* degrees by which a slide lies askew on the stage */
static const double CORE_PITCH = 1.2;      /* tiles; so most overlaps miss the cores */
static const double CORE_RADIUS = 0.25;    /* of the pitch */
static const double POSTER_PATTERN = 0.6;  /* the share of a poster's width and height */
static const float POSTER_GRAIN = 0.012F;  /* the paper's texture, which does not repeat */

static const mg_blobs NUCLEI = {3500, 2, 7, 0.35F, 0.7F};
static const mg_blobs MOTIF = {9000, 1.5F, 6, 0.5F, 0.9F};

static void paint_dense(const mg_subject *subject, mg_texture *patch)
{
    /* Spacings with no common factor, so that the knots form no lattice together. */
    static const struct {
        int spacing;
        float deviation;
    } fibres[] = {{3, 0.045F}, {11, 0.04F}, {47, 0.045F}};
    static const float MEAN = 0.3F;
    for (int y = 0; y < patch->height; y++)
        for (int x = 0; x < patch->width; x++)
            mg_texture_row(patch, y)[x] = MEAN;
    for (size_t n = 0; n < MG_COUNT(fibres); n++)
        mg_texture_add_noise(patch,
                             mg_random_at(mg_random_key(subject->grain, MG_DRAW_FIBRES), (int)n, 0),
                             fibres[n].spacing, fibres[n].deviation);
    mg_texture_add_blobs(patch, mg_random_key(subject->grain, MG_DRAW_NUCLEI), NUCLEI);
}

static mg_texture blank_like(const mg_texture *patch)
{
    return mg_texture_new(patch->x, patch->y, patch->width, patch->height);
}

/* Adds tissue in proportion to `cover`, and frees that. */
static void add_tissue(const mg_subject *subject, mg_texture *patch, mg_texture cover)
{
    size_t count = (size_t)patch->width * (size_t)patch->height, first = 0;
    while (first < count && cover.values[first] == 0)
        first++;
    if (first < count) {
        mg_texture tissue = blank_like(patch);
        paint_dense(subject, &tissue);
        for (size_t n = first; n < count; n++)
            patch->values[n] += cover.values[n] * tissue.values[n];
        free(tissue.values);
    }
    free(cover.values);
}

/* A patch's point from the scan's centre, along `axis` and across it. */
static mg_point along(const mg_subject *subject, mg_point axis, const mg_texture *patch, int x,
                      int y)
{
    mg_point p = mg_sub((mg_point){patch->x + x, patch->y + y}, subject->frame.centre);
    return (mg_point){p.x * axis.x + p.y * axis.y, p.y * axis.x - p.x * axis.y};
}

/* The nearest whole number. Unlike round(), this needs no call on plain x86-64. */
static int64_t nearest(double value)
{
    return (int64_t)(value + (value < 0 ? -0.5 : 0.5));
}

/* The signed distance from the nearest multiple of the period. */
static float from_multiple(double value, double period)
{
    return (float)(value - (double)nearest(value / period) * period);
}

/* Three ragged slices side by side, with holes. */
static void paint_tissue(const mg_subject *subject, mg_texture *patch)
{
    static const double WIDTH = 0.26, HEIGHT = 0.82; /* of a slice, as shares of the half size */
    static const float RAGGED = 0.1F, HOLE_LEVEL = 1.4F;
    mg_point half = subject->frame.half_size;
    mg_point unit = {1 / (WIDTH * half.x), 1 / (HEIGHT * half.y)};
    float radius = (float)fmin(WIDTH * half.x, HEIGHT * half.y), grain = fmaxf(8, radius / 2);
    mg_texture cover = blank_like(patch);
    mg_texture_add_noise(&cover, mg_random_key(subject->seed, MG_DRAW_OUTLINE), (int)grain, 1);
    for (int y = 0; y < patch->height; y++) {
        float *row = mg_texture_row(&cover, y);
        for (int x = 0; x < patch->width; x++) {
            mg_point p = along(subject, subject->frame.axis, patch, x, y);
            float u = from_multiple(p.x, half.x * 2 / 3) * (float)unit.x, v = (float)(p.y * unit.y);
            row[x] = mg_soft_step(radius * (1 + RAGGED * row[x] - sqrtf(u * u + v * v))) *
                     mg_soft_step(grain / 2 * (HOLE_LEVEL - row[x]));
        }
    }
    add_tissue(subject, patch, cover);
}

/* A tissue microarray: round cores on a square lattice. */
static void paint_sparse(const mg_subject *subject, mg_texture *patch)
{
    double pitch = subject->period;
    mg_point first = mg_sub(mg_scale(subject->tile, 0.5), subject->frame.half_size);
    mg_texture cover = blank_like(patch);
    for (int y = 0; y < patch->height; y++) {
        float *row = mg_texture_row(&cover, y);
        for (int x = 0; x < patch->width; x++) {
            mg_point p = mg_sub(along(subject, subject->axis, patch, x, y), first);
            float u = from_multiple(p.x, pitch), v = from_multiple(p.y, pitch);
            row[x] = mg_soft_step((float)(CORE_RADIUS * pitch) - sqrtf(u * u + v * v));
        }
    }
    add_tissue(subject, patch, cover);
}

/* Prints the pattern in a central rectangle, and tissue of that contrast around it. */
static void print(const mg_subject *subject, mg_texture *patch, mg_point half, float contrast)
{
    mg_texture cover = blank_like(patch);
    for (int y = 0; y < patch->height; y++) {
        float *row = mg_texture_row(patch, y), *border = mg_texture_row(&cover, y);
        for (int x = 0; x < patch->width; x++) {
            mg_point p = along(subject, subject->frame.axis, patch, x, y);
            float inside = mg_soft_step((float)(half.x - fabs(p.x))) *
                           mg_soft_step((float)(half.y - fabs(p.y)));
            border[x] = contrast * (1 - inside);
            if (inside > 0 && subject->kind->ink) {
                p = along(subject, subject->axis, patch, x, y);
                row[x] = PRINT_INK * subject->kind->ink(p.x, p.y, subject->period);
            }
            row[x] *= inside;
        }
    }
    add_tissue(subject, patch, cover);
}

static void paint_pattern(const mg_subject *subject, mg_texture *patch)
{
    mg_point half = subject->frame.half_size;
    half.x -= fmin(BORDER_TILES * subject->tile.x, MAX_BORDER * half.x);
    half.y -= fmin(BORDER_TILES * subject->tile.y, MAX_BORDER * half.y);
    print(subject, patch, half, BORDER_CONTRAST);
}

/* Tissue around a wallpaper: one square of blobs, with many distinct corners, over and over. */
static void paint_poster(const mg_subject *subject, mg_texture *patch)
{
    int side = (int)round(subject->period);
    uint64_t key = mg_random_key(subject->seed, MG_DRAW_OUTLINE);
    /* Blobs that cross the square's sides come in again at the other, from a margin. */
    mg_texture motif = mg_texture_new(0, 0, 2 * side, 2 * side);
    mg_texture_add_blobs(&motif, key, MOTIF);
    for (int y = 0; y < patch->height; y++) {
        int v = ((patch->y + y) % side + side) % side;
        const float *near = mg_texture_row(&motif, v), *far = mg_texture_row(&motif, v + side);
        float down = mg_soft_step((float)v - MG_EDGE_REACH), *row = mg_texture_row(patch, y);
        for (int x = 0; x < patch->width; x++) {
            int u = ((patch->x + x) % side + side) % side;
            float across = mg_soft_step((float)u - MG_EDGE_REACH);
            row[x] = 0.15F + 0.8F * (down * (across * near[u] + (1 - across) * near[u + side]) +
                                     (1 - down) * (across * far[u] + (1 - across) * far[u + side]));
        }
    }
    free(motif.values);
    mg_texture_add_noise(patch, key, 3, POSTER_GRAIN);
    print(subject, patch, mg_scale(subject->frame.half_size, POSTER_PATTERN), 1);
}

static void paint_even(const mg_subject *subject, mg_texture *patch)
{
    (void)subject;
    for (size_t n = 0; n < (size_t)patch->width * (size_t)patch->height; n++)
        patch->values[n] = EVEN_INK;
}

static float bars(double u, double period, float half_width)
{
    float distance = from_multiple(u, period);
    return mg_soft_step(distance + half_width) - mg_soft_step(distance - half_width);
}

static float either(float a, float b)
{
    return a + b - a * b;
}

static float grid(double u, double v, double period)
{
    return either(bars(u, period, LINE_HALF_WIDTH), bars(v, period, LINE_HALF_WIDTH));
}

static float stripes(double u, double v, double period)
{
    (void)v;
    return bars(u, period, (float)period / 4);
}

static float checker(double u, double v, double period)
{
    float a = stripes(u, v, period), b = stripes(v, u, period);
    return a + b - 2 * a * b;
}

/* A hexagonal lattice, whose odd rows are half a period along. */
static float dots(double u, double v, double period)
{
    double pitch = period * sqrt(3) / 2;
    float x = from_multiple(u + (double)nearest(v / pitch) * period / 2, period);
    float y = from_multiple(v, pitch);
    return mg_soft_step((float)period / 4 - sqrtf(x * x + y * y));
}

/* The mortar between bricks that are a period long and half as high. */
static float bricks(double u, double v, double period)
{
    float odd = stripes(v - period / 4, u, period);
    float joints = odd * bars(u, period, LINE_HALF_WIDTH) +
                   (1 - odd) * bars(u + period / 2, period, LINE_HALF_WIDTH);
    return either(joints, bars(v, period / 2, LINE_HALF_WIDTH));
}

static const struct mg_subject_kind KINDS[] = {
    {"dense", paint_dense, NULL, 0, 20, 20, 0},
    {"tissue", paint_tissue, NULL, 25, 20, 20, 0},
    {"sparse", paint_sparse, NULL, 40, 0, 0, 0},
    {"grid", paint_pattern, grid, 10, 16, 24, 0},
    /* Only dust can place a tile along a stripe, so most overlaps need a speck. */
    {"stripes", paint_pattern, stripes, 60, 14, 22, 30},
    {"dots", paint_pattern, dots, 10, 18, 26, 0},
    {"bricks", paint_pattern, bricks, 10, 28, 40, 0},
    {"checker", paint_pattern, checker, 10, 22, 32, 0},
    {"poster", paint_poster, NULL, 10, 56, 72, 0},
    {"blank", NULL, NULL, 0, 20, 20, 0},
    {"even", paint_even, NULL, 0, 20, 20, 0},
};

static const struct mg_subject_kind *find_kind(const char *name)
{
    for (size_t n = 0; n < MG_COUNT(KINDS); n++)
        if (strcmp(KINDS[n].name, name) == 0)
            return &KINDS[n];
    return NULL;
}

int mg_subject_check(const char *name)
{
    if (find_kind(name))
        return 0;
    mg_error_set("unknown subject '%s'; use %s", name, KINDS[0].name);
    for (size_t n = 1; n < MG_COUNT(KINDS); n++)
        mg_error_set("%s%s %s", mg_error(), n + 1 < MG_COUNT(KINDS) ? "," : " or", KINDS[n].name);
    return -1;
}

mg_subject mg_subject_new(const mg_synth *scan, mg_scanned_area frame)
{
    const struct mg_subject_kind *kind = find_kind(scan->subject);
    mg_subject subject = {.kind = kind, .seed = scan->seed, .grain = scan->seed, .frame = frame};
    subject.thickness = scan->planes > 1 ? scan->thickness : 0;
    subject.tile = (mg_point){scan->tile[0], scan->tile[1]};
    subject.dust = isnan(scan->dust) ? kind->dust : scan->dust;
    uint64_t key = mg_random_key(scan->seed, MG_DRAW_SUBJECT);
    double skew = mg_random_between(&key, -MAX_SKEW, MAX_SKEW);
    double slant = isnan(scan->slant) ? kind->slant : scan->slant;
    double angle = atan2(frame.axis.y, frame.axis.x) + (slant + skew) * M_PI / 180;
    subject.axis = (mg_point){cos(angle), sin(angle)};
    if (!isnan(scan->period))
        subject.period = scan->period;
    else if (kind->max_period > 0)
        subject.period = mg_random_between(&key, kind->min_period, kind->max_period);
    else
        subject.period = CORE_PITCH * subject.tile.x;
    return subject;
}

bool mg_subject_has_specimen(const mg_subject *subject)
{
    return subject->kind->paint && subject->kind->paint != paint_even;
}

static void paint_sheet(const mg_subject *subject, mg_texture *patch)
{
    if (subject->kind->paint)
        subject->kind->paint(subject, patch);
    mg_texture_add_blobs(patch, mg_random_key(subject->grain, MG_DRAW_DUST),
                         (mg_blobs){subject->dust, 1, 3.5F, 0.08F, 0.35F});
}

/* A thick subject is a pile of sheets, and the spline through them in depth. */
void mg_subject_paint(const mg_subject *subject, mg_texture *patch)
{
    static const double SHEET_GAP = 2.3; /* planes */
    if (subject->thickness == 0) {
        paint_sheet(subject, patch);
        return;
    }
    int above = (int)floor(subject->z / SHEET_GAP);
    float weights[4];
    mg_spline_weights((float)(subject->z / SHEET_GAP - above), weights);
    for (int k = 0; k < 4; k++) {
        if (abs(above - 1 + k) * SHEET_GAP > subject->thickness / 2)
            continue;
        mg_subject sheet = *subject;
        sheet.grain =
            (int)(mg_random_at(mg_random_key(subject->seed, MG_DRAW_SHEETS), above - 1 + k, 0) >>
                  33);
        mg_texture ink = blank_like(patch);
        paint_sheet(&sheet, &ink);
        for (size_t n = 0; n < (size_t)patch->width * (size_t)patch->height; n++)
            patch->values[n] += weights[k] * ink.values[n];
        free(ink.values);
    }
}
