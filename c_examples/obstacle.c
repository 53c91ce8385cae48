/* A membrane stretched over a hill: the obstacle problem, as a minimisation with lower bounds.
 * Usage: obstacle [SIDE] */
#include <hybridcg.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* Half the integral of |grad u|^2, on a grid of side x side nodes. */
static int32_t energy(int64_t n, const double *u, double *f, double *g, void *data) {
    const int64_t side = *(const int64_t *)data;
    double sum = 0;
    for (int64_t k = 0; k < n; k++) g[k] = 0;
    for (int64_t row = 0; row + 1 < side; row++) {
        for (int64_t k = row * side; k + 1 < (row + 1) * side; k++) {
            double across = u[k + 1] - u[k], down = u[k + side] - u[k];
            sum += 0.5 * (across * across + down * down);
            g[k + 1] += across;
            g[k + side] += down;
            g[k] -= across + down;
        }
    }
    *f = sum;
    return 0;
}

/* The distance of node k from the centre of the square [-2, 2] x [-2, 2]. */
static double radius(int64_t k, int64_t side) {
    return hypot(4.0 * (k / side) / (side - 1) - 2, 4.0 * (k % side) / (side - 1) - 2);
}

static double hill(double r) { return 1 - r * r; }

/* The exact solution touches the hill out to r = 1/2, and is harmonic beyond. */
static double exact(double r) { return r <= 0.5 ? hill(r) : hill(0.5) - 0.5 * log(2 * r); }

int main(int argc, char **argv) {
    int64_t side = argc > 1 ? atoi(argv[1]) : 201, n = side * side;
    double *u = side > 2 ? calloc((size_t)n, 3 * sizeof *u) : NULL;
    if (!u) {
        fputs("SIDE must be 3 or more, and the grid must fit in memory\n", stderr);
        return 1;
    }
    double *lower = u + n, *upper = lower + n;
    for (int64_t k = 0; k < n; k++) {
        int64_t row = k / side, column = k % side;
        int on_edge = row == 0 || column == 0 || row == side - 1 || column == side - 1;
        /* Equal bounds fix a variable, and an infinite bound is none. */
        lower[k] = on_edge ? exact(radius(k, side)) : hill(radius(k, side));
        upper[k] = on_edge ? lower[k] : INFINITY;
    }

    /* The start, u = 0, lies outside the bounds; the solver clips it. */
    hcg_solver *solver = hcg_new();
    int32_t status = hcg_set_bounds(solver, n, lower, upper);
    if (status == HCG_OK) status = hcg_set_real(solver, "gtol", 1e-8);
    if (status == HCG_OK) status = hcg_minimize(solver, n, u, NULL, NULL, energy, &side, NULL);
    puts(hcg_message(solver));

    double contact = 0, error = 0;
    for (int64_t k = 0; k < n; k++) {
        /* A variable that ends on a bound equals it exactly. */
        if (u[k] == lower[k] && lower[k] < upper[k]) contact = fmax(contact, radius(k, side));
        error = fmax(error, fabs(u[k] - exact(radius(k, side))));
    }
    printf("contact radius %.3f error %.1e\n", contact, error);
    hcg_free(solver);
    free(u);
    return status != HCG_CONVERGED;
}
