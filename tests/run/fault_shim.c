/* Preloaded into the program, to make its Nth change to a file go wrong.
 *
 *   FAULT_PATTERN  a shell pattern: only calls on matching paths count
 *   FAULT_AT       N
 *   FAULT_KIND     "kill" just before the call; "tear" a write in half, then kill; "full": this
 *                  call and all later ones that need space fail; "drop" the Nth write, or "corrupt"
 *                  one bit of it, and report success
 *   FAULT_RANK     the rank that suffers
 *   FAULT_MARK     a file that is created when the fault strikes
 *   FAULT_LOG      a file that gets a line RANK CALL OFFSET SIZE for each write, sync and read
 *   FAULT_HASTE    makes the clock run so many times faster, for checkpoints without waiting */
#define _GNU_SOURCE /* for RTLD_NEXT and FNM_EXTMATCH */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <limits.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define REAL(name) ((__typeof__(&(name)))dlsym(RTLD_NEXT, #name))

static long number(const char *name) {
    const char *text = getenv(name);
    return text ? strtol(text, NULL, 10) : 0;
}

static bool is_kind(const char *wanted) {
    const char *kind = getenv("FAULT_KIND");
    return kind && strcmp(kind, wanted) == 0;
}

static bool is_silent(void) {
    return is_kind("drop") || is_kind("corrupt");
}

static bool matches(const char *path) {
    const char *pattern = getenv("FAULT_PATTERN");
    return pattern && fnmatch(pattern, path, FNM_EXTMATCH) == 0;
}

static bool matches_open_file(int descriptor) {
    char link[64], path[PATH_MAX] = "";
    snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
    return readlink(link, path, sizeof path - 1) > 0 && matches(path);
}

/* Counts a call on a matching path. */
static bool is_due(void) {
    static long calls;
    const char *mark = getenv("FAULT_MARK");
    if (!mark || number("OMPI_COMM_WORLD_RANK") != number("FAULT_RANK") ||
        ++calls < number("FAULT_AT") || (is_silent() && calls > number("FAULT_AT")))
        return false;
    close(creat(mark, 0666));
    return true;
}

static bool strikes(const char *path) {
    return !is_silent() && matches(path) && is_due();
}

static bool strikes_open_file(int descriptor) {
    return !is_silent() && matches_open_file(descriptor) && is_due();
}

static void log_call(const char *call, int descriptor, off_t offset, size_t size) {
    const char *path = getenv("FAULT_LOG");
    FILE *log = path && matches_open_file(descriptor) ? fopen(path, "a") : NULL;
    if (!log)
        return;
    fprintf(log, "%ld %s %lld %zu\n", number("OMPI_COMM_WORLD_RANK"), call, (long long)offset,
            size);
    fclose(log);
}

static int suffer(void) {
    if (!is_kind("full"))
        raise(SIGKILL);
    errno = ENOSPC;
    return -1;
}

ssize_t pwrite(int descriptor, const void *data, size_t size, off_t offset) {
    log_call("write", descriptor, offset, size);
    if (!matches_open_file(descriptor) || !is_due())
        return REAL(pwrite)(descriptor, data, size, offset);
    if (is_kind("corrupt")) {
        char wrong = (char)(((const char *)data)[size / 2] ^ 1);
        REAL(pwrite)(descriptor, data, size, offset);
        REAL(pwrite)(descriptor, &wrong, 1, offset + (off_t)(size / 2));
    }
    if (is_silent())
        return (ssize_t)size;
    if (!is_kind("kill"))
        REAL(pwrite)(descriptor, data, size / 2, offset);
    return suffer();
}

ssize_t pread(int descriptor, void *data, size_t size, off_t offset) {
    log_call("read", descriptor, offset, size);
    return REAL(pread)(descriptor, data, size, offset);
}

int fsync(int descriptor) {
    log_call("sync", descriptor, 0, 0);
    return strikes_open_file(descriptor) ? suffer() : REAL(fsync)(descriptor);
}

int fdatasync(int descriptor) {
    return strikes_open_file(descriptor) ? suffer() : REAL(fdatasync)(descriptor);
}

int rename(const char *from, const char *to) {
    return strikes(to) ? suffer() : REAL(rename)(from, to);
}

int mkdir(const char *path, mode_t mode) {
    return strikes(path) ? suffer() : REAL(mkdir)(path, mode);
}

int unlink(const char *path) {
    return !is_kind("full") && strikes(path) ? suffer() : REAL(unlink)(path);
}

int rmdir(const char *path) {
    return !is_kind("full") && strikes(path) ? suffer() : REAL(rmdir)(path);
}

int clock_gettime(clockid_t clock, struct timespec *now) {
    int status = REAL(clock_gettime)(clock, now);
    long haste = number("FAULT_HASTE");
    if (status == 0 && clock == CLOCK_MONOTONIC && haste > 1) {
        long long nanoseconds = (long long)now->tv_nsec * haste;
        now->tv_sec = now->tv_sec * haste + nanoseconds / 1000000000;
        now->tv_nsec = nanoseconds % 1000000000;
    }
    return status;
}
