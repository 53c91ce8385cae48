/* The trace between the caller's own lines. It needs only `puts` of its C library, so it can be linked to either. */

#include <hybridcg.h>

int puts(const char *line);

static int32_t quartic(int64_t n, const double *x, double *f, double *g, void *data) {
    (void)n, (void)data;
    *f = *x * *x * *x * *x + *x;
    *g = 4 * *x * *x * *x + 1;
    return 0;
}

static int32_t announce(const hcg_progress *progress, void *data) {
    (void)progress, (void)data;
    return puts("mine") < 0;
}

int main(void) {
    double x = 3;
    hcg_solver *solver = hcg_new();
    hcg_set_int(solver, "trace", 1);
    hcg_set_int(solver, "max_iterations", 1);
    hcg_set_monitor(solver, announce, 0);
    puts("before");
    int32_t status = hcg_minimize(solver, 1, &x, 0, 0, quartic, 0, 0);
    puts("after");
    hcg_free(solver);
    return status != HCG_MAX_ITERATIONS;
}
