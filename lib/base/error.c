#include "base/error.h"

#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static _Thread_local char message[MG_MESSAGE_SIZE];
static const char *program_name = "mgstitch";
static bool be_quiet, show_progress;

void mg_error_set(const char *format, ...)
{
    char text[MG_MESSAGE_SIZE];
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    memcpy(message, text, strlen(text) + 1);
}

const char *mg_error(void)
{
    return message;
}

void mg_messages_init(const char *program, bool quiet)
{
    program_name = program;
    be_quiet = quiet;
    show_progress = !quiet && isatty(STDERR_FILENO);
}

void mg_print_message(bool warning, const char *format, ...)
{
    if (be_quiet && !warning)
        return;
    char text[MG_MESSAGE_SIZE];
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    for (char *c = text; *c; c++)
        if ((unsigned char)*c < ' ' || *c == 0x7f)
            *c = *c == '\t' ? ' ' : '?';
    fprintf(stderr, "%s%s: %s\n", show_progress ? "\r\033[K" : "", program_name, text);
}

void mg_progress(const char *task, size_t done, size_t total)
{
    static atomic_int shown = -1;
    if (!show_progress)
        return;
    int percent = done >= total ? -1 : (int)(100 * done / total);
    if (atomic_exchange(&shown, percent) == percent)
        return;
    if (percent < 0)
        fputs("\r\033[K", stderr);
    else
        fprintf(stderr, "\r\033[K%s: %s %d%%", program_name, task, percent);
}

void mg_check(int status)
{
    if (status == 0)
        return;
    if (message[0])
        mg_warn("%s", message);
    exit(EXIT_FAILURE);
}
