/* Kolmogorov's criterion in exact numbers: a class is balanced if every loop in it is as likely as
 * its reverse. */
#ifndef EXACT_LOOPS_H
#define EXACT_LOOPS_H

#include "exact/exact_matrix.h"

typedef struct {
    int length; /* 0 if none was found */
    int *states;
} loop;

/* True only if that is proved. Otherwise `witness`, unless NULL, gets a loop that is not as likely
 * as its reverse, if that is proved; in the field's memory. */
bool loops_balance(const exact_matrix *matrix, const chain *structure, int class_index,
                   loop *witness);

/* The flags of reversibility. `witness`, unless NULL, gets the first such loop. */
unsigned loops_reversibility(const exact_matrix *matrix, const chain *structure, loop *witness);

#endif
