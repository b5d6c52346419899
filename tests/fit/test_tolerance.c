#include <math.h>

#include "fit/fit.h"
#include "support/unit.h"

#define PRECISION 512

enum {
    SPARSE,
    STIFF,
    REDUCIBLE,
    ROTATING,
    KINDS
};

static void close_rows(arb_mat_t generator) {
    for (slong i = 0; i < arb_mat_nrows(generator); i++) {
        arb_ptr diagonal = arb_mat_entry(generator, i, i);
        arb_zero(diagonal);
        for (slong j = 0; j < arb_mat_ncols(generator); j++)
            if (j != i)
                arb_sub(diagonal, diagonal, arb_mat_entry(generator, i, j), PRECISION);
    }
}

/* Its fastest state has the rate `top`, so that no eigenvalue of exp(Q) is below exp(-2 top). */
static void plant(arb_mat_t generator, int kind, double top, uint64_t *seed) {
    int d = (int)arb_mat_nrows(generator), cut = unit_integer(seed, 1, d - 1);
    double rates[d][d], fastest = 0, density = 0.15 + 0.7 * unit_uniform(seed);
    for (int i = 0; i < d; i++) {
        double speed = kind == STIFF ? pow(10, -3 * unit_uniform(seed)) : 1, sum = 0;
        for (int j = 0; j < d; j++) {
            double rate = unit_uniform(seed) < density ? speed * unit_uniform(seed) : 0;
            if (kind == ROTATING)
                rate = j == (i + 1) % d ? 1 + 0.2 * rate : 0.05 * rate;
            rates[i][j] = j == i || (kind == REDUCIBLE && i >= cut && j < cut) ? 0 : rate;
            sum += rates[i][j];
        }
        fastest = fmax(fastest, sum);
    }
    for (int i = 0; i < d; i++)
        for (int j = 0; j < d; j++)
            arb_set_d(arb_mat_entry(generator, i, j), fastest ? rates[i][j] * top / fastest : 0);
    close_rows(generator);
}

/* Rounds to doubles (0 digits) or to decimals, puts each row's defect on its largest entry, and
 * returns the largest change. */
static double round_matrix(arb_mat_t matrix, int digits) {
    arb_t scale, rest, exact;
    arb_init(scale), arb_init(rest), arb_init(exact);
    arb_ui_pow_ui(scale, 10, digits, PRECISION);
    double change = 0;
    for (slong i = 0; i < arb_mat_nrows(matrix); i++) {
        slong d = arb_mat_ncols(matrix), largest = 0;
        for (slong j = 0; j < d; j++)
            if (arb_gt(arb_mat_entry(matrix, i, j), arb_mat_entry(matrix, i, largest)))
                largest = j;
        arb_one(rest);
        for (slong step = 1; step <= d; step++) {
            arb_ptr entry = arb_mat_entry(matrix, i, (largest + step) % d);
            arb_set(exact, entry);
            arb_mul(entry, entry, scale, PRECISION);
            if (digits)
                arf_floor(arb_midref(entry), arb_midref(entry));
            else
                arf_set_round(arb_midref(entry), arb_midref(entry), 53, ARF_RND_NEAR);
            mag_zero(arb_radref(entry));
            arb_div(entry, entry, scale, PRECISION);
            if (step == d)
                arb_set(entry, rest);
            arb_sub(rest, rest, entry, PRECISION);
            arb_sub(exact, exact, entry, PRECISION);
            change = fmax(change, fabs(arf_get_d(arb_midref(exact), ARF_RND_UP)));
        }
    }
    arb_clear(scale), arb_clear(rest), arb_clear(exact);
    return change;
}

/* The logarithm whose eigenvalues are nearest to the planted generator's. False if it is not real,
 * or if rounding has moved it far. */
static bool planted_branch(arb_mat_t logarithm, const arb_mat_t matrix, const arb_mat_t planted) {
    slong d = arb_mat_nrows(matrix);
    acb_mat_t work, vectors, inverse;
    acb_mat_init(work, d, d), acb_mat_init(vectors, d, d), acb_mat_init(inverse, d, d);
    acb_ptr values = _acb_vec_init(d);
    acb_mat_set_arb_mat(work, matrix);
    acb_mat_approx_eig_qr(values, NULL, vectors, work, NULL, 0, PRECISION);
    bool valid = acb_mat_inv(inverse, vectors, PRECISION);
    acb_mat_set_arb_mat(work, planted);
    acb_mat_mul(work, work, vectors, PRECISION);
    acb_mat_mul(work, inverse, work, PRECISION);
    for (slong k = 0; k < d; k++) {
        acb_ptr guess = acb_mat_entry(work, k, k), value = values + k;
        acb_neg(guess, guess);
        acb_t ratio;
        acb_init(ratio);
        acb_exp(ratio, guess, PRECISION);
        acb_mul(ratio, ratio, value, PRECISION);
        acb_log(ratio, ratio, PRECISION);
        acb_sub(value, ratio, guess, PRECISION);
        acb_clear(ratio);
        for (slong i = 0; i < d; i++)
            acb_mul(acb_mat_entry(vectors, i, k), acb_mat_entry(vectors, i, k), value, PRECISION);
    }
    acb_mat_mul(work, vectors, inverse, PRECISION);
    for (slong i = 0; i < d; i++)
        for (slong j = 0; j < d; j++) {
            arb_ptr entry = arb_mat_entry(logarithm, i, j);
            arb_set(entry, acb_realref(acb_mat_entry(work, i, j)));
            double moved = arf_get_d(arb_midref(entry), ARF_RND_NEAR) -
                           arf_get_d(arb_midref(arb_mat_entry(planted, i, j)), ARF_RND_NEAR);
            valid &= fabs(moved) < 0.05 && mag_cmp_2exp_si(arb_radref(entry), -250) < 0;
        }
    _acb_vec_clear(values, d);
    acb_mat_clear(work), acb_mat_clear(vectors), acb_mat_clear(inverse);
    return valid;
}

/* Whether the fit succeeds; if it does, its claims are checked at a higher precision. */
static bool fits(const arb_mat_t matrix, const arb_mat_t start, double tolerance) {
    slong d = arb_mat_nrows(matrix);
    arb_mat_t generator, work;
    arb_mat_init(generator, d, d), arb_mat_init(work, d, d);
    double bound;
    bool met = fit_within_tolerance(matrix, start, tolerance, PRECISION, generator, &bound);
    if (met) {
        CU_ASSERT(bound <= tolerance);
        arb_mat_set(work, generator);
        close_rows(work);
        CU_ASSERT(arb_mat_overlaps(work, generator));
        arb_mat_exp(work, generator, PRECISION);
        arb_mat_sub(work, work, matrix, PRECISION);
        for (slong i = 0; i < d; i++)
            for (slong j = 0; j < d; j++) {
                arb_ptr rate = arb_mat_entry(generator, i, j);
                CU_ASSERT(arb_is_exact(rate) && (i == j || arb_is_nonnegative(rate)));
                CU_ASSERT(arf_cmpabs_d(arb_midref(arb_mat_entry(work, i, j)), bound) <= 0);
            }
    }
    arb_mat_clear(generator), arb_mat_clear(work);
    return met;
}

/* The tolerance is `slack` times the planted generator's own error. */
static void fit_rounded_exponentials(int digits, int most_states, double slack, int rounds) {
    int tried = 0;
    for (int round = 0; round < rounds; round++) {
        uint64_t seed = 1000003 * (uint64_t)round + digits;
        int d = unit_integer(&seed, 2, most_states);
        arb_mat_t planted, matrix, start;
        arb_mat_init(planted, d, d), arb_mat_init(matrix, d, d), arb_mat_init(start, d, d);
        double top = unit_uniform(&seed) * 0.7 * log(10) * (digits ? digits - 2 : 14);
        plant(planted, round % KINDS, top, &seed);
        arb_mat_exp(matrix, planted, PRECISION);
        double tolerance = slack * round_matrix(matrix, digits) + 1e-100;
        if (planted_branch(start, matrix, planted)) {
            tried++;
            bool met = fits(matrix, start, tolerance);
            if (!met)
                printf("\n%d digits, round %d: no fit", digits, round);
            CU_ASSERT(met);
        }
        arb_mat_clear(planted), arb_mat_clear(matrix), arb_mat_clear(start);
    }
    CU_ASSERT(2 * tried >= rounds);
}

TEST(exponentials_rounded_to_doubles_are_fitted) {
    fit_rounded_exponentials(0, 12, 1.5, unit_rounds(40));
}

TEST(exponentials_rounded_to_few_digits_are_fitted) {
    fit_rounded_exponentials(4, 12, 1.1, unit_rounds(20));
    fit_rounded_exponentials(9, 12, 1.1, unit_rounds(20));
}

TEST(exponentials_rounded_to_sixty_digits_are_fitted) {
    fit_rounded_exponentials(60, 7, 1.5, unit_rounds(30));
}

static void set_matrix(arb_mat_t matrix, int d, const double *entries) {
    arb_mat_init(matrix, d, d);
    for (int k = 0; k < d * d; k++)
        arb_set_d(arb_mat_entry(matrix, k / d, k % d), entries[k]);
}

/* Two states with a + b = 1 + 2e: no generator comes nearer than e, and fast ones approach that. */
TEST(the_tolerance_is_met_just_where_it_can_be) {
    arb_mat_t matrix;
    set_matrix(matrix, 2,
               (double[]){0.25 - 0x1p-10, 0.75 + 0x1p-10, 0.25 + 0x1p-10, 0.75 - 0x1p-10});
    CU_ASSERT_TRUE(fits(matrix, NULL, 1.05 * 0x1p-10));
    CU_ASSERT_FALSE(fits(matrix, NULL, 0.99 * 0x1p-10));
    CU_ASSERT_FALSE(fits(matrix, NULL, 0));
    CU_ASSERT_FALSE(fits(matrix, NULL, NAN));
    arb_mat_clear(matrix);
}

TEST(own_starts_find_the_branch) {
    int found = 0, rounds = unit_rounds(40);
    for (int round = 0; round < rounds; round++) {
        uint64_t seed = 77 + 1000003 * (uint64_t)round;
        int d = unit_integer(&seed, 2, 6);
        arb_mat_t matrix;
        arb_mat_init(matrix, d, d);
        plant(matrix, round % KINDS, 10 * unit_uniform(&seed), &seed);
        arb_mat_exp(matrix, matrix, PRECISION);
        round_matrix(matrix, 0);
        found += fits(matrix, NULL, 1e-13);
        arb_mat_clear(matrix);
    }
    CU_ASSERT_EQUAL(found, rounds);
}

/* Too many rates for Newton steps on all of them. */
TEST(a_long_birth_death_chain_is_fitted) {
    enum {
        STATES = 45
    };
    uint64_t seed = 5;
    arb_mat_t planted, matrix, start;
    arb_mat_init(planted, STATES, STATES), arb_mat_init(matrix, STATES, STATES);
    arb_mat_init(start, STATES, STATES);
    for (int i = 0; i + 1 < STATES; i++) {
        arb_set_d(arb_mat_entry(planted, i, i + 1), 3 + unit_uniform(&seed));
        arb_set_d(arb_mat_entry(planted, i + 1, i), 3 + unit_uniform(&seed));
    }
    close_rows(planted);
    arb_mat_exp(matrix, planted, 128);
    round_matrix(matrix, 0);
    for (int k = 0; k < STATES * STATES; k++)
        arb_set_d(arb_mat_entry(start, k / STATES, k % STATES), 1e-9 * (unit_uniform(&seed) - 0.5));
    arb_mat_add(start, start, planted, PRECISION);
    CU_ASSERT_TRUE(fits(matrix, start, 1e-13));
    arb_mat_clear(planted), arb_mat_clear(matrix), arb_mat_clear(start);
}
