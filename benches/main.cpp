// hybridcg beside GSL, ALGLIB, libLBFGS and L-BFGS-B. `make bench` builds and runs this.
#include <cstdio>
#include <cstdlib>
#include <stdexcept>
#include <string>

#include "parts.hpp"

namespace {

constexpr const char *usage = R"(usage: make bench [BENCH="PART [NUMBER...]"]
  iteration [N...]         every solver's own time per variable per iteration (1e4 1e5 1e6)
  solve [SCALE [SECONDS]]  the whole time on ten problems, with SCALE times their n (1 5)
  tiny                     a whole solve with n = 2 on a reused handle
  bounds [N...]            own time with half the variables on a bound, beside L-BFGS-B (1e5 1e6),
                           and at the first N the whole time where the bounded variables are coupled
  threads [N...]           one thread against two (1e4 3e4 1e5 3e5 1e6 3e6)
  huge [N...]              a solve with memory 0, and its peak memory (1e7 1e8, which needs 4 GB)
With no part, it runs the first four.)";

double positive_number(const char *text) {
    char *end = nullptr;
    const double number = std::strtod(text, &end);
    if (*end != '\0' || !(number > 0 && number < 2e9)) {
        throw std::invalid_argument("'" + std::string(text) + "' is not a number between 0 and 2e9");
    }
    return number;
}

void run(const std::string &part, const std::vector<double> &numbers) {
    const auto sizes_or = [&](const std::vector<double> &usual) {
        for (const double n : numbers) {
            if (n < 100) throw std::invalid_argument("N must be 100 or more");
        }
        return numbers.empty() ? usual : numbers;
    };
    if (part == "iteration") {
        time_iterations(sizes_or({1e4, 1e5, 1e6}));
    } else if (part == "solve" && numbers.size() <= 2) {
        time_to_tolerance(numbers.empty() ? 1 : numbers[0], numbers.size() < 2 ? 5 : numbers[1]);
    } else if (part == "tiny" && numbers.empty()) {
        time_tiny_solves();
    } else if (part == "bounds") {
        time_bounds(sizes_or({1e5, 1e6}));
        time_coupled_bounds(sizes_or({1e5}).front());
    } else if (part == "threads") {
        time_threads(sizes_or({1e4, 3e4, 1e5, 3e5, 1e6, 3e6}));
    } else if (part == "huge") {
        time_huge_solves(sizes_or({1e7, 1e8}));
    } else if (part == "help") {
        std::puts(usage);
    } else {
        throw std::invalid_argument(usage);
    }
}

} // namespace

int main(int count, char **arguments) {
    std::setvbuf(stdout, nullptr, _IOLBF, BUFSIZ);
    try {
        std::vector<double> numbers;
        for (int i = 2; i < count; ++i) numbers.push_back(positive_number(arguments[i]));
        if (count > 1) {
            run(arguments[1], numbers);
        } else {
            for (const char *part : {"iteration", "solve", "tiny", "bounds"}) run(part, {});
        }
    } catch (const std::exception &error) {
        std::fprintf(stderr, "bench: %s\n", error.what());
        return EXIT_FAILURE;
    }
    return EXIT_SUCCESS;
}
