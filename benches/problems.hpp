// The benchmark's objectives.
#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

struct Problem {
    std::string name;
    std::size_t n;
    // Entry i of the start point.
    std::function<double(std::size_t)> start;
    std::function<double(const double *x)> value;
    std::function<double(const double *x, double *g)> value_gradient;
    // Both are empty, or both have n entries, of which an infinite one is no bound.
    std::vector<double> lower = {}, upper = {};

    std::vector<double> start_point() const;
};

// Cheap, separable and not quite quadratic, with its minimum at x = 1. It stores no vector.
Problem quartic_bowl(std::size_t n, double condition);

// The bowl, with a random half of its variables stopped by an upper bound on their way to 1.
Problem bounded_bowl(std::size_t n, double condition);

// A portfolio under four common risks: weights that may not be negative, and must sum to about n.
Problem portfolio(std::size_t n);

// Ten large problems, with `scale` times their usual number of variables.
std::vector<Problem> large_problems(double scale);

// Throws unless f and the gradient agree near the start point.
void check_gradient(const Problem &problem);
