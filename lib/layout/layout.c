#include "layout/layout.h"

#include <dirent.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/limits.h"
#include "base/number.h"
#include "base/parallel.h"
#include "image/image.h"
#include "layout/order.h"
#include "layout/pattern.h"
#include "stream/fields.h"

static mg_tile *add(mg_stream *s, const char *folder, const char *name, double x, double y)
{
    mg_tile *tile = MG_PUSH(s->tiles, s->tile_count);
    const char *dot = strrchr(name, '.');
    tile->id = mg_escape(&s->arena,
                         mg_arena_copy(&s->arena, name, dot ? (size_t)(dot - name) : strlen(name)));
    tile->path = mg_arena_format(&s->arena, "%s/%s", folder, name);
    tile->x = x;
    tile->y = y;
    return tile;
}

static int probe(void *context, size_t index, int worker)
{
    (void)worker;
    mg_tile *tile = &((mg_stream *)context)->tiles[index];
    mg_image header;
    if (mg_image_probe(tile->path, 0, &header, NULL) != 0)
        return -1;
    tile->width = header.width;
    tile->height = header.height;
    return 0;
}

static int from_fiji(mg_stream *s, const char *path)
{
    mg_text text;
    if (mg_text_read(&text, path, MG_MAX_LINE) != 0)
        return -1;
    const char *slash = strrchr(path, '/');
    const char *folder = slash ? mg_arena_copy(&s->arena, path, (size_t)(slash - path)) : ".";
    for (char *rest, *line = strtok_r(text.bytes, "\n", &rest); line;
         line = strtok_r(NULL, "\n", &rest)) {
        char *stop = strchr(line, ';'), *open = strrchr(line, '(');
        if (*line == '#' || !stop || !open)
            continue;
        *stop = '\0';
        double x = strtod(open + 1, &open);
        add(s, folder, line, x, *open ? strtod(open + 1, NULL) : 0);
    }
    free(text.bytes);
    mg_stream_add_record(s, "layout source=file");
    if (!s->tile_count)
        return mg_fail("%s: lists no tile", path);
    return mg_parallel(NULL, (size_t)s->tile_count, probe, s);
}

static int from_pattern(mg_stream *s, const char *folder, const mg_layout_options *o)
{
    mg_pattern pattern;
    mg_name_fields f;
    if (mg_pattern_parse(&pattern, o->pattern) != 0)
        return mg_fail("--pattern: expected %s", mg_error());
    DIR *dir = opendir(folder);
    if (!dir)
        return mg_fail("%s: is not a folder", folder);
    bool running = pattern.has[MG_FIELD_INDEX];
    mg_cell low = {INT_MAX, INT_MAX}, high = {0, 0};
    for (struct dirent *e; (e = readdir(dir));) {
        if (!mg_pattern_match(&pattern, e->d_name, &f))
            continue;
        int x = f.numbers[running ? MG_FIELD_INDEX : MG_FIELD_COLUMN], y = f.numbers[MG_FIELD_ROW];
        add(s, folder, e->d_name, x, y)->source.keys =
            running ? mg_arena_format(&s->arena, "index=%d", x)
                    : mg_arena_format(&s->arena, "index=%d,%d", pattern.row_first ? y : x,
                                      pattern.row_first ? x : y);
        low = (mg_cell){MG_MIN(low.column, x), MG_MIN(low.row, y)};
        high = (mg_cell){MG_MAX(high.column, x), MG_MAX(high.row, y)};
    }
    closedir(dir);
    if (!s->tile_count)
        return mg_fail("%s: no name fits the pattern %s", folder, o->pattern);
    if (mg_parallel(NULL, (size_t)s->tile_count, probe, s) != 0)
        return -1;
    int columns = high.column - low.column + 1, rows = high.row - low.row + 1,
        order = MG_MAX(o->order, 0);
    if (running && o->columns > 0) {
        columns = o->columns;
        rows = o->rows;
    }
    mg_point overlap = o->overlap.x < 0 ? (mg_point){10, 10} : o->overlap;
    for (int n = 0; n < s->tile_count; n++) {
        mg_tile *tile = &s->tiles[n];
        mg_cell cell = {(int)tile->x - low.column, (int)tile->y - low.row};
        cell = running ? mg_order_cell(order, columns, rows, cell.column)
                       : mg_order_mirror(order, columns, rows, cell);
        tile->x = cell.column * tile->width * (1 - overlap.x / 100);
        tile->y = cell.row * tile->height * (1 - overlap.y / 100);
    }
    const char *open = mg_arena_format(
        &s->arena, "%s%s%s%s", o->overlap.x < 0 ? ",overlap" : "", o->order < 0 ? ",axes" : "",
        running && o->columns < 0 ? ",width" : "", running && o->order < 0 ? ",order" : "");
    mg_stream_add_record(
        s, "layout source=pattern%s%s pattern=%s grid=%dx%d order=%s overlap=%g,%g%s",
        *open ? " unsettled=" : "", open + !!*open,
        mg_escape(&s->arena, mg_pattern_plain(&pattern, &s->arena)), columns, rows,
        mg_order_name(order), overlap.x, overlap.y, pattern.row_first ? " numbers=yx" : "");
    return 0;
}

int mg_layout_read(mg_stream *stream, const char *input, const mg_layout_options *options)
{
    struct stat about;
    if (options->pattern)
        return from_pattern(stream, input, options);
    if (stat(input, &about) == 0 && S_ISDIR(about.st_mode))
        input = mg_arena_format(&stream->arena, "%s/TileConfiguration.txt", input);
    return from_fiji(stream, input);
}
