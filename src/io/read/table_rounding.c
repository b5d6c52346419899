#include "io/read/table_rounding.h"

#include <math.h>

/* R gives each column its own number of decimals. So an entry with a few digits is believed to end
 * where it is printed, up to some places before the table's longest entries end. */
#define TELLING_DIGITS 3
#define MAX_PLACES_SHORT 6

table_rounding table_rounding_of(const table *t) {
    table_rounding rounding = {.origin = t->storage, .whole = true};
    bool fractions = false;
    for (int i = 0; i < t->rows.count; i++)
        for (int j = 0; j < t->columns.count; j++) {
            const table_entry *entry = table_at(t, i, j);
            rounding.whole &= fmpz_is_one(fmpq_denref(&entry->value));
            rounding.percent_signs |= entry->form.is_percent;
            rounding.digits = FLINT_MAX(rounding.digits, entry->form.shape.significant_digits);
            rounding.last_place = FLINT_MIN(rounding.last_place, entry->form.shape.last_place);
            fractions |= entry->form.is_fraction;
        }
    rounding.exact = t->storage == STORED_AS_INTEGERS || (fractions && rounding.last_place == 0);
    if (rounding.digits >= LEAST_DOUBLE_DIGITS && rounding.digits <= MOST_DOUBLE_DIGITS &&
        rounding.last_place < 0)
        rounding.origin = STORED_AS_FLOAT64;
    return rounding;
}

/* The place at which an entry was rounded, whether the table is printed to a number of decimals or
 * of significant digits, and with or without trailing zeros. */
static int rounded_place(const table_rounding *rounding, const table_entry *entry) {
    decimal_shape shape = entry->form.shape;
    if (rounding->whole && rounding->last_place == -1) /* Python prints whole numbers as 12.0 */
        return 0;
    if (shape.significant_digits == 0)
        return rounding->last_place;
    return FLINT_MAX(rounding->last_place,
                     shape.last_place + shape.significant_digits - rounding->digits);
}

static void set_half_unit(fmpq_t half, int place) {
    fmpq_set_si(half, 1, 2);
    rational_scale_by_ten(half, place);
}

bool table_is_print_of_binary(const table *t, const table_rounding *rounding, int bits) {
    fmpq_t distance, half;
    arf_t binary;
    fmpq_init(distance);
    fmpq_init(half);
    arf_init(binary);
    /* Shorter prints are near such a number in any case. */
    bool is_print = t->storage == STORED_AS_TEXT && rounding->digits > bits * log10(2);
    for (int k = 0; k < t->rows.count * t->columns.count && is_print; k++) {
        const table_entry *entry = table_at(t, k / t->columns.count, k % t->columns.count);
        arf_set_fmpq(binary, &entry->value, bits, ARF_RND_NEAR);
        arf_get_fmpq(distance, binary);
        fmpq_sub(distance, distance, &entry->value);
        fmpq_abs(distance, distance);
        set_half_unit(half, entry->form.shape.last_place);
        is_print = !entry->form.is_fraction && fmpq_cmp(distance, half) <= 0;
    }
    fmpq_clear(distance);
    fmpq_clear(half);
    arf_clear(binary);
    return is_print;
}

double rounding_slack(const table_rounding *rounding) {
    if (rounding->origin == STORED_AS_FLOAT32)
        return FLOAT32_SLACK;
    return rounding->origin == STORED_AS_FLOAT64 || rounding->has_drift ? FLOAT64_SLACK : 0;
}

/* Takes from the defect what the row's printing can explain, and says whether that is all of it. */
static bool printing_covers(const table_rounding *rounding, const table *t, int row,
                            fmpq_t defect) {
    bool too_much = fmpq_sgn(defect) > 0;
    fmpq_abs(defect, defect);
    fmpq_t half;
    fmpq_init(half);
    for (int j = 0; j < t->columns.count && fmpq_sgn(defect) >= 0; j++) {
        const table_entry *entry = table_at(t, row, j);
        if (entry->form.is_fraction || (too_much && fmpq_is_zero(&entry->value)))
            continue; /* nothing is rounded up to zero */
        int place = rounded_place(rounding, entry);
        if (entry->form.shape.significant_digits >= TELLING_DIGITS &&
            entry->form.shape.last_place < 0)
            place +=
                FLINT_MAX(0, FLINT_MIN(entry->form.shape.last_place - place, MAX_PLACES_SHORT));
        set_half_unit(half, place);
        fmpq_sub(defect, defect, half);
    }
    fmpq_clear(half);
    return fmpq_sgn(defect) < 0;
}

bool rounding_explains(const table_rounding *rounding, const table *t, int row, const fmpq_t sum,
                       const fmpq_t total) {
    if (fmpq_equal(sum, total))
        return true;
    fmpq_t defect;
    fmpq_init(defect);
    fmpq_sub(defect, sum, total);
    double part = fabs(rational_to_double(defect) / rational_to_double(total));
    bool explained = rounding_slack(rounding) > 0
                         ? part <= rounding_slack(rounding)
                         : !rounding->exact && part <= MAX_PRINTED_DEFECT &&
                               printing_covers(rounding, t, row, defect);
    fmpq_clear(defect);
    return explained;
}

double rounding_of_entries(const table_rounding *rounding, const table *t, int scale) {
    if (rounding->exact || rounding_slack(rounding) > 0 || (rounding->last_place == 0 && scale < 2))
        return 0;
    int coarsest = rounding->last_place;
    for (int i = 0; i < t->rows.count; i++)
        for (int j = 0; j < t->columns.count; j++) {
            const table_entry *entry = table_at(t, i, j);
            /* A 1 or 100 among shorter entries says nothing about their digits. */
            if (entry->form.shape.last_place < 0 && fmpz_cmp_ui(fmpq_denref(&entry->value), 1) > 0)
                coarsest = FLINT_MAX(coarsest, rounded_place(rounding, entry));
        }
    return 0.5 * pow(10, coarsest - scale);
}
