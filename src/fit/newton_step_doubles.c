#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "fit/active_set.h"
#include "fit/newton_step.h"

#define LEAST_DAMPING 1e-14 /* above the Jacobian's rounding errors */

/* The unknowns are the steps, which may be far smaller than the rates that they move. */
typedef struct {
    active_set set; /* first, so that its functions can find the rest */
    int rows;       /* count + 1 */
    /* By columns: one for each rate, then the right-hand side. Orthogonal transformations keep the
     * free columns, taken in `order`, upper triangular. */
    double *system;
    int *order, free_count;
    double *rate, *step, *remainder;
} triangle;

static double *column_of(const triangle *t, int unknown) {
    return t->system + (size_t)unknown * t->rows;
}

/* Clears the column in row `low` by a rotation with row `high`. */
static void rotate(const triangle *t, int unknown, int high, int low) {
    double *column = column_of(t, unknown), length = hypot(column[high], column[low]);
    if (column[low] == 0)
        return;
    cblas_drot(t->rows, t->system + high, t->rows, t->system + low, t->rows, column[high] / length,
               column[low] / length);
    column[low] = 0;
}

static void toggle(active_set *set, int unknown) {
    triangle *t = (triangle *)set;
    /* A rate held at zero has the step -rate, whose effect belongs to the right-hand side. */
    cblas_daxpy(t->rows, set->is_free[unknown] ? -t->rate[unknown] : t->rate[unknown],
                column_of(t, unknown), 1, column_of(t, set->count), 1);
    if (set->is_free[unknown]) {
        for (int row = t->free_count + 1; row < t->rows; row++)
            rotate(t, unknown, t->free_count, row);
        t->order[t->free_count++] = unknown;
        return;
    }
    int place = 0;
    while (t->order[place] != unknown)
        place++;
    for (t->free_count--; place < t->free_count; place++) {
        t->order[place] = t->order[place + 1];
        rotate(t, t->order[place], place, place + 1);
    }
}

static double residual_norm(const triangle *t) {
    return cblas_dnrm2(t->rows - t->free_count, column_of(t, t->set.count) + t->free_count, 1);
}

static void solve(active_set *set) {
    triangle *t = (triangle *)set;
    const double *right = column_of(t, set->count);
    memcpy(t->remainder, right, t->rows * sizeof(double));
    for (int place = t->free_count - 1; place >= 0; place--) {
        int k = t->order[place];
        t->step[k] = t->remainder[place] / column_of(t, k)[place];
        cblas_daxpy(place, -t->step[k], column_of(t, k), 1, t->remainder, 1);
        set->value[k] = t->rate[k] + t->step[k];
    }
    int rest = t->rows - t->free_count;
    double norm = residual_norm(t);
    for (int k = 0; k < set->count; k++) {
        const double *tail = column_of(t, k) + t->free_count;
        if (!set->is_free[k])
            set->value[k] = cblas_ddot(rest, tail, 1, right + t->free_count, 1) /
                            cblas_dnrm2(rest, tail, 1) / norm;
    }
}

/* The weighted Jacobian above the damping, its columns in `order`, then the right-hand side. */
static void fill_system(const step_problem *problem, const int *order, double *tall, int height) {
    int d = (int)arb_mat_nrows(problem->generator), size = d * d, count = problem->rates->count;
    double *matrix = flint_malloc(size * sizeof(double));
    for (int k = 0; k < size; k++)
        matrix[k] = midpoint_at(problem->generator, k);
    exponential map;
    exponential_init(&map, d);
    exponential_evaluate(&map, matrix);
    for (int c = 0; c < count; c++) {
        int place = problem->rates->places[order[c]];
        double *column = tall + (size_t)c * height;
        memset(matrix, 0, size * sizeof(double));
        matrix[place] = 1;
        matrix[place / d * (d + 1)] = -1;
        exponential_derivative(&map, matrix, column);
        for (int k = 0; k < size; k++)
            column[k] *= problem->weight[k];
        column[size + c] = fmax(problem->damping, LEAST_DAMPING);
    }
    for (int k = 0; k < size; k++)
        tall[(size_t)count * height + k] = -problem->weight[k] * midpoint_at(problem->residual, k);
    exponential_clear(&map);
    flint_free(matrix);
}

static bool factorise(triangle *t, const step_problem *problem) {
    int count = t->set.count, held = count, d = (int)arb_mat_nrows(problem->generator);
    for (int k = 0; k < count; k++)
        t->order[t->set.is_free[k] ? t->free_count++ : --held] = k;
    int height = d * d + count;
    double *tall = flint_calloc((size_t)height * t->rows, sizeof(double));
    fill_system(problem, t->order, tall, height);
    bool done = LAPACKE_dgeqrf(LAPACK_COL_MAJOR, height, t->rows, tall, height, t->remainder) == 0;
    for (int c = 0; c <= count; c++)
        memcpy(column_of(t, c < count ? t->order[c] : count), tall + (size_t)c * height,
               (c + 1) * sizeof(double));
    flint_free(tall);
    return done;
}

static void take_step(const triangle *t, const step_problem *problem, arb_mat_t next) {
    for (int k = 0; k < t->set.count; k++) {
        int place = problem->rates->places[k];
        arf_ptr rate = arb_midref(ball_at(next, place));
        arf_set_d(rate, t->set.is_free[k] ? t->step[k] : 0);
        if (t->set.is_free[k])
            arf_add(rate, rate, arb_midref(ball_at(problem->generator, place)), problem->precision,
                    ARF_RND_NEAR);
    }
}

double newton_step_in_doubles(const step_problem *problem, arb_mat_t next) {
    int count = problem->rates->count, rows = count + 1;
    triangle t = {.rows = rows,
                  .system = flint_calloc((size_t)rows * (rows + 3), sizeof(double)),
                  .order = flint_malloc(count * sizeof(int))};
    t.rate = column_of(&t, rows);
    t.step = column_of(&t, rows + 1);
    t.remainder = column_of(&t, rows + 2);
    for (int k = 0; k < count; k++)
        t.rate[k] = midpoint_at(problem->generator, problem->rates->places[k]);
    active_set_init(&t.set, count, t.rate);
    t.set.solve = solve;
    t.set.toggle = toggle;
    double least = NAN;
    if (factorise(&t, problem)) {
        active_set_minimise(&t.set);
        take_step(&t, problem, next);
        least = residual_norm(&t);
    }
    active_set_clear(&t.set);
    flint_free(t.system);
    flint_free(t.order);
    return least;
}
