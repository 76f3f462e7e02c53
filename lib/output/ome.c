#include "output/ome.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "output/bytes.h"
#include "render/profile.h"
#include "scan/channel.h"

#define OME_NAMESPACE "http://www.openmicroscopy.org/Schemas/OME/2016-06"
/* In UTF-8. */
#define MICROMETRE "\xC2\xB5m"

enum { WHITE = 0xFFFFFF };

int mg_pixel_size(const mg_canvas *canvas, mg_point *size)
{
    const mg_stream *stream = canvas->stream;
    *size = (mg_point){0};
    for (const mg_record *r = NULL; (r = mg_stream_record(stream, MG_RECORD_PIXEL, r));) {
        if (mg_record_check(stream, r) != 0)
            return -1;
        mg_point given = mg_scale(r->pixel, 1 / canvas->options.scale);
        if (size->x > 0 && (size->x != given.x || size->y != given.y))
            return mg_stream_fail(stream, r->source, "a second pixel size; keep one");
        *size = given;
    }
    return 0;
}

/* Bio-Formats blanks the "&" of any numeric character reference, so none is used. */
static void print_xml_string(mg_bytes *d, const char *text)
{
    static const char special[] = "\"<>&", *const entities[] = {"quot", "lt", "gt", "amp"};
    mg_bytes_print(d, "\"");
    while (*text) {
        const char *start = text, *found = strchr(special, *text);
        if (!mg_next_character(&text))
            mg_bytes_print(d, "\xEF\xBF\xBD"); /* U+FFFD, the replacement character */
        else if (found)
            mg_bytes_print(d, "&%s;", entities[found - special]);
        else
            mg_bytes_print(d, "%.*s", (int)(text - start), start);
    }
    mg_bytes_print(d, "\"");
}

static void print_json_string(mg_bytes *d, const char *text)
{
    mg_bytes wide = {0};
    mg_bytes_utf16(&wide, text);
    mg_bytes_print(d, "\"");
    for (size_t n = 0; n < wide.size / 2; n++) {
        uint16_t unit = ((const uint16_t *)wide.data)[n];
        mg_bytes_print(d, unit < 0x7F && !strchr("\"\\", unit) ? "%c" : "\\u%04x", unit);
    }
    mg_bytes_print(d, "\"");
    free(wide.data);
}

char *mg_layer_label(const mg_canvas *canvas, const mg_layer *layer)
{
    const char *name = mg_channel_name(canvas->stream, layer->kind.channel);
    return name ? mg_format("%s", name) : mg_format("channel %d", layer->kind.channel);
}

mg_range mg_display_range(const mg_canvas *canvas, const mg_layer *layer)
{
    return canvas->depth == MG_U8 ? (mg_range){MG_RANGE_GIVEN, 0, UINT8_MAX}
                                  : (mg_range){MG_RANGE_GIVEN, layer->low, layer->high};
}

/* A lone grey channel is left to the viewer, unless its colour is known. */
static bool has_color(const mg_canvas *canvas, int layer)
{
    return canvas->samples == 1 &&
           (canvas->layer_count > 1 || canvas->layers[layer].color.origin != MG_COLOR_SPARE);
}

char *mg_ome_xml(const mg_canvas *canvas, mg_point pixel)
{
    static const char *const types[] = {[MG_U8] = "uint8", [MG_U16] = "uint16", [MG_F32] = "float"};
    mg_bytes d = {0};
    mg_bytes_print(
        &d, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<OME xmlns=\"" OME_NAMESPACE "\" "
            "xmlns:xsi=\"http://www.w3.org/2001/XMLSchema-instance\" xsi:schemaLocation=\"" //
        OME_NAMESPACE " " OME_NAMESPACE "/ome.xsd\" Creator=\"mgstitch " MG_VERSION "\">\n");
    mg_bytes_print(
        &d,
        "<Image ID=\"Image:0\" Name=\"mosaic\">\n<Pixels ID=\"Pixels:0\" DimensionOrder=\"XYCZT\" "
        "Type=\"%s\" SizeX=\"%d\" SizeY=\"%d\" SizeC=\"%d\" SizeZ=\"%d\" SizeT=\"%d\" "
        "Interleaved=\"%s\"",
        types[canvas->depth], canvas->width, canvas->height, canvas->layer_count * canvas->samples,
        canvas->z_count, canvas->time_count, canvas->samples > 1 ? "true" : "false");
    if (pixel.x > 0)
        mg_bytes_print(&d,
                       " PhysicalSizeX=\"%.9g\" PhysicalSizeXUnit=\"" MICROMETRE "\""
                       " PhysicalSizeY=\"%.9g\" PhysicalSizeYUnit=\"" MICROMETRE "\"",
                       pixel.x, pixel.y);
    if (mg_plane_spacing(canvas) > 0)
        mg_bytes_print(&d, " PhysicalSizeZ=\"%.9g\" PhysicalSizeZUnit=\"" MICROMETRE "\"",
                       mg_plane_spacing(canvas));
    mg_bytes_print(&d, ">\n");
    for (int n = 0; n < canvas->layer_count; n++) {
        mg_bytes_print(&d, "<Channel ID=\"Channel:0:%d\" SamplesPerPixel=\"%d\"", n,
                       canvas->samples);
        const char *name = mg_channel_name(canvas->stream, canvas->layers[n].kind.channel);
        if (name) {
            mg_bytes_print(&d, " Name=");
            print_xml_string(&d, name);
        }
        /* Red, green, blue and opacity, as a signed number. */
        if (has_color(canvas, n))
            mg_bytes_print(&d, " Color=\"%d\"",
                           (int32_t)(canvas->layers[n].color.rgb << 8 | UINT8_MAX));
        mg_bytes_print(&d, "/>\n");
    }
    mg_bytes_print(&d, "<TiffData IFD=\"0\" PlaneCount=\"%d\"/>\n</Pixels>\n</Image>\n</OME>",
                   mg_plane_count(canvas));
    return (char *)d.data;
}

/* The axes are t, c, z, y and x, less a t or a z that has one value. */
static void print_multiscales(mg_bytes *d, const mg_canvas *canvas, mg_point pixel, int levels)
{
    static const char micrometres[] = ", \"unit\": \"micrometer\"";
    const char *unit = pixel.x > 0 ? micrometres : "";
    bool timed = canvas->time_count > 1, deep = canvas->z_count > 1,
         spaced = mg_plane_spacing(canvas) > 0;
    char spacing[MG_NUMBER_SIZE + 2] = "";
    if (pixel.x == 0)
        pixel = (mg_point){1, 1};
    mg_bytes_print(d, "  \"axes\": [%s{\"name\": \"c\", \"type\": \"channel\"},\n",
                   timed ? "{\"name\": \"t\", \"type\": \"time\"}, " : "");
    if (deep) {
        mg_bytes_print(d, "    {\"name\": \"z\", \"type\": \"space\"%s},\n",
                       spaced ? micrometres : "");
        snprintf(spacing, sizeof spacing, "%.9g, ", spaced ? mg_plane_spacing(canvas) : 1);
    }
    mg_bytes_print(d,
                   "    {\"name\": \"y\", \"type\": \"space\"%s},\n    {\"name\": \"x\", \"type\": "
                   "\"space\"%s}],\n"
                   "  \"datasets\": [",
                   unit, unit);
    for (int n = 0; n < levels; n++) {
        /* A level's first pixel has its centre amid those that it is the mean of. */
        mg_point size = mg_scale(pixel, 1 << n), first = mg_scale(mg_sub(size, pixel), 0.5);
        mg_bytes_print(d,
                       "%s\n    {\"path\": \"%d\", \"coordinateTransformations\": [\n"
                       "      {\"type\": \"scale\", \"scale\": [%s1, %s%.9g, %.9g]},\n"
                       "      {\"type\": \"translation\", \"translation\": [%s0, %s%.9g, %.9g]}]}",
                       n ? "," : "", n, timed ? "1, " : "", spacing, size.y, size.x,
                       timed ? "0, " : "", deep ? "0, " : "", first.y, first.x);
    }
    mg_bytes_print(d, "]}]");
}

/* OME-Zarr has no place for an ICC profile, so it goes into a key of our own, in base64. */
static void print_profile(mg_bytes *d, const mg_canvas *canvas, int layer)
{
    mg_profile profile = mg_layer_profile(canvas, layer);
    if (!profile.data)
        return;
    mg_bytes_print(d, ",\n   \"icc_profile\": \"");
    mg_bytes_base64(d, profile.data, profile.size);
    mg_bytes_print(d, "\"");
    free(profile.data);
}

static void print_channel(mg_bytes *d, const mg_canvas *canvas, int layer, int sample)
{
    static const char *const primaries[] = {" red", " green", " blue"};
    const mg_layer *l = &canvas->layers[layer];
    bool rgb = canvas->samples > 1;
    char *stem = mg_layer_label(canvas, l);
    char *label = mg_format("%s%s", stem, rgb ? primaries[MG_MIN(sample, 2)] : "");
    unsigned color = rgb                        ? 0xFF0000U >> 8 * sample
                     : has_color(canvas, layer) ? l->color.rgb
                                                : WHITE;
    mg_range shown = mg_display_range(canvas, l);
    mg_bytes_print(d, "%s\n  {\"label\": ", layer || sample ? "," : "");
    print_json_string(d, label);
    mg_bytes_print(d,
                   ", \"color\": \"%06X\", \"active\": true,\n"
                   "   \"window\": {\"min\": %.9g, \"max\": %.9g, \"start\": %.9g, \"end\": %.9g}",
                   color, MG_MIN(shown.low, 0), canvas->depth == MG_U16 ? UINT16_MAX : shown.high,
                   shown.low, shown.high);
    if (sample == 0)
        print_profile(d, canvas, layer);
    mg_bytes_print(d, "}");
    free(label);
    free(stem);
}

char *mg_ome_zarr_attributes(const mg_canvas *canvas, mg_point pixel, int levels, bool zarr3)
{
    mg_bytes d = {0};
    bool grey = canvas->layer_count * canvas->samples == 1 &&
                (!has_color(canvas, 0) || canvas->layers->color.rgb == WHITE);
    mg_bytes_print(&d, "%s", zarr3 ? MG_ZARR3_HEAD : MG_ZARR2_HEAD);
    print_multiscales(&d, canvas, pixel, levels);
    mg_bytes_print(&d, ",\n\"omero\": {%s\"rdefs\": {\"model\": \"%s\"}, \"channels\": [",
                   zarr3 ? "" : "\"version\": \"0.4\", ", grey ? "greyscale" : "color");
    for (int layer = 0; layer < canvas->layer_count; layer++)
        for (int sample = 0; sample < canvas->samples; sample++)
            print_channel(&d, canvas, layer, sample);
    mg_bytes_print(&d, "]}}%s\n", zarr3 ? "}}" : "");
    return (char *)d.data;
}
