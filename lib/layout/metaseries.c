/* MetaMorph's and MetaXpress's XML: <prop id="stage-position-x" value="79813.4"/> and so on. */
#include <math.h>
#include <string.h>

#include "base/limits.h"
#include "layout/metadata.h"
#include "layout/xml.h"

enum { STAGE_X, STAGE_Y, PIXEL_X, PIXEL_Y, Z_STEP, NUMBERS };

typedef struct {
    mg_arena *arena;
    double numbers[NUMBERS]; /* NAN until seen */
    double unit;
    bool calibrated;
    const char *channel;
} parser;

static int on_open(void *context, const char *name, const char **attributes)
{
    static const char *const keys[NUMBERS] = {"stage-position-x", "stage-position-y",
                                              "spatial-calibration-x", "spatial-calibration-y",
                                              "Z Step"};
    parser *p = context;
    const char *id = mg_xml_attribute(attributes, "id");
    const char *value = mg_xml_attribute(attributes, "value");
    if (!strstr(name, "prop") || !id || !value || !*value)
        return 0;
    if (strcmp(id, "spatial-calibration-state") == 0)
        p->calibrated = strcmp(value, "off") != 0;
    if (strcmp(id, "spatial-calibration-units") == 0)
        p->unit = mg_unit_parse(mg_span_of(value));
    if (strcmp(id, "_IllumSetting_") == 0)
        p->channel = mg_arena_format(p->arena, "%s", value);
    /* It writes numbers in the locale of its Windows, without groups. */
    mg_marks marks = {.comma = strchr(value, ',') != NULL};
    double unit;
    for (int n = 0; n < NUMBERS; n++)
        if (strcmp(id, keys[n]) == 0 &&
            mg_typed_number(mg_span_of(value), marks, &p->numbers[n], &unit) != 0)
            return mg_fail("%s: %s", id, mg_error());
    return 0;
}

int mg_metaseries_parse(mg_arena *arena, mg_series *series, const char *text)
{
    parser p = {arena, {NAN, NAN, NAN, NAN, NAN}, .unit = 1, .calibrated = true};
    if (mg_xml_parse(text, &(mg_xml_handlers){.open = on_open, .context = &p}) != 0)
        return -1;
    if (p.calibrated)
        mg_series_offer_pixel(series,
                              mg_scale((mg_point){p.numbers[PIXEL_X], p.numbers[PIXEL_Y]}, p.unit));
    if (!series->located && !isnan(p.numbers[STAGE_X]) && !isnan(p.numbers[STAGE_Y])) {
        series->located = true;
        series->at.microns = (mg_point){p.numbers[STAGE_X], p.numbers[STAGE_Y]};
    }
    if (series->layer_count != 1)
        return 0;
    if (!series->layers->name)
        series->layers->name = p.channel;
    if (p.numbers[Z_STEP] >= 1 && p.numbers[Z_STEP] < MG_MAX_COORDINATE)
        series->z = (int)p.numbers[Z_STEP];
    return 0;
}
