/* Hands the tiles' positions to other programs. */
#include "base/output.h"
#include "base/path.h"
#include "layout/export.h"
#include "scan/locate.h"
#include "stream/files.h"

enum { TO_STREAM = MG_EXPORT_CSV + 1 };

static int format = -1;
static const char *output_path = "-", *folder;

static const mg_option options[] = {
    {"to", "fiji|mist|csv|stream", "for Fiji, for MIST, as a table, or the stream itself",
     .choice = &format},
    {"output", "FILE", "write FILE (default: standard output)", 'o', .text = &output_path},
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

static bool recognise_table(const mg_output_kind *kind, const char *path, FILE *file)
{
    (void)kind, (void)path;
    /* A table that the user has given more columns is the user's. */
    return mg_file_head_holds(file, "file,x,y,unit,width,height") &&
           (mg_file_head_holds(file, ",height\n") || mg_file_head_holds(file, ",series\n") ||
            mg_file_head_holds(file, ",trust\n") || mg_file_head_holds(file, ",lens\n"));
}

/* Fiji's and MIST's files have no mark of ours: they are as those programs write them. */
static const mg_output_kind positions = {"list of positions", recognise_table, .unmarked = true};

static int export_positions(mg_stream *stream)
{
    mg_output output;
    if (mg_locate_files(stream, (mg_locate_options){.optional = true}) != 0)
        return -1;
    mg_stream_guard_files(stream);
    if (mg_output_open(&output, output_path, &positions) != 0)
        return -1;
    /* MIST is told the tiles' folder, and keeps its positions in another. */
    if (!folder && output.temporary && format != MG_EXPORT_MIST)
        folder = mg_path_folder(&stream->arena, output_path);
    int status = mg_export(stream, (mg_export_format)format, folder, output.file);
    return mg_output_finish(&output, status);
}

int main(int argc, char **argv)
{
    mg_operands files = mg_command_parse(&command, argc, argv);
    if (format < 0)
        mg_usage_error("expected --to fiji, --to mist, --to csv or --to stream");
    if (format == TO_STREAM && folder)
        mg_usage_error("--to stream keeps the paths as they are, so it takes no --folder");
    static mg_stream stream;
    if (format == TO_STREAM)
        mg_check(mg_guard(output_path, &mg_stream_output));
    mg_check(mg_stream_read(&stream, files, 0));
    mg_check(format == TO_STREAM ? mg_stream_save(&stream, output_path)
                                 : export_positions(&stream));
    mg_stream_free(&stream);
    return 0;
}
