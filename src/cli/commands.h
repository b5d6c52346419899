/* The commands, in the order of the help. Each is defined in the file of its name. */
#ifndef CLI_COMMANDS_H
#define CLI_COMMANDS_H

#include "cli/command.h"

// clang-format off
#define COMMAND_LIST(X) \
    X(sweep) \
    X(batch) \
    X(sample) \
    X(thresholds) \
    X(check) \
    X(nearest) \
    X(families) \
    X(status) \
    X(merge) \
    /* end of the list */
// clang-format on

#define DECLARE_COMMAND(name) extern const cli_command name##_command;
COMMAND_LIST(DECLARE_COMMAND)

#endif
