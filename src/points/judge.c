#include "points/judge.h"

#include <string.h>

#include "exact/ladder.h"
#include "family/builtin.h"
#include "run/stop.h"

#define POINTS_PER_CLOCK 16

enum {
    ENTRY_STAGE,
    SPECTRUM_STAGE
};

struct judge {
    const model *family;
    const kernel_set *kernels;
    program *code;
    column *entries;
    entry_columns signs;
    double *blur;
    bool has_closed_form;
    closed_form_columns closed_form;
    small_matrices small; /* without states if that kernel is not used */
    solver solver;
    bool *step; /* of the last point, whose structure the next one usually shares */
    const chain *structure;
    arena memory, structure_memory;
};

typedef struct {
    int *nodes, count;
} node_list;

static void append_nodes(node_list *list, const int *nodes, int count) {
    for (int k = 0; k < count && nodes; k++)
        list->nodes[list->count++] = nodes[k];
}

#define CLOSED_FORM_NODES 6

static void parse_closed_form(model *family, int nodes[CLOSED_FORM_NODES]) {
    const closed_form_text *text = family->kind->closed_form;
    for (int k = 0; text->lets[k][0]; k++)
        json_object_set_new(family->names, text->lets[k][0],
                            json_integer(model_expression(family, text->lets[k][1])));
    const char *const formulas[] = {text->eigenvalue, text->simple_eigenvalue,
                                    text->gap,        text->gate,
                                    text->reach,      text->margin};
    for (int k = 0; k < CLOSED_FORM_NODES; k++)
        nodes[k] = model_expression(family, formulas[k]);
    nodes[0] = expression_sign(&family->pool, nodes[0]);
    nodes[1] = expression_sign(&family->pool, nodes[1]);
}

/* Appends the columns of the entries on the diagonal, or off it, that are not listed yet. */
static int list_entries(const judge *state, bool diagonal, column *distinct, int count) {
    int d = state->family->states;
    for (int e = 0; e < d * d; e++) {
        int k = 0;
        while (k < count && distinct[k].mid != state->entries[e].mid)
            k++;
        if (k == count && diagonal == (e % (d + 1) == 0))
            distinct[count++] = state->entries[e];
    }
    return count;
}

static void connect_entries(judge *state) {
    const model *family = state->family;
    int entries = family->states * family->states;
    state->entries = ARENA_NEW(&state->memory, column, entries);
    for (int e = 0; e < entries; e++)
        state->entries[e] = program_column(state->code, family->entries[e]);
    column *distinct = ARENA_NEW(&state->memory, column, entries);
    int moves = list_entries(state, false, distinct, 0);
    state->signs = (entry_columns){
        distinct, moves, family->is_generator ? moves : list_entries(state, true, distinct, moves),
        .is_generator = family->is_generator};
    state->blur = ARENA_NEW(&state->memory, double, program_capacity(state->code));
}

static void connect_closed_form(judge *state, const int nodes[CLOSED_FORM_NODES]) {
    const program *code = state->code;
    state->closed_form = (closed_form_columns){state->blur,
                                               program_column(code, nodes[0]),
                                               program_column(code, nodes[1]),
                                               program_column(code, nodes[2]),
                                               program_column(code, nodes[3]),
                                               program_column(code, nodes[4]),
                                               program_column(code, nodes[5])};
}

static void connect_small(judge *state) {
    const model *family = state->family;
    int d = family->states;
    small_matrices *small = &state->small;
    *small = (small_matrices){d, family->is_generator, .blur = state->blur};
    for (int e = 0; e < d * d; e++)
        small->entries[e] = state->entries[e].mid;
    memcpy(small->balanced, family->balanced, d * sizeof(bool));
    if (!family->base)
        return;
    column *base = ARENA_NEW(&state->memory, column, d * d);
    for (int e = 0; e < d * d; e++)
        base[e] = program_column(state->code, family->base[e]);
    part_columns *parts = ARENA_NEW(&state->memory, part_columns, family->part_count);
    for (int p = 0; p < family->part_count; p++)
        parts[p] = (part_columns){family->parts[p].multiplicity,
                                  program_column(state->code, family->parts[p].sign),
                                  program_column(state->code, family->parts[p].decay)};
    small->base = base;
    small->parts = parts;
    small->part_count = family->part_count;
}

static bool needs_projector(const model *family, const model_part *part) {
    return !family->base || part->multiplicity > 1;
}

static node_list spectrum_nodes(const model *family, arena *memory) {
    int entries = family->states * family->states;
    node_list list = {ARENA_NEW(memory, int, (family->part_count + 1) * (entries + 3)), 0};
    append_nodes(&list, family->base, entries);
    for (const model_part *part = family->parts; part < family->parts + family->part_count;
         part++) {
        append_nodes(&list, (int[]){part->shifted, part->decay, part->sign}, 3);
        append_nodes(&list, needs_projector(family, part) ? part->projector : NULL, entries);
    }
    return list;
}

judge *judge_new(model *family, const kernel_set *kernels, bool uses_kernels) {
    judge *state = flint_calloc(1, sizeof *state);
    arena *memory = &state->memory;
    int entries = family->states * family->states;
    state->family = family;
    state->kernels = kernels;
    state->has_closed_form =
        uses_kernels && family->kind && family->kind->closed_form_states == family->states;
    node_list first = {ARENA_NEW(memory, int, entries + CLOSED_FORM_NODES), 0};
    append_nodes(&first, family->entries, entries);
    if (state->has_closed_form) {
        parse_closed_form(family, first.nodes + entries);
        first.count += CLOSED_FORM_NODES;
    }
    node_list second = spectrum_nodes(family, memory);
    double *denominators = ARENA_NEW(memory, double, family->variable_count);
    for (int v = 0; v < family->variable_count; v++)
        denominators[v] = family->variables[v]->denominator;
    program_plan plan = {&family->pool,
                         kernels,
                         {first.nodes, second.nodes},
                         {first.count, second.count},
                         family->variable_count,
                         denominators};
    state->code = program_new(&plan, memory);
    connect_entries(state);
    if (state->has_closed_form)
        connect_closed_form(state, first.nodes + entries);
    else if (uses_kernels && has_small_kernel(family->states))
        connect_small(state);
    state->step = ARENA_NEW(memory, bool, entries);
    return state;
}

void judge_free(judge *state) {
    if (!state)
        return;
    solver_free(&state->solver);
    arena_free(&state->structure_memory);
    arena_free(&state->memory);
    flint_free(state);
}

program *judge_program(const judge *state) {
    return state->code;
}

typedef enum {
    SIGNS_MARKOV,
    SIGNS_NOT_MARKOV,
    SIGNS_UNKNOWN
} entry_signs;

/* Fills M - 1 or Q, and brings the structure up to date. */
static entry_signs gather_rates(judge *state, int point, approx *rates) {
    int d = state->family->states;
    bool is_generator = state->family->is_generator, known = true, same = state->structure != NULL;
    for (int i = 0; i < d; i++) {
        approx leaving = {0};
        for (int j = 0; j < d; j++) {
            approx entry = column_at(state->entries[i * d + j], point);
            if (approx_is_negative(entry) && !is_generator)
                return SIGNS_NOT_MARKOV;
            bool step = approx_is_positive(entry);
            known &=
                step || approx_is_zero(entry) || (i == j && is_generator && isfinite(entry.rad));
            if (i == j)
                continue;
            same &= state->step[i * d + j] == step;
            rates[i * d + j] = entry;
            leaving = approx_add(leaving, entry);
        }
        rates[i * d + i] = approx_neg(leaving);
    }
    if (known && !same) {
        for (int e = 0; e < d * d; e++)
            state->step[e] = approx_is_positive(rates[e]);
        arena_reset(&state->structure_memory);
        state->structure = chain_new(d, state->step, is_generator, &state->structure_memory);
    }
    return known ? SIGNS_MARKOV : SIGNS_UNKNOWN;
}

/* Clears *finite if a value is undefined here, as at a pole of a projector. */
static approx *gather(judge *state, const int *nodes, int count, int point, bool *finite) {
    approx *values = ARENA_NEW(&state->solver.scratch, approx, count);
    double total = 0;
    for (int k = 0; k < count; k++) {
        values[k] = column_at(program_column(state->code, nodes[k]), point);
        total += values[k].rad + fabs(values[k].mid);
    }
    *finite &= isfinite(total) != 0;
    return values;
}

/* Leaves the matrix without parts if they are of no use at this point. */
static void gather_parts(judge *state, int point, double_matrix *matrix) {
    const model *family = state->family;
    int entries = family->states * family->states;
    known_part *parts = ARENA_NEW(&state->solver.scratch, known_part, family->part_count + 1);
    bool finite = true, singular = false;
    for (int p = 0; p < family->part_count; p++) {
        const model_part *part = &family->parts[p];
        const approx *facts =
            gather(state, (int[]){part->sign, part->shifted, part->decay}, 3, point, &finite);
        singular |= facts[0].mid == 0;
        parts[p] = (known_part){part->multiplicity,
                                part->is_diagonalisable,
                                facts[0].mid < 0 ? -1 : facts[0].mid != 0,
                                facts[2],
                                facts[1],
                                needs_projector(family, part)
                                    ? gather(state, part->projector, entries, point, &finite)
                                    : NULL};
    }
    const approx *base = family->base ? gather(state, family->base, entries, point, &finite) : NULL;
    if (finite || singular) {
        matrix->parts = parts;
        matrix->part_count = family->part_count;
        matrix->base = base;
    }
}

static bool solve_in_doubles(judge *state, int point) {
    const model *family = state->family;
    arena_reset(&state->solver.scratch);
    approx *rates = ARENA_NEW(&state->solver.scratch, approx, family->states * family->states);
    entry_signs signs = gather_rates(state, point, rates);
    if (signs != SIGNS_MARKOV) {
        solver_answer_plainly(&state->solver, EM_NOT_MARKOV, EM_REASON_NONE);
        state->solver.answer.outcome.tier = TIER_DOUBLE;
        return signs == SIGNS_NOT_MARKOV;
    }
    program_run(state->code, SPECTRUM_STAGE);
    double_matrix matrix = {.structure = state->structure,
                            .rates = rates,
                            .is_generator = family->is_generator,
                            .still = family->still,
                            .balanced = family->balanced};
    gather_parts(state, point, &matrix);
    return double_tier_solve(&state->solver, &matrix);
}

/* The caller frees the matrix's field. */
static exact_matrix exact_point(const model *family, const point_locator *locator, int point) {
    const number **variables;
    exact_values values = model_exact_point(family, &variables);
    for (int v = 0; v < family->variable_count; v++)
        variables[v] = locator->coordinate(locator, point, family->variables[v], &values);
    return model_exact_matrix(family, &values);
}

static void solve_exactly(judge *state, const point_locator *locator, int point) {
    exact_matrix matrix = exact_point(state->family, locator, point);
    ladder_findings findings;
    ladder_solve(&state->solver, &matrix, &(ladder_options){.skips_doubles = true}, &findings);
    state->solver.answer.outcome.tier = TIER_EXACT;
    field_free(matrix.field);
}

int judge_markov_points(judge *state, const point_locator *locator, int count, bool *is_markov) {
    program_run(state->code, ENTRY_STAGE);
    state->kernels->check_signs(&state->signs, state->blur, count);
    int exact_points = 0;
    for (int point = 0; point < count; point++) {
        is_markov[point] = state->blur[point] >= 0;
        if (!isnan(state->blur[point]))
            continue;
        exact_matrix matrix = exact_point(state->family, locator, point);
        is_markov[point] = !markov_signs_find(&matrix).is_refuted;
        field_free(matrix.field);
        exact_points++;
    }
    return exact_points;
}

static void run_kernel(judge *state, const outcome_block *block, int count) {
    if (!state->has_closed_form && state->small.states == 0) {
        memset(block->verdict, VERDICT_PENDING, (size_t)count);
        return;
    }
    entry_columns signs = state->signs;
    signs.wants_positive = state->has_closed_form;
    state->kernels->check_signs(&signs, state->blur, count);
    if (state->small.base)
        program_run(state->code, SPECTRUM_STAGE);
    if (state->has_closed_form)
        state->kernels->closed_form(&state->closed_form, block, count);
    else
        state->kernels->judge_small(&state->small, block, count);
}

em_status judge_points(judge *state, const point_locator *locator, const outcome_block *block,
                       double deadline, int *count) {
    program_run(state->code, ENTRY_STAGE);
    run_kernel(state, block, *count);
    int slow = 0;
    for (int point = 0; (point = next_pending(block, point, *count)) < *count; point++) {
        bool settled = solve_in_doubles(state, point);
        if (!settled)
            solve_exactly(state, locator, point);
        const answer *result = &state->solver.answer;
        if (outcome_store(block, point, &result->outcome, &result->feasible) != EM_OK)
            return EM_NO_MEMORY;
        bool may_be_late = ++slow % POINTS_PER_CLOCK == 0 || !settled || state->family->states > 4;
        if (may_be_late && run_clock() > deadline)
            *count = point + 1;
    }
    block->tier_points[TIER_KERNEL] += (uint64_t)(*count - slow);
    return EM_OK;
}
