/* Scaling and squaring around a Taylor polynomial in Paterson and Stockmeyer's form. The
 * derivative follows the same steps by the product rule, and reuses their matrices. */
#include "fit/exponential.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

#include "base/flint.h"

#define BLOCK 4      /* the polynomial has BLOCK blocks of BLOCK terms: degree 16 */
#define MAX_NORM 0.5 /* at which the first term left out is below 1e-19 */

/* Where the groups of BLOCK matrices start in the workspace. */
enum {
    POWERS = 0,
    SUMS = BLOCK,
    POWER_DERIVATIVES = 2 * BLOCK,
    SUM_DERIVATIVES = 3 * BLOCK,
    WORK_MATRICES = 4 * BLOCK
};

static size_t size_of(const exponential *map) {
    return (size_t)map->states * map->states;
}

static double *work(const exponential *map, int index) {
    return map->work + index * size_of(map);
}

/* sum = keep * sum + a b */
static void multiply(const exponential *map, double keep, double *sum, const double *a,
                     const double *b) {
    int d = map->states;
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, d, d, d, 1, a, d, b, d, keep, sum, d);
}

/* The sum over k = 1..BLOCK of the k-th of the powers, divided by (BLOCK * block + k)!. */
static void combine(const exponential *map, int block, const double *powers, double *sum) {
    size_t size = size_of(map);
    double coefficient = 1;
    for (int k = 1; k <= BLOCK * block; k++)
        coefficient /= k;
    memset(sum, 0, size * sizeof *sum);
    for (int k = 0; k < BLOCK; k++) {
        coefficient /= BLOCK * block + k + 1;
        cblas_daxpy((int)size, coefficient, powers + k * size, 1, sum, 1);
    }
}

static int squarings_for(int states, const double *generator) {
    double norm = 0;
    for (int i = 0; i < states; i++)
        norm = fmax(norm, cblas_dasum(states, generator + (size_t)i * states, 1));
    return norm > MAX_NORM ? (int)ceil(log2(norm / MAX_NORM)) : 0;
}

static void scale_down(const exponential *map, const double *matrix, double *scaled) {
    double factor = ldexp(1, -map->squarings);
    for (size_t k = 0; k < size_of(map); k++)
        scaled[k] = factor * matrix[k];
}

void exponential_init(exponential *map, int states) {
    *map = (exponential){.states = states};
    map->work = flint_malloc(WORK_MATRICES * size_of(map) * sizeof(double));
}

void exponential_clear(exponential *map) {
    flint_free(map->work);
    flint_free(map->stages);
}

void exponential_evaluate(exponential *map, const double *generator) {
    size_t size = size_of(map), bytes = size * sizeof(double);
    map->squarings = squarings_for(map->states, generator);
    if (map->squarings >= map->capacity) {
        map->capacity = map->squarings + 1;
        map->stages = flint_realloc(map->stages, map->capacity * bytes);
    }
    scale_down(map, generator, work(map, POWERS));
    for (int k = 1; k < BLOCK; k++)
        multiply(map, 0, work(map, POWERS + k), work(map, POWERS + k - 1), work(map, POWERS));
    for (int block = BLOCK - 1; block >= 0; block--) {
        double *sum = work(map, SUMS + block);
        combine(map, block, work(map, POWERS), sum);
        if (block < BLOCK - 1)
            multiply(map, 1, sum, work(map, POWERS + BLOCK - 1), sum + size);
    }
    double *stage = memcpy(map->stages, work(map, SUMS), bytes);
    for (int k = 0; k < map->squarings; k++, stage += size) {
        memcpy(stage + size, stage, bytes);
        multiply(map, 2, stage + size, stage, stage); /* (1 + F)^2 - 1 */
    }
    map->departure = stage;
}

void exponential_derivative(exponential *map, const double *direction, double *derivative) {
    size_t size = size_of(map), bytes = size * sizeof(double);
    double *first = work(map, POWER_DERIVATIVES);
    scale_down(map, direction, first);
    for (int k = 1; k < BLOCK; k++) {
        multiply(map, 0, first + k * size, first + (k - 1) * size, work(map, POWERS));
        multiply(map, 1, first + k * size, work(map, POWERS + k - 1), first);
    }
    for (int block = BLOCK - 1; block >= 0; block--) {
        double *sum = work(map, SUM_DERIVATIVES + block);
        combine(map, block, first, sum);
        if (block == BLOCK - 1)
            continue;
        multiply(map, 1, sum, first + (BLOCK - 1) * size, work(map, SUMS + block + 1));
        multiply(map, 1, sum, work(map, POWERS + BLOCK - 1), sum + size);
    }
    memcpy(derivative, work(map, SUM_DERIVATIVES), bytes);
    for (int k = 0; k < map->squarings; k++) {
        const double *stage = map->stages + k * size, *before = memcpy(first, derivative, bytes);
        multiply(map, 2, derivative, stage, before);
        multiply(map, 1, derivative, before, stage);
    }
}
