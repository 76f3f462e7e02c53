/* The writers of each format. Private to output/. */
#ifndef MG_OUTPUT_WRITERS_H
#define MG_OUTPUT_WRITERS_H

#include "base/output.h"
#include "output/save.h"

int mg_write_png(const mg_canvas *canvas, const mg_save_options *save, mg_output *output);
int mg_write_jpeg(const mg_canvas *canvas, const mg_save_options *save, mg_output *output);
int mg_write_pnm(const mg_canvas *canvas, const mg_save_options *save, mg_output *output);
int mg_write_tiff(const mg_canvas *canvas, const mg_save_options *save, mg_output *output);
int mg_write_zarr(const mg_canvas *canvas, const mg_save_options *save);

/* True if mg_write_jpeg wrote the file. */
bool mg_is_our_jpeg(FILE *file);

#endif
