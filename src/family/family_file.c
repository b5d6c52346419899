/* Reads the text of a family file, binding each parameter to its setting as it is declared. */
#include <string.h>

#include "family/builtin.h"
#include "family/parser.h"

#define STAR (-2) /* in place of a node: the entry that completes its row */

typedef struct {
    model *family;
    parser words;
    const char *line_start;
    int line, rows, parameter_count;
    bool has_matrix;
    char parameters[400]; /* their names, for messages */
    em_error misuse;      /* the first fault of the command line; faults of the file come first */
} reader;

static void note_misuse(reader *state, const char *problem, const char *name) {
    if (state->misuse.status == EM_OK)
        error_set(&state->misuse, EM_BAD_INPUT, "%s: %s", name, problem);
}

static setting *prefixed_setting(const model *family, const char *prefix, const char *name) {
    for (setting *given = family->settings; given < family->settings + family->setting_count;
         given++)
        if (strncmp(given->name, prefix, strlen(prefix)) == 0 &&
            strcmp(given->name + strlen(prefix), name) == 0)
            return given;
    return NULL;
}

setting *model_setting(const model *family, const char *parameter) {
    setting *plain = prefixed_setting(family, "", parameter);
    return plain ? plain : prefixed_setting(family, "ln_", parameter);
}

static int bind_parameter(reader *state, const char *name) {
    expression_pool *pool = &state->family->pool;
    setting *given = model_setting(state->family, name);
    setting *logarithm = prefixed_setting(state->family, "ln_", name);
    setting *sign = prefixed_setting(state->family, "sign_", name);
    const fmpq *sign_value =
        sign && sign->kind == SETTING_FIXED ? expression_rational(pool, sign->low) : NULL;
    if (!given)
        note_misuse(state,
                    "this parameter is missing; give it as NAME=VALUE, or NAME=LO:HI:N for an axis",
                    name);
    else if (logarithm && logarithm != given)
        note_misuse(state, "it is given both plainly and by its logarithm; choose one", name);
    else if (sign && !logarithm)
        note_misuse(state, "a sign goes only with a parameter given as ln_NAME", sign->name);
    else if (sign && !(sign_value && fmpq_is_pm1(sign_value)))
        note_misuse(state, "a sign must be 1 or -1", sign->name);
    setting *const involved[] = {given, logarithm, sign};
    for (int k = 0; k < 3; k++)
        if (involved[k])
            involved[k]->is_used = true;
    if (!given)
        return expression_integer(pool, 1);
    int coordinate =
        given->kind == SETTING_FIXED ? given->low : expression_variable(pool, given->variable);
    if (given != logarithm)
        return coordinate;
    int size = expression_unary(pool, OP_EXP, coordinate);
    return sign_value ? expression_binary(pool, OP_MUL, sign->low, size) : size;
}

static em_status define(reader *state, const char *name, int node) {
    if (node == NO_NODE)
        return state->words.error->status == EM_TOO_LARGE ? EM_TOO_LARGE : EM_BAD_INPUT;
    if (json_object_set_new(state->family->names, name, json_integer(node)) != 0)
        return FAIL_NO_MEMORY(state->words.error);
    return EM_OK;
}

static em_status read_parameters(reader *state) {
    em_status status = EM_OK;
    while (status == EM_OK && parser_peek(&state->words)) {
        char name[MAX_NAME_BYTES + 1];
        const char *start = state->words.at;
        status = parser_new_name(&state->words, name);
        if (status != EM_OK)
            return status;
        if (strncmp(name, "ln_", 3) == 0 || strncmp(name, "sign_", 5) == 0) {
            state->words.at = start;
            return FAIL(state->words.error, EM_BAD_INPUT,
                        "a parameter cannot start with ln_ or sign_: declare x, and give ln_x on "
                        "the command line");
        }
        if (++state->parameter_count > MODEL_MAX_PARAMETERS)
            return FAIL(state->words.error, EM_TOO_LARGE, "there are more than %d parameters",
                        MODEL_MAX_PARAMETERS);
        size_t used = strlen(state->parameters);
        snprintf(state->parameters + used, sizeof state->parameters - used, "%s%s",
                 used ? ", " : "", name);
        status = define(state, name, bind_parameter(state, name));
        parser_accept(&state->words, ",");
    }
    return status;
}

static em_status read_let(reader *state) {
    char name[MAX_NAME_BYTES + 1];
    em_status status = parser_new_name(&state->words, name);
    if (status == EM_OK && !parser_accept(&state->words, "="))
        return parser_expected(&state->words, "'='");
    if (status == EM_OK)
        status = define(state, name, parser_expression(&state->words));
    if (status == EM_OK && parser_peek(&state->words))
        return parser_expected(&state->words, "an operator or the end of the line");
    return status;
}

static em_status store_row(reader *state, const int *row, int length) {
    model *family = state->family;
    if (state->rows == 0) {
        family->states = length;
        family->entries = ARENA_NEW(&family->memory, int, length *length);
        family->row_lines = ARENA_NEW(&family->memory, int, length);
        family->row_has_star = ARENA_NEW(&family->memory, bool, length);
    }
    if (length != family->states)
        return FAIL(state->words.error, EM_BAD_INPUT,
                    "this row has %d entries, but the first has %d", length, family->states);
    if (state->rows == family->states)
        return FAIL(state->words.error, EM_BAD_INPUT,
                    "a row too many: the rows have %d entries each", length);
    int *stored = family->entries + state->rows * length, *star = NULL;
    int rest = expression_integer(&family->pool, !family->is_generator);
    for (int j = 0; j < length; j++) {
        stored[j] = row[j];
        if (row[j] == STAR)
            star = &stored[j];
        else
            rest = expression_binary(&family->pool, OP_SUB, rest, row[j]);
    }
    if (rest == NO_NODE)
        return FAIL(state->words.error, EM_TOO_LARGE,
                    "the expressions have more than %d operations", EXPRESSION_MAX_NODES);
    if (star)
        *star = rest;
    family->row_has_star[state->rows] = star != NULL;
    family->row_lines[state->rows++] = state->line;
    return EM_OK;
}

static em_status read_row(reader *state) {
    parser *words = &state->words;
    int row[MODEL_MAX_STATES], length = 0;
    bool has_star = false;
    do {
        if (length == MODEL_MAX_STATES)
            return FAIL(words->error, EM_TOO_LARGE, "a family has at most %d states",
                        MODEL_MAX_STATES);
        if (parser_peek(words) == '*' && has_star)
            return FAIL(words->error, EM_BAD_INPUT, "only one * can complete a row");
        row[length] = parser_accept(words, "*") ? STAR : parser_expression(words);
        if (row[length] == NO_NODE)
            return EM_BAD_INPUT;
        has_star |= row[length++] == STAR;
    } while (parser_accept(words, ",") && parser_peek(words));
    if (parser_peek(words))
        return parser_expected(words,
                               row[length - 1] == STAR ? "a comma" : "an operator or a comma");
    return store_row(state, row, length);
}

/* A keyword and its colon, or nothing. */
static bool accept_heading(parser *words, const char *keyword) {
    const char *start = words->at;
    if (parser_accept(words, keyword) && parser_accept(words, ":"))
        return true;
    words->at = start;
    return false;
}

static em_status read_line(reader *state) {
    parser *words = &state->words;
    if (!parser_peek(words))
        return EM_OK;
    if (accept_heading(words, "parameters"))
        return read_parameters(state);
    if (parser_accept(words, "let"))
        return read_let(state);
    bool is_generator = accept_heading(words, "rates");
    if (is_generator || accept_heading(words, "matrix")) {
        if (state->has_matrix)
            return FAIL(words->error, EM_BAD_INPUT, "a second matrix; a file holds one");
        state->has_matrix = true;
        state->family->is_generator = is_generator;
        return parser_peek(words) ? read_row(state) : EM_OK;
    }
    return state->has_matrix
               ? read_row(state)
               : parser_expected(words, "'parameters:', 'let', 'matrix:' or 'rates:'");
}

static int column_of(const reader *state) {
    int column = 1;
    for (const char *byte = state->line_start; byte < state->words.at; byte++)
        column += (*byte & 0xc0) != 0x80;
    return column;
}

static em_status read_lines(reader *state, em_error *error) {
    model *family = state->family;
    size_t size = strlen(family->text) + 1;
    char *next = memcpy(ARENA_NEW(&family->memory, char, size), family->text, size);
    while (*next) {
        state->line++;
        state->line_start = state->words.at = next;
        char *end = next + strcspn(next, "\n");
        next = end + (*end != '\0');
        *end = '\0';
        em_status status = read_line(state);
        if (status != EM_OK) {
            error_prefix(error, "%s: line %d, column %d: ", family->name, state->line,
                         column_of(state));
            return status;
        }
    }
    if (state->rows == 0)
        return FAIL(error, EM_BAD_INPUT, "%s: line %d: the file ends without %s", family->name,
                    state->line + !state->line,
                    state->has_matrix ? "a row" : "'matrix:' or 'rates:'");
    if (state->rows < family->states)
        return FAIL(error, EM_BAD_INPUT,
                    "%s: line %d: the matrix ends after %d rows, but has %d columns", family->name,
                    family->row_lines[state->rows - 1], state->rows, family->states);
    return EM_OK;
}

em_status model_parse(model *family, em_error *error) {
    em_error own = {0};
    error = error ? error : &own;
    reader state = {.family = family,
                    .words = {.pool = &family->pool, .names = family->names, .error = error}};
    em_status status = read_lines(&state, error);
    if (status != EM_OK)
        return status;
    const char *known = family->kind        ? family->kind->parameters
                        : *state.parameters ? state.parameters
                                            : "none";
    for (int s = 0; s < family->setting_count; s++)
        if (!family->settings[s].is_used)
            return FAIL(error, EM_BAD_INPUT, "%s%s has no parameter '%.80s'; its parameters are %s",
                        family->name,
                        family->kind && family->kind->has_states ? " with this d" : "",
                        family->settings[s].name, known);
    if (state.misuse.status != EM_OK)
        *error = state.misuse;
    return state.misuse.status;
}

int model_expression(model *family, const char *text) {
    parser words = {.pool = &family->pool, .names = family->names, .is_builtin = true, .at = text};
    return parser_expression(&words);
}
