#include "fit/active_set.h"

#include <math.h>

#include "base/flint.h"

#define LEAST_GAIN 1e-6
#define EXCHANGES_PER_UNKNOWN 6

void active_set_init(active_set *set, int count, const double *start) {
    *set = (active_set){.count = count,
                        .position = flint_malloc(count * sizeof(double)),
                        .is_free = flint_malloc(count * sizeof(bool)),
                        .value = flint_malloc(count * sizeof(double))};
    for (int k = 0; k < count; k++) {
        set->position[k] = start[k];
        set->is_free[k] = start[k] > 0;
    }
}

void active_set_clear(active_set *set) {
    flint_free(set->position);
    flint_free(set->is_free);
    flint_free(set->value);
}

/* Moves towards the least-squares values, and returns the unknown that hits zero first, or -1. */
static int advance(active_set *set) {
    int blocking = -1;
    double reach = 1;
    for (int k = 0; k < set->count; k++) {
        if (!set->is_free[k] || !(set->value[k] < 0))
            continue;
        double share = set->position[k] / (set->position[k] - set->value[k]);
        if (share <= reach) {
            reach = share;
            blocking = k;
        }
    }
    for (int k = 0; k < set->count; k++)
        if (set->is_free[k])
            set->position[k] = fmax(0, (1 - reach) * set->position[k] + reach * set->value[k]);
    if (blocking >= 0)
        set->position[blocking] = 0;
    return blocking;
}

static int best_to_free(const active_set *set) {
    int best = -1;
    for (int k = 0; k < set->count; k++)
        if (!set->is_free[k] && set->value[k] > (best < 0 ? LEAST_GAIN : set->value[best]))
            best = k;
    return best;
}

void active_set_minimise(active_set *set) {
    set->solve(set);
    for (int exchanges = 0; exchanges < EXCHANGES_PER_UNKNOWN * set->count; exchanges++) {
        int unknown = advance(set);
        if (unknown < 0)
            unknown = best_to_free(set);
        if (unknown < 0)
            return;
        set->is_free[unknown] = !set->is_free[unknown];
        set->toggle(set, unknown);
        set->solve(set);
    }
}
