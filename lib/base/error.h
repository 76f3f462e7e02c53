/* Failures and messages. A library function that can fail returns 0, or -1 by way of mg_fail. */
#ifndef MG_BASE_ERROR_H
#define MG_BASE_ERROR_H

#include <stdbool.h>
#include <stddef.h>

#ifdef __GNUC__
#define MG_PRINTF(string, first) __attribute__((format(printf, string, first)))
#else
#define MG_PRINTF(string, first)
#endif

enum { MG_MESSAGE_SIZE = 2048 };

/* Sets this thread's message. The arguments may include mg_error(), to put a prefix on it. */
void mg_error_set(const char *format, ...) MG_PRINTF(1, 2);

/* Sets the message, as "FILE:LINE: what is wrong; what to do", and yields -1. */
#define mg_fail(...) (mg_error_set(__VA_ARGS__), -1)

/* This thread's latest message. */
const char *mg_error(void);

/* The program's name, which opens every message, and whether -q was given. */
void mg_messages_init(const char *program, bool quiet);

/* Prints a line on standard error, with control bytes shown as '?'. -q silences a note, but not a
 * warning. */
#define mg_warn(...) mg_print_message(true, __VA_ARGS__)
#define mg_note(...) mg_print_message(false, __VA_ARGS__)
void mg_print_message(bool warning, const char *format, ...) MG_PRINTF(2, 3);

/* Shows progress when standard error is a terminal; done == total clears it. Thread-safe. */
void mg_progress(const char *task, size_t done, size_t total);

/* For commands: if status is not 0, prints mg_error() and exits 1. An empty message, for a
 * failure that an earlier stage has reported, prints nothing. */
void mg_check(int status);

#endif
