/* bench ORIGINAL OURS: one driver calls the SETULB of each of two shared libraries, and prints the
 * tables of docs/lbfgsb.md. */

#define _POSIX_C_SOURCE 200809L

#include <dlfcn.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "hybridcg.h"

typedef void setulb_fn(const int *n, const int *m, double *x, const double *l, const double *u, const int *nbd,
                       double *f, double *g, const double *factr, const double *pgtol, double *wa, int *iwa,
                       char *task, const int *iprint, char *csave, int *lsave, int *isave, double *dsave,
                       size_t task_length, size_t csave_length);

enum { PAIRS = 10, BUDGET = 5000, TORSION = -1, REPEATS = 3 };

typedef struct {
    /* A number in the collection, or TORSION. */
    int64_t which;
    int n, *nbd;
    double *start, *l, *u;
} problem;

typedef struct {
    int evaluations, converged, passes_pgtol;
    double f, own_seconds;
} outcome;

static setulb_fn *solvers[2];

static void *allocate(size_t count, size_t size) {
    void *block = calloc(count, size);
    if (block) return block;
    fputs("Not enough memory.\n", stderr);
    exit(1);
}

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

/* The elastic-plastic torsion of a square bar, with five-point differences and a twist of 5. */
static double torsion(int n, const double *x, double *g) {
    const int side = (int)lround(sqrt(n));
    const double load = 5.0 / (side + 1) / (side + 1);
    double f = 0;
    for (int row = 0, i = 0; row < side; row++) {
        for (int column = 0; column < side; column++, i++) {
            const double around = (column > 0 ? x[i - 1] : 0) + (column < side - 1 ? x[i + 1] : 0) +
                                  (row > 0 ? x[i - side] : 0) + (row < side - 1 ? x[i + side] : 0);
            g[i] = 4 * x[i] - around - load;
            f += 0.5 * x[i] * (g[i] - load);
        }
    }
    return f;
}

static problem make(int64_t which, int n) {
    double *block = allocate(3 * (size_t)n, sizeof *block);
    return (problem){which, n, allocate(n, sizeof(int)), block, block + n, block + 2 * n};
}

static void unmake(problem p) { free(p.nbd), free(p.start); }

static outcome solve(setulb_fn *setulb, problem p, double factr, double pgtol) {
    const size_t n = p.n;
    const int m = PAIRS, silent = -1;
    double *x = allocate((2 * m + 7) * n + 11 * m * m + 8 * m, sizeof *x), *g = x + n, *wa = g + n, dsave[29];
    int *iwa = allocate(3 * n, sizeof *iwa), lsave[4], isave[44];
    char task[61], csave[60];
    outcome result = {0};
    memcpy(x, p.start, n * sizeof *x);
    snprintf(task, sizeof task, "%-60s", "START");
    do {
        const double began = now();
        setulb(&p.n, &m, x, p.l, p.u, p.nbd, &result.f, g, &factr, &pgtol, wa, iwa, task, &silent, csave, lsave,
               isave, dsave, 60, 60);
        result.own_seconds += now() - began;
        if (strncmp(task, "FG", 2) != 0) continue;
        result.evaluations++;
        if (p.which == TORSION) {
            result.f = torsion(p.n, x, g);
        } else {
            hcg_problem_evaluate(p.which, p.n, x, &result.f, g);
        }
    } while (result.evaluations < BUDGET && (!strncmp(task, "FG", 2) || !strncmp(task, "NEW_X", 5)));
    result.converged = !strncmp(task, "CONV", 4);
    result.passes_pgtol = !strncmp(task, "CONVERGENCE: NORM", 17);
    free(x), free(iwa);
    return result;
}

/* With `is_bounded`, every third variable stays within 0.5 of its start. */
static problem from_collection(int64_t which, int n, int is_bounded) {
    const problem p = make(which, (int)hcg_problem_size(which, n));
    hcg_problem_start(which, p.n, p.start);
    for (int i = 0; is_bounded && i < p.n; i += 3) {
        p.nbd[i] = 2;
        p.l[i] = p.start[i] - 0.5;
        p.u[i] = p.start[i] + 0.5;
    }
    return p;
}

static void race_collection(int n, int is_bounded, double factr) {
    int solved[2] = {0}, lower[2] = {0}, problems = 0, common = 0;
    double log_evaluations = 0, log_seconds = 0;
    for (; hcg_problem_name(problems); problems++) {
        const problem p = from_collection(problems, n, is_bounded);
        outcome runs[2];
        int both = 1;
        for (int k = 0; k < 2; k++) {
            runs[k] = solve(solvers[k], p, factr, 1e-5);
            const int is_solved = factr > 0 ? runs[k].converged : runs[k].passes_pgtol;
            solved[k] += is_solved;
            both &= is_solved;
        }
        unmake(p);
        if (!both) continue;
        if (fabs(runs[0].f - runs[1].f) > 1e-4 * fmax(1, fabs(runs[0].f))) {
            lower[runs[1].f < runs[0].f]++;
            continue;
        }
        common++;
        log_evaluations += log((double)runs[1].evaluations / runs[0].evaluations);
        log_seconds += log(runs[1].own_seconds / runs[0].own_seconds);
    }
    printf("| %d | %s | %g | %d / %d of %d | %d / %d | %.2f | %.2f |\n", n, is_bounded ? "yes" : "no", factr,
           solved[0], solved[1], problems, lower[0], lower[1], exp(log_evaluations / common),
           exp(log_seconds / common));
}

static void race_torsion(int side) {
    const problem p = make(TORSION, side * side);
    const double h = 1.0 / (side + 1);
    for (int i = 0; i < p.n; i++) {
        const int row = i / side + 1, column = i % side + 1;
        p.nbd[i] = 2;
        p.u[i] = h * fmin(fmin(row, side + 1 - row), fmin(column, side + 1 - column));
        p.l[i] = -p.u[i];
    }
    outcome runs[2];
    for (int repeat = 0; repeat < REPEATS; repeat++) {
        for (int k = 0; k < 2; k++) {
            const outcome run = solve(solvers[k], p, 0, 1e-2 * h * h);
            if (repeat == 0 || run.own_seconds < runs[k].own_seconds) runs[k] = run;
        }
    }
    printf("| %d | %d%s / %d%s | %.3f / %.3f | %.2f |\n", p.n, runs[0].evaluations,
           runs[0].passes_pgtol ? "" : " (failed)", runs[1].evaluations, runs[1].passes_pgtol ? "" : " (failed)",
           runs[0].own_seconds, runs[1].own_seconds, runs[1].own_seconds / runs[0].own_seconds);
    unmake(p);
}

int main(int argc, char **argv) {
    for (int k = 0; k < 2; k++) {
        void *library = argc == 3 ? dlopen(argv[k + 1], RTLD_NOW | RTLD_LOCAL) : NULL;
        void *symbol = library ? dlsym(library, "setulb_") : NULL;
        if (!symbol) {
            fprintf(stderr, "%s\n", argc == 3 ? dlerror() : "usage: bench ORIGINAL OURS");
            return 1;
        }
        memcpy(&solvers[k], &symbol, sizeof symbol);
    }
    puts("| N | bounds | FACTR | solved | lower f | evaluations | own time |\n|--:|---|--:|--:|--:|--:|--:|");
    race_collection(10, 1, 1e7);
    for (int is_bounded = 0; is_bounded < 2; is_bounded++) {
        race_collection(1000, is_bounded, 1e7);
        race_collection(1000, is_bounded, 0);
    }
    puts("\n| N | evaluations | own seconds | ratio |\n|--:|--:|--:|--:|");
    race_torsion(100);
    race_torsion(300);
    return 0;
}
