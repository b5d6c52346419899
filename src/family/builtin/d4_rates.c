#include "family/builtin.h"

const builtin d4_rates_family = {
    .name = "d4-rates",
    .summary = "exp(alpha (a - 1) + beta (b - 1) + gamma (a^2 - 1)) for a = (1234), b = (12)(34)",
    .parameters = "alpha, beta, gamma",
    .about = "The paper's dihedral ansatz. For alpha > beta > 0 and gamma > 0 the count is\n"
             "floor(sqrt(alpha^2 - beta^2) / pi) + 1, unless that root is a multiple of pi.\n"
             "The rates are unbounded, so sample needs a range or a value for each.\n",
    .example = "embedmap sweep d4-rates alpha=0.1:20:500 beta=0.1:20:500 gamma=1 -o rates.h5",
    .text = "parameters: alpha beta gamma\n"
            "rates:\n"
            "  *,     alpha + beta, gamma, 0\n"
            "  beta,  *,            alpha, gamma\n"
            "  gamma, 0,            *,     alpha + beta\n"
            "  alpha, gamma,        beta,  *\n"};
