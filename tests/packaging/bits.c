/* Prints a digest of x after runs that the lab's comparison does not reach: with bounds, with a diagonal, and with
 * so many variables that the pairs are kept in single precision. Compile it with -ffp-contract=off. */

#include <hybridcg.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum { LARGE = 40003 };

static int32_t chain(int64_t n, const double *x, double *f, double *g, void *data) {
    (void)data;
    *f = 0;
    for (int64_t i = 0; i < n; i++) {
        double pull = (2 + i % 7) * x[i] - (i > 0 ? x[i - 1] : 0) - (i + 1 < n ? x[i + 1] : 0), load = i % 11 - 4;
        *f += x[i] * (pull / 2 + x[i] * x[i] * x[i] / 4 - load);
        g[i] = pull + x[i] * x[i] * x[i] - load;
    }
    return 0;
}

static int solve(int n, const char *method, const char *memory, int bounded, int scaled) {
    static double x[LARGE], lower[LARGE], upper[LARGE], diagonal[LARGE];
    for (int i = 0; i < n; i++) x[i] = 0, lower[i] = -0.3, upper[i] = 0.2 + i % 3, diagonal[i] = 1.0 / (2 + i % 7);
    hcg_solver *solver = hcg_new();
    int failed = hcg_set_string(solver, "method", method) || hcg_set_string(solver, "memory", memory) ||
                 (bounded && hcg_set_bounds(solver, n, lower, upper)) ||
                 (scaled && hcg_set_diagonal(solver, n, diagonal)) ||
                 hcg_minimize(solver, n, x, NULL, NULL, chain, NULL, NULL);
    uint64_t digest = 0, bits;
    for (int i = 0; i < n; i++) {
        memcpy(&bits, &x[i], sizeof bits);
        digest = digest * 31 + bits;
    }
    printf("%d %s %s %d %d %016" PRIx64 " %s\n", n, method, memory, bounded, scaled, digest, hcg_message(solver));
    hcg_free(solver);
    return failed;
}

int main(void) {
    int failed = 0;
    for (int way = 0; way < 8; way++) {
        int n = way & 4 ? LARGE : 61, bounded = way & 1, scaled = way >> 1 & 1;
        failed |= solve(n, "auto", "auto", bounded, scaled);
        failed |= solve(n, "auto", "0", bounded, scaled);
        failed |= solve(n, "auto", n == LARGE ? "3" : "61", bounded, scaled);
        failed |= solve(n, "hs-cd", "auto", bounded, scaled);
    }
    return failed;
}
