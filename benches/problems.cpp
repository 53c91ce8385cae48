// Each formula is written once, and compiled both with and without its gradient.
#include "problems.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <random>
#include <stdexcept>

using std::size_t;

namespace {

struct NoGradient {
    void add(size_t, double) const {}
    void set(size_t, double) const {}
    void clear(size_t) const {}
};

struct Gradient {
    double *entries;
    void add(size_t i, double term) const { entries[i] += term; }
    void set(size_t i, double entry) const { entries[i] = entry; }
    void clear(size_t n) const { std::fill_n(entries, n, 0.0); }
};

template <class Start, class Formula> Problem problem(const char *name, size_t n, Start start, Formula formula) {
    return {name, n, start, [=](const double *x) { return formula(x, NoGradient{}); },
            [=](const double *x, double *g) { return formula(x, Gradient{g}); }};
}

auto constant(double value) {
    return [=](size_t) { return value; };
}

// With equal blocks in its start, an extended problem would be no harder than one block.
auto repeated_roughly(const std::vector<double> &block) {
    return [=](size_t i) { return block[i % block.size()] + 0.1 * std::sin(double(i)); };
}

double square(double value) { return value * value; }

Problem rosenbrock(size_t n) {
    n -= n % 2;
    return problem("rosenbrock", n, repeated_roughly({-1.2, 1}), [n](const double *x, auto g) {
        double f = 0;
        for (size_t i = 0; i < n; i += 2) {
            const double valley = x[i + 1] - square(x[i]), offset = x[i] - 1;
            f += 100 * square(valley) + square(offset);
            g.set(i, 2 * offset - 400 * x[i] * valley);
            g.set(i + 1, 200 * valley);
        }
        return f;
    });
}

Problem powell(size_t n) {
    n -= n % 4;
    return problem("powell", n, repeated_roughly({3, -1, 0, 1}), [n](const double *x, auto g) {
        double f = 0;
        for (size_t i = 0; i < n; i += 4) {
            const double a = x[i] + 10 * x[i + 1], b = x[i + 2] - x[i + 3];
            const double c = x[i + 1] - 2 * x[i + 2], d = x[i] - x[i + 3];
            f += a * a + 5 * b * b + square(c * c) + 10 * square(d * d);
            g.set(i, 2 * a + 40 * d * d * d);
            g.set(i + 1, 20 * a + 4 * c * c * c);
            g.set(i + 2, 10 * b - 8 * c * c * c);
            g.set(i + 3, -10 * b - 40 * d * d * d);
        }
        return f;
    });
}

Problem broyden_tridiagonal(size_t n) {
    return problem("broyden", n, constant(-1), [n](const double *x, auto g) {
        double f = 0;
        g.clear(n);
        for (size_t i = 0; i < n; ++i) {
            const bool left = i > 0, right = i + 1 < n;
            const double r = (3 - 2 * x[i]) * x[i] + 1 - (left ? x[i - 1] : 0) - (right ? 2 * x[i + 1] : 0);
            f += r * r;
            g.add(i, 2 * r * (3 - 4 * x[i]));
            if (left) g.add(i - 1, -2 * r);
            if (right) g.add(i + 1, -4 * r);
        }
        return f;
    });
}

Problem engvall(size_t n) {
    return problem("engvall", n, constant(2), [n](const double *x, auto g) {
        double f = 0;
        g.clear(n);
        for (size_t i = 0; i + 1 < n; ++i) {
            const double radius = square(x[i]) + square(x[i + 1]);
            f += square(radius) - 4 * x[i] + 3;
            g.add(i, 4 * radius * x[i] - 4);
            g.add(i + 1, 4 * radius * x[i + 1]);
        }
        return f;
    });
}

// Version E of Dixon and Maany's family.
Problem dixon_maany(size_t n) {
    const size_t third = n / 3;
    n = 3 * third;
    return problem("dixon-maany", n, constant(2), [n, third](const double *x, auto g) {
        double f = 1;
        const double step = 1 / double(n);
        for (size_t i = 0; i < n; ++i) {
            const double weight = double(i + 1) * step;
            f += weight * square(x[i]);
            g.set(i, 2 * weight * x[i]);
        }
        for (size_t i = 0; i < 2 * third; ++i) {
            const double a = x[i], b = x[i + third];
            f += square(a * b * b) / 8;
            g.add(i, a * square(b * b) / 4);
            g.add(i + third, square(a * b) * b / 2);
        }
        for (size_t i = 0; i < third; ++i) {
            const double weight = double(i + 1) * step / 8;
            f += weight * x[i] * x[i + 2 * third];
            g.add(i, weight * x[i + 2 * third]);
            g.add(i + 2 * third, weight * x[i]);
        }
        return f;
    });
}

Problem tridiagonal_quadratic(size_t n) {
    return problem("tridia", n, constant(1), [n](const double *x, auto g) {
        double f = square(x[0] - 1);
        g.set(0, 2 * (x[0] - 1));
        for (size_t i = 1; i < n; ++i) {
            const double weight = double(i + 1), r = 2 * x[i] - x[i - 1];
            f += weight * r * r;
            g.set(i, 4 * weight * r);
            g.add(i - 1, -2 * weight * r);
        }
        return f;
    });
}

// An energy density, and its derivatives by u and by the two components of grad u.
struct Density {
    double value, by_u, by_ux, by_uy;
};

// The integral of density(u, ux, uy) over the unit square, with u = 0 on its edge. It is divided
// by the spacing h, as the gradient's entries would otherwise start close to the tolerance.
template <class Start, class Law> Problem on_grid(const char *name, size_t n, Start start, Law density) {
    const auto side = size_t(std::sqrt(double(n)));
    return problem(name, side * side, start, [side, density](const double *x, auto g) {
        const double per_h = double(side + 1), h = 1 / per_h;
        // Nodes count from the edge at 0; unsigned wrap-around puts that outside.
        const auto inside = [=](size_t i, size_t j) { return i - 1 < side && j - 1 < side; };
        const auto index = [=](size_t i, size_t j) { return (i - 1) * side + j - 1; };
        const auto at = [=](size_t i, size_t j) { return inside(i, j) ? x[index(i, j)] : 0.0; };
        double f = 0;
        g.clear(side * side);
        for (size_t i = 0; i <= side; ++i) {
            for (size_t j = 0; j <= side; ++j) {
                const double u = at(i, j);
                const Density here = density(u, (at(i + 1, j) - u) * per_h, (at(i, j + 1) - u) * per_h);
                f += here.value;
                if (inside(i, j)) g.add(index(i, j), h * here.by_u - here.by_ux - here.by_uy);
                if (inside(i + 1, j)) g.add(index(i + 1, j), here.by_ux);
                if (inside(i, j + 1)) g.add(index(i, j + 1), here.by_uy);
            }
        }
        return h * f;
    });
}

Problem torsion(size_t n) {
    return on_grid("torsion", n, constant(0), [](double u, double ux, double uy) {
        return Density{(ux * ux + uy * uy) / 2 - 5 * u, -5, ux, uy};
    });
}

Problem soap_film(size_t n) {
    return on_grid("soap-film", n, constant(0), [](double u, double ux, double uy) {
        const double area = std::sqrt(1 + ux * ux + uy * uy);
        return Density{area - 3 * u, -3, ux / area, uy / area};
    });
}

Problem double_well(size_t n) {
    const auto start = [](size_t i) { return 0.1 + 0.5 * std::sin(square(double(i))); };
    return on_grid("double-well", n, start, [](double u, double ux, double uy) {
        const double well = u * u - 1;
        return Density{(ux * ux + uy * uy) / 2 + 25 * well * well, 100 * well * u, ux, uy};
    });
}

// Ridge logistic regression on 2 n synthetic samples, in which a few features are common.
Problem logistic(size_t n) {
    constexpr size_t per_sample = 8;
    std::mt19937 random(1);
    const auto uniform = [&] { return double(random()) / 4294967296.0; };
    std::vector<size_t> features(2 * n * per_sample);
    std::vector<double> labels(2 * n);
    for (size_t sample = 0; sample < labels.size(); ++sample) {
        double score = 0;
        for (size_t k = 0; k < per_sample; ++k) {
            const auto feature = size_t(square(uniform()) * double(n));
            features[sample * per_sample + k] = feature;
            score += std::sin(double(feature));
        }
        labels[sample] = uniform() * (1 + std::exp(-score)) < 1 ? 1 : -1;
    }
    return problem("logistic", n, constant(0), [n, features, labels](const double *x, auto g) {
        double f = 0;
        for (size_t i = 0; i < n; ++i) {
            f += 0.05 * square(x[i]);
            g.set(i, 0.1 * x[i]);
        }
        for (size_t sample = 0; sample < labels.size(); ++sample) {
            const size_t *own = &features[sample * per_sample];
            double margin = 0;
            for (size_t k = 0; k < per_sample; ++k) margin += labels[sample] * x[own[k]];
            const double small = std::exp(-std::abs(margin));
            f += std::log1p(small) + std::max(-margin, 0.0);
            const double slope = -labels[sample] * (margin > 0 ? small : 1) / (1 + small);
            for (size_t k = 0; k < per_sample; ++k) g.add(own[k], slope);
        }
        return f;
    });
}

} // namespace

std::vector<double> Problem::start_point() const {
    std::vector<double> x(n);
    for (size_t i = 0; i < n; ++i) x[i] = start(i);
    return x;
}

Problem quartic_bowl(size_t n, double condition) {
    return problem("bowl", n, constant(0), [n, rise = (condition - 1) / double(n)](const double *x, auto g) {
        double f = 0;
        for (size_t i = 0; i < n; ++i) {
            const double weight = 1 + rise * double(i), r = x[i] - 1;
            f += weight * r * r * (0.5 + 0.025 * r * r);
            g.set(i, weight * r * (1 + 0.1 * r * r));
        }
        return f;
    });
}

Problem bounded_bowl(size_t n, double condition) {
    Problem bowl = quartic_bowl(n, condition);
    std::mt19937 random(1);
    bowl.lower.assign(n, -10);
    bowl.upper.resize(n);
    for (double &upper : bowl.upper) upper = random() % 2 == 0 ? 0.5 : 10;
    return bowl;
}

Problem portfolio(size_t n) {
    constexpr size_t risks = 4;
    std::mt19937 random(1);
    const auto uniform = [&] { return double(random()) / 4294967296.0; };
    // For each asset: its own risk, its return, and its part in the sum and in each common risk.
    std::vector<std::array<double, 3 + risks>> assets(n);
    for (auto &asset : assets) {
        asset = {1 + 3 * uniform(), 20 * uniform() - 10, 1};
        for (size_t k = 0; k < risks; ++k) asset[3 + k] = uniform() - 0.4;
    }
    Problem coupled = problem("portfolio", n, constant(1), [n, assets](const double *x, auto g) {
        const double stiffness = 2e4 / double(n);
        std::array<double, 1 + risks> exposures{-double(n)};
        double f = 0;
        for (size_t i = 0; i < n; ++i) {
            f += (0.5 * assets[i][0] * x[i] - assets[i][1]) * x[i];
            for (size_t k = 0; k <= risks; ++k) exposures[k] += assets[i][2 + k] * x[i];
        }
        for (size_t i = 0; i < n; ++i) {
            double slope = assets[i][0] * x[i] - assets[i][1];
            for (size_t k = 0; k <= risks; ++k) slope += stiffness * exposures[k] * assets[i][2 + k];
            g.set(i, slope);
        }
        for (const double exposure : exposures) f += 0.5 * stiffness * square(exposure);
        return f;
    });
    coupled.lower.assign(n, 0);
    coupled.upper.assign(n, 10);
    return coupled;
}

std::vector<Problem> large_problems(double scale) {
    // Those that need many iterations are smaller, so that the slowest solver has time to finish.
    const auto size = [scale](double n) { return std::max<size_t>(size_t(scale * n), 16); };
    return {rosenbrock(size(1e5)),  powell(size(2e4)),      broyden_tridiagonal(size(2e5)),
            engvall(size(2e5)),     dixon_maany(size(3e4)), tridiagonal_quadratic(size(1e4)),
            torsion(size(4e4)),     soap_film(size(1e4)),   double_well(size(4e4)),
            logistic(size(2e4))};
}

void check_gradient(const Problem &problem) {
    std::vector<double> x = problem.start_point(), g(problem.n);
    for (size_t i = 0; i < problem.n; ++i) x[i] += 0.01 * std::cos(double(i));
    const double f = problem.value_gradient(x.data(), g.data());
    std::vector<double> ahead = x, behind = x;
    double predicted = 0;
    for (size_t i = 0; i < problem.n; ++i) {
        const double step = std::copysign(1e-6 * (1.5 + std::sin(3 * double(i))), g[i]);
        ahead[i] += step;
        behind[i] -= step;
        predicted += 2 * step * g[i];
    }
    const double found = problem.value(ahead.data()) - problem.value(behind.data());
    const bool same_f = std::abs(problem.value(x.data()) - f) <= 1e-12 * std::abs(f);
    if (!same_f || !(std::abs(found - predicted) <= 1e-5 * predicted)) {
        throw std::logic_error("the gradient of " + problem.name + " does not belong to its f");
    }
}
