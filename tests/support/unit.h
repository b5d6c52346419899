/* CUnit tests that register themselves: each file is a suite, each TEST a test in it. */
#ifndef TESTS_SUPPORT_UNIT_H
#define TESTS_SUPPORT_UNIT_H

#include <CUnit/CUnit.h>
#include <stdint.h>

void unit_register(const char *file, const char *name, void (*test)(void));

#define TEST(name)                                                                                 \
    static void name(void);                                                                        \
    __attribute__((constructor)) static void register_##name(void) {                               \
        unit_register(__FILE__, #name, name);                                                      \
    }                                                                                              \
    static void name(void)

/* The rounds of a property test: `usual` times the variable EMBEDMAP_TEST_MULTIPLIER, at least 1.
 */
int unit_rounds(int usual);

/* A seeded stream of numbers uniform in [0, 1), and of integers from `least` to `most`. */
double unit_uniform(uint64_t *state);
int unit_integer(uint64_t *state, int least, int most);

#endif
