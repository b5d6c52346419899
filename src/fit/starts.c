#include "fit/starts.h"

#include <math.h>
#include <string.h>

#include "fit/logarithms.h"

#define OTHER_BRANCHES (MAX_STARTS - 3)
#define LEAST_MODULUS 1e-16 /* smaller eigenvalues are rounding noise */
#define MILD_MODULUS 0.02   /* for a start whose rates stay moderate */
#define MAX_WINDING 3
#define MAX_PLANES 24
#define SECTOR_SLACK                                                                               \
    1.5 /* a branch just outside the sector can still hold the nearest generator                   \
         */

/* The usual repairs of a row with negative rates. Each is followed by clipping. */
typedef void row_repair(int states, int diagonal, double *row);

/* The diagonal takes up the negative rates. */
static void repair_on_diagonal(int states, int diagonal, double *row) {
    for (int j = 0; j < states; j++)
        row[j] = j == diagonal ? row[j] : fmax(row[j], 0);
}

/* The positive rates take them up, in proportion to their size. */
static void repair_in_proportion(int states, int diagonal, double *row) {
    double positive = 0;
    for (int j = 0; j < states; j++)
        positive += j == diagonal ? 0 : fmax(row[j], 0);
    double factor = positive > 0 ? fmax(-row[diagonal], 0) / positive : 0;
    for (int j = 0; j < states; j++)
        row[j] *= factor;
}

/* The nearest valid row: all entries fall by one amount, and rates stop at zero. */
static void repair_by_projection(int states, int diagonal, double *row) {
    double shift = 0;
    for (int round = 0, before = 0, active = -1; round < states && active != before; round++) {
        double sum = 0;
        before = active;
        active = 0;
        for (int j = 0; j < states; j++)
            if (j == diagonal || row[j] > shift) {
                sum += row[j];
                active++;
            }
        shift = sum / active;
    }
    for (int j = 0; j < states; j++)
        row[j] -= shift;
}

/* Takes the generator over, and keeps it if it is new and among the best `most`. */
static void insert(start_list *list, int most, double *generator, double distance) {
    int place = 0;
    while (place < list->count && list->distances[place] < distance)
        place++;
    if (place >= most || (place < list->count && list->distances[place] == distance)) {
        flint_free(generator);
        return;
    }
    if (list->count == most)
        flint_free(list->generators[--list->count]);
    for (int k = list->count++; k > place; k--) {
        list->generators[k] = list->generators[k - 1];
        list->distances[k] = list->distances[k - 1];
    }
    list->generators[place] = generator;
    list->distances[place] = distance;
}

static void insert_repaired(start_list *list, int most, fit_target *target,
                            const double *logarithm) {
    static row_repair *const repairs[] = {repair_on_diagonal, repair_in_proportion,
                                          repair_by_projection};
    int d = target->states;
    start_list best = {0};
    for (size_t k = 0; k < sizeof repairs / sizeof *repairs; k++) {
        double *generator =
            memcpy(target_new_matrix(target), logarithm, target->size * sizeof(double));
        for (int i = 0; i < d; i++)
            repairs[k](d, i, generator + i * d);
        target_clip(target, generator);
        insert(&best, 1, generator, target_distance(target, generator));
    }
    insert(list, most, best.generators[0], best.distances[0]);
}

/* The rates of a process that jumps at most once in a period. */
static void insert_single_jumps(start_list *list, fit_target *target) {
    int d = target->states;
    double *generator = target_new_matrix(target);
    for (int i = 0; i < d; i++) {
        double leaving = fmin(-target->departure[i * d + i], 1 - MILD_MODULUS);
        for (int j = 0; j < d && leaving > 0; j++)
            generator[i * d + j] = target->departure[i * d + j] * -log1p(-leaving) / leaving;
    }
    target_clip(target, generator);
    insert(list, MAX_STARTS, generator, target_distance(target, generator));
}

/* Whether a generator, or nearly one, can have the eigenvalue log_modulus + i angle. */
static bool is_within_bounds(const eigensystem *system, const eigenplane *plane, double angle,
                             double top_rate) {
    double decay = -plane->log_modulus;
    double sector = decay / tan(M_PI / system->states);
    double disc = sqrt(fmax(decay * (2 * top_rate - decay), 0));
    return fabs(angle) <= SECTOR_SLACK * fmin(sector, disc);
}

/* Tries the windings of one plane, and leaves `logarithm` on the one with the least violation. */
static void insert_windings(start_list *list, fit_target *target, const eigensystem *system,
                            const eigenplane *plane, double *logarithm) {
    size_t bytes = target->size * sizeof(double);
    double *base = memcpy(flint_malloc(bytes), logarithm, bytes), *turned = flint_malloc(bytes);
    double top_rate = SECTOR_SLACK * generator_top_rate(target->states, base);
    /* Unturned, a negative pair is no logarithm of M, however valid its rates. */
    double least = cos(plane->argument) < 0 && plane->repeated
                       ? INFINITY
                       : logarithm_violation(target->states, base);
    for (int winding = -MAX_WINDING; winding <= MAX_WINDING; winding++) {
        double angle = plane->argument + 2 * M_PI * winding;
        if ((winding == 0 && isfinite(least) && !plane->repeated) || angle == 0 ||
            !is_within_bounds(system, plane, angle, top_rate))
            continue;
        logarithm_turn(system, plane, angle, memcpy(turned, base, bytes));
        insert_repaired(list, OTHER_BRANCHES, target, turned);
        double violation = logarithm_violation(target->states, turned);
        if (violation < least) {
            least = violation;
            memcpy(logarithm, turned, bytes);
        }
    }
    flint_free(base);
    flint_free(turned);
}

static void insert_logarithms(start_list *list, fit_target *target, const eigensystem *system) {
    double *logarithm = target_new_matrix(target);
    logarithm_principal(system, LEAST_MODULUS, logarithm);
    for (int k = 0; k < system->plane_count && k < MAX_PLANES; k++)
        insert_windings(list, target, system, &system->planes[k], logarithm);
    logarithm_principal(system, LEAST_MODULUS, logarithm);
    insert_repaired(list, MAX_STARTS, target, logarithm);
    logarithm_principal(system, MILD_MODULUS, logarithm);
    insert_repaired(list, MAX_STARTS, target, logarithm);
    flint_free(logarithm);
}

void starts_find(start_list *starts, fit_target *target) {
    *starts = (start_list){0};
    eigensystem system;
    if (eigensystem_init(&system, target)) {
        insert_logarithms(starts, target, &system);
        eigensystem_clear(&system);
    }
    insert_single_jumps(starts, target);
}

void starts_clear(start_list *starts) {
    for (int k = 0; k < starts->count; k++)
        flint_free(starts->generators[k]);
}
