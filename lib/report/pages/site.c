#include "report/pages/site.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/output.h"
#include "base/parallel.h"
#include "base/words.h"
#include "output/folder.h"
#include "output/web.h"
#include "report/pages/assets.h"
#include "report/pages/close_up.h"
#include "report/pages/html.h"
#include "report/pages/template.h"

enum { TILE_QUALITY = 75, OVERVIEW_QUALITY = 88, OVERVIEW_SIDE = 320 };

static const char *const leaflet_files[] = {"leaflet.js", "leaflet.css"};

static bool belongs(const char *name, int depth, mode_t mode, const void *context)
{
    const char *rest = name + strspn(name, "0123456789");
    (void)context;
    if (S_ISDIR(mode))
        return depth < 5 && (!*rest || mg_word_place(mg_span_of(name), "mosaic tiles") >= 0);
    return S_ISREG(mode) &&
           (rest > name
                ? depth && strcmp(rest, ".jpg") == 0
                : depth < 2 &&
                      mg_word_place(
                          mg_span_of(name),
                          "index.html report.html model.js overview.jpg leaflet.js leaflet.css "
                          "map.js editor.js viewer.js viewer.css") >= 0);
}

static int guard_folder(const char *path)
{
    struct stat about;
    if (stat(path, &about) != 0)
        return errno == ENOENT ? 0 : mg_fail_to_write(path);
    char *index = mg_format("%s/index.html", path);
    FILE *file = fopen(index, "rb");
    bool ours = file && mg_file_head_holds(file, MG_PAGE_MARK);
    if (file)
        fclose(file);
    free(index);
    if (mg_guard_protected(path, &about) != 0)
        return -1;
    return ours || mg_folder_is_empty(path) ? mg_folder_check(path, belongs, NULL)
                                            : mg_fail_foreign(path, "site");
}

static int read_leaflet(const char *name, mg_bytes *bytes)
{
    char *path = mg_format("%s/%s", mg_leaflet_folder, name);
    int status =
        mg_file_get(path, bytes)
            ? 0
            : mg_fail("%s: %s; --site needs Leaflet, so install Debian's libjs-leaflet, or build "
                      "with: make LEAFLET=FOLDER",
                      path, strerror(errno));
    free(path);
    return status;
}

int mg_site_guard(const char *path)
{
    mg_bytes bytes = {0};
    int status = read_leaflet(*leaflet_files, &bytes);
    free(bytes.data);
    return status != 0 ? -1 : guard_folder(path);
}

static int put(const mg_site *site, const char *name, const void *data, size_t size)
{
    char *path = mg_format("%s/%s", site->folder, name);
    int status = mg_signal_came() ? mg_fail("%s: interrupted", site->path)
                 : mg_file_put(path, strlen(site->folder), data, size)
                     ? 0
                     : mg_fail_to_write(site->path);
    free(path);
    return status;
}

/* Frees the picture. */
static int put_picture(const mg_site *site, const char *name, mg_image *picture, int quality)
{
    mg_bytes file = {0};
    int status = mg_bytes_image(&file, picture, quality, site->path)
                     ? -1
                     : put(site, name, file.data, file.size);
    free(file.data);
    mg_image_free(picture);
    return status;
}

/* A page that is written in memory first. */
typedef struct {
    char *text;
    size_t size;
    FILE *file;
} draft;

static int begin_page(draft *d)
{
    *d = (draft){0};
    return (d->file = open_memstream(&d->text, &d->size)) ? 0 : mg_fail("out of memory");
}

static int finish_page(const mg_site *site, const char *name, draft *d, int status)
{
    if (fclose(d->file) != 0)
        status = mg_fail("out of memory");
    status = status != 0 ? -1 : put(site, name, d->text, d->size);
    free(d->text);
    return status;
}

int mg_site_add_page(const mg_site *site, const char *name, const char *page, const json_t *model,
                     const json_t *more)
{
    draft d;
    if (begin_page(&d) != 0)
        return -1;
    mg_template_fill(page, model, more, d.file);
    return finish_page(site, name, &d, 0);
}

typedef struct {
    const mg_site *site;
    const char *prefix; /* the scene's folder and a slash, or nothing */
    const mg_report *report;
    mg_arena names;
} mosaic;

static const char *within(mosaic *m, const char *name)
{
    return mg_arena_format(&m->names, "%s%s", m->prefix, name);
}

static int write_tile(void *context, size_t tile, int worker)
{
    const mosaic *m = context;
    mg_image picture;
    (void)worker;
    if (mg_tile_detail_draw(m->report->stream, &m->report->inspection, (int)tile, &picture) != 0)
        return -1;
    char *name = mg_format("%stiles/%zu.jpg", m->prefix, tile);
    int status = put_picture(m->site, name, &picture, TILE_QUALITY);
    free(name);
    return status;
}

/* `layers` gets whether each channel is grey, and so is to be shown in its colour. */
static int write_pyramids(mosaic *m, json_t *layers, int *levels)
{
    const mg_stream *stream = m->report->stream;
    int status = 0, count = mg_channel_count(stream);
    for (int channel = 1; channel <= count && status == 0; channel++) {
        mg_canvas canvas;
        status =
            mg_canvas_open(&canvas, stream,
                           &(mg_render_options){.channel = channel,
                                                .range = {.kind = MG_RANGE_AUTO},
                                                .flattened = true,
                                                .background.kind = count > 1 ? MG_BACKGROUND_GIVEN
                                                                             : MG_BACKGROUND_AUTO});
        if (status == 0) {
            *levels = mg_level_count(&canvas);
            json_array_append_new(layers, json_boolean(canvas.samples == 1));
            status = mg_write_web_pyramid(
                &canvas, 0,
                mg_arena_format(&m->names, "%s/%smosaic/%d", m->site->folder, m->prefix, channel),
                strlen(m->site->folder), m->site->path);
        }
        mg_canvas_close(&canvas);
    }
    return status;
}

/* A page from disk may load a script, but no JSON. */
static int write_model(mosaic *m, const json_t *model, const json_t *pyramid)
{
    char *texts[] = {mg_model_dump(model), mg_model_dump(pyramid)};
    char *script = texts[0] && texts[1]
                       ? mg_format("const model = %s;\nconst pyramid = %s;\n", texts[0], texts[1])
                       : NULL;
    int status = script ? put(m->site, within(m, "model.js"), script, strlen(script))
                        : mg_fail("out of memory");
    free(script);
    free(texts[0]);
    free(texts[1]);
    return status;
}

static int write_pages(mosaic *m, const json_t *model, int close_ups)
{
    draft d;
    mg_image overview;
    if (begin_page(&d) != 0 ||
        finish_page(m->site, within(m, "report.html"), &d,
                    mg_report_html(m->report, model, close_ups, true, d.file)) != 0 ||
        (*m->prefix &&
         (mg_report_thumbnail(m->report, OVERVIEW_SIDE, &overview, &(double){0}) != 0 ||
          put_picture(m->site, within(m, "overview.jpg"), &overview, OVERVIEW_QUALITY) != 0)))
        return -1;
    json_t *more = json_pack("{ss sb}", "top", *m->prefix ? "../" : "", "scene", *m->prefix != 0);
    int status =
        mg_site_add_page(m->site, within(m, "index.html"), mg_asset_viewer_html, model, more);
    json_decref(more);
    return status;
}

int mg_site_add_mosaic(const mg_site *site, int scene, const mg_report *report, const json_t *model,
                       int close_ups)
{
    mosaic m = {site, "", .report = report};
    if (scene)
        m.prefix = mg_arena_format(&m.names, "%d/", scene);
    json_t *grey = json_array();
    int levels = 0, status = write_pyramids(&m, grey, &levels);
    json_t *pyramid =
        json_pack("{si si so}", "levels", levels, "block", MG_BLOCK_SIDE, "grey", grey);
    if (status != 0 ||
        mg_parallel("drawing the tiles", (size_t)report->stream->tile_count, write_tile, &m) != 0 ||
        write_model(&m, model, pyramid) != 0 || write_pages(&m, model, close_ups) != 0)
        status = -1;
    json_decref(pyramid);
    mg_arena_free(&m.names);
    return status;
}

typedef struct {
    mg_site site;
    int (*fill)(const mg_site *site);
} job;

static int fill_folder(void *context, const char *folder)
{
    job *j = context;
    const char *const assets[][2] = {{"map.js", mg_asset_map_js},
                                     {"editor.js", mg_asset_editor_js},
                                     {"viewer.js", mg_asset_viewer_js},
                                     {"viewer.css", mg_asset_viewer_css}};
    int status = 0;
    j->site.folder = folder;
    for (size_t n = 0; n < MG_COUNT(assets) && status == 0; n++)
        status = put(&j->site, assets[n][0], assets[n][1], strlen(assets[n][1]));
    for (size_t n = 0; n < MG_COUNT(leaflet_files) && status == 0; n++) {
        mg_bytes bytes = {0};
        status = read_leaflet(leaflet_files[n], &bytes)
                     ? -1
                     : put(&j->site, leaflet_files[n], bytes.data, bytes.size);
        free(bytes.data);
    }
    /* The old folder is checked again, since pins may have been saved into it in the meantime. */
    return status != 0 || j->fill(&j->site) != 0 ? -1 : guard_folder(j->site.path);
}

int mg_site_write(const char *path, int (*fill)(const mg_site *site), void *context)
{
    return mg_site_guard(path) != 0
               ? -1
               : mg_folder_write(path, fill_folder, &(job){{path, NULL, context}, fill});
}
