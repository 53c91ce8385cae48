/* The trace through stdout and through a callback, while another thread holds stdin. */

#define _POSIX_C_SOURCE 200809L

#include <pthread.h>
#include <unistd.h>

#include "../callers/c/check.h"

enum { SECONDS_TO_HANG = 60 };

/* As a thread does while it waits in fgets. */
static void *hold_stdin(void *barrier) {
    flockfile(stdin);
    pthread_barrier_wait(barrier);
    pthread_barrier_wait(barrier);
    funlockfile(stdin);
    return NULL;
}

static int32_t quote(const char *line, int64_t length, void *lines_left) {
    CHECK((int64_t)strlen(line) == length && strchr(line, '\n') == NULL);
    printf("> %s\n", line);
    return --*(int *)lines_left == 0;
}

static int32_t announce(const hcg_progress *progress, void *data) {
    (void)progress, (void)data;
    return puts("monitor") < 0;
}

static int32_t solve(hcg_solver *solver, const char *title) {
    double x[N];
    start_point(x);
    puts(title);
    return hcg_minimize(solver, N, x, NULL, NULL, both, NULL, NULL);
}

int main(void) {
    pthread_t reader;
    pthread_barrier_t barrier;
    CHECK(pthread_barrier_init(&barrier, NULL, 2) == 0 && pthread_create(&reader, NULL, hold_stdin, &barrier) == 0);
    pthread_barrier_wait(&barrier);
    alarm(SECONDS_TO_HANG);

    int lines_left = 2;
    hcg_solver *solver = hcg_new();
    hcg_set_int(solver, "trace", 1);
    hcg_set_int(solver, "max_iterations", 1);
    hcg_set_monitor(solver, announce, NULL);
    CHECK(solve(solver, "default") == HCG_MAX_ITERATIONS);
    CHECK(hcg_set_output(solver, quote, &lines_left) == HCG_OK);
    CHECK(solve(solver, "stopped") == HCG_STOPPED);
    CHECK(solve(solver, "quoted") == HCG_MAX_ITERATIONS);
    CHECK(hcg_set_output(solver, NULL, NULL) == HCG_OK && hcg_set_output(NULL, quote, NULL) == HCG_INVALID_ARGUMENT);
    CHECK(solve(solver, "restored") == HCG_MAX_ITERATIONS);
    hcg_free(solver);

    pthread_barrier_wait(&barrier);
    return pthread_join(reader, NULL);
}
