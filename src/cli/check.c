#include <stdlib.h>
#include <string.h>

#include "cli/commands.h"
#include "cli/matrix_input.h"
#include "family/model.h"
#include "io/json_print.h"
#include "io/report_output.h"
#include "io/text_output.h"
#include "solve/report.h"

static const cli_option check_options[] = {
    {"family", 0, "FAMILY", "judge one point of a family, given by the parameters that follow"},
    {"time", 0, "T", "the time that the matrix spans (default 1); rates are per unit of it"},
    {"tol", 0, "X",
     "accept a generator within X of every entry (default: 1e-13 for doubles, else 0)"},
    {"json", 0, NULL, "write JSON"},
    {0}};

static em_status read_tolerance(const cli_arguments *arguments, double *tolerance,
                                em_error *error) {
    const char *text = cli_value(arguments, "tol");
    char *end = NULL;
    *tolerance = text ? strtod(text, &end) : *tolerance;
    if (text && (end == text || *end || !(*tolerance >= 0 && *tolerance < 1)))
        return FAIL(error, EM_BAD_INPUT,
                    "--tol takes a number from 0 to below 1, such as 1e-10, not '%.80s'", text);
    return EM_OK;
}

/* The reader's flags and the time carry over. */
static void suggest_nearest(const cli_arguments *arguments) {
    const char *words[3 + 2 * CLI_MAX_OPTIONS] = {"embedmap", "nearest", arguments->operands[0]};
    char flags[CLI_MAX_OPTIONS][40];
    int count = 3;
    for (int k = 0; k < arguments->option_count; k++) {
        const cli_option *option = arguments->options[k];
        bool carries_over = strcmp(option->name, "time") == 0;
        for (const cli_option *reader = reader_options; reader->name; reader++)
            carries_over |= option == reader;
        if (!carries_over || !arguments->values[k])
            continue;
        snprintf(flags[k], sizeof flags[k], "--%s", option->name);
        words[count++] = flags[k];
        if (option->argument)
            words[count++] = arguments->values[k];
    }
    char *line = cli_quote(count, words);
    fputs("\nFor the valid generator that comes closest, run:\n  ", stdout);
    text_print(stdout, line ? line : "embedmap nearest");
    putchar('\n');
    free(line);
}

static em_status show(const cli_arguments *arguments, report_view view, em_error *error) {
    char **notes = calloc((size_t)view.note_count + 1, sizeof *notes), reversibility[120];
    if (!notes)
        return FAIL_NO_MEMORY(error);
    for (int k = 0; k < view.note_count; k++)
        notes[k] = view.notes[k];
    snprintf(reversibility, sizeof reversibility,
             "Detailed balance holds only within the tolerance %g, and is taken to hold.",
             view.tolerance);
    if (view.report->nearly_reversible)
        notes[view.note_count++] = reversibility;
    view.notes = notes;
    em_status status = EM_OK;
    if (cli_value(arguments, "json")) {
        status = json_print(stdout, report_json(&view), error);
    } else {
        report_print(stdout, &view);
        if (view.report->verdict != EM_EMBEDDABLE && view.report->verdict != EM_BOUNDARY &&
            !cli_value(arguments, "family"))
            suggest_nearest(arguments);
        fflush(stdout);
        text_print_notes(stderr, view.note_count, notes);
    }
    free(notes);
    return status;
}

static em_status check_file(const cli_arguments *arguments, report_view view, em_error *error) {
    if (arguments->operand_count != 1)
        return FAIL(error, EM_BAD_INPUT,
                    "check takes one matrix file, or --family FAMILY PARAM...");
    if (model_is_file(arguments->operands[0]))
        return FAIL(error, EM_BAD_INPUT,
                    "that is a family file; use 'embedmap check --family FILE PARAM...'");
    matrix_file table;
    em_report *report = NULL;
    em_status status = matrix_input_read(arguments, arguments->operands[0], &table, error);
    if (status != EM_OK)
        return status;
    view.tolerance = cli_value(arguments, "tol") ? view.tolerance : table.default_tolerance;
    status = report_on_rationals(table.entries, view.tolerance, &report, error);
    if (status == EM_OK)
        status = show(arguments,
                      (report_view){report, table.labels, table.note_count, table.notes, view.time,
                                    view.tolerance},
                      error);
    em_report_free(report);
    matrix_file_free(&table);
    return status;
}

static em_status check_point(const cli_arguments *arguments, model *family, report_view view,
                             em_error *error) {
    if (family->variable_count > 0)
        return FAIL(
            error, EM_BAD_INPUT,
            "%s=%.200s: check takes one value for each parameter; 'embedmap sweep' takes axes",
            family->variables[0]->name, family->variables[0]->spec);
    char **labels = ARENA_NEW(&family->memory, char *, family->states);
    for (int i = 0; i < family->states; i++)
        snprintf(labels[i] = ARENA_NEW(&family->memory, char, 12), 12, "%d", i + 1);
    const number **variables;
    exact_values point = model_exact_point(family, &variables);
    exact_matrix matrix = model_exact_matrix(family, &point);
    em_report *report;
    em_status status = report_on_matrix(&matrix, view.tolerance, &report, error);
    field_free(point.field);
    view.report = report;
    view.labels = labels;
    if (status == EM_OK)
        status = show(arguments, view, error);
    em_report_free(report);
    return status;
}

static em_status check_family(const cli_arguments *arguments, report_view view, em_error *error) {
    char **words = calloc((size_t)arguments->operand_count + 1, sizeof *words);
    if (!words)
        return FAIL_NO_MEMORY(error);
    words[0] = (char *)cli_value(arguments, "family");
    memcpy(words + 1, arguments->operands, (size_t)arguments->operand_count * sizeof *words);
    model family;
    em_status status = model_load(&family, arguments->operand_count + 1, words, error);
    if (status == EM_OK)
        status = check_point(arguments, &family, view, error);
    model_free(&family);
    free(words);
    return status;
}

static em_status run(const cli_arguments *arguments, em_error *error) {
    report_view view = {.time = 1};
    em_status status = cli_duration(arguments, "time", &view.time, error);
    if (status == EM_OK)
        status = read_tolerance(arguments, &view.tolerance, error);
    if (status != EM_OK)
        return status;
    return (cli_value(arguments, "family") ? check_family : check_file)(arguments, view, error);
}

const cli_command check_command = {
    .name = "check",
    .summary = "Decide whether one matrix is embeddable, and give its generators",
    .usage = "(FILE | --family FAMILY PARAM...) [--time T] [--tol X] [--json]",
    .details =
        "FILE is a table in text (probabilities, percent, fractions or counts), .npy, "
        "MatrixMarket,\n"
        "FILE.h5:/DATASET, or - for standard input. Its numbers are taken exactly.\n\n"
        "Examples:\n"
        "  embedmap check yearly.csv --time 12\n"
        "  embedmap check --family mdelta delta=0.004\n"
        "  embedmap check --family d4 'ln_x=-2*sqrt(3)*pi' 'ln_y=-2*sqrt(3)*pi' sign_y=-1 --json\n",
    .options = {check_options, reader_options},
    .run = run};
