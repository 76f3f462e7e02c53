/* Channels' names from a table of markers, as cyclic imaging keeps them. */
#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "layout/layout.h"
#include "layout/tables/listing.h"
#include "scan/channel.h"

typedef struct {
    mg_stream *stream;
    const char *path;
    int name_column, cycle_column; /* -1 until the header is seen, or if there is no such */
    const char **names;            /* by channel, from 0 */
    int channel_count;
    mg_span cycle_text; /* of the last row */
    int cycle, taken;   /* from 0, and the rows that it has had */
} reading;

static int find_column(const mg_span *cells, int count, const char *headings)
{
    int best = -1, rank = INT32_MAX;
    for (int n = 0; n < count; n++) {
        int own = mg_word_place(cells[n], headings);
        best = own >= 0 && own < rank ? n : best;
        rank = best == n ? own : rank;
    }
    return best;
}

/* Without a column of cycles, the rows are one run through all channels. */
static mg_cycle channels_of(const reading *r)
{
    return r->cycle_column >= 0 && r->stream->cycle_count
               ? r->stream->cycles[r->cycle]
               : (mg_cycle){1, .channel_count = r->channel_count};
}

static int check_cycle(const reading *r)
{
    int wanted = channels_of(r).channel_count;
    return r->taken == wanted ||
                   (r->taken > wanted && r->cycle_column < 0 && r->stream->cycle_count)
               ? 0
               : mg_fail("%s: has %d markers for %s, which has %d channels", r->path, r->taken,
                         r->cycle_column < 0
                             ? "the scan"
                             : mg_arena_format(&r->stream->arena, "cycle %d", r->cycle + 1),
                         wanted);
}

static int take_row(void *context, const mg_span *cells, int count, int line)
{
    reading *r = context;
    if (r->name_column < 0) {
        r->name_column = find_column(cells, count, "marker_name marker target antibody name");
        r->cycle_column = find_column(cells, count, "cycle_number cycle round");
        return 0;
    }
    if (r->name_column >= count || !cells[r->name_column].length || r->cycle_column >= count)
        return mg_fail("%s:%d: the marker's name or cycle is missing", r->path, line);
    mg_span text = r->cycle_column < 0 ? (mg_span){"", 0} : cells[r->cycle_column];
    int cycles = MG_MAX(r->stream->cycle_count, 1);
    if (r->cycle_text.at && (text.length != r->cycle_text.length ||
                             memcmp(text.at, r->cycle_text.at, text.length) != 0)) {
        if (r->cycle < cycles && check_cycle(r) != 0)
            return -1;
        r->cycle++;
        r->taken = 0;
    }
    r->cycle_text = text;
    /* The table may list cycles that are still to be scanned. */
    if (r->cycle < cycles && r->taken < channels_of(r).channel_count)
        r->names[channels_of(r).first_channel - 1 + r->taken] =
            mg_cell_text(&r->stream->arena, cells[r->name_column]);
    r->taken++;
    return 0;
}

static void rename_channels(const reading *r)
{
    mg_stream_drop(r->stream, MG_RECORD_CHANNEL);
    for (int n = 0; n < r->channel_count; n++)
        mg_stream_add(r->stream,
                      (mg_record){.kind = MG_RECORD_CHANNEL, .channel = {n + 1, r->names[n]}});
}

int mg_read_markers(mg_stream *stream, const char *path)
{
    mg_text text;
    if (mg_text_read_document(&text, path) != 0)
        return -1;
    reading r = {stream, path, -1, -1, .channel_count = mg_channel_count(stream)};
    r.names = MG_ARENA_ARRAY(&stream->arena, const char *, r.channel_count);
    int status = 0, cycles = MG_MAX(stream->cycle_count, 1);
    for (const char *separator = "\t;,"; *separator && r.name_column < 0 && status == 0;
         separator++)
        if (strchr(text.bytes, *separator) || !separator[1])
            status = mg_table_rows(text.bytes, *separator, take_row, &r);
    if (status == 0 && r.name_column < 0)
        status = mg_fail("%s: is no table of markers: expected a header such as cycle,marker_name",
                         path);
    if (status == 0 && r.cycle < cycles)
        status = check_cycle(&r);
    if (status == 0 && r.cycle_column >= 0 && r.cycle < cycles - 1)
        status =
            mg_fail("%s: has markers for %d cycles, but there are %d", path, r.cycle + 1, cycles);
    if (status == 0)
        rename_channels(&r);
    free(text.bytes);
    return status;
}
