/* A simulated slide scanner: a subject, a stage with errors, and a camera with flaws. */
#ifndef MG_SYNTH_SYNTH_H
#define MG_SYNTH_SYNTH_H

#include "stream/stream.h"

typedef enum { MG_SYNTH_GREY8, MG_SYNTH_GREY16, MG_SYNTH_RGB8, MG_SYNTH_FLOAT } mg_synth_pixels;
typedef enum { MG_SYNTH_TIFF, MG_SYNTH_PNG, MG_SYNTH_JPEG, MG_SYNTH_PNM } mg_synth_format;

/* Something that goes wrong with one tile. */
typedef struct {
    int row, column;
    mg_point shift;
    bool blank;
} mg_mishap;

enum { MG_MAX_ROW_STEPS = 64 };

/* Each field is the option of mg-synth(1) that has its name. NAN stands for "not given". */
typedef struct {
    const char *subject, *folder, *scene;
    int seed, pixels, format;
    int grid[2], tile[2], keep;
    mg_point overlap, claimed_overlap;
    double dust, period, slant, contrast;

    bool ideal_stage;
    double jitter, angle, scale, uneven, twist, tilt;
    mg_point row_backlash, column_backlash;
    double row_steps[MG_MAX_ROW_STEPS];
    int row_step_count;
    mg_mishap *mishaps; /* grown by MG_PUSH */
    size_t mishap_count;

    bool ideal_camera;
    double lens, noise, vignette, sensor_dust, column_noise, exposure;

    int cycles, planes, times;
    double cycle_offset, cycle_turn, thickness, z_jitter;
    mg_point drift;

    int candidates, matches;
} mg_synth;

/* A scan for which no option was given. */
mg_synth mg_synth_defaults(void);

/* Fills in what was not given. Fails if the options contradict each other. */
int mg_synth_complete(mg_synth *scan);

/* Writes a completed scan's files. `claim` gets the tiles as the stage reports them, with the
 * edges if there are to be candidates in place of images; free it whatever is returned. */
int mg_synth_write(const mg_synth *scan, mg_stream *claim);

/* Parsers for mg_option, by target: int[2], mg_point, mg_point, and mg_synth for the last three. */
int mg_synth_parse_size(const char *text, void *target);
int mg_synth_parse_overlap(const char *text, void *target);
int mg_synth_parse_shift(const char *text, void *target);
int mg_synth_parse_row_steps(const char *text, void *target);
int mg_synth_parse_displace(const char *text, void *target);
int mg_synth_parse_blank(const char *text, void *target);

#endif
