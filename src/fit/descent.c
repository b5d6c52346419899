#include "fit/descent.h"

#include <cblas.h>
#include <math.h>
#include <nlopt.h>
#include <string.h>

#define LBFGS_MEMORY 20
#define PROJECTED_STEPS 30 /* before each run of L-BFGS */
#define LBFGS_EVALUATIONS 150
#define FEW_CHANGES 20 /* of the zero rates in those steps: only then does L-BFGS pay */
#define STEP_MEMORY 5  /* a projected step must beat the worst of this many values before it */
#define MAX_STEP_LENGTH 1e6
#define NOISE 1e-16 /* of exp(Q) - 1, relative to its size */

/* The unknowns are rates divided by `unit`, and the value is a squared distance divided by unit^2,
 * since NLopt has absolute thresholds of its own. */
typedef struct {
    fit_target *target;
    rate_list rates;
    double allowance, unit;
    double *origin; /* the unknowns are differences from these rates */
    double *trial, *excess, *derivative;
    double *best; /* the caller's generator */
    double best_distance;
    int evaluations;
} objective;

static double excess_distance(objective *o, const double *generator) {
    int d = o->target->states;
    target_distance(o->target, generator);
    for (int i = 0; i < d; i++)
        for (int j = 0; j < d; j++) { /* transposed, for the gradient */
            double error = o->target->residual[i * d + j];
            o->excess[j * d + i] = copysign(fmax(fabs(error) - o->allowance, 0), error);
        }
    o->evaluations++;
    return cblas_dnrm2(d * d, o->excess, 1);
}

static double evaluate(unsigned count, const double *unknowns, double *gradient, void *data) {
    objective *o = data;
    int d = o->target->states;
    for (unsigned k = 0; k < count; k++)
        o->trial[o->rates.places[k]] =
            unknowns[k] > -o->origin[k] / o->unit ? o->origin[k] + o->unit * unknowns[k] : 0;
    target_clip(o->target, o->trial);
    double distance = excess_distance(o, o->trial);
    if (distance < o->best_distance) {
        o->best_distance = distance;
        memcpy(o->best, o->trial, o->target->size * sizeof(double));
    }
    /* The adjoint of exp's derivative is that derivative between two transpositions. */
    exponential_derivative(&o->target->map, o->excess, o->derivative);
    for (unsigned k = 0; gradient && k < count; k++) {
        int from = o->rates.places[k] / d, to = o->rates.places[k] % d;
        gradient[k] = (o->derivative[to * d + from] - o->derivative[from * d + from]) / o->unit;
    }
    return 0.5 * (distance / o->unit) * (distance / o->unit);
}

/* Puts the origin at the best point so far, where the unknowns are then zero. */
static void recentre(objective *o, double *unknowns, double *lower) {
    o->unit = o->best_distance;
    for (int k = 0; k < o->rates.count; k++) {
        o->origin[k] = o->best[o->rates.places[k]];
        unknowns[k] = 0;
        lower[k] = -o->origin[k] / o->unit;
    }
}

/* Projected gradient steps of Barzilai and Borwein's length. They settle thousands of zero rates
 * at once, where NLopt's L-BFGS would take an iteration for each. */
static void run_projected_gradient(objective *o, double *unknowns, const double *lower) {
    int n = o->rates.count;
    double *gradient = flint_malloc(sizeof(double) * 3 * n), *next = gradient + n,
           *next_gradient = next + n;
    double recent[STEP_MEMORY] = {evaluate(n, unknowns, gradient, o)}, length = 1;
    for (int step = 1; step <= PROJECTED_STEPS && o->best_distance > 0; step++) {
        for (int k = 0; k < n; k++)
            next[k] = fmax(unknowns[k] - length * gradient[k], lower[k]);
        double value = evaluate(n, next, next_gradient, o), moved = 0, curvature = 0;
        if (!(value <= recent[cblas_idamax(STEP_MEMORY, recent, 1)])) {
            length /= 4;
            continue;
        }
        recent[step % STEP_MEMORY] = value;
        for (int k = 0; k < n; k++) {
            moved += (next[k] - unknowns[k]) * (next[k] - unknowns[k]);
            curvature += (next[k] - unknowns[k]) * (next_gradient[k] - gradient[k]);
            unknowns[k] = next[k];
            gradient[k] = next_gradient[k];
        }
        if (moved == 0)
            break;
        length = fmin(curvature > 0 ? moved / curvature : 4 * length, MAX_STEP_LENGTH);
    }
    flint_free(gradient);
}

/* NLopt's status says nothing that the best point, which `evaluate` keeps, does not. */
static void run_lbfgs(objective *o, double progress, double *unknowns, const double *lower) {
    nlopt_opt optimiser = nlopt_create(NLOPT_LD_LBFGS, o->rates.count);
    if (!optimiser)
        return;
    double value;
    nlopt_set_min_objective(optimiser, evaluate, o);
    nlopt_set_lower_bounds(optimiser, lower);
    nlopt_set_vector_storage(optimiser, LBFGS_MEMORY);
    nlopt_set_ftol_rel(optimiser, progress / LBFGS_EVALUATIONS);
    nlopt_set_maxeval(optimiser, LBFGS_EVALUATIONS);
    nlopt_optimize(optimiser, unknowns, &value);
    nlopt_destroy(optimiser);
}

/* How many rates have reached or left zero since the origin was set. */
static int count_changed_zeros(const objective *o) {
    int count = 0;
    for (int k = 0; k < o->rates.count; k++)
        count += (o->origin[k] > 0) != (o->best[o->rates.places[k]] > 0);
    return count;
}

static bool run_rounds(objective *o, descent_limits limits, double *unknowns, double *lower) {
    const fit_target *target = o->target;
    double noise = o->allowance > 0 ? 0 : NOISE * cblas_dnrm2(target->size, target->departure, 1);
    while (o->evaluations < limits.evaluations) {
        double before = o->best_distance;
        if (!(before > noise))
            return true;
        recentre(o, unknowns, lower);
        run_projected_gradient(o, unknowns, lower);
        bool unsettled = count_changed_zeros(o) > FEW_CHANGES;
        if (!unsettled && o->best_distance > noise && o->evaluations < limits.evaluations) {
            recentre(o, unknowns, lower);
            run_lbfgs(o, limits.progress, unknowns, lower);
        }
        if (!(o->best_distance < before * (1 - limits.progress / (unsettled ? 10 : 2))))
            return true;
    }
    return false;
}

bool descend(fit_target *target, descent_limits limits, double *generator) {
    objective o = {.target = target,
                   .rates = target_rates(target),
                   .allowance = limits.allowance,
                   .best = generator};
    double *unknowns, *lower;
    double **arrays[] = {&o.origin, &o.trial, &o.excess, &o.derivative, &unknowns, &lower};
    for (int k = 0; k < 6; k++)
        *arrays[k] = target_new_matrix(target);
    o.best_distance = excess_distance(&o, generator);
    bool converged = o.rates.count == 0 || run_rounds(&o, limits, unknowns, lower);
    for (int k = 0; k < 6; k++)
        flint_free(*arrays[k]);
    flint_free(o.rates.places);
    return converged;
}

int descent_evaluations_per_second(int states, int least, int most) {
    double operations = 70.0 * states * states * (states + 30), per_second = 2e10;
    return (int)fmin(fmax(per_second / operations, least), most);
}
