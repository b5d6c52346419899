/* The full report on one exact matrix. */
#ifndef API_REPORT_H
#define API_REPORT_H

#include "embedmap/embedmap.h"
#include "exact/exact_matrix.h"

/* The rows must sum to 1 exactly. A matrix that is not Markov gets that verdict, with
 * `margin_entry` at the entry to blame, and no structure. */
em_status report_on_matrix(const exact_matrix *matrix, double tolerance, em_report **report,
                           em_error *error);

em_status report_on_rationals(const fmpq_mat_t matrix, double tolerance, em_report **report,
                              em_error *error);

#endif
