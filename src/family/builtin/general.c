#include "family/builtin.h"

const builtin general_family = {
    .name = "general",
    .summary = "all Markov matrices on d states, for sample",
    .parameters = "d",
    .about = "The measure is uniform: the rows are independent, and each is uniform on the\n"
             "simplex.\n",
    .example = "embedmap sample general d=4 -n 1e8",
    .has_states = true,
    .ensemble = ENSEMBLE_GENERAL};
