"""The covariance, against Hessians that are known exactly."""

import math
import signal
import sys

import numpy as np
import pytest
from scipy.special import digamma, expit, gammaln, polygamma

import hybridcg
from hybridcg import Status


class Logistic:
    """A regression whose columns are correlated, and whose parameters are `spread` apart in size."""

    def __init__(self, n=6, correlation=0.99, spread=1e12, seed=0):
        random = np.random.default_rng(seed)
        shared, own = random.normal(size=(400, 1)), random.normal(size=(400, n))
        plain = np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * own
        self.y = random.random(400) < expit(plain[:, 0])
        units = random.permutation(np.geomspace(spread**-0.5, spread**0.5, n))
        self.design, best = plain * units, np.zeros(n)
        for _ in range(12):
            p = expit(plain @ best)
            root = np.linalg.inv(np.linalg.qr(plain * np.sqrt(p * (1 - p))[:, None], mode="r"))
            best -= root @ (root.T @ (plain.T @ (p - self.y)))
        self.x, self.inverse = best / units, root @ root.T / np.outer(units, units)
        self.errors = np.sqrt(np.diag(self.inverse))

    def __call__(self, x):
        z = self.design @ x
        return np.sum(np.logaddexp(0, z) - self.y * z), self.design.T @ (expit(z) - self.y)


@pytest.fixture(params=[True, False], ids=["gradient", "f alone"])
def measure(request):
    def measure(both, x, **more):
        return hybridcg.covariance(
            both if request.param else lambda x: both(x)[0], x, jac=request.param, **more
        )

    measure.has_gradient, measure.tolerance = request.param, 1e-5 if request.param else 2e-3
    return measure


def assert_right(found, inverse, tolerance):
    assert found.is_minimum, found.message
    errors = np.sqrt(np.diag(inverse))
    assert np.max(np.abs(found.matrix - inverse) / np.outer(errors, errors)) < tolerance
    np.testing.assert_allclose(found.standard_errors, errors, rtol=tolerance)


def assert_refused(found, status, suspects):
    assert (found.status, list(found.suspects), found.is_minimum) == (status, suspects, False), found.message
    assert np.isnan(found.matrix).all()
    assert np.isnan(found.standard_errors).all()
    assert ", ".join(map(str, suspects)) + " from 0" in found.message


@pytest.mark.parametrize("correlation", [0, 0.99, 1 - 1e-8])
def test_correlated_parameters_in_any_units_at_the_stated_cost(measure, correlation):
    n = 20
    model = Logistic(n, correlation)
    found = measure(model, model.x)
    assert_right(found, model.inverse, measure.tolerance)
    assert found.nfev <= (6 * n if measure.has_gradient else 2 * n * n + 30 * n)


def test_a_likelihood_that_is_not_convex_and_has_an_edge(measure):
    data = np.random.default_rng(1).gamma(0.3, 1e-7, size=50)

    def gamma(x):
        shape, rate = x
        if min(x) <= 0:
            return np.nan, x
        f = gammaln(shape) - shape * np.log(rate) - (shape - 1) * np.log(data).mean() + rate * data.mean()
        g = [digamma(shape) - np.log(rate) - np.log(data).mean(), data.mean() - shape / rate]
        return 50 * f, 50 * np.array(g)

    shape = 0.3
    for _ in range(20):
        gap = digamma(shape) - np.log(shape / data.mean()) - np.log(data).mean()
        shape -= gap / (polygamma(1, shape) - 1 / shape)
    rate, trigamma = shape / data.mean(), polygamma(1, shape)
    inverse = np.array([[shape, rate], [rate, trigamma * rate**2]]) / (50 * (shape * trigamma - 1))
    assert_right(measure(gamma, [shape, rate]), inverse, measure.tolerance)


@pytest.mark.parametrize("place", [0, 1e-15, 1e8])
@pytest.mark.parametrize(("factor", "offset"), [(1, 0), (1e-18, 0), (1e12, 0), (1, 1e10)])
def test_the_origin_and_the_units_of_f_do_not_matter(measure, place, factor, offset):
    model = Logistic()
    x = place * model.errors

    def moved(point):
        f, g = model(point - x + model.x)
        return factor * f + offset, factor * g

    assert_right(measure(moved, x), model.inverse / factor, measure.tolerance)


@pytest.mark.parametrize("x", [1e-7, 1e-9, 1e-13, 1e-30])
@pytest.mark.parametrize(
    "term",
    [
        lambda x: (np.cosh(x) - 1, np.sinh(x)),
        lambda x: (np.exp(x) - 1 - x, np.exp(x) - 1),
        lambda x: (np.log(1 + x * x) / 2, x / (1 + x * x)),
    ],
)
def test_a_term_that_rounds_to_nothing_near_zero_is_not_missed(measure, term, x):
    def both(x):
        return term(x[0])[0] + 0.01 * x[0] ** 2 / 2, [term(x[0])[1] + 0.01 * x[0]]

    assert_right(measure(both, [x]), np.array([[1 / 1.01]]), measure.tolerance)


def test_noise_is_stepped_over_or_named(measure):
    model, random = Logistic(correlation=0.5), np.random.default_rng(2)

    def noisy(level):
        return lambda x: (
            model(x)[0] + level * random.normal(),
            model(x)[1] + level / model.errors * random.normal(size=6),
        )

    assert_right(measure(noisy(1e-6), model.x), model.inverse, 2e-3)
    assert_right(measure(lambda x: tuple(map(np.float32, model(x))), model.x), model.inverse, 2e-3)
    for level in (0.3, 100):
        assert_refused(measure(noisy(level), model.x), Status.NOISY, [0, 1, 2, 3, 4, 5])


@pytest.mark.parametrize(("prior", "factor"), [(0, 1), (0.04, 1), (0, 1e-9)])
def test_a_narrow_well_far_from_the_origin_is_not_leapt_over(measure, prior, factor):
    def well(x):
        offset = x[0] - 2459000.5
        depth = 400 * np.exp(-((offset / 0.05) ** 2) / 2)
        return factor * (prior * offset**2 / 2 - depth), [factor * offset * (prior + depth / 0.05**2)]

    assert_right(measure(well, [2459000.5]), np.array([[1 / (factor * (prior + 400 / 0.05**2))]]), 2e-3)


@pytest.mark.parametrize("trials", [990, 1000, 1013])
def test_a_narrow_window_between_rounding_and_an_edge_is_found(trials):
    def binomial(x):
        return round(-math.log(x[0]) - (trials - 1) * math.log1p(-x[0]), 6)

    assert_right(hybridcg.covariance(binomial, [1 / trials]), np.array([[(trials - 1) / trials**3]]), 1e-2)


def product(x):
    misfit = x[0] * x[2] - 2
    return misfit**2 + x[1] ** 2, 2 * np.array([misfit * x[2], x[1], misfit * x[0]])


@pytest.mark.parametrize(
    ("both", "x", "status", "suspects"),
    [
        (lambda x: (x @ (x * [1, -1e-6, 1]), 2 * x * [1, -1e-6, 1]), [0, 0, 0], Status.SADDLE, [1]),
        (lambda x: (x[0] * x[1], x[::-1]), [0, 0], Status.SADDLE, [0, 1]),
        (lambda x: (x[0] * x[1] + x[1] ** 2, [x[1], x[0] + 2 * x[1]]), [0, 0], Status.SADDLE, [0, 1]),
        (lambda x: (x[1] ** 2, [0, 2 * x[1]]), [3, 0], Status.UNDETERMINED, [0]),
        (lambda x: (x[0] ** 2 + x[1] ** 4, [2 * x[0], 4 * x[1] ** 3]), [0, 0], Status.UNDETERMINED, [1]),
        (lambda x: (x[0] ** 2 + x[1] ** 4, [2 * x[0], 4 * x[1] ** 3]), [0, 1e-3], Status.UNDETERMINED, [1]),
        (lambda x: (x[0] ** 3, 3 * x**2), [1e-4], Status.UNDETERMINED, [0]),
        (lambda x: (np.logaddexp(0, -x[0]), [-expit(-x[0])]), [15], Status.UNDETERMINED, [0]),
        *((product, [1.3, 0, 2 / 1.3 + gap], Status.UNDETERMINED, [0, 2]) for gap in (0, 1e-7, -1e-7)),
        (lambda x: (x[0] ** 2 + abs(x[1]), [2 * x[0], np.sign(x[1])]), [0, 0], Status.NOISY, [1]),
    ],
)
def test_there_are_no_numbers_where_there_is_no_covariance(measure, both, x, status, suspects):
    assert_refused(measure(both, x), status, suspects)


def test_a_repeated_column_is_named(measure):
    model = Logistic(correlation=0.5)
    model.design = np.c_[model.design, 3 * model.design[:, 1]]
    assert_refused(measure(model, [*model.x, 0]), Status.UNDETERMINED, [1, 6])


def test_a_gradient_of_half_of_f_is_noticed():
    found = hybridcg.covariance(lambda x: (x @ x, x), [0.0], jac=True)
    assert_refused(found, Status.BAD_GRADIENT, [0])


@pytest.mark.parametrize(("distance", "status"), [(0.1, Status.CONVERGED), (3, Status.NOT_STATIONARY)])
def test_the_remaining_decrease(measure, distance, status):
    hessian, x = np.array([[2, 1.9], [1.9, 2]]), distance * np.array([1, -2])
    found = measure(lambda x: (7 + x @ hessian @ x / 2, hessian @ x), x)
    assert (found.status, found.remaining_decrease) == (status, pytest.approx(x @ hessian @ x / 2, rel=1e-4))
    np.testing.assert_allclose(found.matrix, np.linalg.inv(hessian), rtol=1e-4)


def test_it_shows_that_a_sum_of_exponentials_has_stopped_short(measure):
    t, exact = np.arange(24) * 0.05, np.array([0.0951, 1, 0.8607, 3, 1.5576, 5])

    def lanczos(x):
        decays = np.exp(-np.outer(x[1::2], t))
        misfit = x[::2] @ decays - exact[::2] @ np.exp(-np.outer(exact[1::2], t))
        return misfit @ misfit, 2 * np.c_[decays @ misfit, -x[::2] * (decays @ (t * misfit))].ravel()

    fit = hybridcg.minimize(lanczos, [0.5, 0.7, 3.6, 4.2, 4, 6.3], jac=True)
    found = measure(lanczos, fit.x)
    assert fit.success
    assert not found.is_minimum
    assert found.remaining_decrease > 0.1 * fit.fun


@pytest.mark.parametrize("gap", [0, 1e-3, 1e-11])
def test_bounds_are_kept_and_variables_on_them_left_out(measure, gap):
    model = Logistic(correlation=0.5)
    lower, upper = model.x - 50 * model.errors, model.x + 50 * model.errors
    lower[1], upper[4] = model.x[1] - gap * model.errors[1], model.x[4] + gap * model.errors[4]

    def boxed(x):
        assert np.all((lower <= x) & (x <= upper))
        return model(x)

    found = measure(boxed, model.x, bounds=np.c_[lower, upper])
    if gap:
        assert_right(found, model.inverse, measure.tolerance)
        return
    free, held = [0, 2, 3, 5], [1, 4]
    hessian = np.linalg.inv(model.inverse / np.outer(model.errors, model.errors))
    errors = np.sqrt(np.diag(np.linalg.inv(hessian[np.ix_(free, free)]))) * model.errors[free]
    np.testing.assert_allclose(found.standard_errors[free], errors, rtol=measure.tolerance)
    assert found.is_minimum
    assert list(found.at_bound) == held
    assert "indices 1, 4" in found.message
    assert np.isnan(found.standard_errors[held]).all()
    assert not found.matrix[held].any()


def test_a_bound_that_f_falls_away_from_is_no_minimum(measure):
    found = measure(lambda x: ((x - 2) @ (x - 2), 2 * (x - 2)), [0, 2], bounds=[(0, 9)])
    assert found.status == Status.NOT_STATIONARY
    assert 3 < found.remaining_decrease <= 4


@pytest.mark.parametrize(("x", "room"), [(1.7e308, np.inf), (1e-320, 5e-324), (0, 1e-320)])
def test_the_ends_of_the_range_of_doubles_give_a_verdict(measure, x, room):
    def flat(point):
        assert np.isfinite(point[0])
        return 1.0, [0.0]

    assert not measure(flat, [x], bounds=[(x - room, x + room)]).is_minimum


def padded(both, n):
    """With 1000 more variables, so that entries take linear solves."""
    return lambda x: (both(x[:n])[0] + x[n:] @ x[n:] / 2, np.r_[both(x[:n])[1], x[n:]])


@pytest.mark.parametrize("correlation", [0.5, 1 - 1e-7])
def test_entries_by_linear_solves(correlation):
    model = Logistic(correlation=correlation)
    found = hybridcg.covariance(
        padded(model, 6), np.r_[model.x, np.zeros(1000)], jac=True, entries=[4, -1006]
    )
    assert_right(found, model.inverse[np.ix_([4, 0], [4, 0])], 1e-5)


@pytest.mark.parametrize("gap", [0, 1e-7, -1e-7])
def test_linear_solves_find_a_fault_that_the_entries_do_not_touch(gap):
    x = np.r_[1.3, 0, 2 / 1.3 + gap, np.zeros(1000)]
    assert_refused(
        hybridcg.covariance(padded(product, 3), x, jac=True, entries=[9]), Status.UNDETERMINED, [0, 2]
    )


def test_linear_solves_find_a_slope_that_levels_out():
    both = padded(lambda x: (np.logaddexp(0, -x[0]), -expit(-x)), 1)
    found = hybridcg.covariance(both, np.r_[15, np.full(1000, 1e-7)], jac=True, entries=[9])
    assert_refused(found, Status.UNDETERMINED, [0])


def test_a_whole_matrix_that_cannot_fit_is_refused_at_once_and_entries_are_not():
    weights = np.resize([1.0, 4.0], 400_000)
    with pytest.raises(MemoryError, match="chosen entries"):
        hybridcg.covariance(pytest.fail, weights, jac=True)
    found = hybridcg.covariance(
        lambda x: ((weights * x) @ x / 2, weights * x), 0 * weights, jac=True, entries=[1, 8]
    )
    np.testing.assert_allclose(found.standard_errors, [0.5, 1], rtol=1e-6)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"entries": [2]}, "index 2"),
        ({"entries": []}, "one or more"),
        ({"entries": [(0, 1)]}, "indices"),
        ({"entries": [0.5]}, "indices"),
        ({"x": [np.nan, 0]}, "x is NaN"),
        ({"x": []}, "1 or more"),
        ({"fun": lambda x: np.inf}, "infinite at x"),
        ({"fun": lambda x: math.log(x[0])}, "domain|positive"),
        ({"max_evaluations": 0}, "max_evaluations"),
    ],
)
def test_bad_input(more, words):
    with pytest.raises(ValueError, match=words):
        hybridcg.covariance(**{"fun": lambda x: x @ x, "x": [0, 0]} | more)


def test_an_exception_passes_through_and_ends_the_calls():
    answers = iter([0.0, 1.0])
    with pytest.raises(StopIteration):
        hybridcg.covariance(lambda x: next(answers), [0.0])


def test_ctrl_c_while_the_library_works_is_not_lost():
    weights, calls, hook = np.resize([1.0, 4.0], 400_000), [], sys.unraisablehook

    def bowl(x):
        calls.append(None)
        answer = (weights * x) @ x / 2, weights * x
        if len(calls) == 1:
            signal.setitimer(signal.ITIMER_REAL, 4e-3)
        return answer

    old = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            hybridcg.covariance(bowl, 0 * weights, jac=True, entries=[0])
    finally:
        signal.signal(signal.SIGALRM, old)
    assert sys.unraisablehook is hook
