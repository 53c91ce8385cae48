/* Two problems of your own for the lab.
 *
 *   cc -O2 -shared -fPIC problems.c -o problems.so -lm
 *   hcg compare --library problems.so --methods prp+,hager-zhang --sizes 100,1000
 *
 * The first three functions are required, and the rest may be left out.
 */
#include <math.h>
#include <stddef.h>
#include <stdint.h>

enum { VALLEY, BRATU, PROBLEMS };

/* Rosenbrock's valley, in independent pairs. g may be NULL here. */
static double valley(int64_t n, const double *x, double *g) {
    double f = 0;
    for (int64_t i = 0; i < n; i += 2) {
        double wall = x[i + 1] - x[i] * x[i], along = 1 - x[i];
        f += 100 * wall * wall + along * along;
        if (g) {
            g[i] = -400 * x[i] * wall - 2 * along;
            g[i + 1] = 200 * wall;
        }
    }
    return f;
}

/* The energy of u'' = exp(u) on (0, 1), with u = 0 at both ends. */
static double bratu(int64_t n, const double *u, double *g) {
    double h = 1.0 / (double)(n + 1), f = u[n - 1] * u[n - 1] / (2 * h);
    for (int64_t i = 0; i < n; i++) {
        double left = i > 0 ? u[i - 1] : 0, right = i + 1 < n ? u[i + 1] : 0, source = h * exp(u[i]);
        f += (u[i] - left) * (u[i] - left) / (2 * h) + source;
        if (g) g[i] = (2 * u[i] - left - right) / h + source;
    }
    return f;
}

/* The name of each problem from 0 on, and NULL after the last. */
const char *problem_name(int32_t problem) {
    static const char *const names[PROBLEMS] = {"valley", "bratu"};
    return problem < PROBLEMS ? names[problem] : NULL;
}

void problem_start(int32_t problem, int64_t n, double *x) {
    for (int64_t i = 0; i < n; i++) x[i] = problem == BRATU ? 0 : i % 2 ? 1 : -1.2;
}

/* Returns f, and writes the gradient. NaN or infinity marks a point outside the domain. */
double problem_evaluate(int32_t problem, int64_t n, const double *x, double *g) {
    return problem == VALLEY ? valley(n, x, g) : bratu(n, x, g);
}

/* f alone. Without it, every evaluation counts as a gradient too. */
double problem_value(int32_t problem, int64_t n, const double *x) {
    return problem_evaluate(problem, n, x, NULL);
}

/* The allowed size nearest to n. Without it, every size is allowed. */
int64_t problem_size(int32_t problem, int64_t n) {
    if (problem == BRATU) return n;
    return n < 2 ? 2 : n - n % 2;
}

/* The least value, or NaN where it is not known. */
double problem_minimum(int32_t problem, int64_t n) {
    (void)n;
    return problem == VALLEY ? 0 : NAN;
}
