/* A command's answer as JSON. */
#ifndef IO_JSON_PRINT_H
#define IO_JSON_PRINT_H

#include <jansson.h>
#include <stdio.h>

#include "base/error.h"

/* Writes the value on one line and releases it. NULL stands for a lack of memory. A failed write is
 * left to the stream's error flag. */
static inline em_status json_print(FILE *stream, json_t *value, em_error *error) {
    if (!value)
        return FAIL_NO_MEMORY(error);
    json_dumpf(value, stream, 0);
    fputc('\n', stream);
    json_decref(value);
    return EM_OK;
}

#endif
