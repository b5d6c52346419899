/* The flag that chooses the instruction set. */
#ifndef CLI_KERNEL_OPTION_H
#define CLI_KERNEL_OPTION_H

#include "cli/command.h"
#include "kernel/kernel.h"

extern const cli_option kernel_options[];

/* `--kernel none` clears *uses_kernels: they then only evaluate expressions. */
em_status kernel_option_read(const cli_arguments *arguments, const kernel_set **kernels,
                             bool *uses_kernels, em_error *error);

#endif
