/* Factors a polynomial whose coefficients are exact numbers. */
#include "exact/exact_matrix.h"
#include "exact/number_parts.h"

#include <flint/fmpq_mpoly_factor.h>

#define MAX_TERMS 20000

static eigen_factor monic_factor(number_field *field, const fmpq_mpoly_t polynomial, slong unknown,
                                 int multiplicity) {
    int degree = (int)fmpq_mpoly_degree_si(polynomial, unknown, field->context);
    number_array coefficients = numbers_new(field, degree + 1);
    fmpq_mpoly_t coefficient;
    fmpq_mpoly_init(coefficient, field->context);
    const number *leading = NULL;
    for (int k = degree; k >= 0; k--) {
        ulong exponent = (ulong)k;
        fmpq_mpoly_get_coeff_vars_ui(coefficient, polynomial, &unknown, &exponent, 1,
                                     field->context);
        const number *value = number_from_polynomials(field, coefficient, NULL);
        leading = k == degree ? value : leading;
        coefficients[k] = number_div(field, value, leading);
    }
    fmpq_mpoly_clear(coefficient, field->context);
    return (eigen_factor){{.multiplicity = multiplicity}, degree, coefficients};
}

int exact_factor(number_field *field, number_array coefficients, int degree,
                 eigen_factor *factors) {
    const number *unknown = field_add_atom(field, ATOM_VARIABLE, NULL), *sum = coefficients[degree];
    slong index = field->atom_count - 1;
    for (int k = degree - 1; k >= 0; k--)
        sum = number_add(field, number_mul(field, sum, unknown), coefficients[k]);
    if (!sum || fmpq_mpoly_length(sum->numerator, field->context) > MAX_TERMS)
        return -1;
    fmpq_mpoly_factor_t found;
    fmpq_mpoly_factor_init(found, field->context);
    int count = fmpq_mpoly_factor(found, sum->numerator, field->context) ? 0 : -1;
    for (slong k = 0; k < found->num && count >= 0; k++) {
        if (fmpq_mpoly_degree_si(found->poly + k, index, field->context) < 1)
            continue;
        factors[count] =
            monic_factor(field, found->poly + k, index, (int)fmpz_get_si(found->exp + k));
        count = factors[count].coefficients[0] ? count + 1 : -1;
    }
    fmpq_mpoly_factor_clear(found, field->context);
    return count;
}
