#include "family/builtin.h"

const builtin reversible_family = {
    .name = "reversible",
    .summary = "all reversible Markov matrices on d states, for sample",
    .parameters = "d",
    .about = "The measure is uniform in the flows F_ij = p_i M_ij, where p is the equilibrium: F\n"
             "is uniform among the symmetric matrices with entries >= 0 that sum to 1. Flows\n"
             "and p are cut to 26 bits, so that detailed balance holds exactly.\n",
    .example = "embedmap sample reversible d=4 -n 1e7",
    .has_states = true,
    .ensemble = ENSEMBLE_REVERSIBLE};
