#include "io/text_output.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "io/utf8.h"

#define NUMBER_LENGTH 32
#define COLUMN_GAP 2

/* Writes the text if there is a stream, and returns its width in terminal columns. */
static int show(FILE *stream, const char *text) {
    int width = 0;
    while (*text) {
        const char *start = text;
        int32_t code = utf8_next(&text);
        if (utf8_is_printable(code)) {
            width += utf8_width(code);
            if (stream)
                fwrite(start, 1, (size_t)(text - start), stream);
            continue;
        }
        char escape[NUMBER_LENGTH];
        width += snprintf(escape, sizeof escape, code < 0x80 ? "\\x%02x" : "\\u%04x",
                          code < 0 ? (unsigned char)*start : (unsigned)code);
        if (stream)
            fputs(escape, stream);
    }
    return width;
}

void text_print(FILE *stream, const char *text) {
    show(stream, text);
}

void text_print_notes(FILE *stream, int count, char *const *notes) {
    for (int i = 0; i < count; i++) {
        fputs("note: ", stream);
        show(stream, notes[i]);
        fputc('\n', stream);
    }
}

static const char *label_of(const labelled_matrix *matrix, int state, char *buffer) {
    if (matrix->labels)
        return matrix->labels[state];
    snprintf(buffer, NUMBER_LENGTH, "%d", state + 1);
    return buffer;
}

/* The text at a place of the printed table, where row and column -1 hold the labels. */
static const char *cell_text(const labelled_matrix *matrix, int row, int column, int digits,
                             char *buffer) {
    if (row < 0 && column < 0)
        return "";
    if (row < 0 || column < 0)
        return label_of(matrix, row < 0 ? column : row, buffer);
    double value = matrix->entries[(size_t)row * matrix->states + column];
    snprintf(buffer, NUMBER_LENGTH, "%.*g", digits, value == 0 ? 0.0 : value);
    return buffer;
}

void text_print_matrix(FILE *stream, const labelled_matrix *matrix, int digits) {
    char buffer[NUMBER_LENGTH];
    int widths[matrix->states + 1];
    for (int j = -1; j < matrix->states; j++) {
        widths[j + 1] = 0;
        for (int i = -1; i < matrix->states; i++) {
            int width = show(NULL, cell_text(matrix, i, j, digits, buffer));
            widths[j + 1] = width > widths[j + 1] ? width : widths[j + 1];
        }
    }
    for (int i = -1; i < matrix->states; i++) {
        for (int j = -1; j < matrix->states; j++) {
            const char *text = cell_text(matrix, i, j, digits, buffer);
            int padding = widths[j + 1] - show(NULL, text);
            fprintf(stream, "%*s", COLUMN_GAP + (j < 0 ? 0 : padding), "");
            show(stream, text);
            fprintf(stream, "%*s", j < 0 ? padding : 0, "");
        }
        fputc('\n', stream);
    }
}

static bool is_formula(const char *label) {
    if (!*label || !strchr("=+-@\t\r", *label))
        return false;
    bool signed_number = strchr("+-", *label) && !label[1 + strspn(label + 1, "0123456789.")];
    return !signed_number;
}

static void csv_print_label(FILE *stream, const char *label) {
    fputs(is_formula(label) ? "\"'" : "\"", stream);
    for (; *label; label++) {
        if (*label == '"')
            fputc('"', stream);
        fputc(*label, stream);
    }
    fputc('"', stream);
}

static void csv_print_number(FILE *stream, double value) {
    char text[NUMBER_LENGTH];
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(text, sizeof text, "%.*g", digits, value == 0 ? 0.0 : value);
        if (strtod(text, NULL) == value)
            break;
    }
    fputs(text, stream);
}

void csv_print_matrix(FILE *stream, const labelled_matrix *matrix) {
    char buffer[NUMBER_LENGTH];
    for (int i = -1; i < matrix->states; i++) {
        csv_print_label(stream, i < 0 ? "" : label_of(matrix, i, buffer));
        for (int j = 0; j < matrix->states; j++) {
            fputc(',', stream);
            if (i < 0)
                csv_print_label(stream, label_of(matrix, j, buffer));
            else
                csv_print_number(stream, matrix->entries[(size_t)i * matrix->states + j]);
        }
        fputc('\n', stream);
    }
}

json_t *json_number_or_null(double value) {
    return isfinite(value) ? json_real(value == 0 ? 0.0 : value) : json_null();
}

/* Appends the item, which the list takes over. If either is NULL, both are freed. */
static json_t *appended(json_t *list, json_t *item) {
    if (json_array_append_new(list, item) == 0)
        return list;
    json_decref(list);
    return NULL;
}

json_t *json_matrix_rows(int states, const double *entries) {
    json_t *rows = json_array();
    for (int i = 0; i < states; i++) {
        json_t *row = json_array();
        for (int j = 0; j < states; j++)
            row = appended(row, json_number_or_null(entries[(size_t)i * states + j]));
        rows = appended(rows, row);
    }
    return rows;
}

json_t *json_text_list(int count, char *const *texts) {
    json_t *list = json_array();
    for (int i = 0; i < count; i++)
        list = appended(list, json_string(texts[i]));
    return list;
}
