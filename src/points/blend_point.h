/* The parameters of the blend family at a point of its grid. */
#ifndef POINTS_BLEND_POINT_H
#define POINTS_BLEND_POINT_H

#include "dense/blend.h"
#include "family/model.h"

/* The exact values of a model's nodes at a position on its axes, which may be NULL if it has none.
 * The caller frees the field. */
exact_values blend_exact_point(const model *family, const int64_t *position);

/* The share "lazy" or "teleport" there. False unless it is seen to lie in [0, 1]. */
bool blend_share_at(model *family, const char *name, const int64_t *position, blend_share *share);

/* Refuses a parameter that leaves [0, 1], as the dense engines must. */
em_status blend_check_shares(model *family, em_error *error);

#endif
