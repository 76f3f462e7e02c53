/* The files of a simulated scan, and telling them from a real scan's. Private to synth/. */
#ifndef MG_SYNTH_FILES_H
#define MG_SYNTH_FILES_H

#include "base/guard.h"
#include "stream/stream.h"

#define MG_TRUTH_NAME "truth.mg"
#define MG_LAYOUT_NAME "TileConfiguration.txt"

/* What an earlier simulation left in a folder. Its truth lists its tiles. */
typedef struct {
    mg_stream truth; /* with no tiles if there was none */
    mg_output_kind kind;
} mg_simulation;

/* Reads the truth at `path`, if there is one. Release it with mg_stream_free. The struct must
 * then stay where it is, because its kind points to it. */
void mg_simulation_find(mg_simulation *earlier, const char *path);

/* Fails if the folder holds an image that was not simulated. A layout file beside a real scan
 * would be taken for that scan's own. */
int mg_guard_real_scan(const char *folder, const mg_simulation *earlier, const char *scene);

/* Fiji's layout file for the tiles, at their expected positions. */
void mg_write_layout(const mg_stream *tiles, FILE *file);

#endif
