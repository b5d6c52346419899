/* What an expression can do. */
#ifndef KERNEL_OPERATION_H
#define KERNEL_OPERATION_H

typedef enum {
    OP_CONSTANT,
    OP_PI,
    OP_VARIABLE,
    OP_ADD,
    OP_SUB,
    OP_MUL,
    OP_DIV,
    OP_POW,
    OP_SQRT,
    OP_EXP,
    OP_LOG,
    OP_LOG_ABS,
    OP_SIN,
    OP_COS,
    OP_SIGN,
    OP_MIN,
    OP_WHEN_POSITIVE, /* b where a is positive, 0 where it is negative */
    OPERATION_COUNT
} operation;

#endif
