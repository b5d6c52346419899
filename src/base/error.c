#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define STATUS_TEXT(name, text) text,

const char *em_status_text(em_status status) {
    static const char *const texts[] = {EM_STATUS_LIST(STATUS_TEXT)};
    return (size_t)status < sizeof texts / sizeof *texts ? texts[status] : "unknown status";
}

void error_set(em_error *error, em_status status, const char *format, ...) {
    if (!error)
        return;
    error->status = status;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
}

void error_prefix(em_error *error, const char *format, ...) {
    if (!error)
        return;
    char joined[sizeof error->message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(joined, sizeof joined, format, arguments);
    va_end(arguments);
    strncat(joined, error->message, sizeof joined - strlen(joined) - 1);
    memcpy(error->message, joined, sizeof joined);
}

void error_append(em_error *error, const char *text) {
    if (error)
        strncat(error->message, text, sizeof error->message - strlen(error->message) - 1);
}
