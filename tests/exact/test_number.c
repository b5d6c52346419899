#include <math.h>

#include "family/parser.h"
#include "support/unit.h"

/* The sign of an expression, or -2 if it is undefined; and its value. */
static int sign_of(const char *text, double *value) {
    expression_pool pool = {0};
    int node = parser_expression(&(parser){.pool = &pool, .at = text});
    CU_ASSERT_NOT_EQUAL(node, NO_NODE);
    number_field *field = field_new(expression_atoms(&pool));
    exact_values point = exact_values_new(&pool, field, NULL);
    const number *result = exact_value(&point, node);
    int sign = result || field_gave_up(field) ? number_sign(field, result) : -2;
    arb_t ball;
    arb_init(ball);
    number_accurate_ball(field, result, 60, ball);
    *value = arf_get_d(arb_midref(ball), ARF_RND_NEAR);
    arb_clear(ball);
    field_free(field);
    expression_pool_free(&pool);
    return sign;
}

static void expect_signs(const char *const *texts, int sign) {
    for (double value; *texts; texts++)
        CU_assertImplementation(sign_of(*texts, &value) == sign, __LINE__, *texts, __FILE__, "",
                                CU_FALSE);
}

TEST(identities_are_proved) {
    expect_signs(
        (const char *[]){"0.1 * 3 - 0.3", "exp(-10) - exp(-5)^2", "exp(-6)^2 - exp(-4)^3",
                         "log(6) - log(2) - log(3)", "log(21 * 33) - log(9) - log(77)",
                         "log(0.09) - 2 * log(0.3)", "(2*pi/sqrt(3))^2 - (pi/sqrt(3))^2 - pi^2",
                         "sqrt(12) - 2 * sqrt(3)", "sqrt(exp(-8)) - exp(-4)", "exp(2 * log(3)) - 9",
                         "8^(2/3) - 4", "cos(2*pi/3) + 1/2", "sin(-pi/3) + sqrt(3)/2", "sin(pi)",
                         "0^0.3", "1/(1 + exp(-3)) + 1/(1 + exp(3)) - 1", NULL},
        0);
}

TEST(laws_of_exponents_and_roots_are_proved) {
    expect_signs(
        (const char *[]){"exp(0.37) * exp(1) - exp(1.37)", "exp(pi + 1/3) / exp(pi) - exp(1/3)",
                         "exp(0.123) * exp(0.4571) * exp(0.79913) - exp(1.37923)",
                         "(exp(0.37) + exp(1.01))^2 - exp(0.74) - 2 * exp(1.38) - exp(2.02)",
                         "exp(pi + sqrt(2)) * exp(pi - sqrt(2)) - exp(pi)^2",
                         "exp(log(2) + log(3) + 0.1) - 6 * exp(0.1)",
                         "2^0.37 * 2^pi - 2^(0.37 + pi)", "6^pi - 2^pi * 3^pi",
                         "sqrt(2) * sqrt(3) - sqrt(6)", "sqrt(2) + sqrt(3) - sqrt(5 + 2 * sqrt(6))",
                         "sqrt(pi) * sqrt(2) - sqrt(2 * pi)",
                         "log((1 + pi) * (2 + exp(1))) - log(1 + pi) - log(2 + exp(1))",
                         "log(3 + 3 * pi) - log(1 + pi) - log(3)", "sin(1)^2 + cos(1)^2 - 1", NULL},
        0);
}

/* Each is an identity above but for a sign, or for a term that 128 bits cannot see. */
TEST(near_identities_are_not_taken_for_true) {
    expect_signs(
        (const char *[]){
            "exp(0.37) * exp(1) - exp(1.37 - 1e-60)",
            "exp(4294967291 * 1e-70 + 0.37) * exp(1) - exp(1.37)", "sqrt(2) * sqrt(3) + sqrt(6)",
            "sqrt(2) * sqrt(3) - sqrt(6 - 1e-60)", "sqrt(3) - sqrt(2) + sqrt(5 - 2 * sqrt(6))",
            "sin(1 + 1e-60)^2 + cos(1)^2 - 1", "exp(2 * log(0.5) + 1e-60) - 1/4", NULL},
        1);
}

TEST(tiny_differences_have_their_sign) {
    expect_signs(
        (const char *[]){"exp(-2000)", "(1 + exp(-3000)) - 1", "log(1 + 1e-400)",
                         "log(100/3 + 1/63000) - log(100/3 - 1/770)", "1e-900 - exp(-2100)",
                         "sqrt(2) - 1.41421356237309504880168872420969807856967187537694", NULL},
        1);
    expect_signs((const char *[]){"cos(1e-300) - 1", "-2^2",
                                  "exp(pi * sqrt(163)) - 262537412640768744", NULL},
                 -1);
}

TEST(what_is_undefined_is_told_from_what_is_unknown) {
    expect_signs((const char *[]){"1/0", "1/(exp(2) - exp(1)^2)", "log(0)", "log(-1)",
                                  "sqrt(1 - pi)", "(-8)^(1/3)", "0^-1", "0 * log(-1)", "log(-1)^0",
                                  NULL},
                 -2);
    expect_signs((const char *[]){"sin(2) - 2 * sin(1) * cos(1)", NULL}, SIGN_UNKNOWN);
}

TEST(values_agree_with_the_c_library) {
    double value;
    sign_of("2^3^2 / 2^-1 - 7 * -2", &value);
    CU_ASSERT_EQUAL(value, 1038);
    sign_of("log(12/35) * sin(2) + 1.5^pi / cos(pi/4) - sqrt(exp(0.3) + 1)", &value);
    CU_ASSERT_DOUBLE_EQUAL(
        value, log(12.0 / 35) * sin(2) + pow(1.5, M_PI) / cos(M_PI / 4) - sqrt(exp(0.3) + 1),
        1e-14);
}
