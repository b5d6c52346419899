#define LANES_AVX512
#include "kernel/all_kernels.h"

const kernel_set avx512_kernels = ALL_KERNELS("avx512");
