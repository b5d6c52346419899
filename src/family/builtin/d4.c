#include "family/builtin.h"

static const closed_form_text closed_form = {
    .lets = {{"across", "ln_abs(x) / 4 - ln_abs(y) / 2"}},
    .eigenvalue = "y",
    .simple_eigenvalue = "x",
    .gap = "ln_abs(x) - ln_abs(y)",
    .gate = "across",
    .reach = "ln_abs(x) * (-1 / (2 * pi))",
    .margin = "min(across, -ln_abs(x) / 4 - when(-sign(y), pi / 2))"};

const builtin d4_family = {
    .name = "d4",
    .summary = "four states with the symmetry of the square: eigenvalues 1, x, y, y",
    .parameters = "x, y",
    .about = "Kimura's two-parameter model with the states reordered. The paper's dihedral\n"
             "example is x = -y = exp(-2 sqrt(3) pi).\n"
             "Without ranges, sample draws (x, y) uniformly from the Markov triangle.\n",
    .example = "embedmap sweep d4 ln_x=-40:-1:2000 ln_y=-30:-1:2000 sign_y=-1 -o d4.h5",
    .text = "parameters: x y\n"
            "let side = (1 - x) / 4\n"
            "let stay = (1 + x) / 4 + y / 2\n"
            "let far = (1 + x) / 4 - y / 2\n"
            "matrix:\n"
            "  stay, side, far,  side\n"
            "  side, stay, side, far\n"
            "  far,  side, stay, side\n"
            "  side, far,  side, stay\n",
    .closed_form = &closed_form,
    .closed_form_states = 4,
    .region = {.ranges = {"x=-1:1", "y=-1:1"}}};
