#include "threshold/search.h"

#include <stdlib.h>

#include "base/rational.h"
#include "threshold/decimal.h"

#define GUARD_DIGITS 4
#define TIE_DIGITS 24 /* more, to round a threshold that is nearly halfway */
#define GEOMETRIC_FROM_DECADES 3

typedef struct {
    line *path;
    int digits;
    double zero_magnitude; /* counts may change without end next to zero: log10 of where to stop */
    threshold_list *found;
} searcher;

static double relative_width(const line_point *below, const line_point *above) {
    fmpq_t width;
    fmpq_init(width);
    fmpq_sub(width, above->at, below->at);
    double magnitude =
        decimal_magnitude(width) - fmax(decimal_magnitude(below->at), decimal_magnitude(above->at));
    fmpq_clear(width);
    return magnitude;
}

static bool is_definite(const line_point *point) {
    return point->state.count == point->state.count_max;
}

static bool round_alike(const line_point *below, const line_point *above, int digits) {
    fmpq_t a, b;
    fmpq_init(a);
    fmpq_init(b);
    decimal_round(a, below->at, digits, ARF_RND_NEAR);
    decimal_round(b, above->at, digits, ARF_RND_NEAR);
    bool alike = fmpq_equal(a, b);
    fmpq_clear(a);
    fmpq_clear(b);
    return alike;
}

static bool is_resolved(const searcher *state, const line_point *below, const line_point *above) {
    if (fmpq_sgn(below->at) * fmpq_sgn(above->at) <= 0)
        return fmax(decimal_magnitude(below->at), decimal_magnitude(above->at)) <=
               state->zero_magnitude + 0.5;
    double width = relative_width(below, above);
    if (!is_definite(below) || !is_definite(above))
        return width < -BRACKET_DIGITS - 1;
    return width < -state->digits - TIE_DIGITS || (width < -state->digits - GUARD_DIGITS + 1.5 &&
                                                   round_alike(below, above, state->digits));
}

static void set_magnitude(fmpq_t value, int sign, double magnitude, int digits) {
    rational_from_double(value, sign * pow(10, magnitude - floor(magnitude)));
    decimal_round(value, value, digits, ARF_RND_NEAR);
    rational_scale_by_ten(value, (slong)floor(magnitude));
}

/* Short decimals keep the arithmetic small, and hit thresholds that are short decimals exactly. */
static void choose_middle(const searcher *state, const line_point *below, const line_point *above,
                          fmpq_t middle) {
    int low_sign = fmpq_sgn(below->at), high_sign = fmpq_sgn(above->at);
    double low = decimal_magnitude(below->at), high = decimal_magnitude(above->at);
    if (low_sign * high_sign < 0) {
        fmpq_zero(middle);
    } else if (low_sign * high_sign == 0) {
        set_magnitude(middle, low_sign + high_sign,
                      fmax(fmax(low, high) - 4, state->zero_magnitude), 2);
    } else if (fabs(high - low) > 1) {
        set_magnitude(middle, low_sign, (low + high) / 2, 2);
    } else {
        fmpq_add(middle, below->at, above->at);
        fmpq_div_2exp(middle, middle, 1);
        decimal_round(middle, middle, 2 - (int)floor(relative_width(below, above)), ARF_RND_NEAR);
    }
}

static void refine(searcher *state, const line_point *start, const line_point *end);

/* Judges a point, and keeps the part above it if the change may lie there, else the part below. */
static void divide(searcher *state, line_point *below, line_point *above, const fmpq_t at) {
    if (fmpq_cmp(at, below->at) <= 0 || fmpq_cmp(at, above->at) >= 0)
        return;
    line_point middle = {.state = line_judge(state->path, at)};
    fmpq_init(middle.at);
    fmpq_set(middle.at, at);
    bool change_is_below = same_counts(middle.state, above->state);
    if (!change_is_below)
        refine(state, below, &middle);
    line_point_set(change_is_below ? above : below, &middle);
    fmpq_clear(middle.at);
}

static void try_secant(searcher *state, line_point *below, line_point *above) {
    int digits = state->digits + GUARD_DIGITS;
    fmpq_t guess, step;
    fmpq_init(guess);
    fmpq_init(step);
    if (secant_guess(state->path, below, above, digits, guess) && !fmpq_is_zero(guess)) {
        decimal_round(guess, guess, digits, ARF_RND_NEAR);
        set_magnitude(step, 1, floor(decimal_magnitude(guess)) - digits + 1, 1);
        fmpq_sub(guess, guess, step);
        divide(state, below, above, guess);
        fmpq_add(guess, guess, step);
        fmpq_add(guess, guess, step);
        divide(state, below, above, guess);
    }
    fmpq_clear(step);
    fmpq_clear(guess);
}

static void refine(searcher *state, const line_point *start, const line_point *end) {
    if (same_counts(start->state, end->state))
        return;
    line_point below, above;
    fmpq_t middle;
    fmpq_init(below.at);
    fmpq_init(above.at);
    fmpq_init(middle);
    line_point_set(&below, start);
    line_point_set(&above, end);
    /* Doubles bisect cheaply to about here. A second try is for slack that has a kink close by. */
    double secant_width = -9;
    while (!state->found->is_cut_short && !is_resolved(state, &below, &above)) {
        if (secant_width > -40 && relative_width(&below, &above) < secant_width &&
            is_definite(&below) && is_definite(&above)) {
            try_secant(state, &below, &above);
            secant_width *= 2.5;
        } else {
            choose_middle(state, &below, &above, middle);
            divide(state, &below, &above, middle);
        }
    }
    state->found->is_cut_short |= state->found->count == THRESHOLDS_MAX;
    if (!state->found->is_cut_short)
        threshold_list_add(state->found, &below, &above);
    fmpq_clear(middle);
    fmpq_clear(above.at);
    fmpq_clear(below.at);
}

static void sample_point(const searcher *state, int64_t index, int64_t samples, fmpq_t at) {
    const line *path = state->path;
    if (index == 0 || index == samples - 1) {
        fmpq_set(at, index == 0 ? path->low : path->high);
    } else if (state->found->is_geometric) {
        double low = decimal_magnitude(path->low), share = (double)index / (double)(samples - 1);
        set_magnitude(at, fmpq_sgn(path->low), low + share * (decimal_magnitude(path->high) - low),
                      10);
    } else {
        fmpq_t share;
        fmpq_init(share);
        fmpq_set_si(share, index, (ulong)samples - 1);
        fmpq_sub(at, path->high, path->low);
        fmpq_mul(at, at, share);
        fmpq_add(at, at, path->low);
        fmpq_clear(share);
    }
}

void thresholds_find(line *path, const search_settings *settings, threshold_list *found) {
    double low = decimal_magnitude(path->low), high = decimal_magnitude(path->high);
    threshold_list_clear(found);
    set_table_reset(path->sets);
    found->is_geometric = fmpq_sgn(path->low) * fmpq_sgn(path->high) > 0 &&
                          fabs(high - low) >= GEOMETRIC_FROM_DECADES;
    searcher state = {path, settings->digits, floor(fmax(low, high)) - settings->digits - 15,
                      found};
    line_point previous, next;
    fmpq_init(previous.at);
    fmpq_init(next.at);
    for (int64_t index = 0; index < settings->samples && !found->is_cut_short; index++) {
        sample_point(&state, index, settings->samples, next.at);
        next.state = line_judge(path, next.at);
        found->is_cut_short = next.state.count == STORED_COUNT_MAX ||
                              (index > 0 && labs((long)next.state.count -
                                                 (long)found->first.count) > 2 * THRESHOLDS_MAX);
        if (index == 0)
            found->first = next.state;
        else
            refine(&state, &previous, &next);
        line_point_set(&previous, &next);
    }
    fmpq_clear(next.at);
    fmpq_clear(previous.at);
    thresholds_join(path, found);
}
