#include "run/stop.h"

#include <signal.h>
#include <stdatomic.h>
#include <time.h>

static atomic_int noted; /* the handler may run on one of MPI's threads */

double run_clock(void) {
    static struct timespec first;
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    if (first.tv_sec == 0 && first.tv_nsec == 0)
        first = now;
    return (double)(now.tv_sec - first.tv_sec) + 1e-9 * (double)(now.tv_nsec - first.tv_nsec);
}

static void note(int number) {
    noted = number;
}

static void handle(int number, void (*handler)(int), unsigned flags) {
    struct sigaction action = {.sa_handler = handler, .sa_flags = (int)(SA_RESTART | flags)};
    sigemptyset(&action.sa_mask);
    sigaction(number, &action, NULL);
}

void stop_catch_warning(void) {
    handle(SIGUSR1, note, 0);
}

void stop_catch_all(void) {
    stop_catch_warning();
    handle(SIGTERM, note, 0);
    handle(SIGINT, note, SA_RESETHAND);
    handle(SIGXFSZ, SIG_IGN, 0);
}

int stop_signal(void) {
    return noted;
}

const char *stop_signal_name(int number) {
    return number == SIGINT ? "SIGINT" : number == SIGTERM ? "SIGTERM" : "SIGUSR1";
}
