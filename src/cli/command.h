/* The commands, and the parsing of their arguments. */
#ifndef CLI_COMMAND_H
#define CLI_COMMAND_H

#include <stdbool.h>
#include <stdint.h>

#include "base/error.h"

/* A flag. Tables of them end with an entry whose name is NULL. */
typedef struct {
    const char *name;     /* without the dashes */
    char letter;          /* the short form, or 0 */
    const char *argument; /* its name in the help, or NULL for a switch */
    const char *help;
} cli_option;

#define CLI_MAX_OPTIONS 64
#define CLI_MAX_OPTION_TABLES 4

/* A parsed command line. */
typedef struct {
    const char *line; /* the whole of it, quoted for a shell */
    int operand_count;
    char **operands;
    int option_count;
    const cli_option *options[CLI_MAX_OPTIONS];
    const char *values[CLI_MAX_OPTIONS];
} cli_arguments;

typedef struct {
    const char *name;
    const char *summary; /* one line */
    const char *usage;   /* what follows the name */
    const char *details; /* explanation and examples, for --help */
    const cli_option *options[CLI_MAX_OPTION_TABLES];
    bool all_ranks; /* otherwise only rank 0 runs it */
    /* Prints results itself. The caller prints the error, once, and sets the exit status. */
    em_status (*run)(const cli_arguments *arguments, em_error *error);
} cli_command;

/* Parses argv, whose first word is the command's name. --help is always accepted. */
em_status cli_parse(const cli_command *command, int argc, char **argv, cli_arguments *arguments,
                    em_error *error);

/* The flag's value, "" for a switch, or NULL if it was not given. */
const char *cli_value(const cli_arguments *arguments, const char *name);

void cli_print_help(const cli_command *command);

/* The words joined by spaces, each quoted for a shell if it needs it. The caller frees the text;
 * NULL for lack of memory. */
char *cli_quote(int count, const char *const *words);

#endif
