/* Kolmogorov's criterion in exact numbers: a class is balanced if every loop in it is as likely as
 * its reverse. */
#ifndef EXACT_LOOPS_H
#define EXACT_LOOPS_H

#include "exact/exact_matrix.h"

typedef struct {
    int length; /* 0 if none was found */
    int *states;
} loop;

typedef enum {
    LOOPS_BALANCE,
    LOOPS_DIFFER,
    LOOPS_UNKNOWN /* an identity was neither seen nor refuted */
} loops_verdict;

/* Where the loops differ, `witness`, unless NULL, gets one that is not as likely as its reverse; in
 * the field's memory. With variables, balance holds wherever no entry is negative or undefined. */
loops_verdict loops_balance(const exact_matrix *matrix, const chain *structure, int class_index,
                            loop *witness);

/* The flags of reversibility. `witness`, unless NULL, gets the first such loop. */
unsigned loops_reversibility(const exact_matrix *matrix, const chain *structure, loop *witness);

#endif
