#include "exact/quadratic.h"

/* Divides by the monic quadratic in place: the remainder is in places 0 and 1, the quotient after.
 */
static void divide_by_quadratic(number_field *field, number_array coefficients, int degree,
                                number_array divisor) {
    for (int k = degree; k >= 2; k--)
        for (int j = 0; j < 2; j++)
            coefficients[k - 2 + j] = number_sub(field, coefficients[k - 2 + j],
                                                 number_mul(field, coefficients[k], divisor[j]));
}

number_array quadratic_projector(const exact_matrix *matrix, number_array characteristic,
                                 const eigen_factor *factor) {
    number_field *field = matrix->field;
    int d = matrix->states, degree = d;
    number_array others = numbers_new(field, d + 1), rest = numbers_new(field, d + 2);
    for (int k = 0; k <= d; k++)
        others[k] = characteristic[k];
    for (int k = 0; k < factor->shape.multiplicity; k++, others += 2, degree -= 2)
        divide_by_quadratic(field, others, degree, factor->coefficients);
    for (int k = 0; k <= degree; k++)
        rest[k] = others[k];
    divide_by_quadratic(field, rest, degree, factor->coefficients);
    /* On the eigenspace the other factors act as u + v x, whose inverse is its conjugate over its
     * norm. */
    const number *u = rest[0], *v = rest[1],
                 *conjugate = number_sub(field, u, number_mul(field, v, factor->coefficients[1]));
    const number *norm =
        number_add(field, number_mul(field, u, conjugate),
                   number_mul(field, number_mul(field, v, v), factor->coefficients[0]));
    const number *inverse[] = {number_div(field, conjugate, norm),
                               number_div(field, number_neg(field, v), norm)};
    return numbers_product(field, numbers_polynomial_at(field, others, degree, matrix->entries, d),
                           numbers_polynomial_at(field, inverse, 1, matrix->entries, d), d);
}

/* The turn of the roots a +- ib is 2 pi / b times (matrix - a) on their eigenspace. */
const bool *quadratic_still_entries(const exact_matrix *matrix, number_array characteristic,
                                    const exact_spectrum *spectrum) {
    number_field *field = matrix->field;
    int d = matrix->states;
    bool *still = ARENA_NEW(field_memory(field), bool, d *d);
    for (int k = 0; k < spectrum->factor_count; k++) {
        const eigen_factor *factor = &spectrum->factors[k];
        if (factor->degree != 2 || factor->shape.multiplicity != 1)
            return NULL;
        const number *shift = number_div(field, factor->coefficients[1], number_integer(field, 2));
        number_array turn =
            numbers_product(field, numbers_add_multiple(field, matrix->entries, shift, NULL, d),
                            quadratic_projector(matrix, characteristic, factor), d);
        if (!turn)
            return NULL;
        for (int e = 0; e < d * d; e++)
            still[e] = (k == 0 || still[e]) && number_is_zero(field, turn[e]);
    }
    return still;
}
