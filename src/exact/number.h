/* Exact real numbers: fractions of rational polynomials in atoms such as pi, exp(-5) or sqrt(3).
 *
 * An identity between such fractions is a true one, so "is zero" is a proof. The converse may fail,
 * so "is not zero" is proved with balls. Numbers are immutable and belong to their field. NULL is a
 * number that could not be formed: every operation passes it on, and the field tells why. */
#ifndef EXACT_NUMBER_H
#define EXACT_NUMBER_H

#include <stdbool.h>

#include "base/arena.h"
#include "base/flint.h"

#define SIGN_UNKNOWN 2

typedef struct number number;
typedef struct number_field number_field;

/* With room for that many atoms. */
number_field *field_new(int atoms);
void field_free(number_field *field);

/* Memory that lasts as long as the field. */
arena *field_memory(number_field *field);

/* Whether some NULL came from a limit or an unknown sign, and not from an undefined operation. */
bool field_gave_up(const number_field *field);

/* Whether the numbers stand for a whole family, and not for one point. */
bool field_has_variables(const number_field *field);

/* Roughly the bits that it takes to see every number of the field next to 1. */
slong field_depth(const number_field *field);

const number *number_rational(number_field *field, const fmpq_t value);
const number *number_integer(number_field *field, slong value);
const number *number_pi(number_field *field);

/* An unknown, for identities that hold over a whole family. It has no sign and no ball. */
const number *number_variable(number_field *field, int label);

const number *number_add(number_field *field, const number *a, const number *b);
const number *number_sub(number_field *field, const number *a, const number *b);
const number *number_mul(number_field *field, const number *a, const number *b);
const number *number_div(number_field *field, const number *a, const number *b);
const number *number_neg(number_field *field, const number *a);
const number *number_pow(number_field *field, const number *base, const number *exponent);
/* As number_pow if the base is a positive rational and so is the result; otherwise NULL. */
const number *number_rational_power(number_field *field, const number *base,
                                    const number *exponent);
const number *number_sqrt(number_field *field, const number *a);
const number *number_exp(number_field *field, const number *a);
const number *number_log(number_field *field, const number *a);
const number *number_log_abs(number_field *field, const number *a);
const number *number_sin(number_field *field, const number *a);
const number *number_cos(number_field *field, const number *a);

/* The value, or NULL unless the number is written as a rational. */
const fmpq *number_as_rational(const number *a);

/* True is a proof; false proves nothing. Only number_sign can refute an identity. */
bool number_is_zero(number_field *field, const number *a);

/* The same for |a| = |b|, which over a whole family can be seen where a = b cannot. */
bool number_is_equal_in_size(number_field *field, const number *a, const number *b);

/* -1, 0, 1 or SIGN_UNKNOWN. */
int number_sign(number_field *field, const number *a);

/* Encloses the number, working at this precision. The ball is not finite for NULL. */
void number_ball(number_field *field, const number *a, slong precision, arb_t ball);

/* As number_ball, raising the precision until `bits` are correct or the field's limit is reached.
 */
void number_accurate_ball(number_field *field, const number *a, slong bits, arb_t ball);

#endif
