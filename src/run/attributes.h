/* What a result file says of its job and of the launch that wrote it. */
#ifndef RUN_ATTRIBUTES_H
#define RUN_ATTRIBUTES_H

#include <jansson.h>

/* The root attributes of a file that this launch writes; NULL for lack of memory. */
json_t *run_attributes(const json_t *manifest);

#endif
