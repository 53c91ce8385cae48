"""SciPy's contract with a custom method, its names, and its routines that take a local minimiser."""

from functools import partial

import numpy as np
import pytest
from problems import START, assert_solved, rosen_both
from scipy import optimize
from scipy.optimize import rosen, rosen_der

import hybridcg

OURS = {"method": hybridcg.scipy_method}


def test_unknown_options_get_scipys_warning_at_the_callers_line():
    options = {"gtoll": 1, "from_a_later_scipy": object(), "unset": None}
    with pytest.warns(optimize.OptimizeWarning) as caught:
        assert_solved(optimize.minimize(rosen_both, START, jac=True, options=options, **OURS))
    assert [(str(warning.message), warning.filename) for warning in caught] == [
        ("Unknown solver options: gtoll (the nearest is 'gtol'), from_a_later_scipy", __file__)
    ]


@pytest.mark.parametrize(("name", "words"), [("gtoll", "nearest is 'gtol'"), ("gtol\0x", "Unknown option")])
def test_a_direct_call_refuses_an_unknown_option(name, words):
    with pytest.raises(ValueError, match=words):
        hybridcg.minimize(rosen, START, options={name: 1})


@pytest.mark.parametrize("name", ["eps", "finite_diff_rel_step", "maxls", "workers"])
def test_scipys_options_that_we_lack_get_a_warning_either_way_in(minimize, name):
    with pytest.warns(Warning, match=f"Unknown solver options: {name}$"):
        assert_solved(minimize(rosen_both, START, jac=True, options={name: 1}))


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ({"method": "CG"}, {"method": "prp+"}),
        ({"method": "BFGS"}, {}),
        ({"method": "l-bfgs-b", "maxcor": 3, "iprint": -1}, {"memory": 3}),
        ({"hess_inv0": np.diag([1, 2, 3, 4])}, {"preconditioner": np.diag([1, 2, 3, 4])}),
    ],
)
def test_scipys_names(minimize, theirs, ours):
    result = minimize(rosen_both, START, jac=True, options=theirs)
    np.testing.assert_array_equal(result.x, hybridcg.minimize(rosen_both, START, jac=True, **ours).x)


def test_basinhopping():
    result = optimize.basinhopping(rosen, START[:2], niter=2, minimizer_kwargs={**OURS, "jac": rosen_der})
    assert isinstance(result.lowest_optimization_result, optimize.OptimizeResult)
    assert_solved(result.lowest_optimization_result)


def test_dual_annealing():
    result = optimize.dual_annealing(rosen, [(-2, 3)] * 2, maxiter=5, minimizer_kwargs=dict(OURS), rng=1)
    np.testing.assert_allclose(result.x, 1, atol=1e-4)


@pytest.mark.parametrize("finish", [hybridcg.scipy_method, partial(optimize.minimize, **OURS)])
def test_brute(finish):
    np.testing.assert_allclose(optimize.brute(rosen, [(-2, 3)] * 2, Ns=4, finish=finish), 1, atol=1e-4)


@pytest.mark.parametrize("sampling", ["simplicial", "sobol"])
@pytest.mark.parametrize("more", [{}, {"jac": rosen_der, "options": {"ftol": 1e-14}}])
def test_shgo(sampling, more):
    box = [(-2, 0.5), (-2, 3)]
    result = optimize.shgo(rosen, box, n=16, minimizer_kwargs=OURS | more, sampling_method=sampling)
    np.testing.assert_allclose(result.x, [0.5, 0.25], atol=1e-5)


@pytest.mark.parametrize("polish", [hybridcg.scipy_method, partial(optimize.minimize, **OURS)])
def test_differential_evolution(polish):
    result = optimize.differential_evolution(rosen, [(-2, 0.5), (-2, 3)], maxiter=2, polish=polish, rng=1)
    np.testing.assert_allclose(result.x, [0.5, 0.25], atol=1e-5)
