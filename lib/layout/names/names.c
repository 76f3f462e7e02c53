#include "layout/names/names.h"

#include <ctype.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/limits.h"
#include "base/number.h"
#include "layout/names/pattern.h"

typedef enum { TEXT, NUMBER, DYE, GUID } piece_kind;

#define CHANNEL_LABELS "ch chan channel w wave"

/* More varying numbers than this are a hash or a date, and no grid. */
enum { MOST_SLOTS = 12 };

/* One part of the names that may vary, a number or a dye, and the values that it takes. */
typedef struct {
    int piece; /* its place among the pieces of a name */
    mg_span label;
    mg_field field; /* MG_FIELD_LITERAL until it has a meaning */
    bool varies, overlong, dye;
    bool plus, minus; /* whether some names lack a '-' before it, and some have one */
    size_t width;
    int low, high;
    int *values;
} slot;

typedef struct {
    slot *slots;
    int slot_count, count;
    int flags;
} family;

/* Letters or digits, up to any GUID. */
static size_t run_of(int (*belongs)(int), const char *text)
{
    size_t length = 0;
    while (belongs((unsigned char)text[length]) && !mg_guid_length(text + length))
        length++;
    return length;
}

static bool among(mg_span word, const char *words)
{
    return mg_word_place(word, words) >= 0;
}

/* A '-' or '+' before a number goes with it: only all the names can tell if it is a sign. */
static piece_kind take_piece(const char **name, mg_span *piece)
{
    const char *c = *name;
    if ((*piece = (mg_span){c, mg_guid_length(c)}).length) {
        *name += piece->length;
        return GUID;
    }
    size_t letters = run_of(isalpha, c), dash = *c == '-' || *c == '+';
    size_t digits = run_of(isdigit, c + letters + dash);
    piece_kind kind = !letters && digits ? NUMBER : TEXT;
    *piece = (mg_span){c, kind == NUMBER ? dash + digits : MG_MAX(letters, 1)};
    /* Fewer dyes than scan/dye.c knows, on purpose. A wrong guess there costs a colour, but here it
     * would take a tile's number, as in A488 or tile_405, for a channel. */
    if (letters && among(*piece, "dapi hoechst gfp egfp rfp yfp cfp bfp fitc tritc mcherry txred "
                                 "texasred bf brightfield phase dic trans red green blue"))
        kind = DYE;
    if (letters && digits && among(*piece, "cy af alexa atto")) {
        kind = DYE;
        piece->length += digits;
    }
    *name += piece->length;
    return kind;
}

const char *mg_name_shape(mg_arena *arena, const char *name)
{
    char *shape = mg_arena_alloc(arena, strlen(name) + 1), *out = shape;
    while (*name) {
        mg_span piece;
        piece_kind kind = take_piece(&name, &piece);
        if (kind != TEXT)
            *out++ = (char)('0' + kind - NUMBER);
        for (size_t n = 0; kind == TEXT && n < piece.length; n++)
            *out++ = (char)tolower((unsigned char)piece.at[n]);
    }
    return shape;
}

/* The last number was a wavelength. Squid puts the depth before it: A1_7_0_Fluorescence_405_nm. */
static void take_wavelength(family *f)
{
    enum { SQUID_NUMBERS = 4 };
    if (!f->slot_count)
        return;
    slot *last = &f->slots[f->slot_count - 1];
    if (f->slot_count >= SQUID_NUMBERS && among(last->label, "fluorescence"))
        last[-1].label = mg_span_of("z");
    last->label = mg_span_of("wave");
}

static void open_slots(family *f, const char *name)
{
    mg_span piece, label = {"", 0};
    for (int place = 0; *name; place++) {
        piece_kind kind = take_piece(&name, &piece);
        if (kind == NUMBER || kind == DYE)
            *MG_PUSH(f->slots, f->slot_count) =
                (slot){place,
                       label,
                       MG_FIELD_LITERAL,
                       .dye = kind == DYE,
                       .width = MG_NAME_DIGITS,
                       .low = INT_MAX,
                       .high = INT_MIN,
                       .values = mg_alloc((size_t)f->count, sizeof(int))};
        if (kind == TEXT && !label.length && among(piece, "nm"))
            take_wavelength(f);
        if (kind != TEXT || isalpha((unsigned char)*piece.at))
            label = kind == TEXT ? piece : (mg_span){"", 0};
    }
}

static void observe(slot *s, int member, mg_span piece, mg_span first, mg_words *dyes)
{
    s->varies |= piece.length != first.length || strncasecmp(piece.at, first.at, piece.length) != 0;
    int *value = &s->values[member];
    if (s->dye) {
        *value = mg_words_add(dyes, piece);
        return;
    }
    bool minus = *piece.at == '-';
    s->minus |= minus;
    s->plus |= !minus;
    size_t digits = piece.length - (minus || *piece.at == '+');
    s->width = MG_MIN(s->width, digits);
    s->overlong |= digits > MG_NAME_DIGITS;
    mg_parse_int(piece.at, piece.length, -INT_MAX, INT_MAX, value);
    s->low = MG_MIN(s->low, *value);
    s->high = MG_MAX(s->high, *value);
}

static void fill_slots(family *f, const char *const *names)
{
    mg_words dyes = {0};
    for (int member = 0; member < f->count; member++) {
        const char *name = names[member], *model = names[0];
        for (int place = 0, n = 0; n < f->slot_count; place++) {
            mg_span piece, first;
            take_piece(&name, &piece);
            take_piece(&model, &first);
            if (f->slots[n].piece == place)
                observe(&f->slots[n++], member, piece, first, &dyes);
        }
    }
    mg_words_free(&dyes);
}

static bool is_open(const slot *s)
{
    return s->varies && !s->overlong && s->field == MG_FIELD_LITERAL;
}

/* The last number with one of these labels. It prefers one that varies. */
static slot *labelled(const family *f, const char *labels)
{
    slot *found = NULL;
    for (slot *s = f->slots; s < f->slots + f->slot_count; s++)
        if (!s->dye && !s->overlong && s->field == MG_FIELD_LITERAL && among(s->label, labels) &&
            (!found || s->varies || !found->varies))
            found = s;
    return found;
}

static int open_count(const family *f)
{
    int count = 0;
    for (int n = 0; n < f->slot_count; n++)
        count += is_open(&f->slots[n]);
    return count;
}

/* True if no two names agree in all the slots that have a meaning. */
static bool tells_apart(const family *f)
{
    int *keys = mg_alloc((size_t)f->count, MG_FIELD_ANY * sizeof *keys);
    mg_words seen = {0};
    for (int member = 0; member < f->count && seen.count == member; member++) {
        int *key = keys + (size_t)member * MG_FIELD_ANY;
        for (const slot *s = f->slots; s < f->slots + f->slot_count; s++)
            if (s->field < MG_FIELD_ANY)
                key[s->field] = s->values[member];
        mg_words_add(&seen, (mg_span){(const char *)key, MG_FIELD_ANY * sizeof *key});
    }
    bool apart = seen.count == f->count;
    mg_words_free(&seen);
    free(keys);
    return apart;
}

/* As in t1_2.tif, where the letter stands for the tile and not for time. */
static bool opens_bare_pair(const family *f, const slot *s)
{
    const slot *next = s + 1;
    if (f->flags & MG_NAMES_TIMED && among(s->label, "t"))
        return false;
    return s->label.length == 1 && open_count(f) == 2 && next < f->slots + f->slot_count &&
           is_open(next) && !next->label.length && next->width == s->width;
}

/* Takes labelled numbers for the channel, depth and time, so long as another number is left to give
 * the position. Numbers labelled x and y give it even if they never change. */
static void name_other_axes(family *f, bool has_rows, bool has_xy)
{
    bool has_channel = false;
    for (slot *s = f->slots + f->slot_count; s-- > f->slots;)
        if (s->dye && (s->varies || f->flags & MG_NAMES_OPEN_DYE)) {
            s->field = has_channel ? MG_FIELD_ANY : MG_FIELD_CHANNEL;
            has_channel = true;
        }
    /* EVOS names a field and then its dye, as in A01f07d2. */
    const slot *field = labelled(f, "f");
    bool has_dye = field && field->varies && labelled(f, "d") == field + 1;
    const struct {
        const char *labels;
        mg_field field;
    } axes[] = {{CHANNEL_LABELS, MG_FIELD_CHANNEL},
                {has_rows ? "" : "c", MG_FIELD_CHANNEL},
                {has_dye ? "d" : "", MG_FIELD_CHANNEL},
                {"z zstep slice plane", MG_FIELD_Z},
                {"t time timepoint frame", MG_FIELD_TIME}};
    for (size_t n = 0; n < MG_COUNT(axes); n++) {
        slot *s = labelled(f, axes[n].labels);
        bool channel = axes[n].field == MG_FIELD_CHANNEL;
        if (!s || !s->varies || (open_count(f) < 2 && !(channel && has_xy)) ||
            opens_bare_pair(f, s))
            continue;
        s->field = channel && has_channel ? MG_FIELD_ANY : axes[n].field;
        has_channel |= channel;
    }
}

/* Tries slots a and b as the column and row, or as a running number if a == b. The meanings stay
 * only if `keep` is set and every name then has a position of its own. */
static bool try_slots(const family *f, slot *a, slot *b, bool keep)
{
    b->field = MG_FIELD_ROW;
    a->field = a == b ? MG_FIELD_INDEX : MG_FIELD_COLUMN;
    bool apart = tells_apart(f);
    if (!apart || !keep)
        a->field = b->field = MG_FIELD_LITERAL;
    return apart;
}

/* Of the numbers, and pairs of numbers, that tell the names apart, chooses the one whose grid has
 * the fewest empty places. */
static bool choose_densest(const family *f)
{
    slot *best[2] = {0}, *end = f->slots + f->slot_count;
    double least = 0;
    for (slot *a = f->slots; a < end; a++)
        for (slot *b = a; b < end && is_open(a); b++) {
            double places =
                ((double)a->high - a->low + 1) * (a == b ? 1 : (double)b->high - b->low + 1);
            /* A pair says more than a running number, and so wins a tie. */
            if (is_open(b) && (!best[0] || places < least || (places == least && a != b)) &&
                try_slots(f, a, b, false)) {
                best[0] = a;
                best[1] = b;
                least = places;
            }
        }
    return best[0] && try_slots(f, best[0], best[1], true);
}

static bool assign_fields(family *f)
{
    if (open_count(f) > MOST_SLOTS)
        return false;
    slot *column = labelled(f, "x"), *row = labelled(f, "y");
    bool has_rows = (!column || !row) && (row = labelled(f, "r row"));
    if (has_rows)
        column = labelled(f, "c col column");
    name_other_axes(f, has_rows, column && row && !has_rows);
    if (column && row && (column->varies || row->varies || (!has_rows && !open_count(f))) &&
        try_slots(f, column, row, true))
        return true;
    if (!choose_densest(f))
        return false;
    /* In row1_2.tif, one label is enough. */
    for (slot *a = f->slots, *end = a + f->slot_count; a < end; a++)
        for (slot *b = a + 1; b < end; b++)
            if (a->field == MG_FIELD_COLUMN && b->field == MG_FIELD_ROW &&
                (among(a->label, "y r row") || among(b->label, "x c col column")))
                return try_slots(f, b, a, true);
    return true;
}

static char *put_slot(char *out, const slot *s)
{
    if (s->minus && !s->plus)
        *out++ = '-';
    if (s->field >= MG_FIELD_CHANNEL)
        return stpcpy(out, s->field == MG_FIELD_CHANNEL ? "{channel}" : "{*}");
    *out++ = '{';
    memset(out, "ixyzt"[s->field], s -> width);
    return stpcpy(out + s->width, "}");
}

static const char *write_pattern(mg_arena *arena, const family *f, const char *name)
{
    char *pattern =
        mg_arena_alloc(arena, 2 * strlen(name) + (size_t)f->slot_count * sizeof "{channel}" + 1);
    char *out = pattern;
    for (int place = 0, n = 0; *name; place++) {
        mg_span piece;
        if (take_piece(&name, &piece) == GUID) {
            out = stpcpy(out, "{guid}");
            continue;
        }
        const slot *s = n < f->slot_count && f->slots[n].piece == place ? &f->slots[n++] : NULL;
        if (s && (s->varies || s->field != MG_FIELD_LITERAL)) {
            out = put_slot(out, s);
            continue;
        }
        if (strchr("{}", *piece.at))
            *out++ = *piece.at;
        memcpy(out, piece.at, piece.length);
        out += piece.length;
    }
    return pattern;
}

const char *mg_names_pattern(mg_arena *arena, const char *const *names, int count, int flags)
{
    family f = {.count = count, .flags = flags};
    open_slots(&f, names[0]);
    if (!f.slot_count)
        return NULL;
    fill_slots(&f, names);
    const char *pattern = assign_fields(&f) ? write_pattern(arena, &f, names[0]) : NULL;
    for (int n = 0; n < f.slot_count; n++)
        free(f.slots[n].values);
    free(f.slots);
    return pattern;
}

bool mg_names_only_channels(mg_arena *arena, const char *const *names, int count,
                            const char **channels)
{
    family f = {.count = count};
    open_slots(&f, names[0]);
    fill_slots(&f, names);
    const slot *only = NULL;
    int varying = 0;
    for (int n = 0; n < f.slot_count; n++)
        if (f.slots[n].varies && !varying++)
            only = &f.slots[n];
    bool found = varying == 1 && (only->dye || among(only->label, CHANNEL_LABELS));
    for (int n = 0; n < count && found; n++) {
        const char *name = names[n];
        mg_span piece = {0};
        for (int place = 0; place <= only->piece; place++)
            take_piece(&name, &piece);
        channels[n] = mg_arena_copy(arena, piece.at, piece.length);
    }
    for (int n = 0; n < f.slot_count; n++)
        free(f.slots[n].values);
    free(f.slots);
    return found;
}

const char *mg_common_pattern(mg_arena *arena, const char *const *names, int count)
{
    const char *shape = count ? mg_name_shape(arena, names[0]) : NULL;
    for (int n = 1; n < count; n++)
        if (strcmp(mg_name_shape(arena, names[n]), shape) != 0)
            return NULL;
    return count ? mg_names_pattern(arena, names, count, 0) : NULL;
}

bool mg_names_lettered(const char *const *names, int count, mg_cell *cells)
{
    if (count < 2)
        return false;
    size_t at = 0;
    while (names[0][at] && names[0][at] == names[count - 1][at])
        at++;
    if (!names[0][at] || (at && isalpha((unsigned char)names[0][at - 1])))
        return false;
    const char *ending = names[0] + at + 1 + run_of(isdigit, names[0] + at + 1);
    for (int n = 0; n < count; n++) {
        const char *letter = strncmp(names[n], names[0], at) == 0 ? names[n] + at : "";
        size_t digits = *letter >= 'A' && *letter <= 'Z' ? run_of(isdigit, letter + 1) : 0;
        if (!digits || strcmp(letter + 1 + digits, ending) != 0 ||
            !mg_parse_int(letter + 1, digits, 0, MG_MAX_TILES, &cells[n].column))
            return false;
        cells[n].row = *letter - 'A';
        /* The names are sorted. Letters with gaps, such as B, G and R, are no rows. */
        if (n ? cells[n].row > cells[n - 1].row + 1 ||
                    (cells[n].row == cells[n - 1].row && cells[n].column == cells[n - 1].column)
              : cells[n].row > 0)
            return false;
    }
    return cells[count - 1].row + 1 < count;
}

char *mg_name_without_guid(const char *name)
{
    char *copy = mg_format("%s", name);
    for (char *c = copy; *c; c++)
        memset(c, '_', mg_guid_length(c));
    return copy;
}

int mg_name_order(const char *a, const char *b)
{
    char *names[] = {mg_name_without_guid(a), mg_name_without_guid(b)};
    int order = mg_natural_order(names[0], names[1]);
    free(names[0]);
    free(names[1]);
    return order ? order : mg_natural_order(a, b);
}
