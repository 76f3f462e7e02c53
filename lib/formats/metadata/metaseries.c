/* MetaMorph's and MetaXpress's XML: <prop id="stage-position-x" value="79813.4"/> and so on. */
#include <math.h>
#include <string.h>

#include "base/limits.h"
#include "base/number.h"
#include "formats/metadata/metadata.h"
#include "formats/metadata/xml.h"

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
    for (int n = 0; n < NUMBERS; n++)
        if (strcmp(id, keys[n]) == 0 &&
            mg_parse_lone_number(mg_span_of(value), &p->numbers[n]) != 0)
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
    if (series->channel_count != 1)
        return 0;
    if (!series->channels->name)
        series->channels->name = p.channel;
    if (p.numbers[Z_STEP] >= 1 && p.numbers[Z_STEP] < MG_MAX_COORDINATE)
        series->z = (int)p.numbers[Z_STEP];
    return 0;
}

/* The hue of light between violet and deep red, which stands for infrared too. */
static uint32_t color_of_light(double nanometres)
{
    static const struct {
        double nanometres, rgb[3];
    } stops[] = {{380, {255, 0, 255}}, {440, {0, 0, 255}},   {490, {0, 255, 255}},
                 {510, {0, 255, 0}},   {580, {255, 255, 0}}, {645, {255, 0, 0}}};
    size_t n = 1;
    while (n + 1 < MG_COUNT(stops) && nanometres > stops[n].nanometres)
        n++;
    double low = stops[n - 1].nanometres;
    double part = MG_CLAMP((nanometres - low) / (stops[n].nanometres - low), 0, 1);
    uint32_t color = 0;
    for (int k = 0; k < 3; k++)
        color = color << 8 |
                (uint32_t)lround((1 - part) * stops[n - 1].rgb[k] + part * stops[n].rgb[k]);
    return color;
}

typedef struct {
    bool by_wavelength;
    double wavelength; /* 0 for transmitted light */
    uint32_t named;
} display;

static int on_display(void *context, const char *name, const char **attributes)
{
    static const struct {
        const char *name;
        uint32_t color;
    } tables[] = {{"red", 0xff0000},  {"green", 0x00ff00},   {"blue", 0x0000ff},
                  {"cyan", 0x00ffff}, {"magenta", 0xff00ff}, {"yellow", 0xffff00}};
    display *d = context;
    const char *id = mg_xml_attribute(attributes, "id");
    const char *value = mg_xml_attribute(attributes, "value");
    if (!strstr(name, "prop") || !id || !value)
        return 0;
    if (strcmp(id, "look-up-table-type") == 0)
        d->by_wavelength = strcmp(value, "by-wavelength") == 0;
    if (strcmp(id, "wavelength") == 0)
        mg_parse_real(value, strcspn(value, ","), &d->wavelength);
    for (size_t n = 0; n < MG_COUNT(tables) && strcmp(id, "look-up-table-name") == 0; n++)
        if (mg_span_is(mg_span_of(value), tables[n].name))
            d->named = tables[n].color;
    return 0;
}

uint32_t mg_metaseries_color(const char *text)
{
    display d = {0};
    if (mg_xml_parse(text, &(mg_xml_handlers){.open = on_display, .context = &d}) != 0)
        return 0;
    return d.by_wavelength && d.wavelength > 0 ? color_of_light(d.wavelength) : d.named;
}
