/* Plain TIFF and pyramidal OME-TIFF: all the pixels first, and then the directories.
 *
 * OME readers find a plane's levels in its SubIFDs. OpenSlide looks only in the main chain, so an
 * 8-bit file has its first plane's levels there as well, after the planes, on the same tiles. */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <tiff.h>

#include "output/ome.h"
#include "output/pyramid.h"
#include "output/tiff/imagej.h"
#include "output/tiff/pages.h"
#include "output/writers.h"
#include "render/profile.h"

/* More than a directory and its short values take, with a channel's look-up table. */
enum { DIRECTORY_ROOM = 4096 };

typedef struct {
    uint64_t offset, size;
} extent;

typedef struct {
    const mg_canvas *canvas;
    const mg_save_options *save;
    mg_tiff_file file;
    mg_codec codec;
    mg_point pixel;
    char *xml;      /* NULL for plain TIFF */
    bool described; /* in ImageJ's terms */
    int levels;
    mg_tiff_page *pages; /* by plane, then level */
    extent *profiles;    /* where each plane's is in the file; all its levels share it */
} writer;

static mg_tiff_page *page_of(const writer *w, int plane, int level)
{
    return &w->pages[plane * w->levels + level];
}

static int write_plane(writer *w, int plane, bool strips)
{
    mg_tiff_plane pixels = {&w->file, &w->codec, w->canvas, plane, w->levels, page_of(w, plane, 0)};
    if ((strips ? mg_tiff_write_strips(pixels) : mg_tiff_write_tiles(pixels)) != 0)
        return -1;
    if (plane >= w->canvas->layer_count) {
        w->profiles[plane] = w->profiles[plane % w->canvas->layer_count];
        return w->file.output->status;
    }
    mg_profile profile = mg_layer_profile(w->canvas, plane);
    w->profiles[plane] =
        (extent){mg_tiff_append(&w->file, profile.data, profile.size), profile.size};
    free(profile.data);
    return w->file.output->status;
}

static void add_for_each_sample(writer *w, mg_ifd *ifd, int tag, uint64_t value)
{
    mg_ifd_numbers(ifd, tag, TIFF_SHORT, (uint64_t[]){value, value, value},
                   (size_t)w->canvas->samples);
}

static void describe_pixels(writer *w, mg_ifd *ifd)
{
    static const int schemes[] = {[MG_COMPRESSION_DEFLATE] = COMPRESSION_ADOBE_DEFLATE,
                                  [MG_COMPRESSION_ZSTD] = COMPRESSION_ZSTD,
                                  [MG_COMPRESSION_JPEG] = COMPRESSION_JPEG,
                                  [MG_COMPRESSION_NONE] = COMPRESSION_NONE};
    const mg_canvas *canvas = w->canvas;
    int colours = canvas->samples == 1                          ? PHOTOMETRIC_MINISBLACK
                  : w->save->compression == MG_COMPRESSION_JPEG ? PHOTOMETRIC_YCBCR
                                                                : PHOTOMETRIC_RGB;
    add_for_each_sample(w, ifd, TIFFTAG_BITSPERSAMPLE, 8 * mg_depth_size(canvas->depth));
    add_for_each_sample(w, ifd, TIFFTAG_SAMPLEFORMAT,
                        canvas->depth == MG_F32 ? SAMPLEFORMAT_IEEEFP : SAMPLEFORMAT_UINT);
    mg_ifd_number(ifd, TIFFTAG_SAMPLESPERPIXEL, TIFF_SHORT, canvas->samples);
    mg_ifd_number(ifd, TIFFTAG_PLANARCONFIG, TIFF_SHORT, PLANARCONFIG_CONTIG);
    mg_ifd_number(ifd, TIFFTAG_PHOTOMETRIC, TIFF_SHORT, colours);
    mg_ifd_number(ifd, TIFFTAG_COMPRESSION, TIFF_SHORT, schemes[w->save->compression]);
    if (w->codec.predict)
        mg_ifd_number(ifd, TIFFTAG_PREDICTOR, TIFF_SHORT, PREDICTOR_HORIZONTAL);
    if (colours != PHOTOMETRIC_YCBCR)
        return;
    /* As libjpeg writes it: colour at half the resolution, on the whole 8-bit range. */
    static const uint64_t range[] = {0, 1, 255, 1, 128, 1, 255, 1, 128, 1, 255, 1};
    mg_ifd_numbers(ifd, TIFFTAG_YCBCRSUBSAMPLING, TIFF_SHORT, (uint64_t[]){2, 2}, 2);
    mg_ifd_numbers(ifd, TIFFTAG_REFERENCEBLACKWHITE, TIFF_RATIONAL, range, MG_COUNT(range));
}

/* In pixels a centimetre or micrometre, as a fraction with the most digits that 32 bits hold. */
static void add_resolution(writer *w, mg_ifd *ifd, int tag, double micrometres)
{
    double density = (w->described ? 1 : 1e4) / micrometres;
    double under = floor(MG_CLAMP(1e9 / density, 1, 1e9));
    uint64_t fraction[] = {(uint64_t)MG_CLAMP(round(density * under), 1, UINT32_MAX),
                           (uint64_t)under};
    mg_ifd_numbers(ifd, tag, TIFF_RATIONAL, fraction, 2);
}

static void describe_page(mg_ifd *ifd, const mg_tiff_page *page)
{
    bool tiled = page->width > 0;
    if (tiled) {
        mg_ifd_number(ifd, TIFFTAG_TILEWIDTH, TIFF_SHORT, page->width);
        mg_ifd_number(ifd, TIFFTAG_TILELENGTH, TIFF_SHORT, page->length);
    } else {
        mg_ifd_number(ifd, TIFFTAG_ROWSPERSTRIP, TIFF_LONG, page->length);
    }
    mg_ifd_numbers(ifd, tiled ? TIFFTAG_TILEOFFSETS : TIFFTAG_STRIPOFFSETS, TIFF_LONG8,
                   page->offsets, page->count);
    mg_ifd_numbers(ifd, tiled ? TIFFTAG_TILEBYTECOUNTS : TIFFTAG_STRIPBYTECOUNTS, TIFF_LONG8,
                   page->sizes, page->count);
}

static mg_ifd describe_level(writer *w, int plane, int level)
{
    extent profile = w->profiles[plane];
    mg_tiling size = mg_level_of(w->canvas, level);
    mg_ifd ifd = {.file = &w->file};
    mg_ifd_number(&ifd, TIFFTAG_SUBFILETYPE, TIFF_LONG, level ? FILETYPE_REDUCEDIMAGE : 0);
    mg_ifd_number(&ifd, TIFFTAG_IMAGEWIDTH, TIFF_LONG, size.width);
    mg_ifd_number(&ifd, TIFFTAG_IMAGELENGTH, TIFF_LONG, size.height);
    describe_page(&ifd, page_of(w, plane, level));
    describe_pixels(w, &ifd);
    if (profile.size)
        mg_ifd_refer(&ifd, TIFFTAG_ICCPROFILE, profile.offset, profile.size);
    if (w->pixel.x > 0) {
        add_resolution(w, &ifd, TIFFTAG_XRESOLUTION, ldexp(w->pixel.x, level));
        add_resolution(w, &ifd, TIFFTAG_YRESOLUTION, ldexp(w->pixel.y, level));
        mg_ifd_number(&ifd, TIFFTAG_RESOLUTIONUNIT, TIFF_SHORT,
                      w->described ? RESUNIT_NONE : RESUNIT_CENTIMETER);
    }
    return ifd;
}

/* Directories are written from the last to the first, so that each knows the next one's offset. */
static uint64_t write_levels(writer *w, int plane, uint64_t *offsets)
{
    uint64_t next = 0;
    for (int level = w->levels - 1; level > 0; level--)
        offsets[level] = next = mg_ifd_write(describe_level(w, plane, level), next);
    return next;
}

static bool needs_bigtiff(const writer *w)
{
    uint64_t size = w->file.size + (w->xml ? strlen(w->xml) : 0);
    for (int n = 0; n < mg_plane_count(w->canvas) * w->levels; n++)
        size += 2 * (2 * sizeof(uint32_t) * w->pages[n].count + DIRECTORY_ROOM);
    return size > UINT32_MAX;
}

/* Whether the pages' bare pixels follow each other in the file with nothing between them. */
static bool is_one_run(const writer *w)
{
    bool run = w->save->compression == MG_COMPRESSION_NONE && !w->pages->width;
    for (int plane = 1; run && plane < mg_plane_count(w->canvas); plane++) {
        const mg_tiff_page *before = page_of(w, plane - 1, 0);
        size_t last = before->count - 1;
        run = page_of(w, plane, 0)->offsets[0] == before->offsets[last] + before->sizes[last];
    }
    return run;
}

static int write_directories(writer *w)
{
    mg_tiff_file *file = &w->file;
    uint64_t *offsets = mg_alloc((size_t)w->levels, sizeof *offsets);
    file->big = w->save->bigtiff || needs_bigtiff(w);
    uint64_t next = mg_serves_openslide(w->canvas, w->save) ? write_levels(w, 0, offsets) : 0;
    for (int plane = mg_plane_count(w->canvas) - 1; plane >= 0; plane--) {
        mg_ifd ifd = describe_level(w, plane, 0);
        if (write_levels(w, plane, offsets))
            mg_ifd_numbers(&ifd, TIFFTAG_SUBIFD, TIFF_LONG8, offsets + 1, (size_t)w->levels - 1);
        if (plane == 0)
            mg_ifd_text(&ifd, TIFFTAG_SOFTWARE, "mgstitch " MG_VERSION);
        if (plane == 0 && w->xml)
            mg_ifd_text(&ifd, TIFFTAG_IMAGEDESCRIPTION, w->xml);
        if (plane == 0 && w->described)
            mg_imagej_describe(&ifd, w->canvas, w->pixel.x > 0, is_one_run(w));
        next = mg_ifd_write(ifd, next);
    }
    free(offsets);
    return mg_tiff_set_header(file, next);
}

int mg_write_tiff(const mg_canvas *canvas, const mg_save_options *save, mg_output *output)
{
    bool ome = save->format == MG_SAVE_OME_TIFF, strips = save->format == MG_SAVE_IMAGEJ;
    mg_save_options used = *save;
    writer w = {canvas, &used, {.output = output}, .levels = mg_tiff_level_count(canvas, save)};
    if (ftello(output->file) != 0)
        return mg_fail("%s: TIFF needs a file of its own, not a pipe; name one with -o",
                       output->path);
    if (mg_pixel_size(canvas, &w.pixel) != 0 || (strips && mg_imagej_check(canvas, save) != 0))
        return -1;
    w.xml = ome ? mg_ome_xml(canvas, w.pixel) : NULL;
    w.described = !ome && mg_imagej_is_described(canvas, save);
    w.pages = mg_alloc((size_t)mg_plane_count(canvas) * (size_t)w.levels, sizeof *w.pages);
    w.profiles = mg_alloc((size_t)mg_plane_count(canvas), sizeof *w.profiles);
    if (!strips)
        used.compression = mg_tiff_tile_compression(canvas, save);
    /* Few readers know the predictor for floats. ImageJ 1.53 overlooks it after deflate, and shows
     * the differences as if they were the values. */
    mg_codec_init(&w.codec, &used,
                  used.compression <= MG_COMPRESSION_ZSTD && canvas->depth != MG_F32 && !strips);
    mg_tiff_append(&w.file, (char[MG_TIFF_HEADER]){0}, MG_TIFF_HEADER);
    int status = output->status;
    for (int n = 0; status == 0 && n < mg_plane_count(canvas); n++)
        status = write_plane(&w, strips ? n : mg_plane_to_draw(canvas, n), strips);
    if (status == 0)
        status = write_directories(&w);
    for (int n = 0; n < mg_plane_count(canvas) * w.levels; n++) {
        free(w.pages[n].offsets);
    }
    mg_codec_free(&w.codec);
    free(w.profiles);
    free(w.pages);
    free(w.xml);
    return status;
}
