#include "output/guard.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/output.h"
#include "flatfield/shading.h"

typedef struct {
    const char *path;
    char *folder; /* its real path, if it is one */
    int status;
} guard;

static void check(guard *g, const char *input)
{
    if (!input || g->status != 0)
        return;
    char *real = g->folder ? realpath(input, NULL) : NULL;
    size_t length = real ? strlen(g->folder) : 0;
    if ((real && strncmp(real, g->folder, length) == 0 && real[length] == '/') ||
        mg_same_file(g->path, input))
        g->status =
            mg_fail("%s: this would overwrite the input %s; choose another name", g->path, input);
    free(real);
}

static void check_frames(guard *g, const mg_stream *stream)
{
    mg_frames frames;
    for (const mg_record *r = NULL;
         g->status == 0 && (r = mg_stream_record(stream, "flatfield", r));) {
        g->status = mg_frames_parse(stream, r, &frames);
        check(g, frames.flat);
        check(g, frames.dark);
    }
}

int mg_guard_inputs(const char *path, const mg_stream *stream, const char *const *others,
                    size_t count)
{
    struct stat old;
    if (strcmp(path, "-") == 0 || stat(path, &old) != 0 ||
        !(S_ISREG(old.st_mode) || S_ISDIR(old.st_mode)))
        return 0;
    guard g = {path, S_ISDIR(old.st_mode) ? realpath(path, NULL) : NULL, 0};
    for (int n = 0; n < stream->tile_count; n++)
        check(&g, stream->tiles[n].path);
    for (size_t n = 0; n < stream->plane_count; n++)
        check(&g, stream->planes[n].path);
    for (size_t n = 0; n < stream->input_count; n++)
        check(&g, stream->inputs[n].name);
    for (size_t n = 0; n < count; n++)
        check(&g, others[n]);
    check(&g, "/dev/stdin");
    check_frames(&g, stream);
    free(g.folder);
    return g.status;
}
