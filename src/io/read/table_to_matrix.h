/* From a table as it was written to an exact Markov matrix. */
#ifndef IO_READ_TABLE_TO_MATRIX_H
#define IO_READ_TABLE_TO_MATRIX_H

#include "io/read/table.h"

/* Fills r->matrix, and uses up the table. */
em_status table_to_matrix(table *t, const reading *r);

#endif
