/* A look at the characteristic polynomial modulo primes, which spares the exact one in the usual
 * case of distinct eigenvalues. */
#include "exact/exact_matrix.h"
#include "exact/number_parts.h"

#include <flint/nmod_mat.h>
#include <flint/nmod_poly.h>
#include <flint/nmod_poly_factor.h>
#include <flint/ulong_extras.h>

#define PROBES 6

static const ulong primes[PROBES] = {2147483647, 2147483629, 2147483587,
                                     2147483579, 2147483563, 2147483549};

/* False if the prime divides the denominator. */
static bool rational_residue(const fmpq_t value, nmod_t modulus, ulong *residue) {
    ulong denominator = fmpz_fdiv_ui(fmpq_denref(value), modulus.n);
    if (denominator != 0)
        *residue = nmod_div(fmpz_fdiv_ui(fmpq_numref(value), modulus.n), denominator, modulus);
    return denominator != 0;
}

static bool polynomial_residue(const number_field *field, const fmpq_mpoly_t polynomial,
                               nmod_t modulus, ulong *sum) {
    bool defined = true;
    fmpq_t coefficient;
    fmpq_init(coefficient);
    *sum = 0;
    for (slong t = 0; t < fmpq_mpoly_length(polynomial, field->context) && defined; t++) {
        ulong term = 0, value = 1234567;
        fmpq_mpoly_get_term_coeff_fmpq(coefficient, polynomial, t, field->context);
        defined = rational_residue(coefficient, modulus, &term);
        for (int k = 0; k < field->atom_count; k++) {
            value = (value * value + 987654321) % modulus.n;
            ulong exponent = fmpq_mpoly_get_term_var_exp_ui(polynomial, t, k, field->context);
            term = nmod_mul(term, nmod_pow_ui(value, exponent, modulus), modulus);
        }
        *sum = nmod_add(*sum, term, modulus);
    }
    fmpq_clear(coefficient);
    return defined;
}

static bool number_residue(const number_field *field, const number *a, nmod_t modulus,
                           ulong *residue) {
    if (a->is_rational)
        return rational_residue(a->value, modulus, residue);
    ulong top, bottom;
    if (!polynomial_residue(field, a->numerator, modulus, &top) ||
        !polynomial_residue(field, a->denominator, modulus, &bottom) || bottom == 0)
        return false;
    *residue = nmod_div(top, bottom, modulus);
    return true;
}

static spectrum_hint inspect(nmod_poly_t polynomial, ulong unit, int closed_classes) {
    nmod_poly_t divisor;
    nmod_poly_factor_t roots;
    nmod_poly_init(divisor, polynomial->mod.n);
    nmod_poly_factor_init(roots);
    nmod_poly_set_coeff_ui(divisor, 1, 1);
    nmod_poly_set_coeff_ui(divisor, 0, nmod_neg(unit, polynomial->mod));
    for (int k = 0; k < closed_classes; k++)
        nmod_poly_div(polynomial, polynomial, divisor);
    nmod_poly_roots(roots, polynomial, 0);
    spectrum_hint hint = {nmod_poly_is_squarefree(polynomial) &&
                              nmod_poly_get_coeff_ui(polynomial, 0) != 0,
                          roots->num == nmod_poly_degree(polynomial)};
    nmod_poly_factor_clear(roots);
    nmod_poly_clear(divisor);
    return hint;
}

spectrum_hint exact_probe(const exact_matrix *matrix, const chain *structure) {
    int d = matrix->states;
    spectrum_hint hint = {.is_simple = false, .splits = true};
    for (int probe = 0; probe < PROBES && hint.splits; probe++) {
        nmod_mat_t residues;
        nmod_poly_t polynomial;
        nmod_mat_init(residues, d, d, primes[probe]);
        nmod_poly_init(polynomial, primes[probe]);
        bool defined = true;
        for (int e = 0; e < d * d && defined; e++)
            defined = number_residue(matrix->field, matrix->entries[e], residues->mod,
                                     &nmod_mat_entry(residues, e / d, e % d));
        if (defined) {
            nmod_mat_charpoly(polynomial, residues);
            spectrum_hint seen =
                inspect(polynomial, !matrix->is_generator, structure->closed_count);
            hint.is_simple |= seen.is_simple;
            hint.splits = seen.splits || !seen.is_simple;
        }
        nmod_poly_clear(polynomial);
        nmod_mat_clear(residues);
        if (probe > 0 && !hint.is_simple)
            break;
    }
    return hint;
}
