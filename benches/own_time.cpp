// The solver's own time: all but that spent in the objective.
#include <cstdio>
#include <limits>
#include <stdexcept>

#include <hybridcg.h>
#include <sys/resource.h>

#include "parts.hpp"
#include "solvers.hpp"

namespace {

constexpr double endless = std::numeric_limits<double>::infinity();
constexpr Goal sixty_iterations{1e-12, 60, endless};

double nanoseconds_per_variable(const Trial &trial, long iterations) {
    return 1e9 * trial.own_seconds() / double(iterations) / double(trial.problem.n);
}

constexpr double bowl_condition = 1e4;

struct Entry {
    Solver solver;
    const Problem &problem;
    double best_time = endless;
    long iterations = 0;
    double share_on_bounds = 0;
};

double share_on_bounds(const Trial &trial) {
    const Problem &problem = trial.problem;
    double count = 0;
    for (std::size_t i = 0; i < problem.lower.size(); ++i) {
        count += trial.x[i] == problem.lower[i] || trial.x[i] == problem.upper[i];
    }
    return count / double(problem.n);
}

// The entries take turns, so that a busy spell harms them alike, and each keeps its best round.
void take_turns(std::vector<Entry> &entries, double n) {
    for (int round = 0; round < int(std::clamp(5e5 / n, 2.0, 25.0)); ++round) {
        for (Entry &entry : entries) {
            Trial trial(entry.problem, sixty_iterations);
            entry.iterations = entry.solver.run(trial);
            if (entry.iterations == 0) throw std::runtime_error(entry.solver.name + " took no step");
            entry.best_time = std::min(entry.best_time, nanoseconds_per_variable(trial, entry.iterations));
            entry.share_on_bounds = share_on_bounds(trial);
        }
    }
}

std::vector<double> best_own_times(const std::vector<Solver> &solvers, double n) {
    const Problem problem = quartic_bowl(std::size_t(n), bowl_condition);
    std::vector<Entry> entries;
    for (const Solver &solver : solvers) entries.push_back({solver, problem});
    take_turns(entries, n);
    std::vector<double> times;
    for (const Entry &entry : entries) times.push_back(entry.best_time);
    return times;
}

Solver with_threads(const std::string &memory, const std::string &threads) {
    const std::string name = "memory " + memory + (threads == "1" ? "" : ", threads " + threads);
    return hybridcg(name, {{"memory", memory}, {"threads", threads}});
}

double peak_bytes() {
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    return 1024 * double(usage.ru_maxrss);
}

int32_t rosenbrock(int64_t, const double *x, double *f, double *g, void *) {
    const double valley = x[1] - x[0] * x[0], offset = x[0] - 1;
    *f = 100 * valley * valley + offset * offset;
    g[0] = 2 * offset - 400 * x[0] * valley;
    g[1] = 200 * valley;
    return 0;
}

void time_tiny_solve(const char *name, const char *value) {
    constexpr int rounds = 20, solves = 1000;
    hcg_solver *solver = hcg_new();
    bool converged = hcg_set_string(solver, name, value) == HCG_OK;
    hcg_result result{};
    double best = endless;
    for (int round = 0; round < rounds; ++round) {
        const double started = now();
        for (int solve = 0; solve < solves; ++solve) {
            double x[] = {-1.2, 1};
            converged &= hcg_minimize(solver, 2, x, nullptr, nullptr, rosenbrock, nullptr, &result) == HCG_CONVERGED;
        }
        best = std::min(best, (now() - started) / solves);
    }
    hcg_free(solver);
    if (!converged) throw std::runtime_error("Rosenbrock's function was not solved");
    std::printf("%-6s %-6s %12.2f %11ld %12ld\n", name, value, 1e6 * best, long(result.iterations),
                long(result.f_evals));
}

} // namespace

void time_iterations(const std::vector<double> &sizes) {
    std::vector<Solver> solvers{with_threads("0", "1"), with_threads("11", "1"), hybridcg("auto")};
    for (const char *method : {"hha", "hs-cd", "hbsq", "spectral-hs", "htm"}) {
        solvers.push_back(hybridcg(method, {{"method", method}}));
    }
    solvers.insert(solvers.end(), {with_threads("0", "2"), with_threads("11", "2"), gsl_polak_ribiere(), gsl_bfgs2(),
                                   alglib_cg(), alglib_lbfgs(11), liblbfgs(11), lbfgsb(11)});
    for (const double n : sizes) {
        std::printf("\nOwn time per variable per iteration, n = %.0f\n", n);
        std::printf("%-22s %8s %12s %12s\n", "solver", "ns", "/ memory 0", "/ memory 11");
        const std::vector<double> times = best_own_times(solvers, n);
        for (std::size_t i = 0; i < solvers.size(); ++i) {
            std::printf("%-22s %8.2f %12.2f %12.2f\n", solvers[i].name.c_str(), times[i], times[i] / times[0],
                        times[i] / times[1]);
        }
    }
}

void time_bounds(const std::vector<double> &sizes) {
    for (const double n : sizes) {
        const Problem free = quartic_bowl(std::size_t(n), bowl_condition);
        const Problem boxed = bounded_bowl(std::size_t(n), bowl_condition);
        const Solver limited = with_threads("11", "1"), plain = with_threads("0", "1");
        std::vector<Entry> entries{{limited, boxed}, {limited, free}, {lbfgsb(11), boxed}, {plain, boxed}, {plain, free}};
        take_turns(entries, n);
        std::printf("\nOwn time per variable per iteration, with two bounds on every variable, n = %.0f\n", n);
        std::printf("%-12s %7s %11s %11s %8s\n", "solver", "bounds", "iterations", "on a bound", "ns");
        for (const Entry &entry : entries) {
            std::printf("%-12s %7s %11ld %10.0f%% %8.2f\n", entry.solver.name.c_str(),
                        &entry.problem == &boxed ? "yes" : "no", entry.iterations, 100 * entry.share_on_bounds,
                        entry.best_time);
        }
        const auto ratio = [&](std::size_t i, std::size_t j) { return entries[i].best_time / entries[j].best_time; };
        std::printf("memory 11 with bounds: %.2f of L-BFGS-B, %.2f of its time without\n", ratio(0, 2), ratio(0, 1));
        std::printf("memory 0 with bounds: %.2f of its time without\n", ratio(3, 4));
    }
}

void time_threads(const std::vector<double> &sizes) {
    std::printf("\nOwn time per variable per iteration, in ns\n");
    std::printf("%10s %7s %10s %10s %9s\n", "n", "memory", "threads 1", "threads 2", "speed-up");
    for (const char *memory : {"0", "11"}) {
        for (const double n : sizes) {
            const auto times = best_own_times({with_threads(memory, "1"), with_threads(memory, "2")}, n);
            std::printf("%10.0f %7s %10.2f %10.2f %9.2f\n", n, memory, times[0], times[1], times[0] / times[1]);
        }
    }
}

void time_huge_solves(std::vector<double> sizes) {
    // The process's peak never falls, so it belongs to the latest size only in this order.
    std::sort(sizes.begin(), sizes.end());
    std::printf("\nA solve to 1e-6 with memory 0; own time is in ns per variable per iteration\n");
    std::printf("%10s %11s %9s %9s %9s %15s %10s\n", "n", "iterations", "seconds", "own time", "peak MB",
                "bytes/variable", "error in x");
    for (const double n : sizes) {
        const Problem problem = quartic_bowl(std::size_t(n), 30);
        Trial trial(problem, {1e-6, 10000, endless});
        const long iterations = with_threads("0", "1").run(trial);
        if (!trial.is_solved()) throw std::runtime_error("the problem was not solved");
        double error = 0;
        for (const double entry : trial.x) error = std::max(error, std::abs(entry - 1));
        std::printf("%10.0f %11ld %9.2f %9.2f %9.0f %15.1f %10.1e\n", n, iterations, trial.seconds(),
                    nanoseconds_per_variable(trial, iterations), peak_bytes() / 1e6, peak_bytes() / n, error);
    }
}

void time_tiny_solves() {
    std::printf("\nA whole solve of Rosenbrock's function, n = 2, on a reused handle\n");
    std::printf("%-13s %12s %11s %12s\n", "option", "microseconds", "iterations", "evaluations");
    time_tiny_solve("method", "auto");
    time_tiny_solve("memory", "0");
}
