/* Finds where the count changes along a line. */
#ifndef THRESHOLD_SEARCH_H
#define THRESHOLD_SEARCH_H

#include "threshold/secant.h"

#define THRESHOLDS_MAX 10000
#define THRESHOLD_MAX_DIGITS 10000
#define BRACKET_DIGITS 8 /* the ends of a bracket come from doubles */

/* The solver proved the two states, so the count changes between the two points. */
typedef struct {
    line_point below, above;
    bool is_bracket;                   /* a search failed between them, so they are not close */
    bool is_open_below, is_open_above; /* the bracket goes on past that end of the line */
} threshold;

typedef struct {
    int digits;
    int64_t samples;
} search_settings;

typedef struct {
    threshold *items; /* ascending */
    int count, capacity;
    bool is_geometric; /* the spacing of the samples */
    bool is_cut_short; /* there were more than THRESHOLDS_MAX, or the counts saturated */
    line_state first;  /* at the low end */
} threshold_list;

/* The list must be zeroed or hold an earlier result. Changes at a single point are left out. */
void thresholds_find(line *path, const search_settings *settings, threshold_list *found);
void threshold_list_clear(threshold_list *found);

/* The threshold to these digits, or the middle of a bracket; and bounds that hold it and the truth.
 */
typedef struct {
    fmpq_t value, lower, upper;
    int digits; /* of the value */
} threshold_numbers;

void threshold_numbers_init(threshold_numbers *numbers, const threshold *item, int digits);
void threshold_numbers_clear(threshold_numbers *numbers);

/* From the changes of count and of count_max to thresholds and brackets. */
void thresholds_join(const line *path, threshold_list *changes);

threshold *threshold_list_add(threshold_list *list, const line_point *below,
                              const line_point *above);

static inline bool same_counts(line_state a, line_state b) {
    return a.count == b.count && a.count_max == b.count_max;
}

static inline void line_point_set(line_point *to, const line_point *from) {
    fmpq_set(to->at, from->at);
    to->state = from->state;
}

#endif
