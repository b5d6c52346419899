/* The kernels, for the one file of each instruction set. */
#ifndef KERNEL_ALL_KERNELS_H
#define KERNEL_ALL_KERNELS_H

#include "kernel/closed_form.h"
#include "kernel/draw.h"
#include "kernel/entry_signs.h"
#include "kernel/evaluate_columns.h"
#include "kernel/small_matrices.h"

#define ALL_KERNELS(name)                                                                          \
    {                                                                                              \
        (name), evaluate_columns, spread, count_up, check_signs, closed_form, mend_small,          \
            screen_small, judge_small, draw, cut                                                   \
    }

#endif
