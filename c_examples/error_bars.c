/* A maximum-likelihood fit of a Weibull distribution, and the standard errors of its parameters. */
#include <hybridcg.h>
#include <math.h>
#include <stdio.h>

enum { COUNT = 200 };

/* The negative log-likelihood of the lifetimes, for a scale x[0] and a shape x[1]. */
static int32_t likelihood(int64_t n, const double *x, double *f, double *g, void *data) {
    const double *lifetimes = data, scale = x[0], shape = x[1];
    (void)n;
    *f = g[0] = g[1] = 0;
    for (int i = 0; i < COUNT; i++) {
        double log_ratio = log(lifetimes[i] / scale), power = exp(shape * log_ratio);
        *f += power - (shape - 1) * log_ratio - log(shape / scale);
        g[0] += shape / scale * (1 - power);
        g[1] += (power - 1) * log_ratio - 1 / shape;
    }
    return 0;
}

int main(void) {
    double lifetimes[COUNT], x[2] = {1000, 1}, covariance[2][2];
    /* The quantiles for a scale of 5000 and a shape of 1.5 stand in for data. */
    for (int i = 0; i < COUNT; i++) lifetimes[i] = 5000 * pow(-log((i + 0.5) / COUNT), 1 / 1.5);

    hcg_solver *solver = hcg_new();
    int32_t status = hcg_minimize(solver, 2, x, NULL, NULL, likelihood, lifetimes, NULL);
    if (status == HCG_CONVERGED)
        status = hcg_covariance(solver, 2, x, NULL, NULL, likelihood, lifetimes, 0, NULL, *covariance, NULL, NULL);
    puts(hcg_message(solver));
    if (status == HCG_OK)
        printf("scale %.0f +- %.1f, shape %.3f +- %.4f\n", x[0], sqrt(covariance[0][0]), x[1], sqrt(covariance[1][1]));
    hcg_free(solver);
    return status != HCG_OK;
}
