#include "exact/resonance.h"

#include <math.h>

#define MAX_STATES 12

/* For x^2 + b x + c with roots -b/2 +- n pi i: their common exponential. Otherwise NULL. */
static const number *common_exponential(number_field *field, number_array coefficients) {
    const number *real = number_div(field, coefficients[1], number_integer(field, -2)),
                 *pi = number_pi(field);
    const number *square =
        number_div(field, number_sub(field, coefficients[0], number_mul(field, real, real)),
                   number_mul(field, pi, pi));
    arb_t ball;
    arb_init(ball);
    number_accurate_ball(field, square, 60, ball);
    double turns = round(sqrt(arf_get_d(arb_midref(ball), ARF_RND_NEAR)));
    arb_clear(ball);
    if (!(turns >= 1 && turns < 1e9) ||
        !number_is_zero(
            field, number_sub(field, square, number_integer(field, (slong)turns * (slong)turns))))
        return NULL;
    return number_mul(field, number_integer(field, (slong)turns % 2 ? -1 : 1),
                      number_exp(field, real));
}

bool resonant_exponential(const exact_matrix *generator, exact_matrix *exponential) {
    number_field *field = generator->field;
    int d = generator->states;
    number_array characteristic =
        d <= MAX_STATES ? numbers_characteristic_polynomial(field, generator->entries, d) : NULL;
    eigen_factor *factors = ARENA_NEW(field_memory(field), eigen_factor, d);
    int count = characteristic ? exact_factor(field, characteristic, d, factors) : 0;
    eigen_part *parts = ARENA_NEW(field_memory(field), eigen_part, d), *pair = NULL;
    const number *one = number_integer(field, 1), *minus = number_integer(field, -1);
    number_array rest = numbers_add_multiple(field, numbers_new(field, d * d), one, NULL, d);
    for (int k = 0; k < count; k++) {
        eigen_part *part = &parts[k];
        part->shape =
            (jordan_shape){.multiplicity = factors[k].degree * factors[k].shape.multiplicity,
                           .is_diagonalisable = true};
        if (factors[k].degree > 1) {
            if (pair || part->shape.multiplicity != 2)
                return false;
            pair = part;
            pair->value = common_exponential(field, factors[k].coefficients);
            continue;
        }
        const number *shift = factors[k].coefficients[0];
        part->value = number_exp(field, number_neg(field, shift));
        part->projector =
            exact_projector(generator, characteristic, number_neg(field, shift), &part->shape);
        if (!part->projector ||
            numbers_rank(field, numbers_add_multiple(field, generator->entries, shift, NULL, d),
                         d) != d - part->shape.multiplicity)
            return false;
        rest = numbers_add_multiple(field, rest, minus, part->projector, d);
    }
    if (!pair || !rest)
        return false;
    pair->projector = rest;
    number_array entries = numbers_new(field, d * d);
    for (int k = 0; k < count; k++)
        entries = numbers_add_multiple(field, entries, parts[k].value, parts[k].projector, d);
    *exponential = (exact_matrix){
        .field = field, .states = d, .entries = entries, .parts = parts, .part_count = count};
    return entries != NULL;
}
