#include "layout/tables/listing.h"

#include <math.h>
#include <string.h>

#include "base/limits.h"

mg_listing_kind mg_listing_sniff(const char *text)
{
    mg_span line;
    if (text[strspn(text, " \t\n")] == '<')
        return MG_LISTING_OME;
    if (mg_position_list_sniff(text))
        return MG_LISTING_POSITIONS;
    for (int n = 0; n < MG_LISTING_PREAMBLE && mg_next_line(&text, &line); n++) {
        if (mg_mist_sniff(line))
            return MG_LISTING_MIST;
        if (mg_fiji_sniff(line))
            return MG_LISTING_FIJI;
    }
    return MG_LISTING_TABLE;
}

static int fail_many(const mg_listing *listing)
{
    return mg_fail("%s: lists more than the limit of %d tiles", listing->name, MG_MAX_TILES);
}

mg_row *mg_listing_add(mg_listing *listing, int line, mg_span name, const mg_span xy[2])
{
    if (listing->count == MG_MAX_TILES) {
        (void)fail_many(listing);
        return NULL;
    }
    mg_row *row = MG_PUSH(listing->rows, listing->count);
    row->line = line;
    row->name = name.at ? mg_arena_copy(listing->arena, name.at, name.length) : NULL;
    row->series = row->z = -1;
    memcpy(row->text, xy, sizeof row->text);
    return row;
}

mg_span mg_unpad(const char *start, const char *end, const char *padding)
{
    for (;;) {
        mg_span s = mg_trim(start, end);
        start = s.at;
        end = s.at + s.length;
        if (s.length && strchr(padding, end[-1]))
            end--;
        else if (s.length && *start == '"')
            start++;
        else
            return s;
    }
}

/* Refuses a file of far too many lines before they take any memory. */
static int check_length(const mg_listing *listing, const char *text)
{
    int lines = 0;
    for (; (text = strchr(text, '\n')); text++)
        if (text[1] != '\n' && ++lines > MG_MAX_TILES + MG_LISTING_PREAMBLE)
            return fail_many(listing);
    return 0;
}

static int read_position(mg_listing *listing, mg_row *row)
{
    for (int axis = 0; axis < 2; axis++) {
        double value, unit = row->unit[axis];
        if (mg_parse_locale_number(row->text[axis], listing->marks, &value, &unit) != 0)
            return mg_listing_fail(listing, row->line, "%c: %s", "xy"[axis], mg_error());
        if (fabs(value) > MG_MAX_COORDINATE)
            return mg_listing_fail(listing, row->line, "%c: %g is beyond the limit of %d",
                                   "xy"[axis], value, MG_MAX_COORDINATE);
        listing->unit_assumed |= unit == MG_UNIT_NONE;
        mg_position_set(&row->at, axis, value, unit == MG_UNIT_NONE ? listing->unit : unit);
    }
    return 0;
}

int mg_listing_parse(mg_listing *listing, const char *text)
{
    listing->kind = mg_listing_sniff(text);
    if (check_length(listing, text) != 0 ||
        (listing->kind == MG_LISTING_FIJI        ? mg_fiji_parse(listing, text)
         : listing->kind == MG_LISTING_POSITIONS ? mg_position_list_parse(listing, text)
         : listing->kind == MG_LISTING_MIST      ? mg_mist_parse(listing, text)
                                                 : mg_table_parse(listing, text)) != 0)
        return -1;
    if (!listing->count)
        return mg_fail("%s: lists no tile", listing->name);
    if (listing->kind == MG_LISTING_POSITIONS)
        return 0;
    for (int n = 0; n < listing->count; n++)
        for (int axis = 0; axis < 2; axis++)
            mg_marks_observe(&listing->marks, listing->rows[n].text[axis]);
    for (int n = 0; n < listing->count; n++)
        if (read_position(listing, &listing->rows[n]) != 0)
            return -1;
    return 0;
}
