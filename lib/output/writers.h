/* The writers of each format. Private to output/. */
#ifndef MG_OUTPUT_WRITERS_H
#define MG_OUTPUT_WRITERS_H

#include <errno.h>
#include <string.h>

#include "base/output.h"
#include "output/save.h"

int mg_write_png(const mg_canvas *canvas, const mg_save_options *save, mg_output *output);
int mg_write_jpeg(const mg_canvas *canvas, const mg_save_options *save, mg_output *output);
int mg_write_pnm(const mg_canvas *canvas, const mg_save_options *save, mg_output *output);
int mg_write_tiff(const mg_canvas *canvas, const mg_save_options *save, mg_output *output);
int mg_write_zarr(const mg_canvas *canvas, const mg_save_options *save);

/* True if mg_write_jpeg wrote the file. */
bool mg_is_our_jpeg(FILE *file);

/* After a failed system call. */
static inline int mg_fail_to_write(const char *path)
{
    return mg_fail("%s: cannot write: %s", path, strerror(errno));
}

/* Fails at once, so that a full disk does not cost the rest of the drawing. */
static inline int mg_put(mg_output *output, const void *data, size_t size)
{
    return !size || fwrite(data, size, 1, output->file) == 1 ? 0 : mg_fail_to_write(output->path);
}

#endif
