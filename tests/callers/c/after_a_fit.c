/* The caller's own stop test, and the covariance. */
#include "check.h"

static int32_t is_flat(const hcg_progress *now, int32_t *accept, void *data) {
    CHECK(now->g && *accept == 0);
    memcpy(data, now->x, sizeof(double[N]));
    *accept = now->gnorm < 0.5;
    return 0;
}

static void a_stop_test_ends_a_run_as_reverse_communication_does(hcg_solver *solver) {
    double x[N], shown[N];
    hcg_request request;
    start_point(x);
    CHECK(hcg_set_stop_test(solver, is_flat, shown) == HCG_OK);
    CHECK(hcg_minimize(solver, N, x, NULL, NULL, both, NULL, NULL) == HCG_ACCEPTED && !memcmp(x, shown, sizeof x));
    CHECK(hcg_set_stop_test(solver, NULL, NULL) == HCG_OK);

    start_point(x);
    hcg_start(solver, N, x, HCG_TASK_VALUE_GRADIENT | HCG_TASK_ITERATE);
    CHECK(hcg_accept(solver, &request) == HCG_TASK_DONE && request.status == HCG_INVALID_ARGUMENT);
    for (int accepts = 0; (accepts ? hcg_accept : hcg_next)(solver, &request) != HCG_TASK_DONE;) {
        accepts = request.task == HCG_TASK_ITERATE && request.progress.gnorm < 0.5;
        if (request.task == HCG_TASK_VALUE_GRADIENT) both(N, request.x, request.f, request.g, NULL);
    }
    CHECK(request.status == HCG_ACCEPTED && !memcmp(x, shown, sizeof x));
}

/* At (1, 1) the inverse Hessian of Rosenbrock's function is 0.5, 1 and 2.005. */
static void the_covariance_in_each_form(hcg_solver *solver) {
    double x[] = {1, 1}, matrix[4], vector[] = {1, 2}, upper[] = {1, 9};
    int64_t entry = 1;
    int32_t marks[] = {7, 7};
    hcg_covariance_result found;
    CHECK(hcg_covariance(NULL, 2, x, value, NULL, NULL, NULL, 0, NULL, matrix, marks, &found) == HCG_OK);
    CHECK(fabs(matrix[0] - 0.5) + fabs(matrix[1] - 1) + fabs(matrix[3] - 2.005) < 1e-4 && matrix[1] == matrix[2]);
    CHECK(!marks[0] && !marks[1] && found.f == 0 && found.f_evals > 0 && found.g_evals == 0);
    CHECK(hcg_covariance(solver, 2, x, value, gradient, NULL, NULL, 1, &entry, matrix, NULL, NULL) == HCG_OK);
    CHECK(fabs(matrix[0] - 2.005) < 1e-7 && SAYS(solver, "positive definite"));
    CHECK(hcg_covariance_times(solver, 2, x, NULL, NULL, both, NULL, vector, vector, NULL, NULL) == HCG_OK);
    CHECK(fabs(vector[0] - 2.5) + fabs(vector[1] - 5.01) < 1e-7);

    hcg_set_bounds(solver, 2, NULL, upper);
    CHECK(hcg_covariance(solver, 2, x, NULL, NULL, both, NULL, 0, NULL, matrix, marks, &found) == HCG_OK);
    CHECK(marks[0] == HCG_MARK_AT_BOUND && found.at_bound == 1 && matrix[0] == 0 && fabs(matrix[3] - 0.005) < 1e-9);
    hcg_set_bounds(solver, 2, NULL, NULL);
    x[0] = 0;
    CHECK(hcg_covariance(solver, 2, x, NULL, NULL, both, NULL, 0, NULL, matrix, marks, &found) == HCG_SADDLE);
    CHECK(marks[0] == HCG_MARK_SUSPECT && !marks[1] && found.suspects == 1 && isnan(matrix[3]));
}

static void a_refusal_touches_nothing(hcg_solver *solver) {
    double x[] = {1, 1}, matrix[] = {7, 7, 7, 7};
    record seen = {0, 0, 0};
    for (int64_t entry = -2; entry <= 2; entry += entry == -1 ? 3 : 1)
        CHECK(hcg_covariance(solver, 2, x, value, NULL, NULL, &seen, 1, &entry, matrix, NULL, NULL) == HCG_INVALID_ARGUMENT);
    CHECK(hcg_covariance(solver, 2, x, value, NULL, NULL, &seen, 1, NULL, matrix, NULL, NULL) == HCG_INVALID_ARGUMENT);
    CHECK(hcg_covariance(solver, 2, x, value, NULL, NULL, &seen, 0, NULL, NULL, NULL, NULL) == HCG_INVALID_ARGUMENT);
    CHECK(hcg_covariance(solver, 0, x, value, NULL, NULL, &seen, 0, NULL, matrix, NULL, NULL) == HCG_INVALID_ARGUMENT);
    CHECK(hcg_covariance(solver, 2, x, NULL, gradient, NULL, &seen, 0, NULL, matrix, NULL, NULL) == HCG_INVALID_ARGUMENT);
    CHECK(hcg_covariance(solver, 100000000, x, NULL, NULL, both, &seen, 0, NULL, matrix, NULL, NULL) == HCG_OUT_OF_MEMORY);
    CHECK(SAYS(solver, "chosen entries") && seen.calls == 0 && matrix[0] == 7);
}

int main(void) {
    hcg_solver *solver = hcg_new();
    a_stop_test_ends_a_run_as_reverse_communication_does(solver);
    the_covariance_in_each_form(solver);
    a_refusal_touches_nothing(solver);
    hcg_free(solver);
    puts("done");
    return 0;
}
