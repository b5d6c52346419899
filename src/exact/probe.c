/* A look at the characteristic polynomial modulo primes, which spares the exact one in the usual
 * case of distinct eigenvalues. */
#include "exact/exact_matrix.h"
#include "exact/number_parts.h"

#define PROBES 6

static const ulong primes[PROBES] = {2147483647, 2147483629, 2147483587,
                                     2147483579, 2147483563, 2147483549};

static spectrum_hint inspect(nmod_poly_t polynomial, ulong unit, int closed_classes) {
    nmod_poly_t divisor;
    nmod_poly_factor_t roots;
    nmod_poly_init(divisor, polynomial->mod.n);
    nmod_poly_factor_init(roots);
    nmod_poly_set_coeff_ui(divisor, 1, 1);
    nmod_poly_set_coeff_ui(divisor, 0, nmod_neg(unit, polynomial->mod));
    for (int k = 0; k < closed_classes; k++)
        nmod_poly_div(polynomial, polynomial, divisor);
    nmod_poly_roots(roots, polynomial, 0);
    spectrum_hint hint = {nmod_poly_is_squarefree(polynomial) &&
                              nmod_poly_get_coeff_ui(polynomial, 0) != 0,
                          roots->num == nmod_poly_degree(polynomial)};
    nmod_poly_factor_clear(roots);
    nmod_poly_clear(divisor);
    return hint;
}

spectrum_hint exact_probe(const exact_matrix *matrix, const chain *structure) {
    int d = matrix->states;
    spectrum_hint hint = {.is_simple = false, .splits = true};
    for (int probe = 0; probe < PROBES && hint.splits; probe++) {
        nmod_mat_t residues;
        nmod_poly_t polynomial;
        nmod_mat_init(residues, d, d, primes[probe]);
        nmod_poly_init(polynomial, primes[probe]);
        bool defined = true;
        for (int e = 0; e < d * d && defined; e++)
            defined = number_residue(matrix->field, matrix->entries[e], residues->mod,
                                     &nmod_mat_entry(residues, e / d, e % d));
        if (defined) {
            nmod_mat_charpoly(polynomial, residues);
            spectrum_hint seen =
                inspect(polynomial, !matrix->is_generator, structure->closed_count);
            hint.is_simple |= seen.is_simple;
            hint.splits = seen.splits || !seen.is_simple;
        }
        nmod_poly_clear(polynomial);
        nmod_mat_clear(residues);
        if (probe > 0 && !hint.is_simple)
            break;
    }
    return hint;
}
