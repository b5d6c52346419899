/* Lawson and Hanson's method for least squares in non-negative unknowns. This is the pivoting
 * rule alone: the linear algebra, in doubles or in higher precision, embeds this struct. */
#ifndef FIT_ACTIVE_SET_H
#define FIT_ACTIVE_SET_H

#include <stdbool.h>

typedef struct active_set active_set;
struct active_set {
    int count;
    double *position; /* non-negative; the start, which the search moves */
    bool *is_free;    /* at the start: whether the position is positive */
    /* For a free unknown, its least-squares value while the others are held at zero. For a held
     * one, the part of the residual that freeing it would remove, negative if it would go below 0.
     */
    double *value;
    void (*solve)(active_set *set);               /* sets `value` */
    void (*toggle)(active_set *set, int unknown); /* is_free[unknown] has just been changed */
};

/* Allocates the arrays and fills position and is_free. The caller sets the functions. */
void active_set_init(active_set *set, int count, const double *start);
void active_set_clear(active_set *set);

/* Finds the best free set, and returns after a `solve` for it. Rounding can make the search cycle;
 * it is then cut short, and some free values may be negative. */
void active_set_minimise(active_set *set);

#endif
