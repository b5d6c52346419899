/* Making JSON values, and writing a command's answer. */
#ifndef IO_JSON_OUTPUT_H
#define IO_JSON_OUTPUT_H

#include <jansson.h>
#include <stdio.h>

#include "embedmap/status.h"

/* New JSON values; NULL for lack of memory. What is not finite becomes null. */
json_t *json_number_or_null(double value);
json_t *json_matrix_rows(int states, const double *entries);
json_t *json_text_list(int count, char *const *texts);

/* Paths and variables need not be UTF-8, as JSON must: their other bytes become question marks. */
json_t *json_any_text(const char *text);

/* Writes the value on one line and releases it. NULL stands for a lack of memory. A failed write is
 * left to the stream's error flag. */
em_status json_print(FILE *stream, json_t *value, em_error *error);

#endif
