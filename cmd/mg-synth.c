/* Simulates a scan with known truth. */
#include <limits.h>
#include <stdlib.h>

#include "base/command.h"
#include "base/limits.h"
#include "synth/synth.h"

static mg_synth scan;

static const mg_option options[] = {
    {"grid", "CxR", "columns and rows (4x3)", .parse = mg_synth_parse_size, .target = scan.grid},
    {"keep", "N", "only the N central tiles: a round scan", .integer = &scan.keep, .min = 1,
     .max = MG_MAX_TILES},
    {"tile", "WxH", "pixels of a tile (640x480)", .parse = mg_synth_parse_size,
     .target = scan.tile},
    {"overlap", "PCT[,PCT]", "across and down (12)", .parse = mg_synth_parse_overlap,
     .target = &scan.overlap},
    {"claimed-overlap", "PCT[,PCT]", NULL, .parse = mg_synth_parse_overlap,
     .target = &scan.claimed_overlap},
    {"seed", "N", "picks the subject and the errors (1)", .integer = &scan.seed, .max = INT_MAX},
    {"pixels", "grey8|grey16|rgb8|float", "the tiles' samples", .choice = &scan.pixels},
    {"format", "tif|png|jpg|pnm", "the tiles' files", .choice = &scan.format},
    {"scene", "FILE", "also write the true mosaic", .text = &scan.scene},
    {"candidates", "N", "no images: write N edges a pair", .integer = &scan.candidates, .min = 1,
     .max = MG_MAX_CANDIDATES},
    {"matches", "N", NULL, .integer = &scan.matches, .max = 1000},

    {"dust", "N", "specks per megapixel of the slide", .real = &scan.dust, .max = 10000},
    {"period", "PX", NULL, .real = &scan.period, .min = 10, .max = 2000},
    {"slant", "DEG", NULL, .real = &scan.slant, .min = -180, .max = 180},
    {"contrast", "FACTOR", NULL, .real = &scan.contrast, .max = 1},
    {"blank", "ROW,COL", NULL, .parse = mg_synth_parse_blank, .target = &scan},

    {"ideal-stage", NULL, "no stage errors but those given", .flag = &scan.ideal_stage},
    {"jitter", "PX", "deviation of each position (2)", .real = &scan.jitter, .max = 10000},
    {"row-backlash", "DX[,DY]", NULL, .parse = mg_synth_parse_shift, .target = &scan.row_backlash},
    {"column-backlash", "DX[,DY]", NULL, .parse = mg_synth_parse_shift,
     .target = &scan.column_backlash},
    {"angle", "DEG", "between camera and stage (0.7)", .real = &scan.angle, .min = -180,
     .max = 180},
    {"scale", "PCT", NULL, .real = &scan.scale, .min = -50, .max = 100},
    {"uneven", "PX", NULL, .real = &scan.uneven, .max = 10000},
    {"row-steps", "DX,DX...", NULL, .parse = mg_synth_parse_row_steps, .target = &scan},
    {"displace", "ROW,COL,DX,DY", NULL, .parse = mg_synth_parse_displace, .target = &scan},
    {"twist", "DEG", NULL, .real = &scan.twist, .max = 180},
    {"tilt", "PCT", NULL, .real = &scan.tilt, .max = 20},

    {"ideal-camera", NULL, "no camera flaws but those given", .flag = &scan.ideal_camera},
    {"lens", "K", "radial distortion (0)", .real = &scan.lens, .min = -0.15, .max = 0.15},
    {"noise", "PCT", "of full scale (0.8)", .real = &scan.noise, .max = 100},
    {"vignette", "PCT", "light lost in the corners (15)", .real = &scan.vignette, .max = 100},
    {"sensor-dust", "N", NULL, .real = &scan.sensor_dust, .max = 10000},
    {"column-noise", "PCT", NULL, .real = &scan.column_noise, .max = 20},
    {"exposure", "PCT", NULL, .real = &scan.exposure, .max = 50},

    {"cycles", "N", "scan the slide N times, into DIR/cycle1 and on", .integer = &scan.cycles,
     .min = 1, .max = MG_MAX_CHANNELS},
    {"cycle-offset", "PX", NULL, .real = &scan.cycle_offset, .max = 100000},
    {"cycle-turn", "DEG", NULL, .real = &scan.cycle_turn, .max = 180},
    {"planes", "N", "take a stack at each place", .integer = &scan.planes, .min = 1, .max = 999},
    {"thickness", "PLANES", NULL, .real = &scan.thickness, .min = 0.1, .max = 10000},
    {"z-jitter", "PLANES", NULL, .real = &scan.z_jitter, .max = 1000},
    {"times", "N", "take a time series", .integer = &scan.times, .min = 1, .max = 999},
    {"drift", "DX[,DY]", NULL, .parse = mg_synth_parse_shift, .target = &scan.drift},
    {0},
};

static const mg_command command = {
    .name = "mg-synth",
    .usage = "SUBJECT DIR",
    .summary =
        "Simulate a scan into DIR, with its truth.mg, and list the tiles. SUBJECT is dense,\n"
        "tissue, sparse, grid, stripes, dots, bricks, checker, poster, blank or even.",
    .example = "mg-synth --grid 6x4 tissue simulated >tiles.mg",
    .options = options,
    .min_operands = 2,
    .max_operands = 2,
};

int main(int argc, char **argv)
{
    scan = mg_synth_defaults();
    mg_operands operands = mg_command_parse(&command, argc, argv);
    scan.subject = operands.words[0];
    scan.folder = operands.words[1];
    if (mg_synth_complete(&scan))
        mg_usage_error("%s", mg_error());

    static mg_stream claim;
    mg_check(mg_synth_write(&scan, &claim));
    mg_check(mg_stream_finish(&claim));
    free(scan.mishaps);
    return 0;
}
