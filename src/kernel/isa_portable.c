#include "kernel/all_kernels.h"

const kernel_set portable_kernels = ALL_KERNELS("portable");
