#include "exact/markov_rows.h"

#include <math.h>

#include "base/rational.h"

static em_status mend_row(fmpq_mat_t matrix, slong i, double slack, fmpq_t defect,
                          em_error *error) {
    fmpq *diagonal = fmpq_mat_entry(matrix, i, i), *largest = diagonal;
    fmpq_one(defect);
    for (slong j = 0; j < fmpq_mat_ncols(matrix); j++) {
        fmpq *entry = fmpq_mat_entry(matrix, i, j);
        if (fmpq_sgn(entry) < 0 && rational_to_double(entry) < -slack)
            return FAIL(error, EM_BAD_INPUT, "row %ld, column %ld is negative: %g", (long)i + 1,
                        (long)j + 1, rational_to_double(entry));
        if (fmpq_sgn(entry) < 0)
            fmpq_zero(entry);
        fmpq_sub(defect, defect, entry);
        largest = fmpq_cmp(entry, largest) > 0 ? entry : largest;
    }
    double off = rational_to_double(defect);
    if (fabs(off) > slack)
        return FAIL(error, EM_BAD_INPUT, "row %ld sums to %.15g, not 1", (long)i + 1, 1 - off);
    fmpq *mended = rational_to_double(diagonal) > 2 * fabs(off) ? diagonal : largest;
    fmpq_add(mended, mended, defect);
    return EM_OK;
}

em_status markov_rows_mend(fmpq_mat_t matrix, double slack, em_error *error) {
    fmpq_t defect;
    fmpq_init(defect);
    em_status status = EM_OK;
    for (slong i = 0; i < fmpq_mat_nrows(matrix) && status == EM_OK; i++)
        status = mend_row(matrix, i, slack, defect, error);
    fmpq_clear(defect);
    return status;
}
