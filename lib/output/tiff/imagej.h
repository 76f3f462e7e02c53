/* What ImageJ needs of a plain TIFF. Private to output/. */
#ifndef MG_OUTPUT_TIFF_IMAGEJ_H
#define MG_OUTPUT_TIFF_IMAGEJ_H

#include "output/save.h"
#include "output/tiff/ifd.h"

/* Fails if ImageJ could not open the picture, even in strips. */
int mg_imagej_check(const mg_canvas *canvas, const mg_save_options *save);

/* Whether there is something to say in ImageJ's terms: a stated colour or, in a file made for it,
 * several grey channels. Such a file counts its resolution in pixels a micrometre, and names no
 * ResolutionUnit. */
bool mg_imagej_is_described(const mg_canvas *canvas, const mg_save_options *save);

/* Adds that to the first directory: the channels, with their names, colours and ranges.
 * `one_run` says that the pages are uncompressed, with nothing between them. */
void mg_imagej_describe(mg_ifd *ifd, const mg_canvas *canvas, bool calibrated, bool one_run);

#endif
