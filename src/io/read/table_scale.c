#include "io/read/table_scale.h"

#include <math.h>
#include <stdlib.h>

#include "io/read/table_margins.h"

static em_status refuse_negative(const table *t, const reading *r, int row, int column) {
    fmpq_t sum;
    fmpq_init(sum);
    table_row_sum(t, row, sum);
    double value = rational_to_double(&table_at(t, row, column)->value);
    const char *why = why_negative_is_wrong(value, row == column, rational_to_double(sum));
    fmpq_clear(sum);
    return REFUSE(r, "%s: the entry %g is negative%s", table_place(t, row, column).text, value,
                  why);
}

em_status table_clip_negatives(table *t, const reading *r) {
    table_rounding rounding = table_rounding_of(t);
    double slack = r->options->values == VALUES_EXACT ? 0 : rounding_slack(&rounding), least = 0;
    int clipped = 0;
    for (int i = 0; i < t->rows.count; i++)
        for (int j = 0; j < t->columns.count; j++) {
            fmpq *entry = &table_at(t, i, j)->value;
            if (fmpq_sgn(entry) >= 0)
                continue;
            if (!(slack > 0 && rational_to_double(entry) >= -slack))
                return refuse_negative(t, r, i, j);
            least = fmin(least, rational_to_double(entry));
            fmpq_zero(entry);
            clipped++;
        }
    if (clipped > 0)
        reading_note(r, SAYS_CLIPPED, (double)clipped, least);
    return EM_OK;
}

/* How the rows' sums compare with the power of ten that is nearest to most of them. */
typedef struct {
    int power;
    int filled; /* rows that are not all zero, to which the rest refers */
    int fitting, exact;
    int first_misfit;           /* or -1 */
    double least, median, most; /* of the sums, as parts of 10^power */
} sum_survey;

static int compare_doubles(const void *a, const void *b) {
    double x = *(const double *)a, y = *(const double *)b;
    return (x > y) - (x < y);
}

static int choose_power(const reading *r, const table_rounding *rounding, double median) {
    int wish = r->options->values;
    if (wish == VALUES_PROBABILITIES || wish == VALUES_EXACT)
        return rounding->percent_signs ? 2 : 0;
    if (wish == VALUES_PERCENT || rounding->percent_signs)
        return 2;
    return (int)fmin(fmax(round(log10(median)), 0), MAX_SCALE_POWER);
}

static sum_survey survey_rows(const table *t, const reading *r, const table_rounding *rounding) {
    sum_survey s = {.first_misfit = -1};
    int count = t->rows.count;
    fmpq *sums = _fmpq_vec_init(count + 1), *total = sums + count;
    double *sorted = flint_calloc(count, sizeof *sorted);
    for (int i = 0; i < count; i++) {
        table_row_sum(t, i, sums + i);
        if (!fmpq_is_zero(sums + i))
            sorted[s.filled++] = rational_to_double(sums + i);
    }
    qsort(sorted, s.filled, sizeof *sorted, compare_doubles);
    s.power = choose_power(r, rounding, sorted[s.filled / 2]);
    s.least = sorted[0] / pow(10, s.power);
    s.median = sorted[s.filled / 2] / pow(10, s.power);
    s.most = sorted[FLINT_MAX(s.filled - 1, 0)] / pow(10, s.power);
    fmpq_one(total);
    rational_scale_by_ten(total, s.power);
    for (int i = 0; i < count; i++) {
        bool exact = fmpq_equal(sums + i, total);
        if (exact || (r->options->values != VALUES_EXACT &&
                      rounding_explains(rounding, t, i, sums + i, total)))
            s.fitting++;
        else if (s.first_misfit < 0 && !fmpq_is_zero(sums + i))
            s.first_misfit = i;
        s.exact += exact;
    }
    _fmpq_vec_clear(sums, count + 1);
    flint_free(sorted);
    return s;
}

static bool all_fit(const sum_survey *s) {
    return s->filled > 0 && s->first_misfit < 0;
}

/* Whether the sums are those of shares with a fault, more likely than those of counts. */
static bool looks_like_shares(const sum_survey *s, const table_rounding *rounding) {
    if (s->power != 1 && 2 * s->fitting > s->filled)
        return true;
    if (!rounding->whole && s->most * pow(10, s->power) < LEAST_AMOUNT)
        return true;
    if (s->power == 0)
        return 2 * s->fitting >= s->filled;
    if (s->power != 2)
        return s->power > 2 && s->least > 0.95 && s->most < 1.05;
    return (s->least >= 0.8 && s->most <= 1.05) ||
           (s->fitting > 0 && s->least > 0.75 && s->most < 1.25) ||
           (!rounding->whole && s->fitting > 0 && s->median > 0.8 && s->median < 1.05);
}

/* Whether a table that fits neither way seems to be meant by columns. */
static bool columns_come_closer(const sum_survey *columns, const sum_survey *rows, int count) {
    if (columns->first_misfit < 0 || columns->power == 1 || columns->filled < count)
        return false;
    bool narrow =
        columns->least > 0.97 && columns->most < 1.03 && (rows->least < 0.97 || rows->most > 1.03);
    return (2 * columns->fitting > count && columns->fitting > rows->fitting) ||
           (narrow && rows->fitting == 0);
}

static em_status refuse_sum(const table *t, const reading *r, const sum_survey *s) {
    if (s->first_misfit < 0)
        return REFUSE(r, "row 1, like every other, holds only zeros");
    fmpq_t sum;
    fmpq_init(sum);
    table_row_sum(t, s->first_misfit, sum);
    double value = rational_to_double(sum), total = pow(10, s->power);
    fmpq_t defect;
    fmpq_init(defect);
    rational_from_double(defect, total);
    fmpq_sub(defect, sum, defect);
    phrase amount;
    if (fabs(value - total) > 1e-8 * total)
        snprintf(amount.text, sizeof amount.text, "%.10g", value);
    else
        snprintf(amount.text, sizeof amount.text, "%.0f%+.2g", total, rational_to_double(defect));
    fmpq_clear(sum);
    fmpq_clear(defect);
    return REFUSE(r, SAYS_WRONG_SUM, axis_describe(&t->rows, s->first_misfit).text, amount.text,
                  total, why_sum_is_wrong(r->options->values == VALUES_EXACT), t->rows.name);
}

static void transpose(table *t, const reading *r, const char *reason) {
    *t = table_transposed(t);
    if (reason)
        reading_note(r, SAYS_TRANSPOSED, reason);
}

/* Drops columns such as a sample size if the rows have the right sums without them. */
static bool fits_without_extras(table_scale *scale, const reading *r, table *t) {
    table view = *t;
    view.columns.items = flint_malloc(t->columns.count * sizeof(table_item));
    view.columns.count = 0;
    for (int j = 0; j < t->columns.count; j++)
        if (!table_column_is_extra(t, r, j))
            view.columns.items[view.columns.count++] = t->columns.items[j];
    table_rounding rounding = table_rounding_of(&view);
    sum_survey rows = survey_rows(&view, r, &rounding);
    flint_free(view.columns.items);
    if (!all_fit(&rows) || view.columns.count < 2 || rows.power == 1 ||
        (rounding.whole && rows.power == 0))
        return false;
    phrase list = {""};
    for (int j = 0; j < t->columns.count; j++)
        if (table_column_is_extra(t, r, j)) {
            phrase_append(&list, axis_describe(&t->columns, j).text);
            axis_drop(&t->columns, j--);
        }
    reading_note(
        r, "Dropped, since the rows sum to %.0f without: %s (--keep LABEL makes one a state).",
        pow(10, rows.power), list.text);
    *scale = (table_scale){.rounding = rounding, .power = rows.power};
    return true;
}

/* True if the rows or the columns have the right sums. */
static bool fits_as_shares(table_scale *scale, const reading *r, table *t) {
    table across = table_transposed(t);
    sum_survey rows = survey_rows(t, r, &scale->rounding), columns = {0};
    bool rows_are_exact =
        all_fit(&rows) && (rows.exact == rows.filled || rounding_slack(&scale->rounding) > 0);
    if (r->options->distributions == DISTRIBUTIONS_DETECT &&
        (!rows_are_exact || t->heading_says == FROM_COLUMNS))
        columns = survey_rows(&across, r, &scale->rounding);
    /* Small counts can sum to 1 or 10 by chance. */
    bool by_columns = all_fit(&columns) && columns.filled == t->columns.count &&
                      columns.power != 1 && (t->rows.count == t->columns.count || t->rows.labelled);
    bool columns_are_better = t->heading_says == FROM_COLUMNS || columns.exact == columns.filled;
    if (by_columns && (!all_fit(&rows) || columns_are_better)) {
        transpose(t, r, rows_are_exact ? "the heading says so" : "only they have the right sums");
        rows = columns;
    }
    scale->power = rows.power;
    return all_fit(&rows) && !(rows.power == 1 && scale->rounding.whole);
}

/* Text may be a print of float32 numbers, of doubles with more digits than they have, or of
 * arithmetic in higher precision. */
static bool fits_as_binary(table_scale *scale, const reading *r, table *t) {
    table_scale binary = *scale;
    if (table_is_print_of_binary(t, &scale->rounding, 24))
        binary.rounding.origin = STORED_AS_FLOAT32;
    else if (table_is_print_of_binary(t, &scale->rounding, 53))
        binary.rounding.origin = STORED_AS_FLOAT64;
    else
        binary.rounding.has_drift =
            scale->rounding.digits > MOST_DOUBLE_DIGITS && scale->rounding.last_place < 0;
    if ((binary.rounding.origin == scale->rounding.origin && !binary.rounding.has_drift) ||
        !fits_as_shares(&binary, r, t))
        return false;
    *scale = binary;
    return true;
}

static em_status take_as_counts(table_scale *scale, const reading *r, table *t) {
    scale->counts = true;
    if (r->options->distributions != DISTRIBUTIONS_DETECT || t->heading_says == FROM_NOT_SAID)
        return EM_OK;
    if (t->heading_says == FROM_UNCLEAR)
        return REFUSE(r,
                      "the heading above line %d may mean that the rows are the 'to' states, and "
                      "counts do not tell; name the 'from' states with --distributions rows or "
                      "--distributions columns",
                      t->rows.items[0].line);
    transpose(t, r, "the heading says so");
    return EM_OK;
}

em_status table_scale_find(table_scale *scale, const reading *r, table *t) {
    const read_options *options = r->options;
    *scale = (table_scale){.rounding = table_rounding_of(t)};
    if (options->distributions == DISTRIBUTIONS_COLUMNS)
        transpose(t, r, NULL);
    if (options->values == VALUES_COUNTS)
        return take_as_counts(scale, r, t);
    if (fits_as_shares(scale, r, t) || fits_as_binary(scale, r, t) ||
        fits_without_extras(scale, r, t))
        return EM_OK;
    table across = table_transposed(t);
    sum_survey rows = survey_rows(t, r, &scale->rounding);
    sum_survey columns = survey_rows(&across, r, &scale->rounding);
    if (options->distributions == DISTRIBUTIONS_DETECT &&
        columns_come_closer(&columns, &rows, t->columns.count))
        return refuse_sum(&across, r, &columns);
    if (options->values != VALUES_DETECT || scale->rounding.percent_signs ||
        looks_like_shares(&rows, &scale->rounding))
        return refuse_sum(t, r, &rows);
    return take_as_counts(scale, r, t);
}
