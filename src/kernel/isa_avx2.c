#define LANES_AVX2
#include "kernel/all_kernels.h"

const kernel_set avx2_kernels = ALL_KERNELS("avx2");
