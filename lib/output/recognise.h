/* Telling our own mosaics from other files, for the rule in base/guard.h. Private to output/. */
#ifndef MG_OUTPUT_RECOGNISE_H
#define MG_OUTPUT_RECOGNISE_H

#include "base/guard.h"
#include "output/save.h"

/* The kind of output for a format that is one file. */
const mg_output_kind *mg_mosaic_output(mg_save_format format);

/* Fails if the file looks like a tile of the scan that the stream leaves out, as one of another
 * plane or time point is. That matters where the user has made the tiles with mg-render. */
int mg_guard_other_planes(const char *path, const mg_stream *stream);

/* Fails unless the folder is absent, empty, or an OME-Zarr of ours with nothing added to it. */
int mg_guard_zarr(const char *path);

/* True if the folder holds nothing but files that our OME-Zarr has, whole or not. */
bool mg_holds_only_chunks(const char *folder);

#endif
