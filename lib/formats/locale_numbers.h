/* Numbers and units as people and spreadsheets write them. */
#ifndef MG_FORMATS_LOCALE_NUMBERS_H
#define MG_FORMATS_LOCALE_NUMBERS_H

#include <stdbool.h>

#include "base/words.h"
#include "math/geometry.h"

/* A unit is its length in micrometres, or one of these. */
#define MG_UNIT_PIXEL 0.0
#define MG_UNIT_NONE (-1.0)

/* The sum of two parts, as one file may mix units. */
typedef struct {
    mg_point pixels, microns;
} mg_position;

/* Sets x (axis 0) or y. */
void mg_position_set(mg_position *position, int axis, double value, double unit);

/* The unit that a symbol or name stands for, such as um, µm, microns or px; else MG_UNIT_NONE. */
double mg_unit_parse(mg_span text);

/* The decimal marks that a file is known to use. They settle what 1,234 and 1.234 mean in it. */
typedef struct {
    bool point, comma;
    bool plain;     /* some number has no mark */
    char separator; /* of the cells, if it is a table */
} mg_marks;

/* Adds what one number shows. */
void mg_marks_observe(mg_marks *marks, mg_span text);

/* Reads a number such as -1.5e3, 1 234,5 or 12 mm. `unit` changes only if the text has one. */
int mg_parse_locale_number(mg_span text, mg_marks marks, double *value, double *unit);
/* The same with no other numbers to go by: a comma is a decimal mark, and a unit is ignored. */
int mg_parse_lone_number(mg_span text, double *value);

#endif
