#include "report/plate.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/output.h"
#include "base/path.h"
#include "report/pages/assets.h"
#include "report/pages/site.h"
#include "stream/fields.h"

enum { MOST_ROWS = 32, MOST_COLUMNS = 48 }; /* of a plate of 1536 wells */

typedef struct {
    mg_operands streams;
    const mg_report_options *options;
    int close_ups;
    json_t *model, *scenes;
    mg_arena names;
} plate;

static const char *scene_name(plate *p, const char *path)
{
    const char *name = mg_path_base(path), *dot = strrchr(name, '.');
    return dot && dot > name ? mg_arena_copy(&p->names, name, (size_t)(dot - name)) : name;
}

/* A name such as B02 or plate1.B2 ends in its well. Both count from 1. */
static bool well_of(const char *name, int *row, int *column)
{
    const char *digits = name + strlen(name);
    while (digits > name && isdigit((unsigned char)digits[-1]))
        digits--;
    const char *letters = digits;
    while (letters > name && isalpha((unsigned char)letters[-1]))
        letters--;
    if (!isupper((unsigned char)*letters) || digits - letters > 2)
        return false;
    *row = digits[-1] - 'A' + 1 + (digits - letters == 2 ? 26 * (*letters - 'A' + 1) : 0);
    return *row <= MOST_ROWS && mg_parse_int(digits, strlen(digits), 1, MOST_COLUMNS, column);
}

/* The scenes lie as on the plate if each is a well of its own. Empty rows and columns are left out.
 */
static void lay_out(plate *p)
{
    bool taken[MOST_ROWS + 1][MOST_COLUMNS + 1] = {{false}};
    int rows[MOST_ROWS + 1] = {0}, columns[MOST_COLUMNS + 1] = {0}, row, column;
    for (int n = 0; n < p->streams.count; n++) {
        if (!well_of(scene_name(p, p->streams.words[n]), &row, &column) || taken[row][column])
            return;
        taken[row][column] = true;
        rows[row] = columns[column] = 1;
    }
    for (row = 1; row <= MOST_ROWS; row++)
        rows[row] += rows[row - 1];
    for (column = 1; column <= MOST_COLUMNS; column++)
        columns[column] += columns[column - 1];
    for (int n = 0;
         n < p->streams.count && well_of(scene_name(p, p->streams.words[n]), &row, &column); n++) {
        json_object_set_new(json_array_get(p->scenes, (size_t)n), "row", json_integer(rows[row]));
        json_object_set_new(json_array_get(p->scenes, (size_t)n), "column",
                            json_integer(columns[column]));
    }
    json_object_set_new(p->model, "columns", json_integer(columns[MOST_COLUMNS]));
}

static int add_scene(plate *p, int index, const mg_site *site)
{
    mg_stream stream = {0};
    mg_report report = {&stream, .name = scene_name(p, p->streams.words[index])};
    json_t *model = NULL;
    int status = mg_stream_read(&stream, (mg_operands){p->streams.words + index, 1}, 0) ||
                         mg_report_make(&report, &stream, p->options) ||
                         !(model = mg_model_of(&report)) ||
                         (site && mg_site_add_mosaic(site, index + 1, &report, model, p->close_ups))
                     ? -1
                     : 0;
    if (status == 0)
        json_array_append_new(
            p->scenes,
            json_pack("{si sO sO si si si}", "number", index + 1, "name",
                      json_object_get(model, "name"), "verdict", json_object_get(model, "verdict"),
                      "tiles", stream.tile_count, "firm", report.quality.firm, "places",
                      (int)report.places.count - report.places.counts[MG_PLACE_EMPTY]));
    json_decref(model);
    mg_report_free(&report);
    mg_stream_free(&stream);
    return status;
}

static const char *grade_of(const json_t *scene)
{
    return json_string_value(json_object_get(json_object_get(scene, "verdict"), "grade"));
}

static int look_at_scenes(plate *p, const mg_site *site)
{
    int good = 0;
    for (int n = 0; n < p->streams.count; n++) {
        if (add_scene(p, n, site) != 0)
            return -1;
        good += strcmp(grade_of(json_array_get(p->scenes, (size_t)n)), "good") == 0;
    }
    json_object_set_new(p->model, "good", json_integer(good));
    json_object_set_new(p->model, "count", json_integer(p->streams.count));
    lay_out(p);
    return 0;
}

static int fill_site(const mg_site *site)
{
    plate *p = site->context;
    json_t *more = json_pack("{ss}", "style", mg_asset_report_css);
    int status = look_at_scenes(p, site)
                     ? -1
                     : mg_site_add_page(site, "index.html", mg_asset_plate_html, p->model, more);
    json_decref(more);
    return status;
}

static void print_scenes(plate *p, FILE *file)
{
    static const char *const keys[] = {"tiles", "firm", "places"};
    for (int n = 0; n < p->streams.count; n++) {
        const json_t *scene = json_array_get(p->scenes, (size_t)n);
        fprintf(file, "scene=%s verdict=%s",
                mg_escape(&p->names, scene_name(p, p->streams.words[n])), grade_of(scene));
        for (size_t k = 0; k < MG_COUNT(keys); k++)
            fprintf(file, " %s=%d", keys[k],
                    (int)json_integer_value(json_object_get(scene, keys[k])));
        fputc('\n', file);
    }
}

int mg_plate_save(mg_operands streams, const mg_report_options *options,
                  const mg_report_files *files)
{
    plate p = {streams, options, files->close_ups, .scenes = json_array()};
    char *folder = realpath(mg_path_folder(&p.names, *streams.words), NULL);
    p.model = json_pack("{si so so}", "mgstitch_report", 1, "name",
                        mg_model_text(options->name ? options->name
                                      : folder      ? mg_path_base(folder)
                                                    : ""),
                        "scenes", p.scenes);
    free(folder);
    for (int n = 0; n < streams.count; n++)
        mg_guard_input(streams.words[n]);
    mg_output text = {0};
    int status = mg_output_open(&text, files->text, &mg_report_output);
    if (status == 0)
        status = files->site ? mg_site_write(files->site, fill_site, &p) : look_at_scenes(&p, NULL);
    if (status == 0 && files->listing == MG_LIST_MODEL)
        status = mg_model_print(p.model, text.file);
    else if (status == 0)
        print_scenes(&p, text.file);
    json_decref(p.model);
    mg_arena_free(&p.names);
    return mg_output_finish(&text, status);
}
