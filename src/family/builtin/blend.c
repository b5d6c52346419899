#include "family/builtin/blend.h"

#include <string.h>

#include "exact/loops.h"

bool blend_teleports(const model *family) {
    const setting *given = model_setting(family, "teleport");
    if (!given || given->kind != SETTING_FIXED || strcmp(given->name, "teleport") != 0)
        return given != NULL;
    const fmpq *value = expression_rational(&family->pool, given->low);
    return !value || !fmpq_is_zero(value);
}

em_status blend_refuse_classes(const model *family, int closed_classes, em_error *error) {
    return FAIL(error, EM_BAD_INPUT,
                "%s has %d closed classes of states, so it has no unique equilibrium to teleport "
                "to; give teleport=0, or blend one class at a time",
                family->file, closed_classes);
}

static const chain *structure_of(const fmpq_mat_t matrix, arena *memory) {
    int d = (int)fmpq_mat_nrows(matrix);
    bool *step = ARENA_NEW(memory, bool, d *d);
    for (int e = 0; e < d * d; e++)
        step[e] = !fmpq_is_zero(fmpq_mat_entry(matrix, e / d, e % d));
    return chain_new(d, step, true, memory);
}

/* A class of the blend balances if that of P does. */
static void find_balance(model *family, const fmpq_mat_t entries, const chain *structure) {
    int d = structure->states;
    exact_matrix matrix = exact_matrix_of_rationals(entries);
    family->balanced = ARENA_NEW(&family->memory, bool, d);
    for (int i = 0; i < d; i++) {
        int own = structure->class_of[i], first = structure->class_first[own];
        family->balanced[i] =
            first < i ? family->balanced[first] : loops_balance(&matrix, structure, own, NULL);
    }
    field_free(matrix.field);
}

/* With one closed class, p (1 - P) = 0 and a sum of 1, in place of the last equation, fix p. */
static void write_equilibrium(FILE *text, const fmpq_mat_t matrix) {
    slong d = fmpq_mat_nrows(matrix);
    fmpq_mat_t system, sums, equilibrium;
    fmpq_mat_init(system, d, d);
    fmpq_mat_init(sums, d, 1);
    fmpq_mat_init(equilibrium, d, 1);
    fmpq_mat_transpose(system, matrix);
    for (slong i = 0; i < d; i++)
        fmpq_sub_si(fmpq_mat_entry(system, i, i), fmpq_mat_entry(system, i, i), 1);
    for (slong j = 0; j < d; j++)
        fmpq_one(fmpq_mat_entry(system, d - 1, j));
    fmpq_one(fmpq_mat_entry(sums, d - 1, 0));
    fmpq_mat_solve(equilibrium, system, sums);
    for (slong j = 0; j < d; j++) {
        fprintf(text, "let to%ld = teleport * (", (long)j + 1);
        fmpq_fprint(text, fmpq_mat_entry(equilibrium, j, 0));
        fputs(")\n", text);
    }
    fmpq_mat_clear(equilibrium);
    fmpq_mat_clear(sums);
    fmpq_mat_clear(system);
}

static void write_matrix(FILE *text, const fmpq_mat_t matrix, bool teleports) {
    slong d = fmpq_mat_nrows(matrix);
    fputs("let move = (1 - teleport) * (1 - lazy)\nlet stay = (1 - teleport) * lazy\nmatrix:\n",
          text);
    for (slong i = 0; i < d; i++)
        for (slong j = 0; j < d; j++) {
            fputs("move * (", text);
            fmpq_fprint(text, fmpq_mat_entry(matrix, i, j));
            fputs(i == j ? ") + stay" : ")", text);
            if (teleports)
                fprintf(text, " + to%ld", (long)j + 1);
            fputs(j < d - 1 ? ", " : "\n", text);
        }
}

static em_status write_from_table(FILE *text, model *family, const matrix_file *table,
                                  em_error *error) {
    static const char *const parameters[] = {"lazy", "teleport"};
    for (int k = 0; k < 2; k++)
        fprintf(text, model_setting(family, parameters[k]) ? "parameters: %s\n" : "let %s = 0\n",
                parameters[k]);
    if (table->states == 0) {
        fputs("matrix: 1\n", text);
        return EM_OK;
    }
    const chain *structure = structure_of(table->entries, &family->memory);
    if (blend_teleports(family) && structure->closed_count > 1)
        return blend_refuse_classes(family, structure->closed_count, error);
    if (blend_teleports(family))
        write_equilibrium(text, table->entries);
    if (table->states > BLEND_MOST_RECOGNISED_STATES)
        find_balance(family, table->entries, structure);
    write_matrix(text, table->entries, blend_teleports(family));
    return EM_OK;
}

const builtin blend_family = {
    .name = "blend",
    .summary = "a matrix P of your own, made lazier and mixed with its equilibrium",
    .parameters = "file, lazy (default 0), teleport (default 0)",
    .about = "M = (1 - teleport) (lazy I + (1 - lazy) P) + teleport (all rows P's equilibrium).\n"
             "P is read from the file as by 'embedmap check'. For sweep and check it may have\n"
             "thousands of states.\n",
    .example = "embedmap sweep blend file=P.csv lazy=0:1:101 teleport=0:1:101 -o blend.h5",
    .write_from_table = write_from_table,
    .region = {.ranges = {"lazy=0:1", "teleport=0:1"}}};
