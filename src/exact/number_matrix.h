/* Square matrices and polynomials of exact numbers, in the field's memory. Matrices are row-major,
 * and polynomials start with the constant. A result is NULL if any number in it would be. */
#ifndef EXACT_NUMBER_MATRIX_H
#define EXACT_NUMBER_MATRIX_H

#include "exact/number.h"

typedef const number **number_array;

number_array numbers_new(number_field *field, int count); /* of zeros */
number_array numbers_from_rationals(number_field *field, const fmpq_mat_t matrix);

/* Fills an initialised matrix; false unless every entry is written as a rational. */
bool numbers_as_rationals(number_array a, fmpq_mat_t matrix);
void numbers_to_balls(number_field *field, number_array a, slong precision, arb_mat_t balls);

/* a + factor * b, with NULL for `b` meaning the identity. */
number_array numbers_add_multiple(number_field *field, number_array a, const number *factor,
                                  number_array b, int n);
number_array numbers_product(number_field *field, number_array a, number_array b, int n);
number_array numbers_polynomial_at(number_field *field, number_array coefficients, int degree,
                                   number_array a, int n);

/* -1 if a pivot cannot be told from zero. With variables it is the rank at almost all points. */
int numbers_rank(number_field *field, number_array a, int n);

/* Monic, of degree n. */
number_array numbers_characteristic_polynomial(number_field *field, number_array a, int n);

#endif
