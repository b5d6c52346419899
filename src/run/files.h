/* Whole reads and writes. Those that return false leave the cause in errno. */
#ifndef RUN_FILES_H
#define RUN_FILES_H

#include <limits.h>

#include "embedmap/status.h"
#include "run/bytes.h"

bool file_write_at(int descriptor, const void *data, size_t size, uint64_t offset);

/* errno is 0 if the file ends too soon. */
bool file_read_at(int descriptor, void *data, size_t size, uint64_t offset);

/* Syncs and closes. Network file systems report a full disk only here. */
bool file_finish(int descriptor);

/* Renames, and asks for the new name to be made durable. */
bool file_publish(const char *temporary, const char *path);

/* The folder that holds `path`. */
void file_folder(const char *path, char folder[PATH_MAX]);

/* EM_IO_FAILED, with "cannot <action> <path>: <the cause in errno>". */
em_status file_failure(const char *action, const char *path, em_error *error);

#endif
