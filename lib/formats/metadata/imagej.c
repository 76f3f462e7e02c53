/* ImageJ's TIFF: key=value lines in the description, and a tag of its own. */
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/limits.h"
#include "base/number.h"
#include "base/text.h"
#include "formats/metadata/metadata.h"
#include "formats/palette.h"
#include "formats/reader.h"

static mg_span value_of(const char *text, const char *key)
{
    size_t length = strlen(key);
    for (mg_span line; mg_next_line(&text, &line);)
        if (line.length > length && strncmp(line.at, key, length) == 0 && line.at[length] == '=')
            return (mg_span){line.at + length + 1, line.length - length - 1};
    return (mg_span){"", 0};
}

static int count_of(const char *text, const char *key)
{
    mg_span value = value_of(text, key);
    int count = 1;
    mg_parse_int(value.at, value.length, 1, INT_MAX, &count);
    return count;
}

/* A resolution tag holds six digits, and the seventh would turn 0.612 into 0.6120003. */
static double pixel_size(double unit, double resolution)
{
    char text[MG_NUMBER_SIZE];
    snprintf(text, sizeof text, "%.6g", unit / resolution);
    return strtod(text, NULL);
}

int mg_imagej_parse(const mg_metadata *metadata, mg_series *series, const char *text, int pages,
                    mg_point resolution)
{
    double unit = mg_unit_parse(value_of(text, "unit"));
    /* ImageJ says inches for a plain image's dots per inch. */
    if (unit > 0 && unit != mg_unit_parse(mg_span_of("inch")) && resolution.x > 0 &&
        resolution.y > 0)
        mg_series_offer_pixel(
            series, (mg_point){pixel_size(unit, resolution.x), pixel_size(unit, resolution.y)});
    int channels = count_of(text, "channels"), slices = count_of(text, "slices");
    int frames = count_of(text, "frames"), z, time;
    /* A page cut from a stack may keep the stack's description. */
    int64_t steps = (int64_t)slices * frames;
    if (pages < steps || pages % steps != 0 || channels % (pages / steps) != 0)
        return 0;
    /* Bio-Formats counts each sample of a page as a channel. */
    channels = (int)(pages / steps);
    if (channels > MG_MAX_CHANNELS)
        return mg_fail("%d channels are more than the limit of %d", channels, MG_MAX_CHANNELS);
    if (mg_metadata_choose("z", metadata->z, slices, &z) != 0 ||
        mg_metadata_choose("time", metadata->time, frames, &time) != 0)
        return -1;
    series->depths = slices;
    series->times = frames;
    series->channel_count = channels;
    series->channels = mg_arena_alloc(metadata->arena, (size_t)channels * sizeof *series->channels);
    for (int n = 0; n < channels; n++) {
        series->channels[n] =
            (mg_stored_channel){.page = (time * slices + z) * channels + n, .number = n};
        mg_metadata_list_slices(metadata, series, &series->channels[n], channels,
                                slices * channels);
    }
    mg_span stated = value_of(text, "spacing");
    double spacing;
    if (series->pixel.x > 0 && mg_parse_real(stated.at, stated.length, &spacing))
        mg_series_offer_spacing(series, fabs(spacing) * unit);
    return 0;
}

/* Finds a part by its type and its number among those of that type. The first part is "IJIJ" and
 * then pairs of a type and how many of the later parts have it. */
static mg_span find_part(const mg_imagej_tag *tag, const char *type, int number)
{
    const unsigned char *bytes = tag->bytes;
    const uint32_t *counts = tag->counts;
    if (!tag->parts || counts[0] > tag->size || counts[0] < 4)
        return (mg_span){0};
    bool big = memcmp(bytes, "IJIJ", 4) == 0;
    uint64_t wanted = mg_number_at((const unsigned char *)type, 4, true);
    size_t start = counts[0], part = 1;
    for (size_t at = 4; at + 8 <= counts[0]; at += 8)
        for (uint64_t left = mg_number_at(bytes + at + 4, 4, big); left > 0; left--, part++) {
            if (part >= tag->parts || counts[part] > tag->size - start)
                return (mg_span){0};
            if (mg_number_at(bytes + at, 4, big) == wanted && number-- == 0)
                return (mg_span){(const char *)bytes + start, counts[part]};
            start += counts[part];
        }
    return (mg_span){0};
}

char *mg_imagej_info(const mg_imagej_tag *tag)
{
    mg_span part = find_part(tag, "info", 0);
    if (!part.at)
        return NULL;
    mg_text text = {"Info", mg_alloc(part.length + 1, 1), part.length};
    memcpy(text.bytes, part.at, text.size);
    if (mg_text_decode(&text) == 0)
        return text.bytes;
    free(text.bytes);
    return NULL;
}

bool mg_imagej_color(const mg_imagej_tag *tag, int channel, uint32_t *color)
{
    mg_span part = find_part(tag, "luts", channel);
    if (part.length != (size_t)3 * MG_BYTE_VALUES)
        return false;
    mg_palette_classify_bytes((const unsigned char *)part.at, 1, MG_BYTE_VALUES, color);
    return true;
}
