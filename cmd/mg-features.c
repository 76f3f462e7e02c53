#include "base/command.h"
#include "correlate/correlate.h"
#include "scan/locate.h"

static const char *channel_name;
static mg_locate_options locate;

static const mg_option options[] = {
    {"channel", "C", "the channel to look at: a number, a name, red, green or blue",
     .text = &channel_name},
    MG_FOLDER_OPTION(&locate.folder),
    {0},
};

static const mg_command command = {
    .name = "mg-features",
    .usage = "[STREAM...]",
    .summary = "Pick distinctive points, spread along each overlap.",
    .example = "mg-tiles scan/ | mg-features | mg-correlate >edges.mg",
    .options = options,
    .max_operands = -1,
};

int main(int argc, char **argv)
{
    mg_stream stream;
    mg_channel channel;
    mg_check(mg_stream_read(&stream, mg_command_parse(&command, argc, argv), 0));
    mg_check(mg_registration_channel(&stream, channel_name, &channel));
    mg_check(mg_locate_files(&stream, locate));
    mg_check(mg_find_features(&stream, channel));
    mg_check(mg_stream_finish(&stream));
    return 0;
}
