/* The matrix reader's contract, for the fuzzer and for the tests that keep its findings. */
#ifndef TESTS_SUPPORT_UNIT_READER_H
#define TESTS_SUPPORT_UNIT_READER_H

#include <stdbool.h>
#include <stddef.h>

/* With no options and with some that depend on the bytes: either a printable message, or an exact
 * Markov matrix with distinct labels and notes in UTF-8. */
bool reader_keeps_its_contract(const char *bytes, size_t size);

#endif
