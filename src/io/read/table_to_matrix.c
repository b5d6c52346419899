#include "io/read/table_to_matrix.h"

#include <math.h>

#include "exact/markov_rows.h"
#include "io/read/label_text.h"
#include "io/read/table_margins.h"
#include "io/read/table_scale.h"
#include "io/read/table_states.h"

typedef struct {
    table *table;
    table_scale scale;
    state_list list;
    bool *was_empty; /* by the number of a row as written, before any column was dropped */
    bool lost_columns;
    /* What was done to the rows. */
    int inexact_rows;
    double worst_defect;
    phrase emptied;
} assembly;

static bool row_is_zero(const table *t, int row) {
    for (int j = 0; j < t->columns.count; j++)
        if (!fmpq_is_zero(&table_at(t, row, j)->value))
            return false;
    return true;
}

/* Dividing a row by a sum of many digits would lengthen every entry, and make a symmetric matrix
 * asymmetric. So a defect in the last of many digits goes to one entry. */
static bool defects_go_to_diagonal(const assembly *a) {
    const table_rounding *rounding = &a->scale.rounding;
    return !a->scale.counts && !a->lost_columns &&
           (rounding_slack(rounding) > 0 || rounding->digits >= LEAST_DOUBLE_DIGITS);
}

static em_status make_absorbing(assembly *a, const reading *r, int state) {
    int row = a->list.states[state].row, wish = r->options->missing_rows;
    fmpq_one(fmpq_mat_entry(r->matrix->entries, state, state));
    if (row < 0)
        return EM_OK;
    const table_axis *rows = &a->table->rows;
    bool was_empty = a->was_empty[rows->items[row].number];
    bool are_counts = a->scale.counts || (a->scale.rounding.whole && a->scale.power > 0);
    bool is_named_so = rows->labelled && label_is_terminal(rows->items[row].label);
    if (wish != MISSING_ROWS_ABSORBING &&
        !(wish == MISSING_ROWS_DETECT && was_empty && (are_counts || is_named_so)))
        return REFUSE(r,
                      "%s sums to 0%s; if that state is absorbing, pass --missing-rows absorbing, "
                      "or leave it out with --drop LABEL",
                      axis_describe(rows, row).text, was_empty ? "" : " without what was dropped");
    phrase_append(&a->emptied, axis_describe(rows, row).text);
    return EM_OK;
}

static em_status fill_row(assembly *a, const reading *r, int state) {
    int d = a->list.count, from = a->list.states[state].row;
    fmpq *row = fmpq_mat_entry(r->matrix->entries, state, 0);
    fmpq_t sum, defect;
    fmpq_init(sum);
    fmpq_init(defect);
    for (int j = 0; j < d && from >= 0; j++)
        if (a->list.states[j].column >= 0) {
            fmpq_swap(row + j, &table_at(a->table, from, a->list.states[j].column)->value);
            if (!a->scale.counts && a->scale.power > 0)
                rational_scale_by_ten(row + j, -a->scale.power);
            fmpq_add(sum, sum, row + j);
        }
    fmpq_sub_si(defect, sum, 1);
    em_status status =
        fmpq_is_zero(sum) ? make_absorbing(a, r, state) : table_charge(a->table, r, sum, d);
    if (status == EM_OK && !fmpq_is_zero(sum) && !fmpq_is_zero(defect)) {
        a->inexact_rows++;
        a->worst_defect = fmax(a->worst_defect, fabs(rational_to_double(defect)));
        if (defects_go_to_diagonal(a))
            markov_row_remove_excess(row, d, state, defect);
        else
            for (int j = 0; j < d; j++)
                fmpq_div(row + j, row + j, sum);
    }
    fmpq_clear(sum);
    fmpq_clear(defect);
    return status;
}

static void note_scaling(const assembly *a, const reading *r) {
    const char *name = a->table->rows.name;
    if (a->scale.counts)
        reading_note(r, SAYS_COUNTS, name);
    else if (a->scale.power == 2)
        reading_note(r, SAYS_PERCENT);
    else if (a->scale.power > 0)
        reading_note(r, SAYS_SCALED, pow(10, a->scale.power));
    if (*a->emptied.text)
        reading_note(r,
                     "Taken as absorbing, being empty: %s (--missing-rows refuse overrules this).",
                     a->emptied.text);
    if (a->inexact_rows > 0 && !a->scale.counts && !a->lost_columns)
        reading_note(r, SAYS_NORMALISED, a->inexact_rows, name, a->worst_defect,
                     defects_go_to_diagonal(a) ? "on the diagonal" : "by rescaling");
}

static em_status fill_matrix(assembly *a, const reading *r) {
    matrix_file *matrix = r->matrix;
    int d = matrix->states = a->list.count;
    fmpq_mat_init(matrix->entries, d, d);
    matrix->labels = flint_malloc(d * sizeof(char *));
    int columns = 0;
    for (int k = 0; k < d; k++) {
        matrix->labels[k] = copy_text(a->list.states[k].label);
        columns += a->list.states[k].column >= 0;
    }
    a->lost_columns |= columns < a->table->columns.count;
    const table_rounding *rounding = &a->scale.rounding;
    if (!rounding->has_drift)
        matrix->default_tolerance = tolerance_for_slack(rounding_slack(rounding));
    if (!a->scale.counts)
        matrix->rounding = rounding_of_entries(rounding, a->table, a->scale.power);
    em_status status = EM_OK;
    for (int k = 0; k < d && status == EM_OK; k++)
        status = fill_row(a, r, k);
    if (status == EM_OK)
        note_scaling(a, r);
    return status;
}

/* Sums of fractions with unlike denominators grow with every term: refuse before adding them. */
static em_status check_denominators(table *t, const reading *r) {
    fmpq_t common;
    fmpq_init(common);
    em_status status = EM_OK;
    for (int i = 0; i < t->rows.count && status == EM_OK; i++) {
        fmpq_one(common);
        for (int j = 0; j < t->columns.count && status == EM_OK; j++)
            if (table_at(t, i, j)->form.is_fraction) {
                fmpz_lcm(fmpq_denref(common), fmpq_denref(common),
                         fmpq_denref(&table_at(t, i, j)->value));
                status = table_charge(t, r, common, 1);
            }
    }
    fmpq_clear(common);
    return status;
}

static em_status find_scale(assembly *a, const reading *r) {
    phrase unmet_total;
    em_status status = check_denominators(a->table, r);
    if (status == EM_OK)
        status = table_drop_totals(a->table, r, &unmet_total);
    if (status == EM_OK)
        status = table_check_shape(r, a->table);
    if (status == EM_OK)
        status = table_clip_negatives(a->table, r);
    if (status == EM_OK)
        status = table_scale_find(&a->scale, r, a->table);
    /* Shares are checked by their sums. Counts have only their totals. */
    if (status == EM_OK && a->scale.counts && *unmet_total.text &&
        r->options->values != VALUES_COUNTS)
        return REFUSE(r, "%s; correct it, or pass --values counts to go by the entries",
                      unmet_total.text);
    return status;
}

em_status table_to_matrix(table *t, const reading *r) {
    assembly a = {.table = t, .was_empty = flint_calloc(t->entry_count + 1, sizeof(bool))};
    em_status status = find_scale(&a, r);
    for (int i = 0; i < t->rows.count; i++)
        a.was_empty[t->rows.items[i].number] = row_is_zero(t, i);
    if (status == EM_OK)
        status = table_drop_withdrawn(t, r, &a.lost_columns);
    if (status == EM_OK)
        status = table_states_find(&a.list, r, t);
    if (status == EM_OK)
        status = fill_matrix(&a, r);
    flint_free(a.list.states);
    flint_free(a.was_empty);
    return status;
}
