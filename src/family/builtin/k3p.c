#include "family/builtin.h"

const builtin k3p_family = {
    .name = "k3p",
    .summary = "Kimura's three-parameter model: eigenvalues 1, x, y, z",
    .parameters = "x, y, z",
    .about = "With distinct eigenvalues it is embeddable exactly when they are positive and\n"
             "x >= yz, y >= xz and z >= xy.\n"
             "Without ranges, sample draws (x, y, z) uniformly from the Markov tetrahedron.\n",
    .example = "embedmap sweep k3p x=-1:1:400 y=-1:1:400 z=0.3 -o k3p.h5",
    .text = "parameters: x y z\n"
            "let a = (1 + x - y - z) / 4\n"
            "let b = (1 - x + y - z) / 4\n"
            "let c = (1 - x - y + z) / 4\n"
            "let s = (1 + x + y + z) / 4\n"
            "matrix:\n"
            "  s, a, b, c\n"
            "  a, s, c, b\n"
            "  b, c, s, a\n"
            "  c, b, a, s\n",
    .region = {.ranges = {"x=-1:1", "y=-1:1", "z=-1:1"}}};
