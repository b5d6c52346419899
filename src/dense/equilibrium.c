#include "dense/equilibrium.h"

#include "dense/algebra.h"
#include "dense/determinant.h"
#include "dense/entries.h"

/* With u_c uniform on the closed class c, the sum x of the equilibria is the only solution of
 * x (1 - M + sum of 1_c u_c) = sum of u_c. */
static void solve_for_equilibrium(const dense_markov *matrix, const dense_structure *structure,
                                  double *equilibrium) {
    dense_layout *layout = matrix->layout;
    double *sizes = layout_vector(layout), *system = layout_take(layout), *x = layout_take(layout);
    for (int i = 0; i < layout->states; i++)
        sizes[structure->class_of[i]]++;
    EACH_ENTRY (layout, at) {
        int own = structure->class_of[at.row];
        double share = structure->class_closed[own] ? 1 / sizes[own] : 0;
        system[at.index] =
            at.row == at.column ? matrix->leaving[at.row] : -matrix->entries[at.index];
        system[at.index] += own == structure->class_of[at.column] ? share : 0;
        if (at.column == 0)
            x[at.index] = share;
    }
    dense_lu lu = dense_factor(layout, system);
    if (!lu.is_singular)
        dense_solve(layout, &lu, true, x, 1);
    for (int r = 0; r < layout->rows && layout->grid_column == 0; r++)
        if (structure_is_recurrent(structure, layout->row_of[r]))
            equilibrium[layout->row_of[r]] = lu.is_singular ? NAN : larger(x[r], 0);
    layout_sum(layout, equilibrium, (size_t)layout->states);
    layout_give_back(layout, system);
}

double *equilibrium_find(const dense_markov *matrix, const dense_structure *structure,
                         const dense_balance *balance) {
    double *equilibrium = layout_vector(matrix->layout);
    bool all_balance = true;
    for (int c = 0; c < structure->class_count; c++)
        all_balance &= !structure->class_closed[c] || balance->class_balanced[c];
    if (!all_balance)
        solve_for_equilibrium(matrix, structure, equilibrium);
    balance_equilibrium(balance, structure, equilibrium, &matrix->layout->memory);
    return equilibrium;
}

/* For B = 1 - M + (all rows x), the true p has p B = x, so x - p = (x B - x) / B. */
double equilibrium_error(const dense_markov *matrix, const double *equilibrium) {
    dense_layout *layout = matrix->layout;
    long double *flow = ARENA_NEW(&layout->memory, long double, layout->states), total = 0;
    double *system = layout_take(layout);
    EACH_ENTRY (layout, at) {
        double rate = at.row == at.column ? matrix->leaving[at.row] : -matrix->entries[at.index];
        system[at.index] = rate + equilibrium[at.column];
        flow[at.column] += (long double)equilibrium[at.row] * rate;
    }
    layout_sum_precisely(layout, flow, (size_t)layout->states);
    double residual = 0;
    for (int i = 0; i < layout->states; i++) {
        residual +=
            fabs((double)flow[i]) + 4 * matrix->entry_error * equilibrium[i] * matrix->leaving[i];
        total += equilibrium[i];
    }
    residual += fabs((double)(total - 1)) + matrix->entry_error;
    double error =
        1.01 * residual * determinant_prove(layout, system, 4 * matrix->entry_error).inverse_norm;
    layout_give_back(layout, system);
    return dense_largest(layout, error);
}
