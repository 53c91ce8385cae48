// One solver's attempt at one problem. Every evaluation passes through here, so all solvers are
// timed by one clock and judged by one test.
#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <vector>

#include "problems.hpp"

inline double now() {
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

struct Goal {
    // On the projected gradient's largest entry.
    double tolerance;
    int max_iterations;
    double max_seconds;
};

class Trial {
  public:
    const Problem &problem;
    const Goal goal;
    std::vector<double> x;

    // Starts the clock, so a solver pays for its own allocations.
    Trial(const Problem &problem, Goal goal)
        : problem(problem), goal(goal), x(problem.start_point()), start_f(problem.value(x.data())) {}

    double value(const double *point) {
        const double before = now(), f = problem.value(point);
        account(before, now());
        return f;
    }

    double value_gradient(const double *point, double *g) {
        const double before = now(), f = problem.value_gradient(point, g), after = now();
        account(before, after);
        solved = solved || (!is_late() && f <= start_f && is_stationary(point, g));
        // Judging is not on the clock.
        started += now() - after;
        return f;
    }

    bool is_solved() const { return solved; }
    bool is_late() const { return elapsed > goal.max_seconds; }
    bool is_over() const { return solved || is_late(); }

    // These stop at the first evaluation that passes the test, or else at the last.
    double seconds() const { return elapsed; }
    double own_seconds() const { return elapsed - in_objective; }
    long evaluations() const { return calls; }

  private:
    bool is_stationary(const double *point, const double *g) const {
        for (std::size_t i = 0; i < problem.n; ++i) {
            const double projected =
                problem.lower.empty() ? g[i] : std::clamp(g[i], point[i] - problem.upper[i], point[i] - problem.lower[i]);
            if (!(std::abs(projected) <= goal.tolerance)) return false;
        }
        return true;
    }

    void account(double before, double after) {
        if (solved) return;
        elapsed = after - started;
        in_objective += after - before;
        ++calls;
    }

    const double start_f;
    double started = now(), elapsed = 0, in_objective = 0;
    long calls = 0;
    bool solved = false;
};
