#include "formats/locale_numbers.h"

#include <ctype.h>
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/number.h"

enum { LONGEST_NUMBER = 64, GROUP = 3 };

/* The lone byte is a no-break space in the Windows code pages. */
static const char *const group_marks[] = {" ",      "'",      "\u00a0", "\u202f",
                                          "\u2009", "\u2019", "\xa0",   NULL};
static const char *const minus_signs[] = {"-", "\u2212", "\u2013", NULL};

void mg_position_set(mg_position *position, int axis, double value, double unit)
{
    *(axis ? &position->pixels.y : &position->pixels.x) = unit == MG_UNIT_PIXEL ? value : 0;
    *(axis ? &position->microns.y : &position->microns.x) = value * unit;
}

double mg_unit_parse(mg_span text)
{
    static const struct {
        const char *names;
        double microns;
    } units[] = {
        {"px pix pixel", MG_UNIT_PIXEL},
        {"pm", 1e-6},
        {"\u00c5 \u212b angstrom", 1e-4},
        {"nm nanometer nanometre", 1e-3},
        /* The micro sign, the Greek mu in both cases, Latin-1's byte, and ImageJ's escape. */
        {"um \u00b5m \u03bcm \u039cm \xb5m \\u00b5m micron micrometer micrometre", 1},
        {"mm millimeter millimetre", 1e3},
        {"cm centimeter centimetre", 1e4},
        {"dm", 1e5},
        {"m meter metre", 1e6},
        {"thou", 25.4},
        {"in inch inches", 25400},
    };
    bool plural = text.length > 3 && tolower((unsigned char)text.at[text.length - 1]) == 's';
    for (size_t n = 0; n < MG_COUNT(units); n++)
        if (mg_word_place(text, units[n].names) >= 0 ||
            (plural && mg_word_place((mg_span){text.at, text.length - 1}, units[n].names) >= 0))
            return units[n].microns;
    return MG_UNIT_NONE;
}

static bool digit_at(const char *at, const char *end)
{
    return at < end && *at >= '0' && *at <= '9';
}

static bool group_at(const char *at, const char *end)
{
    int digits = 0;
    while (digits <= GROUP && digit_at(at + digits, end))
        digits++;
    return digits == GROUP;
}

/* Copies the number at the start of the text without the blanks that group it; gives the rest. */
static mg_span copy_number(mg_span text, char number[static LONGEST_NUMBER + 1])
{
    const char *c = text.at, *end = c + text.length;
    size_t used = 0, length;
    while (c < end && used < LONGEST_NUMBER) {
        if ((length = mg_affix_length(minus_signs, c, end, false))) {
            number[used++] = '-';
            c += length;
        } else if (digit_at(c, end) || strchr("+.,", *c) || (used && strchr("eE", *c))) {
            number[used++] = *c++;
        } else if ((length = mg_affix_length(group_marks, c, end, false)) && used &&
                   group_at(c + length, end)) {
            c += length;
        } else {
            break;
        }
    }
    number[used] = '\0';
    return mg_trim(c, end);
}

/* The decimal mark that the number itself shows; '?' for 1,234 or 1.234; 0 if it has no marks. */
static char own_mark(const char *number)
{
    number += strspn(number, "+-");
    const char *first = strpbrk(number, ".,"), *last = first;
    if (!first)
        return 0;
    for (const char *next; (next = strpbrk(last + 1, ".,"));)
        last = next;
    if (first != last && *first == *last)
        return *first == '.' ? ',' : '.';
    bool may_group = first == last && first > number && first - number <= GROUP && *number != '0' &&
                     strlen(first + 1) == GROUP && strspn(first + 1, "0123456789") == GROUP;
    return may_group ? '?' : *last;
}

void mg_marks_observe(mg_marks *marks, mg_span text)
{
    char number[LONGEST_NUMBER + 1] = {0};
    copy_number(text, number);
    char mark = own_mark(number);
    marks->point |= mark == '.';
    marks->comma |= mark == ',';
    marks->plain |= mark == 0;
}

static char decimal_mark(const char *number, mg_marks marks)
{
    char mark = own_mark(number);
    if (mark != '?')
        return mark ? mark : '.';
    if (marks.point != marks.comma)
        return marks.point ? '.' : ',';
    if (marks.point)
        return '?';
    /* Semicolons split the cells where the comma is the decimal mark. Tabs do so everywhere, but a
     * program that prints three decimals prints them for every number. */
    if (strchr(number, ','))
        return marks.separator == ';' ? ',' : '?';
    return marks.separator && marks.separator != ',' && marks.plain ? '?' : '.';
}

/* Drops the marks that group digits, and makes the decimal mark a point. */
static void make_plain(char *number, char decimal)
{
    const char *end = number + strlen(number);
    char *out = number;
    bool whole = true;
    for (const char *c = number; c < end; c++) {
        whole &= *c != decimal;
        if (*c != '.' && *c != ',')
            *out++ = *c;
        else if (!whole || !group_at(c + 1, end))
            *out++ = *c == decimal ? '.' : '?';
    }
    *out = '\0';
}

int mg_parse_locale_number(mg_span text, mg_marks marks, double *value, double *unit)
{
    char number[LONGEST_NUMBER + 1] = {0};
    mg_span rest = copy_number(text, number);
    int shown = (int)MG_MIN(text.length, LONGEST_NUMBER);
    char decimal = decimal_mark(number, marks);
    if (decimal == '?')
        return mg_fail("the mark in '%.*s' may set off decimals or thousands; write the numbers "
                       "with no groups and with a decimal mark that shows, as in 0.0",
                       shown, text.at);
    make_plain(number, decimal);
    if (!mg_parse_real(number, strlen(number), value) ||
        (rest.length && (*unit = mg_unit_parse(rest)) == MG_UNIT_NONE))
        return mg_fail("'%.*s' is not a finite number", shown, text.at);
    return 0;
}

int mg_parse_lone_number(mg_span text, double *value)
{
    double unit;
    mg_marks marks = {.comma = memchr(text.at, ',', text.length) != NULL};
    return mg_parse_locale_number(text, marks, value, &unit);
}
