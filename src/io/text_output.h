/* Writing users' labels so that they stay text, and matrices with such labels. */
#ifndef IO_TEXT_OUTPUT_H
#define IO_TEXT_OUTPUT_H

#include <jansson.h>
#include <stdio.h>

/* A square matrix to show. */
typedef struct {
    int states;
    char *const *labels;   /* UTF-8; NULL for "1", "2", ... */
    const double *entries; /* by rows */
} labelled_matrix;

/* Writes text for a terminal. Control characters, marks that reorder the line and bytes that are
 * not UTF-8 are spelled out, as \x1b or \u202e. */
void text_print(FILE *stream, const char *text);

/* Writes each note on a line of its own, as "note: ...". */
void text_print_notes(FILE *stream, int count, char *const *notes);

/* Writes aligned, indented columns under their labels, to `digits` significant digits. */
void text_print_matrix(FILE *stream, const labelled_matrix *matrix, int digits);

/* Writes CSV with a header line and row labels, and numbers that read back to the same doubles.
 * A label that a spreadsheet would run as a formula gets an apostrophe in front. */
void csv_print_matrix(FILE *stream, const labelled_matrix *matrix);

/* New JSON values; NULL for lack of memory. What is not finite becomes null. */
json_t *json_number_or_null(double value);
json_t *json_matrix_rows(int states, const double *entries);
json_t *json_text_list(int count, char *const *texts);

#endif
