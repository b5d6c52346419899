#include "fit/logarithms.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <nlopt.h>
#include <string.h>

#define CLOSE 0.5         /* eigenvalues that differ by less than this part may pass for one */
#define NEGATIVE_SHRINK 2 /* a negative eigenvalue is replaced by its modulus over e^2 */
#define SHAPE_EVALUATIONS 80

static double eigenvalue(const eigenbasis *basis, int k) {
    return 1 + basis->real[k];
}

static double log_modulus(const eigenbasis *basis, int k) {
    double x = basis->real[k], y = basis->imaginary[k];
    return hypot(x, y) < 0.5 ? 0.5 * log1p(x * (2 + x) + y * y) : log(hypot(1 + x, y));
}

/* The real eigenvalue nearest to number k among the later ones that are not yet in a plane. */
static int nearest_partner(const eigenbasis *basis, int k, const bool *taken) {
    int partner = -1;
    double x = eigenvalue(basis, k), gap = x < 0 ? -x : CLOSE * x;
    for (int other = 0; other < basis->states; other++) {
        double distance = fabs(eigenvalue(basis, other) - x);
        if (other != k && !taken[other] && basis->imaginary[other] == 0 && distance < gap) {
            gap = distance;
            partner = other;
        }
    }
    return partner;
}

static void find_planes(eigenbasis *basis) {
    bool *taken = flint_calloc(basis->states, sizeof(bool));
    for (int k = 0; k < basis->states; k++) {
        double x = eigenvalue(basis, k), y = basis->imaginary[k];
        int partner = y > 0 ? k + 1 : nearest_partner(basis, k, taken);
        if (taken[k] || partner < 0)
            continue;
        taken[k] = taken[partner] = true;
        eigenplane plane = {.first = k,
                            .second = partner,
                            .log_modulus =
                                (log_modulus(basis, k) + log_modulus(basis, partner)) / 2,
                            .argument = atan2(y, x),
                            .repeated = y < 1e-3 * fabs(x)};
        if (isfinite(plane.log_modulus))
            basis->planes[basis->plane_count++] = plane;
    }
    flint_free(taken);
}

bool eigenbasis_init(eigenbasis *basis, const fit_target *target) {
    int d = target->states;
    *basis = (eigenbasis){.states = d,
                          .right = target_new_matrix(target),
                          .left = target_new_matrix(target),
                          .real = flint_malloc(d * sizeof(double)),
                          .imaginary = flint_malloc(d * sizeof(double)),
                          .planes = flint_malloc(d * sizeof(eigenplane))};
    size_t bytes = target->size * sizeof(double);
    lapack_int *pivots = flint_malloc(d * sizeof *pivots);
    memcpy(basis->left, target->departure, bytes);
    bool found = LAPACKE_dgeev(LAPACK_ROW_MAJOR, 'N', 'V', d, basis->left, d, basis->real,
                               basis->imaginary, NULL, d, basis->right, d) == 0;
    memcpy(basis->left, basis->right, bytes);
    found = found && LAPACKE_dgetrf(LAPACK_ROW_MAJOR, d, d, basis->left, d, pivots) == 0 &&
            LAPACKE_dgetri(LAPACK_ROW_MAJOR, d, basis->left, d, pivots) == 0;
    flint_free(pivots);
    if (found)
        find_planes(basis);
    else
        eigenbasis_clear(basis);
    return found;
}

void eigenbasis_clear(eigenbasis *basis) {
    flint_free(basis->right);
    flint_free(basis->left);
    flint_free(basis->real);
    flint_free(basis->imaginary);
    flint_free(basis->planes);
}

/* Adds factor * (right eigenvector `right`) * (left eigenvector `left`). */
static void add_outer(const eigenbasis *basis, double factor, int right, int left, double *sum) {
    int d = basis->states;
    cblas_dger(CblasRowMajor, d, d, factor, basis->right + right, d, basis->left + left * d, 1, sum,
               d);
}

void logarithm_principal(const eigenbasis *basis, double least_modulus, double *logarithm) {
    memset(logarithm, 0, sizeof(double) * basis->states * basis->states);
    for (int k = 0; k < basis->states; k++) {
        double x = eigenvalue(basis, k), y = basis->imaginary[k];
        double stretch = log_modulus(basis, k) - (y == 0 && x < 0 ? NEGATIVE_SHRINK : 0);
        add_outer(basis, fmax(stretch, log(least_modulus)), k, k, logarithm);
        if (y != 0 && stretch > log(least_modulus))
            add_outer(basis, atan2(y, x), k, y > 0 ? k + 1 : k - 1, logarithm);
    }
}

double logarithm_violation(int states, const double *logarithm) {
    double sum = 0;
    for (int i = 0; i < states; i++)
        for (int j = 0; j < states; j++) {
            double rate = logarithm[i * states + j];
            sum += i == j || rate >= 0 ? 0 : rate * rate;
        }
    return sum;
}

/* The search for the shape of a turn. */
typedef struct {
    const eigenbasis *basis;
    const eigenplane *plane;
    double angle;
    const double *unturned;
    double *logarithm;
} turn;

/* Adds angle * J, where J^2 = -1 and the shape (0, 0) is the rotation of the eigenvectors. */
static double violation_of_shape(unsigned count, const double *shape, double *gradient,
                                 void *data) {
    (void)count, (void)gradient;
    const turn *t = data;
    int d = t->basis->states, a = t->plane->first, b = t->plane->second;
    double x = shape[0], y = shape[1], z = sqrt(1 + x * x + y * y);
    memcpy(t->logarithm, t->unturned, sizeof(double) * d * d);
    add_outer(t->basis, t->angle * x, a, a, t->logarithm);
    add_outer(t->basis, t->angle * (y + z), a, b, t->logarithm);
    add_outer(t->basis, t->angle * (y - z), b, a, t->logarithm);
    add_outer(t->basis, -t->angle * x, b, b, t->logarithm);
    return logarithm_violation(d, t->logarithm);
}

/* Makes the logarithm the plane's log_modulus times the identity on the plane. */
static void remove_turn(const eigenbasis *basis, const eigenplane *plane, double *logarithm) {
    int d = basis->states, vectors[] = {plane->first, plane->second};
    double *image = flint_malloc(d * sizeof(double));
    for (int k = 0; k < 2; k++) {
        int v = vectors[k];
        cblas_dgemv(CblasRowMajor, CblasNoTrans, d, d, 1, logarithm, d, basis->right + v, d, 0,
                    image, 1);
        cblas_dger(CblasRowMajor, d, d, -1, image, 1, basis->left + v * d, 1, logarithm, d);
        add_outer(basis, plane->log_modulus, v, v, logarithm);
    }
    flint_free(image);
}

void logarithm_turn(const eigenbasis *basis, const eigenplane *plane, double angle,
                    double *logarithm) {
    size_t bytes = sizeof(double) * basis->states * basis->states;
    double *unturned = memcpy(flint_malloc(bytes), logarithm, bytes), shape[2] = {0, 0}, least;
    remove_turn(basis, plane, unturned);
    turn t = {basis, plane, angle, unturned, logarithm};
    nlopt_opt optimiser = plane->repeated ? nlopt_create(NLOPT_LN_NELDERMEAD, 2) : NULL;
    if (optimiser) {
        nlopt_set_min_objective(optimiser, violation_of_shape, &t);
        nlopt_set_initial_step1(optimiser, 0.5);
        nlopt_set_stopval(optimiser, 1e-300);
        nlopt_set_maxeval(optimiser, SHAPE_EVALUATIONS);
        nlopt_optimize(optimiser, shape, &least);
        nlopt_destroy(optimiser);
    }
    violation_of_shape(2, shape, NULL, &t);
    flint_free(unturned);
}
