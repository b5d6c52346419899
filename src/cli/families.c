#include "cli/commands.h"
#include "family/builtin.h"

#define STATES_SHOWN 3

static void list_families(void) {
    for (const builtin *const *family = builtins; *family; family++)
        printf("%-13s%s\n%13sparameters: %s\n", (*family)->name, (*family)->summary, "",
               (*family)->parameters);
    printf("%-13s%s\n\n'embedmap families NAME' shows the matrix and an example.\n", "FILE.family",
           "your own, written as 'embedmap families d4' shows");
}

static void describe_family(const builtin *family) {
    printf("%s: %s\n\nParameters: %s\n%s\n", family->name, family->summary, family->parameters,
           family->about);
    if (family->text || family->write_text) {
        printf("The matrix%s, as a family file (* completes its row):\n\n",
               family->has_states ? " for d = 3" : "");
        builtin_write(stdout, family, STATES_SHOWN, NULL);
        putchar('\n');
    }
    printf("Example:\n  %s\n", family->example);
}

static em_status run(const cli_arguments *arguments, em_error *error) {
    if (arguments->operand_count > 1)
        return FAIL(error, EM_BAD_INPUT, "families takes one name at most");
    if (arguments->operand_count == 0) {
        list_families();
        return EM_OK;
    }
    if (model_is_file(arguments->operands[0]))
        return FAIL(error, EM_BAD_INPUT,
                    "this shows built-in families; to try a file, use 'embedmap check --family "
                    "FILE PARAM...'");
    const builtin *family;
    em_status status = builtin_find(arguments->operands[0], &family, error);
    if (status == EM_OK)
        describe_family(family);
    return status;
}

const cli_command families_command = {.name = "families",
                                      .summary = "List the built-in families, or show one",
                                      .usage = "[FAMILY]",
                                      .details = "Example:\n  embedmap families d4\n",
                                      .run = run};
