// The whole time to one tolerance, objective included.
#include <cstdio>

#include "parts.hpp"
#include "solvers.hpp"

namespace {

constexpr double tolerance = 1e-6;
constexpr int most_iterations = 1'000'000'000;
constexpr int rounds = 3;
// A longer run is steady enough without a repeat.
constexpr double short_run = 0.4;

struct Score {
    bool solved = false, late = false;
    // A failure is charged the time limit.
    double seconds = 0;
    long evaluations = 0;
};

// By problem, and then by solver.
using Scores = std::vector<std::vector<Score>>;

std::vector<Score> race(const std::vector<Solver> &solvers, const Problem &problem, Goal goal) {
    std::vector<Score> scores(solvers.size(), {false, false, goal.max_seconds, 0});
    for (int round = 0; round < rounds; ++round) {
        for (std::size_t i = 0; i < solvers.size(); ++i) {
            Score &score = scores[i];
            if (round > 0 && !(score.solved && score.seconds < short_run)) continue;
            Trial trial(problem, goal);
            solvers[i].run(trial);
            if (round == 0) score = {trial.is_solved(), trial.is_late(), goal.max_seconds, trial.evaluations()};
            if (trial.is_solved()) score.seconds = std::min(score.seconds, trial.seconds());
        }
    }
    return scores;
}

int column_width(const Solver &solver) { return std::max(int(solver.name.size()), 8) + 1; }

void print_heading(const std::vector<Solver> &solvers) {
    std::printf("%-12s %7s", "problem", "n");
    for (const Solver &solver : solvers) std::printf(" %*s", column_width(solver), solver.name.c_str());
    std::printf("\n");
}

void print_row(const std::vector<Solver> &solvers, const Problem &problem, const std::vector<Score> &scores,
               bool as_evaluations) {
    std::printf("%-12s %7zu", problem.name.c_str(), problem.n);
    for (std::size_t i = 0; i < solvers.size(); ++i) {
        const int width = column_width(solvers[i]);
        if (!scores[i].solved) {
            std::printf(" %*s", width, scores[i].late ? "too slow" : "gave up");
        } else if (as_evaluations) {
            std::printf(" %*ld", width, scores[i].evaluations);
        } else {
            std::printf(" %*.4f", width, scores[i].seconds);
        }
    }
    std::printf("\n");
}

// The last column shows how much of a ratio is owed to the charge for failures.
void print_means(const std::vector<Solver> &solvers, const Scores &scores) {
    std::printf("\nGeometric means, with each failure charged the time limit\n");
    std::printf("%-16s %7s %9s %8s %25s\n", "solver", "solved", "seconds", "/ auto", "/ auto where both solve");
    for (std::size_t i = 0; i < solvers.size(); ++i) {
        int solved = 0, shared = 0;
        double log_seconds = 0, log_ratio = 0, shared_log_ratio = 0;
        for (const std::vector<Score> &row : scores) {
            const double ratio = std::log(row[i].seconds / row[0].seconds);
            const bool both = row[i].solved && row[0].solved;
            solved += int(row[i].solved);
            shared += int(both);
            log_seconds += std::log(row[i].seconds);
            log_ratio += ratio;
            shared_log_ratio += both ? ratio : 0;
        }
        const auto count = double(scores.size());
        std::printf("%-16s %7d %9.4f %8.2f %25.2f\n", solvers[i].name.c_str(), solved, std::exp(log_seconds / count),
                    std::exp(log_ratio / count), std::exp(shared_log_ratio / shared));
    }
}

} // namespace

void time_to_tolerance(double scale, double max_seconds) {
    // The others have the memory that their manuals suggest; libLBFGS also runs with more.
    const std::vector<Solver> solvers{hybridcg("auto"), hybridcg("memory 0", {{"memory", "0"}}),
                                      gsl_polak_ribiere(), gsl_bfgs2(), alglib_cg(), alglib_lbfgs(5),
                                      liblbfgs(6), liblbfgs(11), lbfgsb(5)};
    const std::vector<Problem> problems = large_problems(scale);
    std::printf("\nSeconds until no entry of the gradient exceeds %g, with a limit of %g\n", tolerance, max_seconds);
    print_heading(solvers);
    Scores scores;
    for (const Problem &problem : problems) {
        check_gradient(problem);
        scores.push_back(race(solvers, problem, {tolerance, most_iterations, max_seconds}));
        print_row(solvers, problem, scores.back(), false);
    }
    std::printf("\nCalls of the objective\n");
    print_heading(solvers);
    for (std::size_t i = 0; i < problems.size(); ++i) print_row(solvers, problems[i], scores[i], true);
    print_means(solvers, scores);
}

void time_coupled_bounds(double n) {
    const Problem problem = portfolio(std::size_t(n));
    check_gradient(problem);
    const std::vector<Solver> solvers{hybridcg("auto"), lbfgsb(5), lbfgsb(10)};
    // Beside an f of this size, L-BFGS-B's search cannot see the gains that are left below this.
    constexpr Goal goal{1e-3, most_iterations, 120};
    std::printf("\nThe whole time on a portfolio with n = %.0f, to a projected gradient of %g\n", n, goal.tolerance);
    std::printf("%-12s %7s %9s %12s\n", "solver", "calls", "seconds", "auto / this");
    const std::vector<Score> scores = race(solvers, problem, goal);
    for (std::size_t i = 0; i < solvers.size(); ++i) {
        std::printf("%-12s %7ld", solvers[i].name.c_str(), scores[i].evaluations);
        if (scores[i].solved && scores[0].solved) {
            std::printf(" %9.3f %12.2f\n", scores[i].seconds, scores[0].seconds / scores[i].seconds);
        } else {
            std::printf(" %9s\n", scores[i].solved ? "solved" : "unsolved");
        }
    }
}
