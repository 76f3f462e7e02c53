/* Command lines. One table declares a command's options and yields its help. */
#ifndef MG_BASE_COMMAND_H
#define MG_BASE_COMMAND_H

#include <stdbool.h>

#include "base/error.h"

/* Part `index` (from 1) of `count`. A count of 0 stands for the whole. */
typedef struct {
    int index, count;
} mg_shard;

typedef struct {
    char **words;
    int count;
} mg_operands;

/* Exactly one of the targets is set; it keeps its value if the option is not given. */
typedef struct {
    const char *name;  /* without the dashes; NULL ends a table */
    const char *value; /* what help calls the value: NULL for a flag, "a|b|c" for a choice */
    const char *help;  /* NULL for a minor option, which help only names */
    char letter;       /* the short form, or 0 */
    bool *flag;
    int *integer; /* from min to max */
    double *real; /* from min to max */
    int *choice;  /* the word's place in `value`, from 0 */
    const char **text;
    mg_shard *shard;
    mg_operands *list; /* gets a word each time that the option is given */
    /* Gives 0, or fails with what it expected, as in mg_fail("COLUMNSxROWS, such as 4x3"). */
    int (*parse)(const char *text, void *target);
    void *target;
    double min, max;
} mg_option;

typedef struct {
    const char *name;
    const char *usage; /* what follows "[options]" */
    const char *summary;
    const char *example;
    const mg_option *options;
    int min_operands, max_operands; /* a max of -1 is no limit */
} mg_command;

/* Fills the options' targets and gives the other words. It handles --help, --version, -j and -q,
 * and exits 2 on a wrong call. Names must be whole, so that a new option breaks no script. */
mg_operands mg_command_parse(const mg_command *command, int argc, char **argv);

/* Reports a wrong call, and exits 2. */
#define mg_usage_error(...) (mg_error_set(__VA_ARGS__), mg_usage_exit())
_Noreturn void mg_usage_exit(void);

/* Closes standard output; fails if anything written to it was lost. */
int mg_close_stdout(void);

#endif
