/* Reporting a failure to the caller. */
#ifndef BASE_ERROR_H
#define BASE_ERROR_H

#include "embedmap/status.h"

/* Records the status and the formatted message in `error`, which may be NULL. */
void error_set(em_error *error, em_status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* As error_set, and evaluates to the status: `return FAIL(error, EM_BAD_INPUT, "...")`.
 * A macro, so that static analysis sees the value; `status` is evaluated twice. */
#define FAIL(error, status, ...) (error_set((error), (status), __VA_ARGS__), (status))
#define FAIL_NO_MEMORY(error) FAIL((error), EM_NO_MEMORY, "out of memory")

/* Puts formatted context in front of the message already in `error`, which may be NULL. */
void error_prefix(em_error *error, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Puts advice after the message already in `error`, which may be NULL. */
void error_append(em_error *error, const char *text);

#endif
