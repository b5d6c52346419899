/* Expressions to exact numbers, and back. */
#include "exact/number_parts.h"
#include "family/expression.h"

#define MAX_ATOMS 512
#define MAX_TERMS 500

/* The label of an unknown that stands for a node, and back. */
#define NODE_LABEL(node) (-1 - (node))

exact_values exact_values_new(const expression_pool *pool, number_field *field,
                              const number *const *variables) {
    return (exact_values){pool, field, variables,
                          ARENA_NEW(field_memory(field), const number *, pool->count),
                          ARENA_NEW(field_memory(field), bool, pool->count)};
}

int expression_atoms(const expression_pool *pool) {
    int atoms = 0;
    for (int n = 0; n < pool->count; n++) {
        operation kind = pool->nodes[n].operation;
        /* The logarithm of a fraction splits it, and earlier ones, into coprime integers. */
        atoms += kind == OP_PI || kind == OP_VARIABLE ? 1
                 : kind == OP_LOG || kind == OP_POW   ? 10
                 : kind > OP_POW && kind <= OP_COS    ? 2
                                                      : 0;
    }
    return FLINT_MIN(atoms + 4, MAX_ATOMS);
}

static const number *sign_of(number_field *field, const number *a) {
    int sign = number_sign(field, a);
    return sign == SIGN_UNKNOWN ? NULL : number_integer(field, sign);
}

/* The operands are known. */
static const number *apply(exact_values *point, const expression_node *node) {
    typedef const number *binary(number_field *, const number *, const number *);
    typedef const number *unary(number_field *, const number *);
    static binary *const binaries[OPERATION_COUNT] = {[OP_ADD] = number_add,
                                                      [OP_SUB] = number_sub,
                                                      [OP_MUL] = number_mul,
                                                      [OP_DIV] = number_div,
                                                      [OP_POW] = number_pow};
    static unary *const unaries[OPERATION_COUNT] = {
        [OP_SQRT] = number_sqrt, [OP_EXP] = number_exp,
        [OP_LOG] = number_log,   [OP_LOG_ABS] = number_log_abs,
        [OP_SIN] = number_sin,   [OP_COS] = number_cos,
        [OP_SIGN] = sign_of};
    operation kind = node->operation;
    if (kind == OP_CONSTANT)
        return number_rational(point->field, &node->value);
    if (kind == OP_PI)
        return number_pi(point->field);
    if (kind == OP_VARIABLE)
        return point->variables[node->a];
    const number *a = point->values[node->a];
    if (unaries[kind])
        return unaries[kind](point->field, a);
    const number *b = point->values[node->b];
    /* Over a whole family this is no exp(b log a): where b is an integer, a may be negative. */
    if (kind == OP_POW && point->field->has_variables && !number_as_rational(b) &&
        number_sign(point->field, a) != 1)
        return a && b ? number_variable(point->field, NODE_LABEL((int)(node - point->pool->nodes)))
                      : NULL;
    if (binaries[kind])
        return binaries[kind](point->field, a, b);
    const fmpq *sign = number_as_rational(
        sign_of(point->field, kind == OP_MIN ? number_sub(point->field, b, a) : a));
    if (!sign)
        return NULL;
    if (kind == OP_MIN)
        return fmpq_sgn(sign) > 0 ? a : b;
    return fmpq_sgn(sign) > 0 ? b : fmpq_sgn(sign) < 0 ? number_integer(point->field, 0) : NULL;
}

const number *exact_value(exact_values *point, int node) {
    if (node == NO_NODE)
        return field_give_up(point->field);
    if (point->is_known[node])
        return point->values[node];
    /* A long sum is a deep graph, so the stack is our own. */
    int *stack = flint_malloc(((size_t)node + 1) * sizeof *stack), depth = 0;
    stack[depth++] = node;
    while (depth > 0) {
        int top = stack[depth - 1];
        const expression_node *current = &point->pool->nodes[top];
        if (current->operation != OP_VARIABLE && current->a != NO_NODE &&
            !point->is_known[current->a]) {
            stack[depth++] = current->a;
        } else if (current->b != NO_NODE && !point->is_known[current->b]) {
            stack[depth++] = current->b;
        } else {
            point->values[top] = apply(point, current);
            point->is_known[top] = true;
            depth--;
        }
    }
    flint_free(stack);
    return point->values[node];
}

static int from_atom(expression_pool *pool, number_field *field, const atom *source) {
    static const operation operations[] = {
        [ATOM_EXP] = OP_EXP, [ATOM_SQRT] = OP_SQRT, [ATOM_SIN] = OP_SIN, [ATOM_COS] = OP_COS};
    if (source->kind == ATOM_VARIABLE)
        return source->label < 0 ? NODE_LABEL(source->label)
                                 : expression_variable(pool, source->label);
    if (source->kind == ATOM_PI)
        return expression_pi(pool);
    int argument = expression_from_number(pool, field, source->argument);
    return source->kind == ATOM_LOG_ABS
               ? expression_log_abs(pool, argument)
               : expression_unary(pool, operations[source->kind], argument);
}

static int from_polynomial(expression_pool *pool, number_field *field,
                           const fmpq_mpoly_t polynomial) {
    slong terms = fmpq_mpoly_length(polynomial, field->context);
    int sum = terms <= MAX_TERMS ? expression_integer(pool, 0) : NO_NODE;
    fmpq_t coefficient;
    fmpq_init(coefficient);
    for (slong t = 0; t < terms && sum != NO_NODE; t++) {
        int term = expression_integer(pool, 1);
        for (int k = 0; k < field->atom_count; k++) {
            slong exponent = fmpq_mpoly_get_term_var_exp_si(polynomial, t, k, field->context);
            if (exponent == 0)
                continue;
            int base = from_atom(pool, field, &field->atoms[k]);
            term = expression_binary(
                pool, OP_MUL, term,
                expression_binary(pool, OP_POW, base, expression_integer(pool, exponent)));
        }
        fmpq_mpoly_get_term_coeff_fmpq(coefficient, polynomial, t, field->context);
        term = expression_binary(pool, OP_MUL, term, expression_constant(pool, coefficient));
        sum = expression_binary(pool, OP_ADD, sum, term);
    }
    fmpq_clear(coefficient);
    return sum;
}

int expression_from_number(expression_pool *pool, number_field *field, const number *value) {
    value = number_settle(field, value);
    if (!value)
        return NO_NODE;
    if (value->is_rational)
        return expression_constant(pool, value->value);
    int numerator = from_polynomial(pool, field, value->numerator);
    return expression_binary(pool, OP_DIV, numerator,
                             from_polynomial(pool, field, value->denominator));
}
