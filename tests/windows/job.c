/* Usage: job CHECKPOINT [stop ITERATIONS | hang EVALUATIONS]
 * A job that resumes, for Linux and Windows. It prints its answer and its message. One that hangs has the trace on, says
 * so on stderr, and waits for its input. */

#include <inttypes.h>

#include "../callers/c/check.h"

static int until_hang = -1;

static int32_t objective(int64_t n, const double *x, double *f, double *g, void *data) {
    if (--until_hang == 0) {
        fputs("hanging\n", stderr);
        fflush(stderr);
        getchar();
    }
    return both(n, x, f, g, data);
}

int main(int argc, char **argv) {
    CHECK(argc == 2 || argc == 4);
    hcg_solver *solver = hcg_new();
    CHECK(hcg_set_string(solver, "checkpoint", argv[1]) == HCG_OK);
    CHECK(hcg_set_string(solver, "resume", "on") == HCG_OK && hcg_set_int(solver, "checkpoint_seconds", 0) == HCG_OK);
    if (argc == 4 && strcmp(argv[2], "stop") == 0) {
        CHECK(hcg_set_string(solver, "max_iterations", argv[3]) == HCG_OK);
    } else if (argc == 4) {
        until_hang = atoi(argv[3]);
        CHECK(hcg_set_int(solver, "trace", 1) == HCG_OK);
    }

    double x[N];
    hcg_result result;
    start_point(x);
    int32_t status = hcg_minimize(solver, N, x, NULL, NULL, objective, NULL, &result);
    uint64_t digest = 0, bits;
    for (int i = 0; i < N; i++) memcpy(&bits, x + i, sizeof bits), digest = 31 * digest + bits;
    printf("%s %016" PRIx64 " %d %d\n", hcg_status_name(status), digest, (int)result.iterations, (int)result.f_evals);
    puts(hcg_message(solver));
    hcg_free(solver);
    return status < 0;
}
