#include "synth/synth.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/limits.h"
#include "base/output.h"
#include "base/parallel.h"
#include "formats/write.h"
#include "stream/fields.h"
#include "stream/files.h"
#include "stream/part.h"
#include "stream/stacks.h"
#include "synth/camera.h"
#include "synth/draws.h"
#include "synth/files.h"
#include "synth/graph.h"

/* One scan, or one cycle of several. */
typedef struct {
    mg_synth scan;
    mg_route route;
    mg_subject subject;
    mg_camera camera;
    mg_stream claim, truth;
    const char *truth_path, *layout_path;
    mg_simulation earlier;
} scanner;

static const char *in_folder(mg_arena *arena, const char *folder, const char *name)
{
    return mg_arena_format(arena, "%s%s%s", folder, folder[strlen(folder) - 1] == '/' ? "" : "/",
                           name);
}

static int pictures_a_tile(const mg_synth *scan)
{
    return scan->planes * scan->times;
}

/* A tile's pictures go by time, and then by depth. */
static const char *picture_path(scanner *s, const mg_shot *shot, int exposure)
{
    static const char *const endings[] = {"tif", "png", "jpg", "pgm"};
    const mg_synth *scan = &s->scan;
    bool ppm = scan->format == MG_SYNTH_PNM && scan->pixels == MG_SYNTH_RGB8;
    char name[96], z[16] = "", time[16] = "";
    if (scan->planes > 1)
        snprintf(z, sizeof z, "_z%03d", exposure % scan->planes + 1);
    if (scan->times > 1)
        snprintf(time, sizeof time, "_t%03d", exposure / scan->planes + 1);
    snprintf(name, sizeof name, "tile_r%03d_c%03d%s%s.%s", shot->row, shot->column, z, time,
             ppm ? "ppm" : endings[scan->format]);
    return in_folder(&s->claim.arena, scan->folder, name);
}

/* The IDs' natural order is the route's, so settling a stream leaves the indices alone. */
static void list_tiles(scanner *s)
{
    const mg_synth *scan = &s->scan;
    mg_stream *claim = &s->claim;
    for (int n = 0; n < s->route.count; n++) {
        const mg_shot *shot = &s->route.shots[n];
        *MG_PUSH(claim->tiles, claim->tile_count) = (mg_tile){
            .id = mg_arena_format(&claim->arena, "r%03d_c%03d", shot->row, shot->column),
            .path = picture_path(s, shot, 0),
            .x = shot->claimed.x,
            .y = shot->claimed.y,
            .width = scan->tile[0],
            .height = scan->tile[1],
        };
        for (int k = 0; k < pictures_a_tile(scan) && pictures_a_tile(scan) > 1; k++)
            *MG_PUSH(claim->slices, claim->slice_count) =
                (mg_slices){.tile = n,
                            .channel = 1,
                            .time = k / scan->planes + 1,
                            .z = k % scan->planes + 1,
                            .count = 1,
                            .path = picture_path(s, shot, k),
                            .step = 1,
                            .sample = -1};
    }
}

static void add_dimensions(const mg_synth *scan, mg_stream *stream)
{
    if (scan->planes > 1)
        mg_stream_add(stream, (mg_record){.kind = MG_RECORD_STACKS, .stacks.use = MG_STACKS_WHOLE});
    if (scan->times > 1)
        mg_stream_add(stream, (mg_record){.kind = MG_RECORD_TIMES, .times = scan->times});
}

static int write_tile(void *context, size_t index, int worker)
{
    (void)worker;
    scanner *s = context;
    const mg_synth *scan = &s->scan;
    int count = pictures_a_tile(scan), status = 0;
    bool specimen = false;
    for (int k = 0; k < count && status == 0; k++) {
        mg_shot shot = s->route.shots[index];
        mg_subject subject = s->subject;
        int time = k / scan->planes;
        mg_transform drift = mg_translation(time * scan->drift.x, time * scan->drift.y);
        shot.truth = time ? mg_transform_compose(&drift, &shot.truth) : shot.truth;
        shot.exposure = k;
        subject.z = shot.z + k % scan->planes - (scan->planes - 1) / 2.0;
        mg_image image = mg_camera_shoot(&s->camera, &subject, &shot);
        specimen |= shot.specimen;
        status = mg_image_write(&image,
                                count > 1 ? s->claim.slices[index * (size_t)count + (size_t)k].path
                                          : s->claim.tiles[index].path,
                                &s->earlier.kind);
        mg_image_free(&image);
    }
    s->route.shots[index].specimen = specimen;
    return status;
}

/* Fiji's layout file has room for one file a tile. */
static int write_layout(const scanner *s)
{
    mg_output output;
    if (pictures_a_tile(&s->scan) > 1)
        return 0;
    if (mg_output_open(&output, s->layout_path, &s->earlier.kind))
        return -1;
    mg_write_layout(&s->claim, output.file);
    return mg_output_commit(&output);
}

static int write_images(scanner *s)
{
    s->camera = mg_camera_new(&s->scan);
    int status = mg_parallel("tiles", (size_t)s->route.count, write_tile, s);
    mg_camera_free(&s->camera);
    mg_stream_fingerprint_tiles(&s->claim);
    return status ? -1 : write_layout(s);
}

static int write_scene(const scanner *s)
{
    /* To the pixel that is nearest to the last tile's last one. */
    double width = round(s->route.last.x) + 1, height = round(s->route.last.y) + 1;
    if (fmax(width, height) > MG_MAX_TILE_SIDE || width * height > MG_MAX_TILE_PIXELS)
        return mg_fail("%s: %.0fx%.0f pixels are too many for one image; use a smaller --grid",
                       s->scan.scene, width, height);
    mg_image image = mg_camera_scene(&s->scan, &s->subject, (int)width, (int)height);
    static const mg_output_kind kind = {"simulated scene", .unmarked = true};
    int status = mg_image_write(&image, s->scan.scene, &kind);
    mg_image_free(&image);
    return status;
}

static void list_truth(scanner *s)
{
    mg_stream *truth = &s->truth;
    truth->lens = s->scan.lens;
    for (int n = 0; n < s->route.count; n++) {
        const mg_shot *shot = &s->route.shots[n];
        mg_tile *tile = MG_PUSH(truth->tiles, truth->tile_count);
        *tile = s->claim.tiles[n];
        tile->source.keys = mg_key_set(&truth->arena, tile->source.keys, "specimen",
                                       shot->specimen && !shot->blank ? "1" : "0");
        mg_tile_place(tile, shot->truth);
        if (s->scan.planes > 1)
            mg_tile_place_z(truth, n, shot->z);
        for (int time = 1; time < s->scan.times; time++)
            *MG_PUSH(truth->drifts, truth->drift_count) =
                (mg_drift){.tile = n, .time = time + 1, .by = mg_scale(s->scan.drift, time)};
    }
    for (size_t n = 0; n < s->claim.slice_count; n++)
        *MG_PUSH(truth->slices, truth->slice_count) = s->claim.slices[n];
    add_dimensions(&s->scan, truth);
}

static int write_truth(const mg_stream *truth, const char *path, const mg_simulation *earlier)
{
    mg_output output;
    return mg_output_open(&output, path, &earlier->kind)
               ? -1
               : mg_output_finish(&output, mg_stream_write(truth, output.file));
}

static int guard_files(const scanner *s)
{
    const mg_output_kind *kind = &s->earlier.kind;
    if (mg_guard(s->truth_path, kind))
        return -1;
    if (s->scan.candidates)
        return 0;
    for (int n = 0; n < s->claim.tile_count; n++)
        if (mg_guard(s->claim.tiles[n].path, kind))
            return -1;
    for (size_t n = 0; n < s->claim.slice_count; n++)
        if (mg_guard(s->claim.slices[n].path, kind))
            return -1;
    return mg_guard(s->layout_path, kind)
               ? -1
               : mg_guard_real_scan(s->scan.folder, &s->earlier, s->scan.scene);
}

static int write_files(scanner *s)
{
    if (mg_make_folders(s->truth_path, 0) || (s->scan.scene && write_scene(s)))
        return -1;
    /* An earlier scan's truth must not outlive its tiles, should this one fail half way. */
    unlink(s->truth_path);
    if (s->scan.candidates) {
        mg_graph_simulate(&s->scan, &s->subject, &s->route, &s->claim);
    } else {
        unlink(s->layout_path);
        if (write_images(s))
            return -1;
    }
    list_truth(s);
    return write_truth(&s->truth, s->truth_path, &s->earlier);
}

/* Each later cycle has a stage and a camera with errors of their own. Mishaps befall the last. */
static int plan(const mg_synth *scan, scanner *all, int cycle)
{
    scanner *s = &all[cycle];
    mg_arena *arena = &s->claim.arena;
    s->scan = *scan;
    if (scan->cycles > 1)
        s->scan.folder =
            in_folder(arena, scan->folder, mg_arena_format(arena, "cycle%d", cycle + 1));
    if (cycle < scan->cycles - 1)
        s->scan.mishap_count = 0;
    if (cycle) {
        s->scan.seed =
            (int)(mg_random_at(mg_random_key(scan->seed, MG_DRAW_CYCLES), cycle, 0) >> 33);
        s->scan.scene = NULL;
    }
    if (mg_route_plan(&s->scan, &s->route))
        return -1;
    if (cycle)
        mg_route_remount(&s->scan, all->route.frame, &s->route);
    s->subject = mg_subject_new(scan, all->route.frame);
    s->truth_path = in_folder(arena, s->scan.folder, MG_TRUTH_NAME);
    s->layout_path = in_folder(arena, s->scan.folder, MG_LAYOUT_NAME);
    list_tiles(s);
    mg_simulation_find(&s->earlier, s->truth_path);
    return guard_files(s);
}

/* The whole takes over the cycle's strings. */
static void add_cycle(mg_stream *whole, mg_stream *own, int number)
{
    const char *text = mg_arena_format(&own->arena, "%d", number);
    for (mg_tile *tile = own->tiles; tile < own->tiles + own->tile_count; tile++)
        tile->source.keys = mg_key_set(&own->arena, tile->source.keys, "cycle", text);
    for (size_t n = 0; n < own->slice_count; n++)
        own->slices[n].channel = number;
    mg_stream_append(whole, own, mg_arena_format(&own->arena, "c%d:", number));
    mg_stream_add(whole, (mg_record){.kind = MG_RECORD_CYCLE,
                                     .cycle = {number, {number, 1, .reference = number == 1}}});
    mg_arena_merge(&whole->arena, &own->arena);
}

static int join_cycles(const mg_synth *scan, scanner *all, mg_stream *claim, const char *path,
                       const mg_simulation *earlier)
{
    mg_stream truth = {.lens = scan->lens};
    for (int n = 0; n < scan->cycles; n++) {
        add_cycle(&truth, &all[n].truth, n + 1);
        add_cycle(claim, &all[n].claim, n + 1);
    }
    add_dimensions(scan, &truth);
    int status = write_truth(&truth, path, earlier);
    mg_stream_free(&truth);
    return status;
}

int mg_synth_write(const mg_synth *scan, mg_stream *claim)
{
    *claim = (mg_stream){0};
    scanner *all = mg_alloc((size_t)scan->cycles, sizeof *all);
    const char *path = in_folder(&all->claim.arena, scan->folder, MG_TRUTH_NAME);
    mg_simulation earlier = {0};
    if (scan->cycles > 1)
        mg_simulation_find(&earlier, path);
    /* All is guarded before any file is touched, so that a refusal leaves the folder as it was. */
    int status = scan->cycles > 1 ? mg_guard(path, &earlier.kind) : 0;
    for (int n = 0; n < scan->cycles && status == 0; n++)
        status = plan(scan, all, n);
    if (status == 0 && scan->cycles > 1)
        unlink(path);
    for (int n = 0; n < scan->cycles && status == 0; n++)
        status = write_files(&all[n]);
    if (status == 0 && scan->cycles > 1) {
        status = join_cycles(scan, all, claim, path, &earlier);
    } else {
        *claim = all->claim;
        all->claim = (mg_stream){0};
    }
    add_dimensions(scan, claim);
    for (scanner *s = all; s < all + scan->cycles; s++) {
        mg_stream_free(&s->claim);
        mg_stream_free(&s->truth);
        mg_stream_free(&s->earlier.truth);
        free(s->route.shots);
    }
    mg_stream_free(&earlier.truth);
    free(all);
    return status;
}
