/* The kernels, for the one file of each instruction set. */
#ifndef KERNEL_ALL_KERNELS_H
#define KERNEL_ALL_KERNELS_H

#include "kernel/closed_form.h"
#include "kernel/evaluate_columns.h"

#define ALL_KERNELS(name)                                                                          \
    { (name), evaluate_columns, closed_form }

#endif
