#include "synth/synth.h"

#include <math.h>
#include <string.h>

#include "base/limits.h"
#include "base/number.h"
#include "synth/subject.h"

enum {
    MIN_TILE_SIDE = 8,  /* pixels; the lens and the vignetting need a centre and corners */
    MAX_SHIFT = 100000, /* pixels; more than the largest tile */
    MAX_OVERLAP = 95,   /* per cent */
    MAX_GAP = 100,      /* per cent; a negative overlap */
};

mg_synth mg_synth_defaults(void)
{
    return (mg_synth){
        .seed = 1,
        .grid = {4, 3},
        .tile = {640, 480},
        .overlap = {12, 12},
        .claimed_overlap = {NAN, NAN},
        .dust = NAN,
        .period = NAN,
        .slant = NAN,
        .contrast = 1,
        .jitter = NAN,
        .angle = NAN,
        .scale = NAN,
        .row_backlash = {NAN, NAN},
        .noise = NAN,
        .vignette = NAN,
        .sensor_dust = NAN,
        .column_noise = NAN,
        .exposure = NAN,
        .cycles = 1,
        .planes = 1,
        .times = 1,
        .cycle_offset = 80,
        .cycle_turn = 0.8,
        .thickness = NAN,
        .z_jitter = NAN,
        .drift = {NAN, NAN},
    };
}

static void fill(double *value, bool ideal, double usual)
{
    if (isnan(*value))
        *value = ideal ? 0 : usual;
}

/* The usual flaws are those of a motorised microscope in fair repair. */
static void fill_flaws(mg_synth *scan)
{
    fill(&scan->jitter, scan->ideal_stage, 2);
    fill(&scan->angle, scan->ideal_stage, 0.7);
    fill(&scan->scale, scan->ideal_stage, 1);
    fill(&scan->row_backlash.x, scan->ideal_stage, 3);
    fill(&scan->row_backlash.y, scan->ideal_stage, 0);
    fill(&scan->z_jitter, scan->ideal_stage, 1);
    fill(&scan->drift.x, scan->ideal_stage, 1.7);
    fill(&scan->drift.y, scan->ideal_stage, -0.6);
    fill(&scan->thickness, false, 0.6 * scan->planes);
    fill(&scan->noise, scan->ideal_camera, 0.8);
    fill(&scan->vignette, scan->ideal_camera, 15);
    fill(&scan->sensor_dust, scan->ideal_camera, 25);
    fill(&scan->column_noise, scan->ideal_camera, 0.1);
    fill(&scan->exposure, scan->ideal_camera, 1.5);
    if (isnan(scan->claimed_overlap.x))
        scan->claimed_overlap = scan->overlap;
}

static int check_sizes(const mg_synth *scan)
{
    double tiles = (double)scan->grid[0] * scan->grid[1];
    if (tiles > MG_MAX_TILES)
        return mg_fail("--grid: %.0f tiles are over the limit of %d", tiles, MG_MAX_TILES);
    if (tiles * scan->cycles * scan->planes * scan->times > MG_MAX_TILES)
        return mg_fail("--grid: with all cycles, planes and time points, the images are over the "
                       "limit of %d",
                       MG_MAX_TILES);
    if (scan->keep > tiles)
        return mg_fail("--keep %d: the grid has only %.0f tiles", scan->keep, tiles);
    for (int axis = 0; axis < 2; axis++) {
        if (scan->tile[axis] < MIN_TILE_SIDE || scan->tile[axis] > MG_MAX_TILE_SIDE)
            return mg_fail("--tile: a side must be from %d to %d pixels", MIN_TILE_SIDE,
                           MG_MAX_TILE_SIDE);
    }
    if ((double)scan->tile[0] * scan->tile[1] > MG_MAX_TILE_PIXELS)
        return mg_fail("--tile: over the limit of %d pixels", MG_MAX_TILE_PIXELS);
    for (size_t n = 0; n < scan->mishap_count; n++) {
        const mg_mishap *mishap = &scan->mishaps[n];
        if (mishap->row >= scan->grid[1] || mishap->column >= scan->grid[0])
            return mg_fail("--%s: a %dx%d grid has no row %d, column %d; both count from 0",
                           mishap->blank ? "blank" : "displace", scan->grid[0], scan->grid[1],
                           mishap->row, mishap->column);
    }
    return 0;
}

int mg_synth_complete(mg_synth *scan)
{
    if (mg_subject_check(scan->subject) || check_sizes(scan))
        return -1;
    if (!*scan->folder)
        return mg_fail("the folder's name is empty");
    if (scan->pixels == MG_SYNTH_FLOAT && scan->format != MG_SYNTH_TIFF)
        return mg_fail("--pixels float needs --format tif");
    if (scan->pixels == MG_SYNTH_GREY16 && scan->format == MG_SYNTH_JPEG)
        return mg_fail("--format jpg cannot hold --pixels grey16");
    if (scan->matches && !scan->candidates)
        return mg_fail("--matches needs --candidates");
    if (scan->candidates && scan->cycles * scan->planes * scan->times > 1)
        return mg_fail("--candidates has no use for --cycles, --planes or --times");
    if (scan->cycles > 1 && scan->times > 1)
        return mg_fail("give --cycles or --times, not both");
    fill_flaws(scan);
    return 0;
}

int mg_synth_parse_size(const char *text, void *target)
{
    int *size = target;
    size_t first = strcspn(text, "xX");
    if (!text[first] || !mg_parse_int(text, first, 1, MG_MAX_TILES, &size[0]) ||
        !mg_parse_int(text + first + 1, strlen(text + first + 1), 1, MG_MAX_TILES, &size[1]))
        return mg_fail("two whole numbers above 0, across and down, such as 4x3");
    return 0;
}

int mg_synth_parse_overlap(const char *text, void *target)
{
    double values[2];
    int count = mg_parse_numbers(text, -MAX_GAP, MAX_OVERLAP, values, 2);
    if (count < 1)
        return mg_fail("one or two percentages from %d to %d, such as 10,15", -MAX_GAP,
                       MAX_OVERLAP);
    *(mg_point *)target = (mg_point){values[0], values[count - 1]};
    return 0;
}

int mg_synth_parse_shift(const char *text, void *target)
{
    double values[2] = {0, 0};
    if (mg_parse_numbers(text, -MAX_SHIFT, MAX_SHIFT, values, 2) < 1)
        return mg_fail("DX or DX,DY, up to %d pixels, such as 4,-1", MAX_SHIFT);
    *(mg_point *)target = (mg_point){values[0], values[1]};
    return 0;
}

int mg_synth_parse_row_steps(const char *text, void *target)
{
    mg_synth *scan = target;
    scan->row_step_count =
        mg_parse_numbers(text, -MAX_SHIFT, MAX_SHIFT, scan->row_steps, MG_MAX_ROW_STEPS);
    if (scan->row_step_count < 1)
        return mg_fail("up to %d numbers of pixels, such as -20,0,20", MG_MAX_ROW_STEPS);
    return 0;
}

static bool add_mishap(mg_synth *scan, const char *text, bool blank)
{
    double values[4] = {0};
    int wanted = blank ? 2 : 4;
    if (mg_parse_numbers(text, -MAX_SHIFT, MAX_SHIFT, values, wanted) != wanted)
        return false;
    for (int n = 0; n < 2; n++)
        if (values[n] < 0 || values[n] != floor(values[n]))
            return false;
    *MG_PUSH(scan->mishaps, scan->mishap_count) =
        (mg_mishap){(int)values[0], (int)values[1], {values[2], values[3]}, blank};
    return true;
}

int mg_synth_parse_displace(const char *text, void *target)
{
    return add_mishap(target, text, false) ? 0 : mg_fail("ROW,COLUMN,DX,DY, such as 1,2,40,-5");
}

int mg_synth_parse_blank(const char *text, void *target)
{
    return add_mishap(target, text, true) ? 0 : mg_fail("ROW,COLUMN, such as 1,2");
}
