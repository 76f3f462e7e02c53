/* Numbers to and from text, with a decimal point in every locale. */
#ifndef MG_BASE_NUMBER_H
#define MG_BASE_NUMBER_H

#include <stdbool.h>
#include <stddef.h>

enum { MG_NUMBER_SIZE = 32 };

/* True if the `length` bytes are one finite decimal number, such as 1, .5, -0.0 or 1.2E7. */
bool mg_parse_real(const char *text, size_t length, double *value);

/* True if they are such a number, whole, and from `low` to `high`. */
bool mg_parse_int(const char *text, size_t length, int low, int high, int *value);

/* Parses up to `most` numbers split by `separator`; gives how many, or -1 if it is not that. */
int mg_parse_list(const char *text, size_t length, char separator, double *values, int most);

/* The same for an option's numbers, split by commas, which must lie from `low` to `high`. */
int mg_parse_numbers(const char *text, double low, double high, double *values, int most);

/* Writes `value` rounded to `decimals` (at most 9) places, with no trailing zeros and no "-0",
 * into MG_NUMBER_SIZE bytes. Gives the length. */
size_t mg_format_real(char *text, double value, int decimals);

/* Like strcmp, but runs of digits go by value: "t2" comes before "t10". */
int mg_natural_order(const char *a, const char *b);

#endif
