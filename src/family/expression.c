#include "family/expression.h"

#include <string.h>

#define MAX_FOLDED_BITS 1000000
#define MAX_EXPANDED_POWER 64

void expression_pool_free(expression_pool *pool) {
    for (int n = 0; n < pool->count; n++)
        fmpq_clear(&pool->nodes[n].value);
    flint_free(pool->nodes);
    flint_free(pool->buckets);
    *pool = (expression_pool){0};
}

static int *find_bucket(const expression_pool *pool, const expression_node *node) {
    ulong words[] = {node->operation, (ulong)node->a, (ulong)node->b,
                     fmpz_fdiv_ui(fmpq_numref(&node->value), 2147483647),
                     fmpz_fdiv_ui(fmpq_denref(&node->value), 2147483647)};
    ulong hash = 0;
    for (int k = 0; k < 5; k++)
        hash = (hash + words[k]) * 0x9e3779b97f4a7c15U;
    for (ulong probe = hash >> 24;; probe++) {
        int *bucket = &pool->buckets[probe % (2 * (ulong)pool->capacity)];
        const expression_node *held = *bucket == NO_NODE ? NULL : &pool->nodes[*bucket];
        if (!held || (held->operation == node->operation && held->a == node->a &&
                      held->b == node->b && fmpq_equal(&held->value, &node->value)))
            return bucket;
    }
}

static void grow(expression_pool *pool) {
    pool->capacity = 2 * pool->capacity + 128;
    size_t bucket_bytes = 2 * (size_t)pool->capacity * sizeof *pool->buckets;
    pool->nodes = flint_realloc(pool->nodes, (size_t)pool->capacity * sizeof *pool->nodes);
    pool->buckets = memset(flint_realloc(pool->buckets, bucket_bytes), 0xff, bucket_bytes);
    for (int n = 0; n < pool->count; n++)
        *find_bucket(pool, &pool->nodes[n]) = n;
}

/* `value` may be NULL. */
static int intern(expression_pool *pool, operation kind, int a, int b, const fmpq *value) {
    expression_node node = {.operation = kind, .a = a, .b = b};
    fmpq_init(&node.value);
    if (value)
        fmpq_set(&node.value, value);
    if (pool->count == pool->capacity)
        grow(pool);
    int *bucket = find_bucket(pool, &node);
    if (*bucket == NO_NODE && pool->count < EXPRESSION_MAX_NODES)
        pool->nodes[ *bucket = pool->count++] = node;
    else
        fmpq_clear(&node.value);
    return *bucket;
}

int expression_constant(expression_pool *pool, const fmpq_t value) {
    return intern(pool, OP_CONSTANT, NO_NODE, NO_NODE, value);
}

int expression_integer(expression_pool *pool, slong value) {
    fmpq_t rational;
    fmpq_init(rational);
    fmpq_set_si(rational, value, 1);
    int node = expression_constant(pool, rational);
    fmpq_clear(rational);
    return node;
}

int expression_pi(expression_pool *pool) {
    return intern(pool, OP_PI, NO_NODE, NO_NODE, NULL);
}

int expression_variable(expression_pool *pool, int index) {
    return intern(pool, OP_VARIABLE, index, NO_NODE, NULL);
}

const fmpq *expression_rational(const expression_pool *pool, int node) {
    return node != NO_NODE && pool->nodes[node].operation == OP_CONSTANT ? &pool->nodes[node].value
                                                                         : NULL;
}

int expression_unary(expression_pool *pool, operation kind, int a) {
    if (a == NO_NODE)
        return NO_NODE;
    if (kind == OP_LOG && pool->nodes[a].operation == OP_EXP)
        return pool->nodes[a].a;
    return intern(pool, kind, a, NO_NODE, NULL);
}

static int fold(expression_pool *pool, operation kind, const fmpq_t a, const fmpq_t b) {
    fmpq_t result;
    fmpq_init(result);
    (kind == OP_ADD   ? fmpq_add
     : kind == OP_SUB ? fmpq_sub
     : kind == OP_MUL ? fmpq_mul
                      : fmpq_div)(result, a, b);
    int node = expression_constant(pool, result);
    fmpq_clear(result);
    return node;
}

static int expand_power(expression_pool *pool, int base, slong exponent) {
    if (exponent < 0)
        return expression_binary(pool, OP_DIV, expression_integer(pool, 1),
                                 expand_power(pool, base, -exponent));
    if (exponent <= 1) /* the product with zero keeps what is undefined so */
        return exponent == 1 ? base
                             : expression_binary(pool, OP_ADD, expression_integer(pool, 1),
                                                 expression_binary(pool, OP_SUB, base, base));
    int half = expand_power(pool, base, exponent / 2);
    int square = expression_binary(pool, OP_MUL, half, half);
    return exponent % 2 ? expression_binary(pool, OP_MUL, square, base) : square;
}

int expression_binary(expression_pool *pool, operation kind, int a, int b) {
    if (a == NO_NODE || b == NO_NODE)
        return NO_NODE;
    const fmpq *left = expression_rational(pool, a), *right = expression_rational(pool, b);
    bool is_arithmetic = kind == OP_ADD || kind == OP_SUB || kind == OP_MUL || kind == OP_DIV;
    if (is_arithmetic && left && right && !(kind == OP_DIV && fmpq_is_zero(right)) &&
        fmpq_height_bits(left) + fmpq_height_bits(right) < MAX_FOLDED_BITS)
        return fold(pool, kind, left, right);
    if (kind == OP_DIV && right && !fmpq_is_zero(right) && !left)
        return expression_binary(pool, OP_MUL, a,
                                 expression_binary(pool, OP_DIV, expression_integer(pool, 1), b));
    if (kind == OP_POW && right && fmpz_is_one(fmpq_denref(right)) &&
        fmpz_bits(fmpq_numref(right)) < 32 &&
        FLINT_ABS(fmpz_get_si(fmpq_numref(right))) <= (left ? 100000 : MAX_EXPANDED_POWER))
        return expand_power(pool, a, fmpz_get_si(fmpq_numref(right)));
    bool commutes = kind == OP_ADD || kind == OP_MUL;
    if (right && (kind == OP_MUL ? fmpq_is_one(right)
                                 : is_arithmetic && kind != OP_DIV && fmpq_is_zero(right)))
        return a;
    if (left && commutes && (kind == OP_MUL ? fmpq_is_one(left) : fmpq_is_zero(left)))
        return b;
    return commutes && b < a ? intern(pool, kind, b, a, NULL) : intern(pool, kind, a, b, NULL);
}

/* Products are split only so deep, since a graph of squares would unfold into a huge tree. */
static int split_product(expression_pool *pool, operation kind, int a, int depth) {
    if (a == NO_NODE)
        return NO_NODE;
    expression_node node = pool->nodes[a];
    if (node.operation == OP_EXP)
        return kind == OP_SIGN ? expression_integer(pool, 1) : node.a;
    if (kind == OP_SIGN && node.operation == OP_CONSTANT)
        return expression_integer(pool, fmpq_sgn(&node.value));
    if (node.operation == OP_CONSTANT && fmpq_is_pm1(&node.value))
        return expression_integer(pool, 0);
    if (node.operation != OP_MUL || depth == 0)
        return expression_unary(pool, kind, a);
    int left = split_product(pool, kind, node.a, depth - 1);
    return expression_binary(pool, kind == OP_SIGN ? OP_MUL : OP_ADD, left,
                             split_product(pool, kind, node.b, depth - 1));
}

int expression_log_abs(expression_pool *pool, int a) {
    return split_product(pool, OP_LOG_ABS, a, 10);
}

int expression_sign(expression_pool *pool, int a) {
    return split_product(pool, OP_SIGN, a, 10);
}

void expression_mark_operands(const expression_pool *pool, bool *needed) {
    for (int n = pool->count - 1; n >= 0; n--) {
        const expression_node *node = &pool->nodes[n];
        if (needed[n] && node->a != NO_NODE && node->operation != OP_VARIABLE)
            needed[node->a] = true;
        if (needed[n] && node->b != NO_NODE)
            needed[node->b] = true;
    }
}
