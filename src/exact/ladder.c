#include "exact/ladder.h"

#include "exact/resonance.h"

#define SMALL_STATES 16
#define FIRST_PRECISION 128
#define MAX_PRECISION (1 << 17)

const approx *ladder_rates(const exact_matrix *matrix, double spread) {
    int d = matrix->states;
    approx *rates = ARENA_NEW(field_memory(matrix->field), approx, d * d);
    arb_t ball;
    arb_init(ball);
    for (int i = 0; i < d; i++) {
        approx leaving = {0};
        for (int j = 0; j < d; j++) {
            if (j == i)
                continue;
            number_accurate_ball(matrix->field, matrix->entries[i * d + j], 60, ball);
            rates[i * d + j] = approx_from_ball(ball);
            leaving = approx_add(leaving, rates[i * d + j]);
            rates[i * d + j].rad += spread;
        }
        rates[i * d + i] = (approx){-leaving.mid, leaving.rad + spread};
    }
    arb_clear(ball);
    return rates;
}

/* Work grows with the fourth power of the size, so larger matrices stop sooner. A form gets more
 * bits than a tie, which may be an exact one that no precision resolves. */
static slong precision_limit(const exact_matrix *matrix, bool for_tie) {
    slong depth = field_depth(matrix->field);
    if (matrix->states <= SMALL_STATES)
        return FLINT_MIN(for_tie ? 2048 + 4 * depth : 4096 + 8 * matrix->states * depth,
                         MAX_PRECISION);
    slong limit = matrix->states <= 32 ? 16384 : matrix->states <= 64 ? 4096 : 1024;
    return for_tie ? FLINT_MIN(limit, 256 + 2 * depth) : limit;
}

static slong next_precision(const exact_matrix *matrix, slong precision) {
    return matrix->states > SMALL_STATES && precision == FIRST_PRECISION ? 3 * precision / 2
                                                                         : 2 * precision;
}

bool ladder_form(ball_form *form, const form_source *source, slong least) {

    slong precision = FLINT_MAX(least, FIRST_PRECISION),
          limit = precision_limit(source->matrix, false);
    acb_mat_t earlier;
    acb_mat_init(earlier, source->matrix->states - 1, source->matrix->states - 1);
    bool found;
    while (!(found = ball_form_init(form, source, precision, earlier))) {
        ball_form_clear(form);
        if (precision >= limit)
            break;
        precision = FLINT_MIN(next_precision(source->matrix, precision), limit);
    }
    acb_mat_clear(earlier);
    return found;
}

static bool solve_in_doubles(solver *state, const exact_matrix *matrix, const chain *structure,
                             unsigned flags, double tolerance) {
    int d = matrix->states;
    bool *balanced = ARENA_NEW(&state->scratch, bool, d);
    for (int i = 0; i < d; i++)
        balanced[i] = flags & EM_FLAG_REVERSIBLE;
    double_matrix rounded = {structure, ladder_rates(matrix, 0), matrix->is_generator,
                             .balanced = balanced, .tolerance = tolerance};
    double_tier_solve(state, &rounded);
    const answer *result = &state->answer;
    return result->outcome.verdict != EM_UNDECIDED && !result->has_tie &&
           !result->principal_is_tied;
}

static bool solve_in_balls(solver *state, const exact_matrix *matrix, bool reversible,
                           const approx *known_generator, ladder_findings *findings) {
    findings->spectrum = exact_spectrum_find(matrix, findings->structure);
    form_source source = {matrix, findings->structure, findings->spectrum, 0};
    ball_form form;
    while (ladder_form(&form, &source, next_precision(matrix, findings->precision))) {
        findings->precision = form.precision;
        form.rounded.is_reversible = reversible;
        form.rounded.known_generator = known_generator;
        solver_find_branches(state, &form.rounded);
        ball_form_clear(&form);
        if (!(state->answer.has_tie || state->answer.principal_is_tied) ||
            findings->precision >= precision_limit(matrix, true))
            break;
    }
    return findings->precision > 0;
}

/* For a generator whose eigenvalues do not stay apart. Replaces the flags by those of exp(Q). */
static bool solve_exponential(solver *state, const exact_matrix *generator, unsigned *flags,
                              ladder_findings *findings) {
    exact_matrix matrix;
    if (!generator->is_generator || !resonant_exponential(generator, &matrix))
        return false;
    ladder_findings own = {.signs = findings->signs,
                           .structure = markov_signs_find(&matrix).structure};
    if (!own.structure)
        return false;
    *flags = loops_reversibility(&matrix, own.structure, &own.unbalanced_loop);
    const approx *known = own.signs.has_negative_rate ? NULL : ladder_rates(generator, 0);
    bool solved = solve_in_balls(state, &matrix, *flags & EM_FLAG_REVERSIBLE, known, &own);
    findings->unbalanced_loop = own.unbalanced_loop;
    return solved && (!known || state->answer.outcome.count > 0);
}

static unsigned flags_within_tolerance(solver *state, const exact_matrix *matrix,
                                       const chain *structure, double tolerance) {
    double_matrix rounded = {structure, ladder_rates(matrix, tolerance), .tolerance = tolerance};
    unsigned flags;
    bool exactly;
    double_reversibility(&rounded, &flags, &exactly, &state->scratch);
    return flags;
}

static void climb(solver *state, const exact_matrix *matrix, const ladder_options *options,
                  ladder_findings *findings) {
    const chain *structure = findings->structure;
    unsigned exact_flags = loops_reversibility(matrix, structure, &findings->unbalanced_loop);
    unsigned flags = exact_flags;
    if (options->tolerance > 0 && !(flags & EM_FLAG_REVERSIBLE))
        flags |= flags_within_tolerance(state, matrix, structure, options->tolerance);
    findings->is_nearly_reversible = flags != exact_flags;
    double near = findings->is_nearly_reversible ? options->tolerance : 0;
    /* A zero entry has given the verdict; only the margins are at stake. */
    int most_states = structure->has_gap ? SMALL_STATES : LADDER_MAX_BALL_STATES;
    bool has_balls = !options->skips_balls && (matrix->parts || matrix->states <= most_states);
    bool has_doubles = !findings->signs.has_negative_rate;
    solver_answer_plainly(state, EM_UNDECIDED, EM_REASON_NONE);
    bool settled = has_doubles && !options->skips_doubles &&
                   solve_in_doubles(state, matrix, structure, exact_flags, near);
    if (!settled && has_balls &&
        (solve_in_balls(state, matrix, exact_flags & EM_FLAG_REVERSIBLE, NULL, findings) ||
         solve_exponential(state, matrix, &flags, findings)))
        state->answer.outcome.tier = TIER_EXACT;
    else if (has_doubles && !settled && (has_balls || options->skips_doubles))
        solve_in_doubles(state, matrix, structure, exact_flags, near);
    solver_set_reversibility(state, flags);
}

void ladder_solve(solver *state, const exact_matrix *matrix, const ladder_options *options,
                  ladder_findings *findings) {
    *findings = (ladder_findings){.signs = markov_signs_find(matrix)};
    findings->structure = findings->signs.structure;
    if (!findings->structure) {
        solver_answer_plainly(state, findings->signs.is_refuted ? EM_NOT_MARKOV : EM_UNDECIDED,
                              EM_REASON_NONE);
        state->answer.outcome.tier = TIER_EXACT;
        return;
    }
    arena_mark mark = arena_position(&state->scratch);
    bool was_detailed = state->detailed,
         tolerates = options->tolerance > 0 && !matrix->is_generator;
    state->detailed |= tolerates;
    climb(state, matrix, options, findings);
    if (tolerates && state->answer.outcome.verdict != EM_EMBEDDABLE)
        ladder_apply_tolerance(state, matrix, options->tolerance, findings);
    state->detailed = was_detailed;
    arena_rewind(&state->scratch, mark);
}
