/* The survey of a stream with several cycles. */
#ifndef MG_SURVEY_CYCLES_CYCLES_H
#define MG_SURVEY_CYCLES_CYCLES_H

#include "survey/survey.h"

/* Surveys each cycle that is not fixed, and then finds it on the reference. Its tiles' expected
 * positions are then among the reference's, and its record has its turn. It tells the user what it
 * has found. */
int mg_survey_cycles(mg_stream *stream, const mg_survey_options *options);

#endif
