/* A solver whose threads have run, in the child of a fork. */

#define _POSIX_C_SOURCE 200809L

#include <sys/wait.h>
#include <unistd.h>

#include "../callers/c/check.h"

enum { LONG = 120000, SECONDS_TO_HANG = 60 };

static double x[LONG];
static pid_t child = -1;

static void split(void) {
    CHECK((child = fork()) >= 0);
    alarm(SECONDS_TO_HANG);
}

/* The child frees the solver and ends here, and the parent waits for that. */
static void join(hcg_solver *solver) {
    int status;
    if (child == 0) hcg_free(solver), _exit(0);
    CHECK(waitpid(child, &status, 0) == child && status == 0);
}

static int32_t bowl(int64_t n, const double *point, double *f, double *g, void *calls_to_fork) {
    *f = 0;
    for (int64_t i = 0; i < n; i++) g[i] = (double)(1 + i % 7) * point[i], *f += g[i] * point[i] / 2;
    if (--*(int *)calls_to_fork == 0) split();
    return 0;
}

static double solve(hcg_solver *solver, int calls_to_fork) {
    hcg_result result;
    for (int i = 0; i < LONG; i++) x[i] = 1;
    CHECK(hcg_minimize(solver, LONG, x, NULL, NULL, bowl, &calls_to_fork, &result) == HCG_CONVERGED);
    return result.f;
}

int main(void) {
    hcg_solver *solver = hcg_new();
    CHECK(hcg_set_int(solver, "threads", 3) == HCG_OK);
    const double expected = solve(solver, 0);

    split();
    join(solver);

    split();
    CHECK(solve(solver, 0) == expected);
    join(solver);

    CHECK(solve(solver, 3) == expected);
    join(solver);

    split();
    CHECK(hcg_set_int(solver, "threads", 2) == HCG_OK && solve(solver, 0) == expected);
    join(solver);

    hcg_free(solver);
    return 0;
}
