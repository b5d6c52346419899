/* Runs the CUnit suites; with an argument, the tests whose file or name contains it. */
#include "support/unit.h"

#include <CUnit/Basic.h>
#include <stdlib.h>
#include <string.h>

#include "base/flint.h"

#define MAX_TESTS 1024

static struct {
    const char *file, *name;
    void (*test)(void);
} tests[MAX_TESTS];
static int test_count;

void unit_register(const char *file, const char *name, void (*test)(void)) {
    if (test_count == MAX_TESTS)
        abort();
    tests[test_count].file = file;
    tests[test_count].name = name;
    tests[test_count++].test = test;
}

int unit_rounds(int usual) {
    const char *multiplier = getenv("EMBEDMAP_TEST_MULTIPLIER");
    int rounds = multiplier ? (int)(usual * strtod(multiplier, NULL)) : usual;
    return rounds > 1 ? rounds : 1;
}

double unit_uniform(uint64_t *state) {
    *state = *state * 6364136223846793005U + 1442695040888963407U;
    uint64_t mixed = (*state ^ *state >> 32) * 0x9e3779b97f4a7c15U;
    return (double)(mixed >> 11) * 0x1p-53;
}

int unit_integer(uint64_t *state, int least, int most) {
    return least + (int)(unit_uniform(state) * (most - least + 1));
}

int main(int argc, char **argv) {
    if (CU_initialize_registry() != CUE_SUCCESS)
        return EXIT_FAILURE;
    for (int i = 0; i < test_count; i++) {
        if (argc > 1 && !strstr(tests[i].file, argv[1]) && !strstr(tests[i].name, argv[1]))
            continue;
        CU_pSuite suite = CU_get_suite(tests[i].file);
        CU_add_test(suite ? suite : CU_add_suite(tests[i].file, NULL, NULL), tests[i].name,
                    tests[i].test);
    }
    CU_basic_set_mode(CU_BRM_NORMAL);
    CU_basic_run_tests();
    int passed = CU_get_number_of_failures() == 0 && CU_get_number_of_tests_run() > 0;
    CU_cleanup_registry();
    flint_cleanup_master();
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
