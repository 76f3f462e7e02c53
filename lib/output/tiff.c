/* Tiled TIFF and pyramidal OME-TIFF: all the tiles first, and then the directories.
 *
 * OME readers find a layer's levels in its SubIFDs. OpenSlide looks only in the main chain, so an
 * 8-bit file has its first layer's levels there as well, after the layers, on the same tiles. */
#include <math.h>
#include <stdlib.h>
#include <tiff.h>

#include "output/codec.h"
#include "output/ifd.h"
#include "output/ome.h"
#include "output/pyramid.h"
#include "output/writers.h"

/* More than a directory and its short values take. */
enum { DIRECTORY_ROOM = 1024 };

typedef struct {
    uint64_t *offsets, *sizes;
    size_t count;
    int length, halves; /* a tile's height, and how many tiles a block is cut into */
    /* All empty blocks share one tile. */
    mg_bytes blank;
    uint64_t blank_offset;
} tile_table;

typedef struct {
    const mg_canvas *canvas;
    const mg_save_options *save;
    mg_tiff_file file;
    mg_codec codec;
    mg_point pixel;
    char *xml; /* NULL for plain TIFF */
    int levels, layer;
    tile_table *tables; /* by layer, then level */
} writer;

static tile_table *table_of(const writer *w, int layer, int level)
{
    return &w->tables[layer * w->levels + level];
}

/* Debian 12's OpenSlide misplaces a level that is lower than its
 * tiles. Such a level gets two rows of tiles, whose sides must be multiples of 16. */
static tile_table new_table(mg_level level)
{
    tile_table t = {.length = MG_BLOCK_SIDE, .halves = 1};
    if (level.height < MG_BLOCK_SIDE) {
        t.length = (level.height + 31) / 32 * 16;
        t.halves = level.height > t.length ? 2 : 1;
    }
    t.count = (size_t)level.columns * (size_t)level.rows * (size_t)t.halves;
    t.offsets = mg_alloc(2 * t.count, sizeof *t.offsets);
    t.sizes = t.offsets + t.count;
    return t;
}

static size_t tile_index(const writer *w, int level, mg_block block, int half)
{
    return (size_t)(block.row + half) * (size_t)mg_level_of(w->canvas, level).columns +
           (size_t)block.column;
}

/* The piece is the block's tiles, one after the other. */
static int encode_tiles(void *context, int level, mg_block block, const mg_image *image, int worker,
                        mg_bytes *piece)
{
    const writer *w = context;
    const tile_table *table = table_of(w, w->layer, level);
    int status = 0;
    for (int half = 0; image && status == 0 && half < table->halves; half++) {
        mg_image tile = *image;
        size_t before = piece->size;
        tile.pixels = mg_image_row(image, half * table->length);
        tile.height = table->length;
        status = mg_codec_encode(&w->codec, worker, &tile, piece);
        table->sizes[tile_index(w, level, block, half)] = piece->size - before;
    }
    return status;
}

static int store_tiles(void *context, int level, mg_block block, const mg_bytes *piece)
{
    writer *w = context;
    tile_table *table = table_of(w, w->layer, level);
    size_t stored = 0;
    if (!piece->size && !table->blank_offset)
        table->blank_offset = mg_tiff_append(&w->file, table->blank.data, table->blank.size);
    for (int half = 0; half < table->halves; half++) {
        size_t n = tile_index(w, level, block, half);
        if (piece->size) {
            table->offsets[n] = mg_tiff_append(&w->file, piece->data + stored, table->sizes[n]);
            stored += table->sizes[n];
        } else {
            table->offsets[n] = table->blank_offset;
            table->sizes[n] = table->blank.size;
        }
    }
    return w->file.status;
}

static int write_layer(writer *w, const mg_walk *walk)
{
    mg_image background = mg_background_block(w->canvas, w->layer);
    int status = 0;
    for (int n = 0; status == 0 && n < w->levels; n++) {
        tile_table *table = table_of(w, w->layer, n);
        *table = new_table(mg_level_of(w->canvas, n));
        background.height = table->length;
        status = mg_codec_encode(&w->codec, 0, &background, &table->blank);
    }
    if (status == 0)
        status = mg_pyramid_build(&(mg_pyramid){w->canvas, w->layer, 0, w->levels - 1, walk, w,
                                                .encode = encode_tiles, .store = store_tiles});
    for (int n = 0; n < w->levels; n++)
        free(table_of(w, w->layer, n)->blank.data);
    mg_image_free(&background);
    return status;
}

static void add_for_each_sample(writer *w, mg_ifd *ifd, int tag, uint64_t value)
{
    mg_ifd_numbers(&w->file, ifd, tag, TIFF_SHORT, (uint64_t[]){value, value, value},
                   (size_t)w->canvas->samples);
}

static void describe_pixels(writer *w, mg_ifd *ifd)
{
    static const int schemes[] = {[MG_COMPRESSION_DEFLATE] = COMPRESSION_ADOBE_DEFLATE,
                                  [MG_COMPRESSION_ZSTD] = COMPRESSION_ZSTD,
                                  [MG_COMPRESSION_JPEG] = COMPRESSION_JPEG,
                                  [MG_COMPRESSION_NONE] = COMPRESSION_NONE};
    const mg_canvas *canvas = w->canvas;
    mg_tiff_file *file = &w->file;
    int colours = canvas->samples == 1                          ? PHOTOMETRIC_MINISBLACK
                  : w->save->compression == MG_COMPRESSION_JPEG ? PHOTOMETRIC_YCBCR
                                                                : PHOTOMETRIC_RGB;
    add_for_each_sample(w, ifd, TIFFTAG_BITSPERSAMPLE, 8 * mg_depth_size(canvas->depth));
    add_for_each_sample(w, ifd, TIFFTAG_SAMPLEFORMAT,
                        canvas->depth == MG_F32 ? SAMPLEFORMAT_IEEEFP : SAMPLEFORMAT_UINT);
    mg_ifd_number(file, ifd, TIFFTAG_SAMPLESPERPIXEL, TIFF_SHORT, canvas->samples);
    mg_ifd_number(file, ifd, TIFFTAG_PLANARCONFIG, TIFF_SHORT, PLANARCONFIG_CONTIG);
    mg_ifd_number(file, ifd, TIFFTAG_PHOTOMETRIC, TIFF_SHORT, colours);
    mg_ifd_number(file, ifd, TIFFTAG_COMPRESSION, TIFF_SHORT, schemes[w->save->compression]);
    if (w->codec.predict)
        mg_ifd_number(file, ifd, TIFFTAG_PREDICTOR, TIFF_SHORT, PREDICTOR_HORIZONTAL);
    if (colours != PHOTOMETRIC_YCBCR)
        return;
    /* As libjpeg writes it: colour at half the resolution, on the whole 8-bit range. */
    static const uint64_t range[] = {0, 1, 255, 1, 128, 1, 255, 1, 128, 1, 255, 1};
    mg_ifd_numbers(file, ifd, TIFFTAG_YCBCRSUBSAMPLING, TIFF_SHORT, (uint64_t[]){2, 2}, 2);
    mg_ifd_numbers(file, ifd, TIFFTAG_REFERENCEBLACKWHITE, TIFF_RATIONAL, range, MG_COUNT(range));
}

/* In pixels a centimetre, as a fraction with the most digits that 32 bits hold. */
static void add_resolution(writer *w, mg_ifd *ifd, int tag, double micrometres)
{
    double density = 1e4 / micrometres, under = floor(MG_CLAMP(1e9 / density, 1, 1e9));
    uint64_t fraction[] = {(uint64_t)MG_CLAMP(round(density * under), 1, UINT32_MAX),
                           (uint64_t)under};
    mg_ifd_numbers(&w->file, ifd, tag, TIFF_RATIONAL, fraction, 2);
}

static mg_ifd describe_level(writer *w, int layer, int level)
{
    const tile_table *table = table_of(w, layer, level);
    mg_level size = mg_level_of(w->canvas, level);
    mg_tiff_file *file = &w->file;
    mg_ifd ifd = {0};
    mg_ifd_number(file, &ifd, TIFFTAG_SUBFILETYPE, TIFF_LONG, level ? FILETYPE_REDUCEDIMAGE : 0);
    mg_ifd_number(file, &ifd, TIFFTAG_IMAGEWIDTH, TIFF_LONG, size.width);
    mg_ifd_number(file, &ifd, TIFFTAG_IMAGELENGTH, TIFF_LONG, size.height);
    mg_ifd_number(file, &ifd, TIFFTAG_TILEWIDTH, TIFF_SHORT, MG_BLOCK_SIDE);
    mg_ifd_number(file, &ifd, TIFFTAG_TILELENGTH, TIFF_SHORT, table->length);
    mg_ifd_numbers(file, &ifd, TIFFTAG_TILEOFFSETS, TIFF_LONG8, table->offsets, table->count);
    mg_ifd_numbers(file, &ifd, TIFFTAG_TILEBYTECOUNTS, TIFF_LONG8, table->sizes, table->count);
    describe_pixels(w, &ifd);
    if (w->pixel.x > 0) {
        add_resolution(w, &ifd, TIFFTAG_XRESOLUTION, ldexp(w->pixel.x, level));
        add_resolution(w, &ifd, TIFFTAG_YRESOLUTION, ldexp(w->pixel.y, level));
        mg_ifd_number(file, &ifd, TIFFTAG_RESOLUTIONUNIT, TIFF_SHORT, RESUNIT_CENTIMETER);
    }
    return ifd;
}

/* Directories are written from the last to the first, so that each knows the next one's offset. */
static uint64_t write_levels(writer *w, int layer, uint64_t *offsets)
{
    uint64_t next = 0;
    for (int level = w->levels - 1; level > 0; level--)
        offsets[level] = next = mg_ifd_write(&w->file, describe_level(w, layer, level), next);
    return next;
}

static bool needs_bigtiff(const writer *w)
{
    uint64_t size = w->file.size + (w->xml ? strlen(w->xml) : 0);
    for (int n = 0; n < w->canvas->layer_count * w->levels; n++)
        size += 2 * (2 * sizeof(uint32_t) * w->tables[n].count + DIRECTORY_ROOM);
    return size > UINT32_MAX;
}

static int write_directories(writer *w)
{
    mg_tiff_file *file = &w->file;
    uint64_t *offsets = mg_alloc((size_t)w->levels, sizeof *offsets);
    file->big = w->save->bigtiff || needs_bigtiff(w);
    uint64_t next = w->canvas->depth == MG_U8 ? write_levels(w, 0, offsets) : 0;
    for (int layer = w->canvas->layer_count - 1; layer >= 0; layer--) {
        mg_ifd ifd = describe_level(w, layer, 0);
        if (write_levels(w, layer, offsets))
            mg_ifd_numbers(file, &ifd, TIFFTAG_SUBIFD, TIFF_LONG8, offsets + 1,
                           (size_t)w->levels - 1);
        if (layer == 0)
            mg_ifd_text(file, &ifd, TIFFTAG_SOFTWARE, "mgstitch " MG_VERSION);
        if (layer == 0 && w->xml)
            mg_ifd_text(file, &ifd, TIFFTAG_IMAGEDESCRIPTION, w->xml);
        next = mg_ifd_write(file, ifd, next);
    }
    free(offsets);
    return mg_tiff_set_header(file, next);
}

int mg_write_tiff(const mg_canvas *canvas, const mg_save_options *save, mg_output *output)
{
    bool ome = save->format == MG_SAVE_OME_TIFF;
    writer w = {canvas, save, {.output = output}, .levels = ome ? mg_level_count(canvas) : 1};
    if (ftello(output->file) != 0)
        return mg_fail("%s: TIFF needs a file of its own, not a pipe; name one with -o",
                       output->path);
    if (mg_pixel_size(canvas, &w.pixel) != 0)
        return -1;
    w.xml = ome ? mg_ome_xml(canvas, w.pixel) : NULL;
    w.tables = mg_alloc((size_t)canvas->layer_count * (size_t)w.levels, sizeof *w.tables);
    /* Few readers know the predictor for floats. */
    mg_codec_init(&w.codec, save,
                  save->compression <= MG_COMPRESSION_ZSTD && canvas->depth != MG_F32);
    mg_tiff_append(&w.file, (char[MG_TIFF_HEADER]){0}, MG_TIFF_HEADER);
    mg_walk walk = mg_walk_plan(canvas, canvas->width, canvas->height, MG_BLOCK_SIDE);
    int status = w.file.status;
    for (; status == 0 && w.layer < canvas->layer_count; w.layer++)
        status = write_layer(&w, &walk);
    if (status == 0)
        status = write_directories(&w);
    for (int n = 0; n < canvas->layer_count * w.levels; n++)
        free(w.tables[n].offsets);
    mg_codec_free(&w.codec);
    free(walk.blocks);
    free(w.tables);
    free(w.xml);
    return status;
}
