/* What a table's numbers are: probabilities, percent or counts, by rows or by columns. */
#ifndef IO_READ_TABLE_SCALE_H
#define IO_READ_TABLE_SCALE_H

#include "io/read/table_rounding.h"

typedef struct {
    table_rounding rounding;
    bool counts; /* the rows may have any sums */
    int power;   /* otherwise they sum to 10^power, within rounding */
} table_scale;

/* Clips the negative noise of floating-point numbers, and refuses other negative entries. */
em_status table_clip_negatives(table *t, const reading *r);

/* Finds the scale, and transposes the table if its columns are the distributions. Refuses sums that
 * are neither right nor evidently those of counts. */
em_status table_scale_find(table_scale *scale, const reading *r, table *t);

#endif
