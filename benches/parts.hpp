// The parts of the benchmark. Each prints its own tables.
#pragma once

#include <vector>

void time_iterations(const std::vector<double> &sizes);
void time_bounds(const std::vector<double> &sizes);
void time_coupled_bounds(double n);
void time_threads(const std::vector<double> &sizes);
void time_huge_solves(std::vector<double> sizes);
void time_tiny_solves();
void time_to_tolerance(double scale, double max_seconds);
