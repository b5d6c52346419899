/* The reader's rules for scale and rounding, as far as they concern a bare array of numbers. */
#include <float.h>
#include <stdarg.h>
#include <string.h>

#include "dense/algebra.h"
#include "dense/entries.h"
#include "dense/markov.h"

__attribute__((format(printf, 2, 3))) static void note(dense_markov *matrix, const char *format,
                                                       ...) {
    char *text = ARENA_NEW(&matrix->layout->memory, char, DENSE_NOTE_BYTES);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, DENSE_NOTE_BYTES, format, arguments);
    va_end(arguments);
    matrix->notes[matrix->note_count++] = text;
}

/* Refuses the first entry that is not finite, or more negative than `slack`. */
static em_status check_entries(const dense_markov *matrix, double slack, number_kind *numbers,
                               em_error *error) {
    dense_layout *layout = matrix->layout;
    double first = INFINITY, d = layout->states;
    bool has_fraction = false;
    EACH_ENTRY (layout, at) {
        double entry = matrix->entries[at.index];
        if (!(entry >= -slack && entry <= DBL_MAX))
            first = smaller(first, at.row * d + at.column);
        has_fraction = has_fraction || entry != floor(entry);
    }
    numbers->are_whole = dense_largest(layout, has_fraction) == 0;
    layout_min(layout, &first, 1);
    if (first == INFINITY)
        return EM_OK;
    int row = (int)(first / d), column = (int)fmod(first, d);
    double *entries = layout_vector(layout), sum = 0;
    dense_rows(layout, matrix->entries, row, 1, entries);
    for (int j = 0; j < layout->states; j++)
        sum += entries[j];
    return FAIL(error, EM_BAD_INPUT, "row %d, column %d: the entry %g is %s%s", row + 1, column + 1,
                entries[column], isfinite(entries[column]) ? "negative" : "not a finite number",
                isfinite(entries[column])
                    ? why_negative_is_wrong(entries[column], row == column, sum)
                    : "");
}

/* How the sums of the rows compare with a power of ten. */
typedef struct {
    double *sums;
    double total;
    int fitting, first_misfit; /* of those that are not empty; -1 if all fit */
    int empty, first_empty;
    double largest;
} survey;

static double choose_total(const double *sums, int states, const read_options *options) {
    if (options->values != VALUES_DETECT)
        return options->values == VALUES_PERCENT ? 100 : 1;
    int votes[MAX_SCALE_POWER + 1] = {0}, power = 0;
    for (int i = 0; i < states; i++)
        if (sums[i] > 0)
            votes[(int)smaller(larger(round(log10(sums[i])), 0), MAX_SCALE_POWER)]++;
    for (int k = 0; k <= MAX_SCALE_POWER; k++)
        power = votes[k] > votes[power] ? k : power;
    return pow(10, power);
}

/* How far the sum of a row with this many entries may be off, as a part of the total. */
static double allowance(const number_kind *numbers, const read_options *options, double entries,
                        double total) {
    if (options->values == VALUES_EXACT || (numbers->are_whole && numbers->slack == 0))
        return 2 * ROUNDOFF;
    if (numbers->slack > 0)
        return numbers->slack;
    double printing =
        5 * pow(10, -numbers->digits) + entries * pow(10, numbers->last_place) / 2 / total;
    return smaller(printing, MAX_PRINTED_DEFECT);
}

static survey survey_rows(dense_markov *matrix, const number_kind *numbers,
                          const read_options *options) {
    dense_layout *layout = matrix->layout;
    survey rows = {layout_vector(layout), .first_misfit = -1};
    double *filled = layout_vector(layout);
    if (numbers->slack == 0) {
        EACH_ENTRY (layout, at)
            filled[at.row] += matrix->entries[at.index] != 0;
        layout_sum(layout, filled, (size_t)layout->states);
    }
    dense_leaving(layout, matrix->entries, rows.sums);
    dense_diagonal(layout, matrix->entries, matrix->stay);
    for (int i = 0; i < layout->states; i++)
        rows.sums[i] += matrix->stay[i];
    rows.total = choose_total(rows.sums, layout->states, options);
    for (int i = layout->states - 1; i >= 0; i--) {
        rows.largest = larger(rows.largest, rows.sums[i]);
        if (!(rows.sums[i] > 0)) {
            rows.empty++;
            rows.first_empty = i;
        } else if (fabs(rows.sums[i] / rows.total - 1) <=
                   allowance(numbers, options, filled[i], rows.total)) {
            rows.fitting++;
        } else {
            rows.first_misfit = i;
        }
    }
    return rows;
}

static void transpose(dense_markov *matrix) {
    double *across = layout_take(matrix->layout);
    dense_transpose(matrix->layout, matrix->entries, across);
    memcpy(matrix->entries, across, matrix->layout->size * sizeof *across);
    layout_give_back(matrix->layout, across);
}

/* Leaves the distributions in the rows. */
static survey orient(dense_markov *matrix, const number_kind *numbers,
                     const read_options *options) {
    if (options->distributions == DISTRIBUTIONS_COLUMNS)
        transpose(matrix);
    survey rows = survey_rows(matrix, numbers, options);
    if (rows.first_misfit < 0 || options->distributions != DISTRIBUTIONS_DETECT ||
        options->values == VALUES_COUNTS)
        return rows;
    transpose(matrix);
    survey columns = survey_rows(matrix, numbers, options);
    if (columns.fitting < matrix->layout->states) {
        transpose(matrix);
        return rows;
    }
    note(matrix, SAYS_TRANSPOSED, "only they have the right sums");
    return columns;
}

static bool are_counts(const survey *rows, const number_kind *numbers, const read_options *options,
                       int states) {
    if (options->values != VALUES_DETECT)
        return options->values == VALUES_COUNTS;
    return rows->first_misfit >= 0 && 2 * rows->fitting <= states - rows->empty &&
           (numbers->are_whole || rows->largest >= LEAST_AMOUNT);
}

static em_status check_sums(const survey *rows, bool counts, const read_options *options,
                            em_error *error) {
    const char *name = options->distributions == DISTRIBUTIONS_COLUMNS ? "column" : "row";
    if (!isfinite(rows->largest))
        return FAIL(error, EM_BAD_INPUT, "a %s sums to more than a double can hold", name);
    if (!counts && rows->first_misfit >= 0) {
        char place[32], sum[32];
        snprintf(place, sizeof place, "%s %d", name, rows->first_misfit + 1);
        snprintf(sum, sizeof sum, "%.15g", rows->sums[rows->first_misfit]);
        return FAIL(error, EM_BAD_INPUT, SAYS_WRONG_SUM, place, sum, rows->total,
                    why_sum_is_wrong(options->values == VALUES_EXACT), name);
    }
    if (rows->empty > 0 && options->missing_rows != MISSING_ROWS_ABSORBING &&
        !(counts && options->missing_rows == MISSING_ROWS_DETECT))
        return FAIL(error, EM_BAD_INPUT,
                    "%s %d sums to 0; if that state is absorbing, pass --missing-rows absorbing",
                    name, rows->first_empty + 1);
    return EM_OK;
}

static void clip_negatives(dense_markov *matrix) {
    double count = 0, least = 0;
    for (size_t e = 0; e < matrix->layout->size; e++) {
        count += matrix->entries[e] < 0;
        least = smaller(least, matrix->entries[e]);
        matrix->entries[e] = larger(matrix->entries[e], 0);
    }
    layout_sum(matrix->layout, &count, 1);
    layout_min(matrix->layout, &least, 1);
    if (count > 0)
        note(matrix, SAYS_CLIPPED, count, least);
}

static void divide_rows(dense_markov *matrix, const double *divisors) {
    EACH_ENTRY (matrix->layout, at)
        if (divisors[at.row] != 1 && matrix->entries[at.index] > 0)
            matrix->entries[at.index] =
                larger(matrix->entries[at.index] / divisors[at.row], DBL_TRUE_MIN);
}

static void note_scaling(dense_markov *matrix, const survey *rows, bool counts, bool on_diagonal) {
    int inexact = 0;
    double worst = 0;
    for (int i = 0; i < matrix->layout->states && !counts; i++) {
        double defect = rows->sums[i] > 0 ? fabs(rows->sums[i] / rows->total - 1) : 0;
        inexact += defect > 0;
        worst = larger(worst, defect);
    }
    if (counts)
        note(matrix, SAYS_COUNTS, "row");
    else if (rows->total == 100)
        note(matrix, SAYS_PERCENT);
    else if (rows->total > 1)
        note(matrix, SAYS_SCALED, rows->total);
    if (rows->empty > 0)
        note(matrix,
             "Taken as absorbing, being empty: %d of the rows, the first being row %d "
             "(--missing-rows refuse overrules this).",
             rows->empty, rows->first_empty + 1);
    if (inexact > 0)
        note(matrix, SAYS_NORMALISED, inexact, "row", worst,
             on_diagonal ? "on the diagonal" : "by rescaling");
}

/* Rescales the rows whose diagonal is too small to take their defect. */
static void rescale_without_diagonal(dense_markov *matrix) {
    dense_layout *layout = matrix->layout;
    double *divisors = layout_vector(layout);
    bool any = false;
    for (int i = 0; i < layout->states; i++) {
        double leaving = matrix->leaving[i], stay = matrix->stay[i];
        bool is_small = leaving > 0 && !(2 * fabs(1 - leaving - stay) < stay);
        divisors[i] = is_small ? leaving + stay : 1;
        any |= is_small;
    }
    if (!any)
        return;
    divide_rows(matrix, divisors);
    dense_leaving(layout, matrix->entries, matrix->leaving);
    dense_diagonal(layout, matrix->entries, matrix->stay);
}

void markov_complete(dense_markov *matrix) {
    dense_layout *layout = matrix->layout;
    dense_leaving(layout, matrix->entries, matrix->leaving);
    dense_diagonal(layout, matrix->entries, matrix->stay);
    rescale_without_diagonal(matrix);
    for (int i = 0; i < layout->states; i++) {
        double rest = 1 - matrix->leaving[i], stay = matrix->stay[i];
        matrix->stay[i] = rest == 1 || 2 * fabs(rest - stay) < stay ? rest : stay;
        matrix->given_stay[i] = rest == 1 ? 1 : stay;
    }
    dense_set_diagonal(layout, matrix->stay, matrix->entries);
}

em_status markov_normalise(dense_markov *matrix, const number_kind *given,
                           const read_options *options, em_error *error) {
    number_kind numbers = *given;
    em_status status =
        check_entries(matrix, options->values == VALUES_EXACT ? 0 : numbers.slack, &numbers, error);
    if (status != EM_OK)
        return status;
    int d = matrix->layout->states;
    survey rows = orient(matrix, &numbers, options);
    bool counts = are_counts(&rows, &numbers, options, d);
    bool on_diagonal = !counts && numbers.slack > 0;
    status = check_sums(&rows, counts, options, error);
    if (status != EM_OK)
        return status;
    clip_negatives(matrix);
    note_scaling(matrix, &rows, counts, on_diagonal);
    for (int i = 0; i < d; i++)
        rows.sums[i] = on_diagonal || !(rows.sums[i] > 0) ? rows.total : rows.sums[i];
    if (!on_diagonal || rows.total > 1)
        divide_rows(matrix, rows.sums);
    markov_complete(matrix);
    return EM_OK;
}
