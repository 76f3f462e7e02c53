#include "base/number.h"

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A whole number of this many digits, and these powers of ten, are exact in a double. */
enum { EXACT_DIGITS = 15, LONGEST_NUMBER = 400 };
static const double powers[] = {1,   1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static bool parse_in_full(const char *text, size_t length, double *value)
{
    char copy[LONGEST_NUMBER + 1], *end;
    if (length > LONGEST_NUMBER)
        return false;
    memcpy(copy, text, length);
    copy[length] = '\0';
    *value = strtod(copy, &end);
    return strspn(copy, "0123456789+-.eE") == length && end == copy + length && isfinite(*value);
}

bool mg_parse_real(const char *text, size_t length, double *value)
{
    const char *c = text, *end = text + length;
    uint64_t whole = 0;
    int digits = 0, decimals = 0;
    if (c < end && (*c == '-' || *c == '+'))
        c++;
    for (; c < end && is_digit(*c); c++, digits++)
        whole = whole * 10 + (uint64_t)(*c - '0');
    if (c < end && *c == '.')
        for (c++; c < end && is_digit(*c); c++, digits++, decimals++)
            whole = whole * 10 + (uint64_t)(*c - '0');
    if (digits == 0)
        return false;
    if (c < end || digits > EXACT_DIGITS)
        return parse_in_full(text, length, value);
    *value = (*text == '-' ? -(double)whole : (double)whole) / powers[decimals];
    return true;
}

bool mg_parse_int(const char *text, size_t length, int low, int high, int *value)
{
    double real;
    if (!mg_parse_real(text, length, &real) || real < low || real > high || real != (int)real)
        return false;
    *value = (int)real;
    return true;
}

int mg_parse_list(const char *text, size_t length, char separator, double *values, int most)
{
    const char *end = text + length;
    for (int count = 0; count < most; count++) {
        const char *stop = memchr(text, separator, (size_t)(end - text));
        if (!mg_parse_real(text, (size_t)((stop ? stop : end) - text), &values[count]))
            return -1;
        if (!stop)
            return count + 1;
        text = stop + 1;
    }
    return -1;
}

int mg_parse_numbers(const char *text, double low, double high, double *values, int most)
{
    int count = mg_parse_list(text, strlen(text), ',', values, most);
    for (int n = 0; n < count; n++)
        if (values[n] < low || values[n] > high)
            return -1;
    return count;
}

size_t mg_format_real(char *text, double value, int decimals)
{
    double scaled = fabs(value) * powers[decimals] + 0.5;
    if (!(scaled < powers[EXACT_DIGITS]))
        return (size_t)snprintf(text, MG_NUMBER_SIZE, "%.15g", value);
    uint64_t whole = (uint64_t)scaled;
    char reversed[MG_NUMBER_SIZE];
    size_t count = 0, length = 0;
    if (value < 0 && whole)
        text[length++] = '-';
    for (; decimals > 0 && whole % 10 == 0; decimals--)
        whole /= 10;
    for (int place = 0; whole || place <= decimals; place++, whole /= 10) {
        if (place == decimals && place > 0)
            reversed[count++] = '.';
        reversed[count++] = (char)('0' + whole % 10);
    }
    while (count)
        text[length++] = reversed[--count];
    text[length] = '\0';
    return length;
}

static size_t digit_run(const char **text)
{
    size_t length = 0;
    while (**text == '0')
        ++*text;
    while (is_digit((*text)[length]))
        length++;
    return length;
}

int mg_natural_order(const char *a, const char *b)
{
    const char *p = a, *q = b;
    while (*p || *q) {
        if (is_digit(*p) && is_digit(*q)) {
            size_t m = digit_run(&p), n = digit_run(&q);
            int order = m == n ? memcmp(p, q, m) : m < n ? -1 : 1;
            if (order)
                return order;
            p += m;
            q += n;
        } else if (*p++ != *q++) {
            return (unsigned char)p[-1] - (unsigned char)q[-1];
        }
    }
    return strcmp(a, b);
}
