/* Generators from which to search for the nearest one. */
#ifndef FIT_STARTS_H
#define FIT_STARTS_H

#include "fit/target.h"

#define MAX_STARTS 7

/* Nearest to M first. */
typedef struct {
    int count;
    double *generators[MAX_STARTS];
    double distances[MAX_STARTS];
} start_list;

/* The best repair of the principal logarithm and of the most promising other branches, and one
 * start that needs no logarithm. */
void starts_find(start_list *starts, fit_target *target);
void starts_clear(start_list *starts);

#endif
