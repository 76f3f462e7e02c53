/* Hands the tiles' positions to other programs. */
#include <string.h>

#include "base/output.h"
#include "layout/export.h"
#include "layout/files.h"

static int format = -1;
static const char *path = "-", *folder;

static const mg_option options[] = {
    {"to", "fiji|mist|csv", "Fiji's TileConfiguration.txt, MIST's positions, or a table",
     .choice = &format},
    {"output", "FILE", "write FILE (default: standard output)", 'o', .text = &path},
    {"folder", "DIR", "name the tiles from DIR (default: FILE's, else their own)", .text = &folder},
    {0},
};

static const mg_command command = {
    .name = "mg-export",
    .usage = "--to FORMAT [FILE...]",
    .summary = "Write the tiles' positions for Fiji, MIST or a spreadsheet.",
    .example = "mg-export --to fiji saved.mg >scan/TileConfiguration.registered.txt",
    .options = options,
    .max_operands = -1,
};

static int check_output(const mg_stream *stream, mg_operands files)
{
    bool input = false;
    for (int n = 0; n < files.count; n++)
        input |= mg_same_file(path, files.words[n]);
    for (int n = 0; n < stream->tile_count; n++)
        input |= mg_same_file(path, stream->tiles[n].path);
    for (size_t n = 0; n < stream->plane_count; n++)
        input |= mg_same_file(path, stream->planes[n].path);
    return input ? mg_fail("%s: is an input; choose another name for the output", path) : 0;
}

int main(int argc, char **argv)
{
    mg_operands files = mg_command_parse(&command, argc, argv);
    if (format < 0)
        mg_usage_error("expected --to fiji, --to mist or --to csv");
    static mg_stream stream;
    static mg_output output;
    mg_check(mg_stream_read(&stream, files, 0));
    if (strcmp(path, "-") != 0)
        mg_check(check_output(&stream, files));
    mg_check(mg_output_open(&output, path));
    /* MIST is told the tiles' folder, and keeps its positions in another. */
    if (!folder && output.temporary && format != MG_EXPORT_MIST)
        folder = mg_path_folder(&stream.arena, path);
    mg_check(mg_export(&stream, (mg_export_format)format, folder, output.file));
    mg_check(mg_output_commit(&output));
    mg_stream_free(&stream);
    return 0;
}
