#include "family/builtin.h"

const builtin two_state_family = {
    .name = "two-state",
    .summary = "every Markov matrix on two states",
    .parameters = "a, b",
    .about = "Embeddable exactly when a + b < 1 (Kendall).\n"
             "Without ranges, sample draws (a, b) uniformly from the unit square.\n",
    .example = "embedmap sweep two-state a=0:1:101 b=0:1:101 -o two.h5",
    .text = "parameters: a b\n"
            "matrix:\n"
            "  *, a\n"
            "  b, *\n",
    .region = {.ranges = {"a=0:1", "b=0:1"}}};
