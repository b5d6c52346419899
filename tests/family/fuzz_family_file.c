/* libFuzzer's entry: any text is refused with a message, or is swept correctly. */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "support/unit_family.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *text = strndup((const char *)data, size);
    if (text && !family_keeps_its_contract(text, "a=0:0.3:2", "b=0.1:0.3:2", &(int){0}))
        __builtin_trap();
    free(text);
    return 0;
}
