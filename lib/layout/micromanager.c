/* Micro-Manager's JSON for one image. Version 1.4 writes many numbers as strings. */
#include <jansson.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/limits.h"
#include "base/number.h"
#include "base/text.h"
#include "layout/metadata.h"

static bool too_deep(const char *text)
{
    int depth = 0;
    bool in_string = false;
    for (const char *c = text; *c && depth <= MG_MAX_NESTING; c++) {
        if (in_string && *c == '\\' && c[1])
            c++;
        else if (*c == '"')
            in_string = !in_string;
        else if (!in_string)
            depth += (*c == '[' || *c == '{') - (*c == ']' || *c == '}');
    }
    return depth > MG_MAX_NESTING;
}

static bool number(const json_t *object, const char *key, double *value)
{
    const json_t *item = json_object_get(object, key);
    if (json_is_string(item))
        return mg_parse_real(json_string_value(item), json_string_length(item), value);
    if (json_is_number(item))
        *value = json_number_value(item);
    return json_is_number(item);
}

static int from_one(const json_t *root, const char *key)
{
    double index;
    return number(root, key, &index) && index >= 0 && index < MG_MAX_COORDINATE ? (int)index + 1
                                                                                : 0;
}

/* PixelSizeAffine maps pixels to the stage. Gives its scale, or 0 if it is not calibrated. */
static double camera_axes(const json_t *root, mg_transform *to_camera)
{
    const char *text = json_string_value(json_object_get(root, "PixelSizeAffine"));
    double a[6];
    if (!text || mg_parse_list(text, strlen(text), ';', a, 6) != 6)
        return 0;
    double scale = sqrt(fabs(a[0] * a[4] - a[1] * a[3]));
    mg_transform turn = {{a[0] / scale, a[1] / scale, 0, a[3] / scale, a[4] / scale, 0, 0, 0, 1}};
    return isnormal(scale) && mg_transform_invert(&turn, to_camera) ? scale : 0;
}

static void describe(mg_arena *arena, mg_series *series, const json_t *root)
{
    mg_transform to_camera;
    mg_point at;
    double pixel, scale = camera_axes(root, &to_camera);
    if (number(root, "PixelSizeUm", &pixel))
        mg_series_offer_pixel(series, (mg_point){pixel, pixel});
    if (number(json_object_get(root, "Summary"), "PixelSize_um", &pixel))
        mg_series_offer_pixel(series, (mg_point){pixel, pixel});
    /* The identity is what an uncalibrated system reports. */
    if (scale != 1)
        mg_series_offer_pixel(series, (mg_point){scale, scale});
    if (!series->located && number(root, "XPositionUm", &at.x) &&
        number(root, "YPositionUm", &at.y)) {
        series->located = true;
        series->at.microns = scale > 0 ? mg_transform_apply(&to_camera, at) : at;
    }
    const char *channel = json_string_value(json_object_get(root, "Channel"));
    if (series->layer_count == 1 && !series->layers->name && channel && *channel)
        series->layers->name = mg_arena_format(arena, "%s", channel);
    if (series->layer_count == 1 && series->depths <= 1 && series->times <= 1) {
        series->z = from_one(root, "SliceIndex");
        series->time = from_one(root, "FrameIndex");
    }
}

int mg_micromanager_parse(mg_arena *arena, mg_series *series, mg_span json)
{
    char *text = memcpy(mg_alloc(json.length + 1, 1), json.at, json.length);
    if (!mg_is_utf8(text)) {
        char *recoded = mg_text_recode(text, "ISO-8859-1");
        free(text);
        if (!(text = recoded))
            return -1;
    }
    json_error_t error;
    bool deep = too_deep(text);
    json_t *root =
        deep ? NULL
             : json_loads(text, JSON_DISABLE_EOF_CHECK | JSON_DECODE_INT_AS_REAL | JSON_ALLOW_NUL,
                          &error);
    free(text);
    if (deep)
        return mg_fail("the JSON nests deeper than the limit of %d", MG_MAX_NESTING);
    if (!root)
        return mg_fail("bad JSON in line %d: %s", error.line, error.text);
    describe(arena, series, root);
    json_decref(root);
    return 0;
}
