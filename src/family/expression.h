/* Expressions, as a graph in which equal subexpressions are one node. A node is its index, and
 * comes after its operands. */
#ifndef FAMILY_EXPRESSION_H
#define FAMILY_EXPRESSION_H

#include <stdbool.h>

#include "exact/number.h"
#include "kernel/operation.h"

#define EXPRESSION_MAX_NODES 400000
#define NO_NODE (-1)

typedef struct {
    operation operation;
    int a, b;   /* operands, or NO_NODE; for a variable, `a` is its number */
    fmpq value; /* of a constant */
} expression_node;

/* Zero-initialise. Past the limit every new node is NO_NODE, which operations pass on. */
typedef struct {
    expression_node *nodes;
    int count, capacity;
    int *buckets;
} expression_pool;

void expression_pool_free(expression_pool *pool);

int expression_constant(expression_pool *pool, const fmpq_t value);
int expression_integer(expression_pool *pool, slong value);
int expression_pi(expression_pool *pool);
int expression_variable(expression_pool *pool, int index);
int expression_unary(expression_pool *pool, operation kind, int a);
int expression_binary(expression_pool *pool, operation kind, int a, int b);

/* ln|a| and the sign of a, taken factor by factor so that they survive where `a` underflows. */
int expression_log_abs(expression_pool *pool, int a);
int expression_sign(expression_pool *pool, int a);

/* The value of a constant node, else NULL. */
const fmpq *expression_rational(const expression_pool *pool, int node);

/* Sets needed[n] for every node that a node already set depends on. */
void expression_mark_operands(const expression_pool *pool, bool *needed);

/* The exact values of nodes at one point. */
typedef struct {
    const expression_pool *pool;
    number_field *field;
    const number *const *variables;
    const number **values;
    bool *is_known;
} exact_values;

/* For the nodes that the pool has now. Its memory is the field's. */
exact_values exact_values_new(const expression_pool *pool, number_field *field,
                              const number *const *variables);
const number *exact_value(exact_values *point, int node);

/* The atoms that a field needs for all the pool's nodes. */
int expression_atoms(const expression_pool *pool);

/* A number in the field's variables, as an expression in the variables of the same labels. */
int expression_from_number(expression_pool *pool, number_field *field, const number *value);

#endif
