#include "output/ome.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "scan/channel.h"

#define OME_NAMESPACE "http://www.openmicroscopy.org/Schemas/OME/2016-06"

enum { REPLACEMENT_CHARACTER = 0xFFFD };

static bool parse_size(const char *text, double *size)
{
    return mg_parse_real(text, strlen(text), size) && *size > 0;
}

int mg_pixel_size(const mg_canvas *canvas, mg_point *size)
{
    const mg_stream *stream = canvas->stream;
    *size = (mg_point){0};
    for (const mg_record *r = NULL; (r = mg_stream_record(stream, "pixel", r));) {
        mg_point given;
        if (r->field_count < 3 || !parse_size(r->fields[1], &given.x) ||
            !parse_size(r->fields[2], &given.y))
            return mg_stream_fail(stream, r->source, "expected pixel WIDTH HEIGHT, both above 0");
        given = mg_scale(given, 1 / canvas->options.scale);
        if (size->x > 0 && (size->x != given.x || size->y != given.y))
            return mg_stream_fail(stream, r->source, "a second pixel size; keep one");
        *size = given;
    }
    return 0;
}

typedef struct {
    char *text;
    size_t length;
} document;

MG_PRINTF(2, 3) static void say(document *d, const char *format, ...)
{
    va_list args, again;
    va_start(args, format);
    va_copy(again, args);
    size_t room = (size_t)vsnprintf(NULL, 0, format, args) + 1;
    d->text = mg_resize(d->text, d->length + room, 1);
    d->length += (size_t)vsnprintf(d->text + d->length, room, format, again);
    va_end(again);
    va_end(args);
}

/* Takes a character off the text. What XML cannot hold becomes the replacement character. */
static unsigned next_character(const char **text)
{
    const unsigned char *bytes = (const unsigned char *)*text;
    int length = mg_utf8_length(*text);
    unsigned code = length > 1 ? bytes[0] & 0x7FU >> length : bytes[0];
    for (int n = 1; n < length; n++)
        code = code << 6 | (bytes[n] & 0x3F);
    *text += MG_MAX(length, 1);
    return !length || code < ' ' || code == 0xFFFE || code == 0xFFFF ? REPLACEMENT_CHARACTER : code;
}

/* A quoted string of XML or JSON, in ASCII. */
static void say_quoted(document *d, const char *text, bool xml)
{
    say(d, "\"");
    while (*text) {
        unsigned code = next_character(&text);
        if (code < 0x7F && !strchr(xml ? "\"<>&" : "\"\\", (int)code))
            say(d, "%c", (int)code);
        else if (xml)
            say(d, "&#%u;", code);
        else if (code <= 0xFFFF)
            say(d, "\\u%04x", code);
        else
            say(d, "\\u%04x\\u%04x", 0xD7C0 + (code >> 10), 0xDC00 + code % 1024);
    }
    say(d, "\"");
}

static const char *layer_name(const mg_canvas *canvas, int layer)
{
    return mg_channel_name(canvas->stream, canvas->layers[layer].kind.channel);
}

char *mg_ome_xml(const mg_canvas *canvas, mg_point pixel)
{
    static const char *const types[] = {[MG_U8] = "uint8", [MG_U16] = "uint16", [MG_F32] = "float"};
    document d = {0};
    say(&d, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<OME xmlns=\"" OME_NAMESPACE "\" "
            "xmlns:xsi=\"http://www.w3.org/2001/XMLSchema-instance\" xsi:schemaLocation=\"" //
        OME_NAMESPACE " " OME_NAMESPACE "/ome.xsd\" Creator=\"mgstitch " MG_VERSION "\">\n");
    say(&d,
        "<Image ID=\"Image:0\" Name=\"mosaic\">\n<Pixels ID=\"Pixels:0\" DimensionOrder=\"XYCZT\" "
        "Type=\"%s\" SizeX=\"%d\" SizeY=\"%d\" SizeC=\"%d\" SizeZ=\"1\" SizeT=\"1\" "
        "Interleaved=\"%s\"",
        types[canvas->depth], canvas->width, canvas->height, canvas->layer_count * canvas->samples,
        canvas->samples > 1 ? "true" : "false");
    if (pixel.x > 0)
        say(&d,
            " PhysicalSizeX=\"%.9g\" PhysicalSizeXUnit=\"&#181;m\""
            " PhysicalSizeY=\"%.9g\" PhysicalSizeYUnit=\"&#181;m\"",
            pixel.x, pixel.y);
    say(&d, ">\n");
    for (int n = 0; n < canvas->layer_count; n++) {
        say(&d, "<Channel ID=\"Channel:0:%d\" SamplesPerPixel=\"%d\"", n, canvas->samples);
        if (layer_name(canvas, n)) {
            say(&d, " Name=");
            say_quoted(&d, layer_name(canvas, n), true);
        }
        say(&d, "/>\n");
    }
    say(&d, "<TiffData IFD=\"0\" PlaneCount=\"%d\"/>\n</Pixels>\n</Image>\n</OME>",
        canvas->layer_count);
    return d.text;
}

static void say_multiscales(document *d, mg_point pixel, int levels)
{
    const char *unit = pixel.x > 0 ? ", \"unit\": \"micrometer\"" : "";
    if (pixel.x == 0)
        pixel = (mg_point){1, 1};
    say(d,
        "\"multiscales\": [{\"version\": \"0.4\", \"name\": \"mosaic\", \"type\": \"mean\",\n"
        "  \"axes\": [{\"name\": \"c\", \"type\": \"channel\"},\n"
        "    {\"name\": \"y\", \"type\": \"space\"%s},\n    {\"name\": \"x\", \"type\": "
        "\"space\"%s}],\n"
        "  \"datasets\": [",
        unit, unit);
    for (int n = 0; n < levels; n++) {
        /* A level's first pixel has its centre amid those that it is the mean of. */
        mg_point size = mg_scale(pixel, 1 << n), first = mg_scale(mg_sub(size, pixel), 0.5);
        say(d,
            "%s\n    {\"path\": \"%d\", \"coordinateTransformations\": [\n"
            "      {\"type\": \"scale\", \"scale\": [1, %.9g, %.9g]},\n"
            "      {\"type\": \"translation\", \"translation\": [0, %.9g, %.9g]}]}",
            n ? "," : "", n, size.y, size.x, first.y, first.x);
    }
    say(d, "]}]");
}

static void say_channel(document *d, const mg_canvas *canvas, int layer, int sample)
{
    static const char *const primaries[][2] = {
        {"red", "FF0000"}, {"green", "00FF00"}, {"blue", "0000FF"}};
    /* Blue first, since the first channel is commonly the nuclear stain. */
    static const char *const hues[] = {"0000FF", "00FF00", "FF0000", "FF00FF", "00FFFF", "FFFF00"};
    const char *const *primary = primaries[MG_MIN(sample, 2)];
    const mg_layer *l = &canvas->layers[layer];
    const char *name = layer_name(canvas, layer);
    bool rgb = canvas->samples > 1, bytes = canvas->depth == MG_U8;
    char *stem = name ? mg_format("%s", name) : mg_format("channel %d", l->kind.channel);
    char *label = mg_format("%s%s%s", stem, rgb ? " " : "", rgb ? primary[0] : "");
    double start = bytes ? 0 : l->low, end = bytes ? UINT8_MAX : l->high;
    say(d, "%s\n  {\"label\": ", layer || sample ? "," : "");
    say_quoted(d, label, false);
    say(d,
        ", \"color\": \"%s\", \"active\": true,\n"
        "   \"window\": {\"min\": %.9g, \"max\": %.9g, \"start\": %.9g, \"end\": %.9g}}",
        rgb                       ? primary[1]
        : canvas->layer_count > 1 ? hues[(size_t)layer % MG_COUNT(hues)]
                                  : "FFFFFF",
        MG_MIN(start, 0), canvas->depth == MG_U16 ? UINT16_MAX : end, start, end);
    free(label);
    free(stem);
}

char *mg_ome_zarr_attributes(const mg_canvas *canvas, mg_point pixel, int levels)
{
    document d = {0};
    say(&d, "{");
    say_multiscales(&d, pixel, levels);
    say(&d, ",\n\"omero\": {\"version\": \"0.4\", \"rdefs\": {\"model\": \"%s\"}, \"channels\": [",
        canvas->layer_count * canvas->samples > 1 ? "color" : "greyscale");
    for (int layer = 0; layer < canvas->layer_count; layer++)
        for (int sample = 0; sample < canvas->samples; sample++)
            say_channel(&d, canvas, layer, sample);
    say(&d, "]}}\n");
    return d.text;
}
