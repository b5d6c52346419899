#include "base/version.h"

#include "build_stamp.h"
#include "embedmap/status.h"

const char *em_version(void) {
    return STAMP_VERSION;
}

const char *version_commit(void) {
    return STAMP_COMMIT;
}
