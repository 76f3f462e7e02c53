#include "layout/names/pattern.h"

#include <ctype.h>
#include <limits.h>
#include <string.h>
#include <strings.h>

#include "base/number.h"

size_t mg_guid_length(const char *text)
{
    static const char form[] = "xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx";
    for (size_t n = 0; form[n]; n++)
        if (form[n] == '-' ? text[n] != '-' : !isxdigit((unsigned char)text[n]))
            return 0;
    return strlen(form);
}

static mg_field field_of(mg_span word)
{
    static const char letters[] = "ipxcyrzztt";
    if (mg_span_is(word, "channel"))
        return MG_FIELD_CHANNEL;
    if (mg_span_is(word, "guid"))
        return MG_FIELD_GUID;
    if (mg_span_is(word, "*"))
        return MG_FIELD_ANY;
    const char *letter = strchr(letters, tolower((unsigned char)*word.at));
    if (!letter || word.length > MG_NAME_DIGITS ||
        strspn(word.at, (char[]){*word.at, 0}) != word.length)
        return MG_FIELD_LITERAL;
    return (mg_field)((letter - letters) / 2);
}

static int take_part(mg_pattern_part *part, const char **text)
{
    const char *c = *text;
    *part = (mg_pattern_part){MG_FIELD_LITERAL, {c, strcspn(c, "{}\\")}};
    if (part->text.length) {
        *text += part->text.length;
    } else if (*c == '\\') {
        part->text = (mg_span){"/", 1};
        *text += 1;
    } else if (c[1] == *c || *c == '}') {
        part->text.length = 1;
        *text += c[1] == *c ? 2 : 1;
    } else {
        part->text = (mg_span){c + 1, strcspn(c + 1, "}")};
        if (!c[1 + part->text.length] || (part->field = field_of(part->text)) == MG_FIELD_LITERAL)
            return mg_fail(
                "fields among {i} {p} {x} {c} {y} {r} {z} {t} {channel} {guid} {*}, and {{ for "
                "a brace");
        *text += part->text.length + 2;
    }
    return 0;
}

int mg_pattern_parse(mg_pattern *pattern, const char *text)
{
    *pattern = (mg_pattern){0};
    bool *has = pattern->has;
    while (*text) {
        if (pattern->count == MG_PATTERN_PARTS)
            return mg_fail("at most %d fields and pieces of text", MG_PATTERN_PARTS);
        mg_pattern_part *part = &pattern->parts[pattern->count++];
        if (take_part(part, &text) != 0)
            return -1;
        if (part->field != MG_FIELD_LITERAL)
            has[part->field] = true;
        pattern->row_first |= has[MG_FIELD_ROW] && !has[MG_FIELD_COLUMN];
        for (size_t n = 0; n < part->text.length; n++)
            pattern->depth += part->text.at[n] == '/';
    }
    /* The planes of one stack need no position. */
    if (has[MG_FIELD_COLUMN] != has[MG_FIELD_ROW] || (has[MG_FIELD_INDEX] && has[MG_FIELD_ROW]) ||
        !(has[MG_FIELD_INDEX] || has[MG_FIELD_ROW] || has[MG_FIELD_Z]))
        return mg_fail("a running number, as in tile_{iii}.tif, or else a column and a row, as in "
                       "x{xx}_y{yy}.tif");
    return 0;
}

typedef struct {
    const mg_pattern *pattern;
    const char *name;
    mg_span taken[MG_PATTERN_PARTS];
    /* Bit n is set once the parts from n on have failed to fit from this byte. Without it,
     * backtracking could take exponential time. */
    unsigned long failed[MG_LONGEST_NAME + 1];
} matcher;

/* After free text, a dash before a running number is the end of that text. */
static bool takes_sign(const mg_pattern *pattern, int number)
{
    mg_field field = pattern->parts[number].field;
    return field == MG_FIELD_COLUMN || field == MG_FIELD_ROW ||
           (field == MG_FIELD_INDEX &&
            (number == 0 || pattern->parts[number - 1].field == MG_FIELD_LITERAL));
}

/* A number takes all the digits it can, unless another follows at once. */
static bool is_greedy(const mg_pattern *pattern, int number)
{
    return pattern->parts[number].field < MG_FIELD_CHANNEL &&
           (number + 1 == pattern->count || pattern->parts[number + 1].field >= MG_FIELD_CHANNEL);
}

/* The fewest and the most bytes that a part can take; none if *least > *most. */
static void reach(const mg_pattern *pattern, int number, const char *at, size_t *least,
                  size_t *most)
{
    const mg_pattern_part *part = &pattern->parts[number];
    if (part->field == MG_FIELD_LITERAL) {
        *least = part->text.length;
        *most = strncasecmp(part->text.at, at, *least) == 0 ? *least : 0;
    } else if (part->field == MG_FIELD_GUID) {
        *most = mg_guid_length(at);
        *least = MG_MAX(*most, 1);
    } else if (part->field >= MG_FIELD_CHANNEL) {
        *least = part->field == MG_FIELD_CHANNEL;
        *most = strcspn(at, "/");
    } else {
        size_t sign = (*at == '-' || *at == '+') && takes_sign(pattern, number);
        size_t digits = strspn(at + sign, "0123456789");
        /* As in printf, the sign may count towards the width. */
        *least = is_greedy(pattern, number) ? MG_MAX(part->text.length, sign + 1)
                                            : sign + part->text.length;
        *most = sign + MG_MIN(digits, MG_NAME_DIGITS);
    }
}

static bool match_from(matcher *m, int part, size_t at)
{
    if (part == m->pattern->count)
        return !m->name[at];
    if (m->failed[at] >> part & 1)
        return false;
    bool greedy = is_greedy(m->pattern, part);
    size_t least, most;
    reach(m->pattern, part, m->name + at, &least, &most);
    for (size_t n = least; n <= most; n++) {
        size_t length = greedy ? least + most - n : n;
        m->taken[part] = (mg_span){m->name + at, length};
        if (match_from(m, part + 1, at + length))
            return true;
    }
    m->failed[at] |= 1UL << part;
    return false;
}

bool mg_pattern_match(const mg_pattern *pattern, const char *name, mg_name_fields *fields)
{
    matcher m;
    size_t length = strlen(name);
    if (length > MG_LONGEST_NAME)
        return false;
    m.pattern = pattern;
    m.name = name;
    memset(m.taken, 0, sizeof m.taken);
    memset(m.failed, 0, (length + 1) * sizeof *m.failed);
    if (!match_from(&m, 0, 0))
        return false;
    bool seen[MG_FIELD_CHANNEL] = {0};
    *fields = (mg_name_fields){0};
    for (int n = 0; n < pattern->count; n++) {
        mg_field field = pattern->parts[n].field;
        mg_span text = m.taken[n];
        if (field < MG_FIELD_CHANNEL) {
            int number = 0;
            mg_parse_int(text.at, text.length, -INT_MAX, INT_MAX, &number);
            if (seen[field] && fields->numbers[field] != number)
                return false;
            seen[field] = true;
            fields->numbers[field] = number;
        } else if (field == MG_FIELD_CHANNEL && !fields->channel.at) {
            fields->channel = text;
        }
    }
    return true;
}

const char *mg_pattern_plain(const mg_pattern *pattern, mg_arena *arena)
{
    const char *letters = pattern->row_first ? "iyxzt" : "ixyzt";
    size_t size = 1;
    for (int n = 0; n < pattern->count; n++)
        size += pattern->parts[n].text.length + 2;
    char *text = mg_arena_alloc(arena, size), *out = text;
    for (int n = 0; n < pattern->count; n++) {
        const mg_pattern_part *part = &pattern->parts[n];
        bool literal = part->field == MG_FIELD_LITERAL;
        if (!literal || strchr("{}", *part->text.at))
            *out++ = literal ? *part->text.at : '{';
        for (size_t at = 0; at < part->text.length; at++)
            *out++ = part->field < MG_FIELD_CHANNEL ? letters[part->field] : part->text.at[at];
        if (!literal)
            *out++ = '}';
    }
    return text;
}
