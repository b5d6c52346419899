#include "family/builtin.h"

const builtin symmetric_family = {
    .name = "symmetric",
    .summary = "all symmetric Markov matrices on d states, for sample",
    .parameters = "d",
    .about = "Up to d = 6 the measure is exactly uniform on the polytope of these matrices.\n"
             "From d = 7 on it is approximately so: each matrix ends its own run of a Gibbs\n"
             "sampler for the uniform measure, 64 sweeps from the matrix with entries 1/d.\n",
    .example = "embedmap sample symmetric d=4 -n 1e7",
    .has_states = true,
    .ensemble = ENSEMBLE_SYMMETRIC};
