/* The contract of family files, for the fuzzer and for the tests that keep its findings. */
#ifndef TESTS_SUPPORT_UNIT_FAMILY_H
#define TESTS_SUPPORT_UNIT_FAMILY_H

#include <stdbool.h>

/* With these two settings for its parameters: either the text is refused with a message, or at each
 * point of the grid the sweep agrees with exact arithmetic that knows nothing of the family.
 * Adds the points compared to *compared. */
bool family_keeps_its_contract(const char *text, char *first, char *second, int *compared);

#endif
