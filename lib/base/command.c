#include "base/command.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/limits.h"
#include "base/memory.h"
#include "base/number.h"
#include "base/parallel.h"

enum { EXIT_USAGE = 2, HELP_COLUMN = 24, HELP_WIDTH = 96 };

static const char *command_name;
static int threads;
static bool quiet, help, version;
static const mg_option common[] = {
    {"threads", "N", "use N threads (default: all processors)", 'j', .integer = &threads, .min = 1,
     .max = MG_MAX_THREADS},
    {"quiet", NULL, "print only errors and warnings", 'q', .flag = &quiet},
    {"help", NULL, "show this text", 'h', .flag = &help},
    {"version", NULL, "show the version", .flag = &version},
    {0},
};

void mg_usage_exit(void)
{
    mg_warn("%s; see %s --help", mg_error(), command_name);
    exit(EXIT_USAGE);
}

int mg_close_stdout(void)
{
    bool lost = ferror(stdout);
    if (fclose(stdout) != 0 || lost)
        return mg_fail("standard output: %s", strerror(errno));
    return 0;
}

static void print_options(const mg_option *option)
{
    for (; option && option->name; option++) {
        if (!option->help)
            continue;
        int width = option->letter ? printf("  -%c, ", option->letter) : printf("  ");
        width += printf("--%s %s", option->name, option->value ? option->value : "");
        if (width >= HELP_COLUMN) {
            putchar('\n');
            width = 0;
        }
        printf("%*s%s\n", HELP_COLUMN - width, "", option->help);
    }
}

static void print_minor_options(const mg_option *option)
{
    size_t column = 0;
    for (; option && option->name; option++) {
        if (option->help)
            continue;
        const char *value = option->value ? option->value : "";
        if (!column)
            printf("also, in the manual:");
        if (!column || column + strlen(option->name) + strlen(value) + 4 > HELP_WIDTH)
            column = (size_t)printf("\n ");
        column += (size_t)printf(" --%s%s%s", option->name, *value ? " " : "", value);
    }
    if (column)
        putchar('\n');
}

static _Noreturn void print_about(const mg_command *command)
{
    if (help) {
        printf("usage: %s [options] %s\n%s\n\nexample:\n  %s\n\noptions:\n", command->name,
               command->usage, command->summary, command->example);
        print_options(command->options);
        print_options(common);
        print_minor_options(command->options);
    } else {
        printf("%s (mgstitch) %s\n", command->name, MG_VERSION);
    }
    mg_check(mg_close_stdout());
    exit(EXIT_SUCCESS);
}

static const mg_option *find_option(const mg_option *option, const char *word)
{
    size_t length = strcspn(word + 2, "=");
    for (; option && option->name; option++)
        if (word[1] == '-'
                ? strlen(option->name) == length && strncmp(option->name, word + 2, length) == 0
                : option->letter == word[1])
            return option;
    return NULL;
}

static int set_choice(const mg_option *option, const char *text)
{
    const char *word = option->value;
    for (int place = 0; *word; place++) {
        size_t length = strcspn(word, "|");
        if (strlen(text) == length && strncmp(word, text, length) == 0) {
            *option->choice = place;
            return 0;
        }
        word += length + (word[length] == '|');
    }
    return mg_fail("one of %s", option->value);
}

static int set_shard(mg_shard *shard, const char *text)
{
    const char *slash = strchr(text, '/');
    if (!slash || !mg_parse_int(slash + 1, strlen(slash + 1), 1, MG_MAX_SHARDS, &shard->count) ||
        !mg_parse_int(text, (size_t)(slash - text), 1, shard->count, &shard->index))
        return mg_fail("K/N with K from 1 to N, such as 2/8");
    return 0;
}

static int set_value(const mg_option *o, const char *text)
{
    if (o->integer && !mg_parse_int(text, strlen(text), (int)o->min, (int)o->max, o->integer))
        return mg_fail("a whole number from %.0f to %.0f", o->min, o->max);
    if (o->real &&
        (!mg_parse_real(text, strlen(text), o->real) || *o->real < o->min || *o->real > o->max))
        return mg_fail("a number from %g to %g", o->min, o->max);
    if (o->text)
        *o->text = text;
    if (o->list)
        *MG_PUSH(o->list->words, o->list->count) = (char *)text;
    if (o->choice)
        return set_choice(o, text);
    if (o->shard)
        return set_shard(o->shard, text);
    return o->parse ? o->parse(text, o->target) : 0;
}

/* Takes the option at words[0]; gives how many words it used. */
static int take_option(const mg_command *command, char **words)
{
    const char *word = words[0];
    const mg_option *option = find_option(command->options, word);
    if (!option && !(option = find_option(common, word)))
        mg_usage_error("unknown option %s", word);
    const char *equals = strchr(word, '=');
    const char *joined = word[1] == '-' ? (equals ? equals + 1 : NULL) : word[2] ? word + 2 : NULL;
    if (option->flag) {
        if (joined)
            mg_usage_error("%s: --%s takes no value", word, option->name);
        *option->flag = true;
        return 1;
    }
    const char *text = joined ? joined : words[1];
    if (!text)
        mg_usage_error("%s needs a value, %s", word, option->value);
    if (set_value(option, text) != 0)
        mg_usage_error("--%s '%s': expected %s", option->name, text, mg_error());
    return joined ? 1 : 2;
}

mg_operands mg_command_parse(const mg_command *command, int argc, char **argv)
{
    mg_operands operands = {argv + 1, 0};
    bool options_ended = false;
    command_name = command->name;
    mg_messages_init(command_name, false);
    /* Passing a file size limit is then a failed write, which is reported and cleaned up. */
    signal(SIGXFSZ, SIG_IGN);
    /* A reader that has seen enough is no error, even if our caller ignores the signal. */
    signal(SIGPIPE, SIG_DFL);
    for (int n = 1; n < argc;) {
        if (options_ended || argv[n][0] != '-' || !argv[n][1]) {
            operands.words[operands.count++] = argv[n++];
        } else if (strcmp(argv[n], "--") == 0) {
            options_ended = true;
            n++;
        } else {
            n += take_option(command, argv + n);
        }
    }
    if (help || version)
        print_about(command);
    if (operands.count < command->min_operands)
        mg_usage_error("expected %s", command->usage);
    if (command->max_operands >= 0 && operands.count > command->max_operands)
        mg_usage_error("one word too many: '%s'", operands.words[command->max_operands]);
    mg_messages_init(command_name, quiet);
    mg_threads_set(threads);
    return operands;
}
