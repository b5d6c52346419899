#include "solve/search.h"

#include <float.h>
#include <string.h>

#include "exact/ball_form.h"

double search_margin(const search *hunt, const approx *logarithm) {
    const chain *structure = hunt->structure;
    double margin = structure->free_count > 0 ? INFINITY : 0;
    for (int e = 0; e < structure->free_count; e++)
        margin = smaller(margin, logarithm[structure->free_entries[e]].mid);
    return margin;
}

branch_state search_judge(const search *hunt, const approx *logarithm) {
    branch_state state = BRANCH_FEASIBLE;
    for (int e = 0; e < hunt->structure->free_count; e++) {
        approx rate = logarithm[hunt->structure->free_entries[e]];
        if (approx_is_negative(rate))
            return BRANCH_EXCLUDED;
        if (!approx_is_nonnegative(rate))
            state = BRANCH_TIED;
    }
    return state;
}

static void describe_branch(const search *hunt, bool *principal, bool *continuum) {
    *principal = true;
    *continuum = false;
    for (int r = 0, slot = 0; r < hunt->form->rotor_count; r++) {
        const rotor *space = &hunt->form->rotors[r];
        int32_t primary = space->is_complex ? hunt->winding[slot] : 0;
        for (int k = 0; k < rotor_slots(space); k++, slot++) {
            *principal &= hunt->winding[slot] == 0;
            *continuum |= hunt->winding[slot] != primary;
        }
    }
}

branch_state search_try(search *hunt, const approx *logarithm) {
    branch_state state = search_judge(hunt, logarithm);
    double margin = search_margin(hunt, logarithm);
    if (state == BRANCH_TIED && hunt->form->precise) {
        arb_t precise_margin;
        arb_init(precise_margin);
        ball_form_margin(hunt->form->precise, hunt->winding, precise_margin);
        if (arb_is_nonnegative(precise_margin))
            state = BRANCH_FEASIBLE;
        else if (arb_is_negative(precise_margin))
            state = BRANCH_EXCLUDED;
        margin = approx_from_ball(precise_margin).mid;
        margin = state == BRANCH_EXCLUDED ? smaller(margin, -DBL_MIN) : margin;
        arb_clear(precise_margin);
    }
    search_consider(hunt, logarithm, margin);
    bool principal, continuum;
    describe_branch(hunt, &principal, &continuum);
    if (principal) {
        hunt->solver->answer.principal_margin = margin;
        hunt->solver->answer.principal_is_tied = state == BRANCH_TIED;
    }
    return state;
}

void search_settle(search *hunt, const approx *logarithm) {
    branch_state state = search_try(hunt, logarithm);
    if (state == BRANCH_FEASIBLE) {
        search_accept(hunt, 0, 1, 1);
        search_list(hunt, logarithm);
    }
    search_leave_open(hunt, state == BRANCH_TIED, true);
}

/* Time reversal turns every plane the other way, which changes the sign if their number is odd. */
static void reverse_winding(const search *hunt, int32_t *reversed) {
    for (int r = 0, slot = 0; r < hunt->form->rotor_count; r++) {
        const rotor *space = &hunt->form->rotors[r];
        for (int k = 0; k < rotor_slots(space); k++, slot++)
            reversed[slot] = hunt->winding[slot];
        if (!space->is_complex && space->multiplicity % 4 == 2)
            reversed[slot - 1] *= -1;
    }
}

static void copy_branch(const search *hunt, const approx *logarithm, listed_branch *branch) {
    int d = hunt->states, slots = hunt->solver->answer.slots;
    if (!branch->logarithm) {
        branch->winding = ARENA_NEW(&hunt->solver->listing, int32_t, slots + 1);
        branch->reversed_winding = ARENA_NEW(&hunt->solver->listing, int32_t, slots + 1);
        branch->logarithm = ARENA_NEW(&hunt->solver->listing, double, d *d);
    }
    memcpy(branch->winding, hunt->winding, (size_t)slots * sizeof *hunt->winding);
    reverse_winding(hunt, branch->reversed_winding);
    for (int e = 0; e < d * d; e++)
        branch->logarithm[e] = hunt->structure->reach[e] ? logarithm[e].mid : 0;
    branch->margin = search_margin(hunt, logarithm);
    describe_branch(hunt, &branch->principal, &branch->continuum);
}

void search_consider(search *hunt, const approx *logarithm, double margin) {
    answer *result = &hunt->solver->answer;
    if (margin <= result->outcome.margin || isnan(margin))
        return;
    result->outcome.margin = margin;
    if (hunt->solver->detailed) {
        copy_branch(hunt, logarithm, &result->closest);
        result->closest.margin = margin;
    }
}

void search_accept(search *hunt, int slot, int32_t step, int32_t length) {
    answer *result = &hunt->solver->answer;
    bool principal, continuum;
    describe_branch(hunt, &principal, &continuum);
    if (continuum && length > 0)
        result->outcome.flags |= EM_FLAG_CONTINUUM;
    /* Runs in the set go along the first slot, with that rotor's step. */
    int32_t first_step = result->slots > 0 && !hunt->form->rotors[0].is_complex ? 2 : 1;
    if (slot == 0) {
        branch_set_add(&result->feasible, hunt->winding, first_step, length);
        return;
    }
    int32_t first = hunt->winding[slot], done = 0;
    for (; done < length && hunt->work_left > 0; done++, hunt->work_left -= 1000) {
        branch_set_add(&result->feasible, hunt->winding, first_step, 1);
        hunt->winding[slot] += step;
    }
    hunt->winding[slot] = first;
    search_leave_open(hunt, length - done, false);
}

bool search_wants_listing(const search *hunt) {
    int listed = hunt->solver->answer.listed_count;
    return hunt->solver->detailed && listed < MAX_LISTED_BRANCHES &&
           (double)listed * hunt->states * hunt->states < MAX_LISTED_ENTRIES;
}

void search_list(search *hunt, const approx *generator) {
    answer *result = &hunt->solver->answer;
    if (!search_wants_listing(hunt))
        return;
    if (!result->listed)
        result->listed = ARENA_NEW(&hunt->solver->listing, listed_branch, MAX_LISTED_BRANCHES);
    copy_branch(hunt, generator, &result->listed[result->listed_count++]);
}

void search_leave_open(search *hunt, double branches, bool tied) {
    if (branches <= 0)
        return;
    hunt->open += branches < COUNT_UNBOUNDED ? (uint64_t)branches : COUNT_UNBOUNDED;
    if (hunt->open > COUNT_UNBOUNDED)
        hunt->open = COUNT_UNBOUNDED;
    hunt->solver->answer.has_tie |= tied;
}

approx *search_turned_base(const search *hunt) {
    int entries = hunt->states * hunt->states;
    approx *logarithm = ARENA_NEW(hunt->scratch, approx, entries);
    memcpy(logarithm, hunt->form->base, (size_t)entries * sizeof *logarithm);
    for (int r = 0, slot = 0; r < hunt->form->rotor_count; r++) {
        const rotor *space = &hunt->form->rotors[r];
        double turns = space->is_complex ? (double)hunt->winding[slot] - space->base_winding : 0;
        for (int e = 0; e < entries && turns != 0; e++)
            logarithm[e] = approx_add(logarithm[e], approx_scale(space->turn[e], turns));
        slot += rotor_slots(space);
    }
    return logarithm;
}
