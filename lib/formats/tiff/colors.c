#include "formats/tiff/colors.h"

#include <string.h>

#include "base/memory.h"
#include "formats/palette.h"
#include "formats/tiff/pages.h"

bool mg_tiff_holds_measurements(TIFF *tiff)
{
    const char *text = NULL;
    return TIFFGetField(tiff, TIFFTAG_IMAGEDESCRIPTION, &text) && text &&
           (strncmp(text, "ImageJ=", strlen("ImageJ=")) == 0 || strstr(text, "<OME") ||
            strstr(text, ":OME "));
}

static void take_display_table(const mg_palette *palette, mg_image_contents *contents)
{
    contents->false_colors = mg_palette_classify(palette, &contents->color) < MG_PALETTE_RAMP;
}

/* ImageJ gives 16-bit and float pages a table of 256 colours. That breaks the standard, so libtiff
 * hides the tag. */
static void find_short_table(TIFF *tiff, const mg_request *file, mg_image_contents *contents)
{
    enum { TYPE_AT = 2, COUNT_AT = 4, OFFSET_AT = 8, ENTRY_SIZE = 12 }; /* of a directory's entry */
    uint16_t entries[3][MG_BYTE_VALUES];
    uint64_t at = TIFFCurrentDirOffset(tiff) + 2;
    for (uint64_t left = mg_tiff_is_big(file) ? 0 : mg_tiff_number(file, at - 2, 2); left > 0;
         left--, at += ENTRY_SIZE) {
        if (mg_tiff_number(file, at, 2) != TIFFTAG_COLORMAP ||
            mg_tiff_number(file, at + TYPE_AT, 2) != TIFF_SHORT ||
            mg_tiff_number(file, at + COUNT_AT, 4) != (uint64_t)3 * MG_BYTE_VALUES)
            continue;
        uint64_t from = mg_tiff_number(file, at + OFFSET_AT, 4);
        for (int k = 0; k < 3; k++)
            for (int n = 0; n < MG_BYTE_VALUES; n++, from += 2)
                entries[k][n] = (uint16_t)mg_tiff_number(file, from, 2);
        take_display_table(&(mg_palette){{entries[0], entries[1], entries[2]}, MG_BYTE_VALUES},
                           contents);
        return;
    }
}

/* Leaves the samples 0 if the palette is missing. */
static void take_palette(TIFF *tiff, bool measurements, mg_tiff_samples *stored,
                         mg_tiff_colors *colors)
{
    mg_palette palette = {0};
    const uint16_t **entries = palette.entries;
    if (stored->bits > 16 || stored->format != SAMPLEFORMAT_UINT ||
        !TIFFGetField(tiff, TIFFTAG_COLORMAP, &entries[0], &entries[1], &entries[2]))
        return;
    palette.count = (size_t)1 << stored->bits;
    uint32_t color;
    mg_palette_kind kind = mg_palette_classify(&palette, &color);
    /* ImageJ can also reduce a colour picture to 256 colours. */
    bool display =
        measurements ? kind != MG_PALETTE_PICTURE || stored->bits > 8 : kind == MG_PALETTE_LINEAR;
    if (display && stored->bits >= 8) {
        colors->samples = 1;
        take_display_table(&palette, &colors->contents);
        return;
    }
    bool grey = true;
    for (size_t n = 0; n < palette.count; n++)
        grey &= entries[0][n] == entries[1][n] && entries[0][n] == entries[2][n];
    memcpy((void *)stored->palette, (const void *)entries, sizeof stored->palette);
    stored->palette_shift = stored->bits <= 8 && mg_palette_is_wide(&palette) ? 8 : 0;
    colors->samples = grey ? 1 : 3;
    colors->contents.indexed = measurements;
}

/* How many of a pixel's last samples are marked as transparency. */
static int count_alphas(TIFF *tiff, int samples)
{
    uint16_t count = 0;
    const uint16_t *kinds = NULL;
    int alphas = 0;
    if (TIFFGetField(tiff, TIFFTAG_EXTRASAMPLES, &count, &kinds))
        while (alphas < MG_MIN(count, samples - 1) &&
               kinds[count - 1 - alphas] != EXTRASAMPLE_UNSPECIFIED)
            alphas++;
    return alphas;
}

static int photometric_of(TIFF *tiff, int samples)
{
    uint16_t photometric = samples == 3 ? PHOTOMETRIC_RGB : PHOTOMETRIC_MINISBLACK;
    uint16_t compression = COMPRESSION_NONE, planar = PLANARCONFIG_CONTIG;
    TIFFGetField(tiff, TIFFTAG_PHOTOMETRIC, &photometric);
    TIFFGetField(tiff, TIFFTAG_COMPRESSION, &compression);
    TIFFGetField(tiff, TIFFTAG_PLANARCONFIG, &planar);
    if (photometric == PHOTOMETRIC_YCBCR && compression == COMPRESSION_JPEG &&
        (samples == 1 || planar != PLANARCONFIG_SEPARATE)) {
        TIFFSetField(tiff, TIFFTAG_JPEGCOLORMODE, JPEGCOLORMODE_RGB);
        photometric = PHOTOMETRIC_RGB;
    }
    return photometric == PHOTOMETRIC_RGB && samples < 3 ? PHOTOMETRIC_MINISBLACK : photometric;
}

int mg_tiff_choose_colors(TIFF *tiff, const mg_request *request, bool measurements,
                          mg_tiff_samples *stored, mg_tiff_colors *colors)
{
    uint16_t samples = 1;
    TIFFGetField(tiff, TIFFTAG_SAMPLESPERPIXEL, &samples);
    int photometric = photometric_of(tiff, samples), alphas = count_alphas(tiff, samples);
    *colors = (mg_tiff_colors){.contents.alpha = alphas > 0};
    mg_image_contents *contents = &colors->contents;
    char reason[1024]; /* the size that libtiff assumes */
    if (photometric == PHOTOMETRIC_MINISBLACK || photometric == PHOTOMETRIC_MINISWHITE) {
        bool white = photometric == PHOTOMETRIC_MINISWHITE;
        /* This is how ImageJ stores an inverted look-up table. */
        contents->false_colors = white && measurements && stored->bits >= 8;
        /* Floats have no top value to count down from. */
        stored->inverted =
            white && !contents->false_colors && stored->format != SAMPLEFORMAT_IEEEFP;
        contents->more_channels = samples - alphas - 1;
        colors->samples = samples == 3 && !request->part.one_sample ? 3 : 1;
        if (measurements && !white && request->header_only)
            find_short_table(tiff, request, contents);
    } else if (photometric == PHOTOMETRIC_RGB) {
        /* Bio-Formats writes four channels that share a page in this way. */
        if (measurements && samples - alphas > 3)
            contents->more_channels = samples - alphas - 1;
        else
            contents->unread_samples = MG_MAX(samples - alphas - 3, 0);
        colors->samples = request->part.one_sample ? 1 : 3;
    } else if (photometric == PHOTOMETRIC_PALETTE) {
        take_palette(tiff, measurements, stored, colors);
        *(stored->palette[0] ? &contents->unread_samples : &contents->more_channels) =
            samples - alphas - 1;
    } else {
        colors->by_library = true;
        colors->samples = TIFFRGBAImageOK(tiff, reason) ? 3 : 0;
        contents->unread_samples =
            MG_MAX(samples - alphas - (photometric == PHOTOMETRIC_SEPARATED ? 4 : 3), 0);
    }
    if (!colors->samples)
        return mg_fail("this TIFF's colour space is not read; save it as grey or RGB");
    if (!request->part.one_sample)
        return 0;
    if (colors->by_library || stored->palette[0])
        return mg_fail("its colours are not stored as separate samples; remove sample=%d",
                       request->part.sample);
    if (request->part.sample >= samples)
        return mg_fail("there is no sample %d; the last is sample %d", request->part.sample,
                       samples - 1);
    return 0;
}
