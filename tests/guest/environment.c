/* The library under a caller's traps, flags, rounding and flush-to-zero. */

#define _GNU_SOURCE

#include <fenv.h>

#include "../callers/c/check.h"

#if defined(__x86_64__)
#include <xmmintrin.h>
enum { FLUSH_TO_ZERO = 0x8040 };
static unsigned modes(void) { return _mm_getcsr() & ~0x3fu; }
static void set_modes(unsigned bits) { _mm_setcsr(bits | (_mm_getcsr() & 0x3f)); }
#else
enum { FLUSH_TO_ZERO = 1 << 24 };
static unsigned modes(void) { return __builtin_aarch64_get_fpcr(); }
static void set_modes(unsigned bits) { __builtin_aarch64_set_fpcr(bits); }
#endif

enum { LONG = 120000, KINDS = 8 };
enum { OBJECTIVE, MONITOR, RULE, PRECONDITIONER, REDUCTION, OUTPUT, CALLBACKS };

/* What the caller's code must find. It raises no flag unless it says so here. */
static unsigned own_modes;
static int own_flags, calls[CALLBACKS], raiser = -1;
static volatile double zero = 0;

static void check_environment(void) { CHECK(modes() == own_modes && fetestexcept(FE_ALL_EXCEPT) == own_flags); }

static int32_t called(int callback) {
    check_environment();
    if (++calls[callback] == 2 && callback == raiser) {
        zero = 1 / zero, zero = 0;
        fesetround(FE_DOWNWARD);
        own_flags = FE_DIVBYZERO, own_modes = modes();
    }
    return 0;
}

/* The arithmetic is in the default environment, so that only the solver's could change a result.
 * The last half of a long x is subnormal, and falls to a worker thread. */
static int32_t objective(int64_t n, const double *x, double *f, double *g, void *data) {
    fenv_t saved;
    called(OBJECTIVE);
    fegetenv(&saved);
    fesetenv(FE_DFL_ENV);
    both(N, x, f, g, data);
    for (int64_t i = N; i < n; i++) g[i] = x[i];
    return fesetenv(&saved);
}

static int32_t value_only(int64_t n, const double *x, double *f, void *data) { return objective(n, x, f, NULL, data); }

static int32_t monitor(const hcg_progress *progress, void *data) {
    double x[N];
    start_point(x);
    if (progress->iteration == 1) CHECK(hcg_minimize(NULL, N, x, NULL, NULL, objective, data, NULL) == HCG_CONVERGED);
    return called(MONITOR);
}

static int32_t rule(const hcg_step *step, hcg_coefficients *next, void *data) {
    (void)step, (void)next, (void)data;
    return called(RULE);
}

static int32_t precondition(int64_t n, const double *v, double *out, void *data) {
    (void)data;
    memcpy(out, v, (size_t)n * sizeof *v);
    return called(PRECONDITIONER);
}

static int32_t reduce(int64_t count, double *values, int32_t operation, void *data) {
    (void)count, (void)values, (void)operation, (void)data;
    return called(REDUCTION);
}

static int32_t output(const char *line, int64_t length, void *data) {
    (void)line, (void)length, (void)data;
    return called(OUTPUT);
}

static void set_every_hook(hcg_solver *solver) {
    hcg_set_monitor(solver, monitor, NULL);
    hcg_set_rule(solver, rule, NULL);
    hcg_set_preconditioner(solver, precondition, NULL);
    hcg_set_reduction(solver, reduce, NULL);
    hcg_set_output(solver, output, NULL);
    hcg_set_int(solver, "trace", 1);
}

static uint64_t digest(const double *x, int64_t n) {
    uint64_t sum = 0, bits;
    for (int64_t i = 0; i < n; i++) memcpy(&bits, x + i, sizeof bits), sum = 31 * sum + bits;
    return sum;
}

/* Returns a digest of the answer. */
static uint64_t solve(int kind) {
    static double x[LONG];
    const int64_t n = kind == 0 ? LONG : N;
    for (int64_t i = 0; i < n; i++) x[i] = i < LONG / 2 ? 0 : 1e-310;
    start_point(x);
    hcg_solver *solver = hcg_new();
    hcg_request request;
    CHECK(hcg_set_int(solver, "max_iterations", kind == 0 ? 5 : 60) == HCG_OK);
    CHECK(hcg_set_string(solver, "gtol", "1.1e-7") == HCG_OK && hcg_set_int(solver, "threads", 2) == HCG_OK);
    if (kind == 1) set_every_hook(solver);
    if (kind == 2) CHECK(hcg_set_string(solver, "preset", "hha-paper") == HCG_OK);
    const double upper[N] = {0.5, INFINITY, 0.3, 2, 2, 2, 2, 2, 2, 2, 2, 2};
    if (kind == 7) CHECK(hcg_set_bounds(solver, N, NULL, upper) == HCG_OK);
    if (kind == 3) {
        CHECK(hcg_start(solver, n, x, HCG_TASK_VALUE_GRADIENT | HCG_TASK_ITERATE) == HCG_OK);
        while (hcg_next(solver, &request) != HCG_TASK_DONE) {
            if (request.task == HCG_TASK_VALUE_GRADIENT) objective(n, request.x, request.f, request.g, NULL);
        }
    } else if (kind == 4) {
        CHECK(hcg_minimize(solver, n, x, value_only, NULL, NULL, NULL, NULL) >= 0);
    } else if (kind == 5) {
        CHECK(hcg_check_gradient(solver, n, x, NULL, NULL, objective, NULL, 0, NULL) == HCG_OK);
    } else {
        CHECK(hcg_minimize(solver, n, x, NULL, NULL, objective, NULL, NULL) >= 0);
    }
    hcg_free(solver);
    check_environment();
    return digest(x, n);
}

static void refuse_what_is_not_a_number(void) {
    const double odd[] = {NAN, __builtin_nans("")};
    hcg_solver *solver = hcg_new();
    for (int k = 0; k < 2; k++) {
        double x[N] = {odd[k]}, f;
        for (int64_t i = 0; hcg_option_name(i) != NULL; i++) {
            CHECK(hcg_set_real(solver, hcg_option_name(i), odd[k]) == HCG_INVALID_ARGUMENT);
        }
        CHECK(hcg_set_bounds(solver, N, x, NULL) == HCG_INVALID_ARGUMENT);
        CHECK(hcg_set_diagonal(solver, N, x) == HCG_INVALID_ARGUMENT);
        CHECK(hcg_minimize(solver, N, x, NULL, NULL, objective, NULL, NULL) == HCG_NOT_FINITE);
        CHECK(hcg_problem_evaluate(0, hcg_problem_size(0, 2), x, &f, NULL) == HCG_OK);
    }
    CHECK(hcg_set_real(solver, "max_iterations", 1e300) <= HCG_OK && hcg_set_real(solver, "gtol", 1e-320) == HCG_OK);
    hcg_free(solver);
    check_environment();
}

static void adopt(int choice) {
    fesetenv(FE_DFL_ENV);
    /* Most Arm processors cannot trap, and then this changes nothing. */
    if (choice == 1) feenableexcept(FE_ALL_EXCEPT);
    if (choice == 2) fesetround(FE_UPWARD);
    if (choice == 3) fesetround(FE_TOWARDZERO);
    if (choice == 4) set_modes(modes() | FLUSH_TO_ZERO);
    if (choice == 5) zero = zero / zero, zero = 0;
    own_modes = modes(), own_flags = choice == 5 ? FE_INVALID : 0;
}

int main(void) {
    uint64_t expected[KINDS];
    for (int choice = 0; choice <= 5; choice++) {
        adopt(choice);
        for (int kind = 0; kind < KINDS; kind++) {
            if (choice == 0) expected[kind] = solve(kind);
            CHECK(solve(kind) == expected[kind]);
        }
        refuse_what_is_not_a_number();
    }
    /* What a callback changes is there for the next one, and after the run. */
    for (raiser = 0; raiser < CALLBACKS; raiser++) {
        adopt(0);
        memset(calls, 0, sizeof calls);
        CHECK(solve(1) == expected[1] && own_flags == FE_DIVBYZERO);
    }
    return 0;
}
