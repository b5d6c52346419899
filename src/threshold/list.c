/* Lists of thresholds: joining what bisection found, and rounding it. */
#include <stdlib.h>

#include "threshold/decimal.h"
#include "threshold/search.h"

threshold *threshold_list_add(threshold_list *list, const line_point *below,
                              const line_point *above) {
    if (list->count == list->capacity) {
        list->capacity = 2 * list->capacity + 16;
        list->items = flint_realloc(list->items, (size_t)list->capacity * sizeof *list->items);
    }
    threshold *added = &list->items[list->count++];
    added->is_bracket = added->is_open_below = added->is_open_above = false;
    fmpq_init(added->below.at);
    fmpq_init(added->above.at);
    line_point_set(&added->below, below);
    line_point_set(&added->above, above);
    return added;
}

static void drop_last(threshold_list *list) {
    list->count--;
    fmpq_clear(list->items[list->count].below.at);
    fmpq_clear(list->items[list->count].above.at);
}

void threshold_list_clear(threshold_list *found) {
    while (found->count > 0)
        drop_last(found);
    flint_free(found->items);
    *found = (threshold_list){0};
}

static void replace_items(threshold_list *list, threshold_list *others) {
    others->is_geometric = list->is_geometric;
    others->is_cut_short = list->is_cut_short;
    others->first = list->first;
    threshold_list_clear(list);
    *list = *others;
}

/* Two changes that meet at a point are one, or none: that point was a special one. */
static void pass_over_single_points(threshold_list *changes) {
    threshold_list kept = {0};
    for (const threshold *change = changes->items;
         change && change < changes->items + changes->count; change++) {
        threshold *last = kept.count > 0 ? &kept.items[kept.count - 1] : NULL;
        if (!last || !fmpq_equal(last->above.at, change->below.at)) {
            threshold_list_add(&kept, &change->below, &change->above);
            continue;
        }
        line_point_set(&last->above, &change->above);
        if (same_counts(last->below.state, last->above.state))
            drop_last(&kept);
    }
    replace_items(changes, &kept);
}

static const line_point *side_of(const threshold *change, int direction) {
    return direction < 0 ? &change->below : &change->above;
}

/* Walks from a change to the first point whose state passes the test, or to the end of the line.
 * Returns whether there was one. */
static bool walk(const line *path, const threshold_list *changes, int from, int direction,
                 bool wants_witness, uint32_t level, line_point *reached) {
    for (int k = from; k >= 0 && k < changes->count; k += direction) {
        line_point_set(reached, side_of(&changes->items[k], direction));
        if (wants_witness ? reached->state.count > level : reached->state.count_max <= level)
            return true;
    }
    fmpq_set(reached->at, direction < 0 ? path->low : path->high);
    return false;
}

/* A further branch is proved on one side of a change of count, and excluded only from where
 * count_max allows no more than the other side has. A change of count_max alone opens a bracket
 * that lasts until the count follows. */
static void widen(const line *path, const threshold_list *changes, int k, threshold *item) {
    line_state below = item->below.state, above = item->above.state;
    bool by_witness = below.count != above.count;
    uint32_t before = by_witness ? below.count : below.count_max,
             after = by_witness ? above.count : above.count_max;
    int upwards = after > before ? 1 : -1, direction = by_witness ? -upwards : upwards;
    line_point *end = direction < 0 ? &item->below : &item->above;
    bool is_open = !walk(path, changes, k, direction, !by_witness, FLINT_MIN(before, after), end);
    *(direction < 0 ? &item->is_open_below : &item->is_open_above) = is_open;
    item->is_bracket = is_open || !fmpq_equal(end->at, side_of(&changes->items[k], direction)->at);
}

static int by_position(const void *a, const void *b) {
    const threshold *left = a, *right = b;
    int order = fmpq_cmp(left->below.at, right->below.at);
    return order != 0 ? order : fmpq_cmp(left->above.at, right->above.at);
}

void thresholds_join(const line *path, threshold_list *changes) {
    pass_over_single_points(changes);
    threshold_list widened = {0}, joined = {0};
    for (int k = 0; k < changes->count; k++)
        widen(path, changes, k,
              threshold_list_add(&widened, &changes->items[k].below, &changes->items[k].above));
    if (widened.count > 1)
        qsort(widened.items, (size_t)widened.count, sizeof *widened.items, by_position);
    /* Each bracket was reached from both of its ends, and some by several witnesses. */
    for (const threshold *item = widened.items; item && item < widened.items + widened.count;
         item++) {
        threshold *last = joined.count > 0 ? &joined.items[joined.count - 1] : NULL;
        if (!last || !last->is_bracket || !item->is_bracket ||
            !(fmpq_equal(last->below.at, item->below.at) ||
              fmpq_equal(last->above.at, item->above.at)))
            last = threshold_list_add(&joined, &item->below, &item->above);
        line_point_set(&last->above, &item->above);
        last->is_bracket = item->is_bracket;
        last->is_open_below |= item->is_open_below;
        last->is_open_above |= item->is_open_above;
    }
    threshold_list_clear(&widened);
    replace_items(changes, &joined);
}

void threshold_numbers_init(threshold_numbers *numbers, const threshold *item, int digits) {
    bool is_rough = item->is_bracket || item->below.state.count != item->below.state.count_max ||
                    item->above.state.count != item->above.state.count_max;
    numbers->digits = is_rough ? FLINT_MIN(digits, BRACKET_DIGITS) : digits;
    fmpq_init(numbers->value);
    fmpq_init(numbers->lower);
    fmpq_init(numbers->upper);
    if (item->is_bracket || fmpq_sgn(item->below.at) * fmpq_sgn(item->above.at) > 0)
        fmpq_add(numbers->value, item->below.at, item->above.at);
    fmpq_div_2exp(numbers->value, numbers->value, 1);
    decimal_round(numbers->value, numbers->value, numbers->digits, ARF_RND_NEAR);
    fmpq_set(numbers->lower,
             fmpq_cmp(item->below.at, numbers->value) < 0 ? item->below.at : numbers->value);
    fmpq_set(numbers->upper,
             fmpq_cmp(item->above.at, numbers->value) > 0 ? item->above.at : numbers->value);
}

void threshold_numbers_clear(threshold_numbers *numbers) {
    fmpq_clear(numbers->value);
    fmpq_clear(numbers->lower);
    fmpq_clear(numbers->upper);
}
