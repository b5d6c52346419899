/* What the blend family shares with the commands that take its matrix in doubles. */
#ifndef FAMILY_BUILTIN_BLEND_H
#define FAMILY_BUILTIN_BLEND_H

#include "family/builtin.h"

/* With more states, algebra in the parameters costs more than it finds. */
#define BLEND_MOST_RECOGNISED_STATES 12

/* False if `teleport` is left out or fixed at 0. */
bool blend_teleports(const model *family);

/* The failure of teleporting in a chain with several closed classes. */
em_status blend_refuse_classes(const model *family, int closed_classes, em_error *error);

#endif
