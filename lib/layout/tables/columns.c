#include "layout/tables/columns.h"

#include <ctype.h>
#include <limits.h>
#include <string.h>

#include "base/memory.h"

enum { LONGEST_HEADING = 63 };

/* The headings of each column but x, y and the matrix. If a table has two, the earlier here wins.
 */
static const char *const headings[MG_COLUMN_MATRIX] = {
    [MG_COLUMN_FILE] = ("file filename filepath imagefile imagefilename imagepath imagename "
                        "tilefile tilename path image img name tile"),
    [MG_COLUMN_UNIT] = "unit units",
    [MG_COLUMN_X_UNIT] = "xunit unitx positionxunit",
    [MG_COLUMN_Y_UNIT] = "yunit unity positionyunit",
    [MG_COLUMN_SERIES] = "series",
    [MG_COLUMN_CHANNEL] = "channel",
    [MG_COLUMN_COLUMN] = "column col",
    [MG_COLUMN_ROW] = "row",
    [MG_COLUMN_REGION] = "region",
    [MG_COLUMN_FIELD] = "fov",
    [MG_COLUMN_LEVEL] = "zlevel",
    [MG_COLUMN_TRUST] = "trust",
    [MG_COLUMN_LENS] = "lens",
};

/* Lower-case letters and digits, with u for the micro sign in UTF-8, Windows' or DOS's encoding. */
static void make_key(mg_span cell, char key[static LONGEST_HEADING + 1])
{
    size_t used = 0;
    for (size_t n = 0; n < cell.length && used < LONGEST_HEADING; n++) {
        unsigned char c = (unsigned char)cell.at[n];
        if (c == 0xb5 || c == 0xe6 || (n && cell.at[n - 1] == '\xce' && (c == 0xbc || c == 0x9c)))
            key[used++] = 'u';
        else if (c == 0xef) /* full-width punctuation */
            n += 2;
        else if (c < 0x80 && isalnum(c))
            key[used++] = (char)tolower(c);
        else if (c >= 0x80 && !strchr("\xc2\xce\xa0", c))
            key[used++] = '?';
    }
    key[used] = '\0';
}

static const char *skip_fillers(const char *key, bool *stage)
{
    static const char *const fillers[] = {"stage",  "position", "pos",      "coordinate", "coord",
                                          "offset", "tile",     "absolute", "abs",        "global",
                                          "centre", "center",   "location", "pixel"};
    for (size_t n = 0; n < MG_COUNT(fillers);) {
        size_t length = strlen(fillers[n]);
        if (strncmp(key, fillers[n], length) == 0 &&
            mg_unit_parse(mg_span_of(key)) == MG_UNIT_NONE) {
            *stage |= n == 0;
            key += length;
            n = 0;
        } else {
            n++;
        }
    }
    return key;
}

/* Headings such as x, y_pos, "Stage X (mm)" or XPositionUm. Gives the axis, or -1. */
static int read_axis(const char *key, double *unit, bool *stage)
{
    *unit = mg_opens_with(key, "pixel") ? MG_UNIT_PIXEL : MG_UNIT_NONE;
    key = skip_fillers(key, stage);
    if (*key != 'x' && *key != 'y')
        return -1;
    const char *rest = skip_fillers(key + 1, stage);
    if (*rest && (*unit = mg_unit_parse(mg_span_of(rest))) == MG_UNIT_NONE &&
        (strncmp(rest, "in", 2) != 0 ||
         (*unit = mg_unit_parse(mg_span_of(rest + 2))) == MG_UNIT_NONE))
        return -1;
    return *key - 'x';
}

static void offer_axis(mg_columns *columns, int *ranks, const char *key, int place)
{
    double unit;
    bool stage = false;
    int axis = read_axis(key, &unit, &stage);
    if (axis < 0)
        return;
    /* Of several columns for one axis, one in pixels is best, as it needs no pixel size. The
     * stage's own readings come last, since another column is likely to be a correction of them. */
    int rank = unit == MG_UNIT_PIXEL ? 0 : !key[1] ? 1 : 2 + stage;
    if (rank == ranks[axis] && columns->twin < 0)
        columns->twin = place;
    if (rank >= ranks[axis])
        return;
    ranks[axis] = rank;
    columns->place[axis] = place;
    columns->unit[axis] = unit;
    columns->stage = stage;
}

bool mg_columns_find(mg_columns *columns, const mg_span *cells, int count)
{
    int ranks[MG_COLUMN_COUNT];
    *columns = (mg_columns){.twin = -1};
    for (int n = 0; n < MG_COLUMN_COUNT; n++) {
        columns->place[n] = -1;
        ranks[n] = INT_MAX;
    }
    for (int place = 0; place < count; place++) {
        char key[LONGEST_HEADING + 1];
        make_key(cells[place], key);
        offer_axis(columns, ranks, key, place);
        if (key[0] == 'm' && strlen(key) == 3 && strspn(key + 1, "123") == 2)
            columns->place[MG_COLUMN_MATRIX + 3 * (key[1] - '1') + key[2] - '1'] = place;
        for (int column = MG_COLUMN_Y + 1; column < MG_COLUMN_MATRIX; column++) {
            int rank = mg_word_place(mg_span_of(key), headings[column]);
            if (rank >= 0 && rank < ranks[column]) {
                ranks[column] = rank;
                columns->place[column] = place;
            }
        }
    }
    return columns->place[MG_COLUMN_X] >= 0 && columns->place[MG_COLUMN_Y] >= 0;
}
