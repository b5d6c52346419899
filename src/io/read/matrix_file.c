#include "io/read/matrix_file.h"

#include <stdlib.h>
#include <string.h>

#include "base/rational.h"
#include "io/read/file_format.h"

static em_status parse_entry(const char **text, fmpq_t value, int *digits) {
    decimal_shape shape;
    *text += strspn(*text, ", \t\r\n");
    size_t used = rational_scan_decimal(value, *text, &shape);
    if (!used)
        return EM_BAD_INPUT;
    *text += used;
    if (**text != '/') {
        *digits = FLINT_MAX(*digits, shape.significant_digits);
        return EM_OK;
    }
    fmpq_t divisor;
    fmpq_init(divisor);
    *text += 1 + rational_scan_decimal(divisor, *text + 1, NULL);
    bool valid = !fmpq_is_zero(divisor);
    if (valid)
        fmpq_div(value, value, divisor);
    fmpq_clear(divisor);
    return valid ? EM_OK : EM_BAD_INPUT;
}

static em_status parse_row(const char **text, matrix_file *matrix, int row, int *digits,
                           em_error *error) {
    fmpq_t defect;
    fmpq_init(defect);
    fmpq_one(defect);
    em_status status = EM_OK;
    for (int j = 0; j < matrix->states && status == EM_OK; j++) {
        if (parse_entry(text, fmpq_mat_entry(matrix->entries, row, j), digits) != EM_OK)
            status =
                FAIL(error, EM_BAD_INPUT, "row %d, column %d is no probability", row + 1, j + 1);
        fmpq_sub(defect, defect, fmpq_mat_entry(matrix->entries, row, j));
    }
    fmpq *diagonal = fmpq_mat_entry(matrix->entries, row, row);
    fmpq_add(diagonal, diagonal, defect);
    fmpq_abs(defect, defect);
    if (status == EM_OK && (rational_to_double(defect) > FLOAT64_SLACK || fmpq_sgn(diagonal) < 0))
        status = FAIL(error, EM_BAD_INPUT, "row %d does not sum to 1", row + 1);
    fmpq_clear(defect);
    return status;
}

em_status matrix_file_parse(const char *bytes, size_t size, const read_options *options,
                            matrix_file *matrix, em_error *error) {
    (void)options;
    *matrix = (matrix_file){.states = 1};
    for (size_t i = 0; i < size && bytes[i] != '\n' && matrix->states < MATRIX_FILE_MAX_STATES; i++)
        matrix->states += bytes[i] == ',';
    fmpq_mat_init(matrix->entries, matrix->states, matrix->states);
    matrix->labels = flint_calloc(matrix->states, sizeof(char *));
    char *copy = flint_calloc(size + 1, 1);
    const char *text = memcpy(copy, bytes, size);
    em_status status = EM_OK;
    int digits = 0;
    for (int i = 0; i < matrix->states && status == EM_OK; i++) {
        snprintf(matrix->labels[i] = flint_malloc(12), 12, "%d", i + 1);
        status = parse_row(&text, matrix, i, &digits, error);
    }
    if (status == EM_OK && text[strspn(text, " \r\n")])
        status = FAIL(error, EM_BAD_INPUT, "the matrix is not square");
    flint_free(copy);
    matrix->default_tolerance = digits >= 15 && digits <= 19 ? FLOAT64_TOLERANCE : 0;
    if (status != EM_OK)
        matrix_file_free(matrix);
    return status;
}

em_status matrix_file_read(const char *path, const read_options *options, matrix_file *matrix,
                           em_error *error) {
    *matrix = (matrix_file){0};
    FILE *stream = stdin;
    em_status status = strcmp(path, "-") == 0 ? EM_OK : file_open(path, &stream, error);
    if (status == EM_OK) {
        char *bytes = flint_malloc(MATRIX_FILE_MAX_BYTES);
        size_t size = fread(bytes, 1, MATRIX_FILE_MAX_BYTES, stream);
        status = matrix_file_parse(bytes, size, options, matrix, error);
        flint_free(bytes);
        if (stream != stdin)
            fclose(stream);
    }
    if (status != EM_OK)
        error_prefix(error, "%s: ", path);
    return status;
}

void matrix_file_free(matrix_file *matrix) {
    if (matrix->states == 0)
        return;
    for (int i = 0; i < matrix->states; i++)
        flint_free(matrix->labels[i]);
    flint_free(matrix->labels);
    fmpq_mat_clear(matrix->entries);
    *matrix = (matrix_file){0};
}
