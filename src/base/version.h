/* What this build was made from. */
#ifndef BASE_VERSION_H
#define BASE_VERSION_H

/* The abbreviated git commit, or "unknown". */
const char *version_commit(void);

#endif
