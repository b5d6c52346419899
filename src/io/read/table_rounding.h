/* How far rounding may have moved a table's entries. */
#ifndef IO_READ_TABLE_ROUNDING_H
#define IO_READ_TABLE_ROUNDING_H

#include "io/read/table.h"

typedef struct {
    table_storage origin; /* text counts as float64 or float32 if it is a print of such numbers */
    bool whole;           /* all entries are whole numbers */
    bool exact;           /* fractions, or stored integers: nothing was rounded */
    bool percent_signs;
    int digits;     /* the most significant digits of any entry */
    int last_place; /* the finest of any entry, and at most 0 */
    bool has_drift; /* long decimals, whose errors reach past their last digit */
} table_rounding;

table_rounding table_rounding_of(const table *t);

/* Whether each entry is a print of a binary number with this many bits. */
bool table_is_print_of_binary(const table *t, const table_rounding *rounding, int bits);

/* FLOAT64_SLACK, FLOAT32_SLACK, or 0 for numbers of another origin. */
double rounding_slack(const table_rounding *rounding);

/* Whether rounding explains that the row sums to `sum` and not to `total`. */
bool rounding_explains(const table_rounding *rounding, const table *t, int row, const fmpq_t sum,
                       const fmpq_t total);

/* The most that printing may have moved an entry, as a part of 10^scale. */
double rounding_of_entries(const table_rounding *rounding, const table *t, int scale);

#endif
