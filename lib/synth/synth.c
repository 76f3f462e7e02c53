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
#include "synth/camera.h"
#include "synth/files.h"
#include "synth/graph.h"

typedef struct {
    const mg_synth *scan;
    mg_route route;
    mg_subject subject;
    mg_camera camera;
    mg_stream *claim;
    const char *truth_path, *layout_path;
    mg_simulation earlier;
} scanner;

static const char *in_folder(const scanner *s, const char *name)
{
    const char *folder = s->scan->folder;
    const char *slash = folder[strlen(folder) - 1] == '/' ? "" : "/";
    return mg_arena_format(&s->claim->arena, "%s%s%s", folder, slash, name);
}

/* The IDs' natural order is the route's, so settling a stream leaves the indices alone. */
static void list_tiles(scanner *s)
{
    static const char *const endings[] = {"tif", "png", "jpg", "pgm"};
    const mg_synth *scan = s->scan;
    bool ppm = scan->format == MG_SYNTH_PNM && scan->pixels == MG_SYNTH_RGB8;
    for (int n = 0; n < s->route.count; n++) {
        const mg_shot *shot = &s->route.shots[n];
        char name[64];
        snprintf(name, sizeof name, "tile_r%03d_c%03d.%s", shot->row, shot->column,
                 ppm ? "ppm" : endings[scan->format]);
        *MG_PUSH(s->claim->tiles, s->claim->tile_count) = (mg_tile){
            .id = mg_arena_format(&s->claim->arena, "r%03d_c%03d", shot->row, shot->column),
            .path = in_folder(s, name),
            .x = shot->claimed.x,
            .y = shot->claimed.y,
            .width = scan->tile[0],
            .height = scan->tile[1],
        };
    }
}

static int write_tile(void *context, size_t index, int worker)
{
    (void)worker;
    scanner *s = context;
    mg_image image = mg_camera_shoot(&s->camera, &s->subject, &s->route.shots[index]);
    int status = mg_image_write(&image, s->claim->tiles[index].path, &s->earlier.kind);
    mg_image_free(&image);
    return status;
}

static int write_layout(const scanner *s)
{
    mg_output output;
    if (mg_output_open(&output, s->layout_path, &s->earlier.kind))
        return -1;
    mg_write_layout(s->claim, output.file);
    return mg_output_commit(&output);
}

static int write_images(scanner *s)
{
    s->camera = mg_camera_new(s->scan);
    int status = mg_parallel("tiles", (size_t)s->route.count, write_tile, s);
    mg_camera_free(&s->camera);
    mg_stream_fingerprint_tiles(s->claim);
    return status ? -1 : write_layout(s);
}

static int write_scene(const scanner *s)
{
    /* To the pixel that is nearest to the last tile's last one. */
    double width = round(s->route.last.x) + 1, height = round(s->route.last.y) + 1;
    if (fmax(width, height) > MG_MAX_TILE_SIDE || width * height > MG_MAX_TILE_PIXELS)
        return mg_fail("%s: %.0fx%.0f pixels are too many for one image; use a smaller --grid",
                       s->scan->scene, width, height);
    mg_image image = mg_camera_scene(s->scan, &s->subject, (int)width, (int)height);
    static const mg_output_kind kind = {"simulated scene", .unmarked = true};
    int status = mg_image_write(&image, s->scan->scene, &kind);
    mg_image_free(&image);
    return status;
}

static int write_truth(const scanner *s)
{
    mg_output output;
    if (mg_output_open(&output, s->truth_path, &s->earlier.kind))
        return -1;
    mg_stream truth = {.lens = s->scan->lens};
    for (int n = 0; n < s->route.count; n++) {
        const mg_shot *shot = &s->route.shots[n];
        mg_tile *tile = MG_PUSH(truth.tiles, truth.tile_count);
        *tile = s->claim->tiles[n];
        tile->source.keys = mg_key_set(&truth.arena, tile->source.keys, "specimen",
                                       shot->specimen && !shot->blank ? "1" : "0");
        mg_tile_place(tile, shot->truth);
    }
    int status = mg_output_finish(&output, mg_stream_write(&truth, output.file));
    mg_stream_free(&truth);
    return status;
}

/* Before any file is touched, so that a refusal leaves the folder as it was. */
static int guard_files(const scanner *s)
{
    const mg_output_kind *kind = &s->earlier.kind;
    if (mg_guard(s->truth_path, kind))
        return -1;
    if (s->scan->candidates)
        return 0;
    for (int n = 0; n < s->claim->tile_count; n++)
        if (mg_guard(s->claim->tiles[n].path, kind))
            return -1;
    return mg_guard(s->layout_path, kind)
               ? -1
               : mg_guard_real_scan(s->scan->folder, &s->earlier, s->scan->scene);
}

static int write_files(scanner *s)
{
    const mg_synth *scan = s->scan;
    if (guard_files(s) || mg_make_folders(s->truth_path, 0) || (scan->scene && write_scene(s)))
        return -1;
    /* An earlier scan's truth must not outlive its tiles, should this one fail half way. */
    unlink(s->truth_path);
    if (scan->candidates) {
        mg_graph_simulate(scan, &s->subject, &s->route, s->claim);
    } else {
        unlink(s->layout_path);
        if (write_images(s))
            return -1;
    }
    return write_truth(s);
}

int mg_synth_write(const mg_synth *scan, mg_stream *claim)
{
    *claim = (mg_stream){0};
    scanner s = {.scan = scan, .claim = claim};
    int status = mg_route_plan(scan, &s.route);
    if (!status) {
        s.subject = mg_subject_new(scan, s.route.frame);
        s.truth_path = in_folder(&s, MG_TRUTH_NAME);
        s.layout_path = in_folder(&s, MG_LAYOUT_NAME);
        list_tiles(&s);
        mg_simulation_find(&s.earlier, s.truth_path);
        status = write_files(&s);
        mg_stream_free(&s.earlier.truth);
    }
    free(s.route.shots);
    return status;
}
