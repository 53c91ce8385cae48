/* A loaded membrane on a stiffening bed, spread over MPI ranks.
 *
 *     membrane [SIDE [OPTION VALUE]...]
 *
 * It minimises the integral of |grad u|^2 / 2 + u^4 / 4 - 100 u over the unit square, with u = 0 on
 * its edge, on a grid of SIDE by SIDE unknowns. Each rank holds a band of rows, which may be empty. */

#include <hybridcg.h>
#include <inttypes.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

enum { DEFAULT_SIDE = 400, MAX_SIDE = 40000 };
static const double LOAD = 100;

typedef struct {
    int side, rows;
    double cell_area;
    /* The neighbouring ranks, or MPI_PROC_NULL at the edge, and copies of their nearest rows. */
    int rank_above, rank_below;
    double *row_above, *row_below;
} band;

/* The other ranks would wait for ever for one that merely left. */
static double *zeros_or_abort(int64_t count) {
    double *block = calloc((size_t)count + 1, sizeof *block);
    if (block == NULL) {
        fputs("membrane: out of memory\n", stderr);
        MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
    }
    return block;
}

static band new_band(int side, int rank, int ranks) {
    const int rows = side / ranks + (rank < side % ranks);
    const int ranks_with_rows = side < ranks ? side : ranks;
    return (band){
        .side = side,
        .rows = rows,
        .cell_area = 1 / ((side + 1.0) * (side + 1.0)),
        .rank_above = rank > 0 && rank < ranks_with_rows ? rank - 1 : MPI_PROC_NULL,
        .rank_below = rank + 1 < ranks_with_rows ? rank + 1 : MPI_PROC_NULL,
        .row_above = zeros_or_abort(side),
        .row_below = zeros_or_abort(side),
    };
}

static void exchange_halos(const band *own, int64_t n, const double *u) {
    if (n == 0) return;
    MPI_Sendrecv(u, own->side, MPI_DOUBLE, own->rank_above, 0, own->row_below, own->side, MPI_DOUBLE,
                 own->rank_below, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    MPI_Sendrecv(u + n - own->side, own->side, MPI_DOUBLE, own->rank_below, 1, own->row_above, own->side,
                 MPI_DOUBLE, own->rank_above, 1, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}

/* This rank's share of the energy, and its slice of the gradient. The solver sums the shares. */
static int32_t energy(int64_t n, const double *u, double *f, double *g, void *data) {
    const band *own = data;
    const int64_t side = own->side;
    exchange_halos(own, n, u);
    *f = 0;
    for (int64_t i = 0; i < own->rows; i++) {
        const double *row = u + i * side;
        const double *above = i > 0 ? row - side : own->row_above;
        const double *below = i + 1 < own->rows ? row + side : own->row_below;
        double row_energy = 0;
        for (int64_t j = 0; j < side; j++) {
            const double here = row[j], cube = here * here * here;
            const double left = j > 0 ? row[j - 1] : 0, right = j + 1 < side ? row[j + 1] : 0;
            const double tension = (here - above[j]) + (here - below[j]) + (here - left) + (here - right);
            row_energy += here * (tension / 2 + own->cell_area * (cube / 4 - LOAD));
            g[i * side + j] = tension + own->cell_area * (cube - LOAD);
        }
        *f += row_energy;
    }
    return 0;
}

static int32_t reduce(int64_t count, double *values, int32_t operation, void *communicator) {
    const MPI_Op op = operation == HCG_REDUCE_SUM ? MPI_SUM : MPI_MAX;
    return MPI_Allreduce(MPI_IN_PLACE, values, (int)count, MPI_DOUBLE, op, *(MPI_Comm *)communicator);
}

/* All ranks have the same arguments, so they all refuse the same option. */
static int32_t solve(int side, char **options, int rank, int ranks) {
    MPI_Comm communicator = MPI_COMM_WORLD;
    band own = new_band(side, rank, ranks);
    const int64_t n = (int64_t)own.rows * side;
    double *u = zeros_or_abort(n);
    hcg_solver *solver = hcg_new();
    if (solver == NULL) MPI_Abort(communicator, EXIT_FAILURE);

    hcg_set_reduction(solver, reduce, &communicator);
    int32_t status = hcg_set_real(solver, "gtol", 1e-7 * LOAD * own.cell_area);
    for (; status == HCG_OK && *options != NULL; options += 2) {
        status = hcg_set_string(solver, options[0], options[1]);
    }
    if (status == HCG_OK) {
        hcg_result result;
        MPI_Barrier(communicator);
        const double started = MPI_Wtime();
        status = hcg_minimize(solver, n, u, NULL, NULL, energy, &own, &result);
        if (rank == 0) {
            printf("ranks=%d iterations=%" PRId64 " status=%s f=%#.12g seconds=%.3f\n", ranks, result.iterations,
                   hcg_status_name(status), result.f, MPI_Wtime() - started);
        }
    }
    if (status != HCG_CONVERGED && rank == 0) fprintf(stderr, "membrane: %s\n", hcg_message(solver));

    hcg_free(solver);
    free(u);
    free(own.row_above);
    free(own.row_below);
    return status;
}

int main(int argc, char **argv) {
    int rank, ranks, thread_support;
    /* The option `threads` starts workers, but every callback comes on the calling thread. */
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &thread_support);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);

    char *rest = NULL;
    const long side = argc > 1 ? strtol(argv[1], &rest, 10) : DEFAULT_SIDE;
    int32_t status = HCG_INVALID_ARGUMENT;
    if (thread_support < MPI_THREAD_FUNNELED) {
        if (rank == 0) fprintf(stderr, "membrane: this MPI does not provide MPI_THREAD_FUNNELED\n");
    } else if (argc == 1 || (argc % 2 == 0 && *rest == '\0' && side >= 1 && side <= MAX_SIDE)) {
        status = solve((int)side, argv + (argc > 1 ? 2 : 1), rank, ranks);
    } else if (rank == 0) {
        fprintf(stderr, "usage: membrane [SIDE [OPTION VALUE]...], with SIDE from 1 to %d\n", MAX_SIDE);
    }
    MPI_Finalize();
    return status == HCG_CONVERGED ? EXIT_SUCCESS : EXIT_FAILURE;
}
