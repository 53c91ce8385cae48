"""Bounds, in each of SciPy's forms."""

import numpy as np
import pytest
import scipy.optimize
from problems import START, Recorded, rosen_both
from scipy.optimize import Bounds, rosen, rosen_der

CENTRE = np.array([-3.0, 0.5, 3.0])
INF = np.inf


def distance(x):
    return np.sum((x - CENTRE) ** 2), 2 * (x - CENTRE)


FORMS = {
    "pairs": ([(0, 1), (0, 1), (0, 2)], [0, 0.5, 2]),
    "None": ([(None, 1), (0.75, None), (None, None)], [-3, 0.75, 3]),
    "infinities": ([[-INF, 1], [0.75, INF], [-INF, INF]], [-3, 0.75, 3]),
    "one pair": ([(0, 1)], [0, 0.5, 1]),
    "array": (np.array([[0, 1], [0, 1], [0, 2]]), [0, 0.5, 2]),
    "array with None": (np.array([[None, 1], [0, 1], [0, 2]]), [-3, 0.5, 2]),
    "entries that are arrays": ([(np.zeros(1), 1), (0, np.array(1)), (0, 2)], [0, 0.5, 2]),
    "fixed": ([(1, 1), (2, 2), (0, None)], [1, 2, 3]),
    "Bounds": (Bounds([0, 0, 0], [1, 1, 2], keep_feasible=True), [0, 0.5, 2]),
    "scalar Bounds": (Bounds(0, 1), [0, 0.5, 1]),
    "one-sided Bounds": (Bounds(ub=[1, 0.25, 2]), [-3, 0.25, 2]),
    "Bounds with None": (Bounds(0, None), [0, 0.5, 3]),
    "empty Bounds": (Bounds(), CENTRE),
}


@pytest.mark.parametrize(("bounds", "answer"), FORMS.values(), ids=FORMS)
def test_each_form(minimize, bounds, answer):
    result = minimize(distance, [5, 5, -5], jac=True, bounds=bounds)
    assert result.success
    on_a_bound = answer != CENTRE
    np.testing.assert_allclose(result.x, answer, atol=1e-6)
    np.testing.assert_array_equal(result.x[on_a_bound], np.array(answer)[on_a_bound])
    np.testing.assert_array_equal(result.jac, distance(result.x)[1])


def test_pairs_may_come_from_an_iterator(minimize):
    result = minimize(distance, [0, 0, 0], jac=True, bounds=zip([0, 0, 0], [1, 0, 2], strict=True))
    assert list(result.x) == [0, 0, 2]


@pytest.mark.parametrize(("function", "jac"), [(rosen, rosen_der), (rosen_both, True), (rosen, None)])
def test_it_stays_in_the_box_and_agrees_with_l_bfgs_b(minimize, function, jac):
    fun, box = Recorded(function), Bounds(0, [2, 0.5, 2, 2])
    result = minimize(fun, START, jac=jac, bounds=box)
    peer = scipy.optimize.minimize(rosen_both, START, jac=True, bounds=box, tol=1e-14)
    assert result.success
    assert np.all((box.lb <= fun.points) & (fun.points <= box.ub))
    np.testing.assert_allclose(result.x, peer.x, atol=1e-5)
    np.testing.assert_allclose(result.jac, rosen_der(result.x), atol=1e-4)
    assert result.gnorm <= 1e-6 < abs(result.jac[1])


@pytest.mark.parametrize(
    ("bounds", "error", "words"),
    [
        ([(0, 1)] * 2, ValueError, "length 2, but x has length 3"),
        (Bounds([0, 0], 1), ValueError, "length 2, but x has length 3"),
        ((0, 1), ValueError, "pair for each variable"),
        ([], ValueError, "pair for each variable"),
        (([0, 0, 0], [1, 1, 1]), ValueError, "pair for each variable"),
        ([(0, 1), (0, 1, 2), (0, 1)], ValueError, "pair for each variable"),
        ([(0, 1j)] * 3, TypeError, "real numbers"),
        ([(1, 0)] * 3, ValueError, "bound"),
        ([(np.nan, 0)] * 3, ValueError, "bound"),
    ],
)
def test_wrong_bounds_are_refused(minimize, bounds, error, words):
    with pytest.raises(error, match=words):
        minimize(distance, [0, 0, 0], jac=True, bounds=bounds)


def test_differences_do_not_know_the_slope_along_a_fixed_variable(minimize):
    result = minimize(lambda x: distance(x)[0], [5, 5, -5], bounds=[(1, 1), (None, None), (0, 2)])
    assert result.success
    np.testing.assert_allclose(result.jac, [np.nan, 0, -2], atol=1e-5)
