#include "family/builtin.h"

static const closed_form_text closed_form = {.lets = {{"s", "-ln_abs(delta)"}},
                                             .eigenvalue = "-delta",
                                             .simple_eigenvalue = "1",
                                             .gap = "1",
                                             .gate = "1",
                                             .reach = "s * (1 / (pi * sqrt(3)))",
                                             .margin = "s / 3 - when(sign(delta), pi / sqrt(3))"};

const builtin mdelta_family = {
    .name = "mdelta",
    .summary = "M(delta) of Baake, Baake and Sumner: three states, double eigenvalue -delta",
    .parameters = "delta",
    .about = "Markov for -1 <= delta <= 1/2. For delta > 0 the count rises by 2 at each\n"
             "delta_k = exp(-(2k + 1) pi sqrt 3).\n"
             "Without a range, sample draws delta uniformly from -1 to 1/2.\n",
    .example = "embedmap sweep mdelta ln_delta=-60:-1:2000 -o mdelta.h5",
    .text = "parameters: delta\n"
            "let move = (1 + delta) / 3\n"
            "matrix:\n"
            "  *,    move, move\n"
            "  move, *,    move\n"
            "  move, move, *\n",
    .closed_form = &closed_form,
    .closed_form_states = 3,
    .region = {.ranges = {"delta=-1:1/2"}}};
