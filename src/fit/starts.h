/* Generators from which to search for the nearest one. */
#ifndef FIT_STARTS_H
#define FIT_STARTS_H

#include "fit/target.h"

#define MAX_STARTS 7
#define LIST_CAPACITY 24 /* the same list also ranks the branches */

/* Nearest to M first. */
typedef struct {
    int count;
    double *generators[LIST_CAPACITY];
    double distances[LIST_CAPACITY];
} start_list;

/* The best repair of the principal logarithm and of the most promising other branches, and one
 * start that needs no logarithm. */
void starts_find(start_list *starts, fit_target *target);
void starts_clear(start_list *starts);

#endif
