#include "cli/kernel_option.h"

#include <string.h>

const cli_option kernel_options[] = {
    {"kernel", 0, "NAME",
     "avx512, avx2, portable, or none for the general solver (default: fastest)"},
    {0}};

em_status kernel_option_read(const cli_arguments *arguments, const kernel_set **kernels,
                             bool *uses_kernels, em_error *error) {
    const char *name = cli_value(arguments, "kernel");
    *uses_kernels = !name || strcmp(name, "none") != 0;
    return kernel_choose(*uses_kernels ? name : NULL, kernels, error);
}
