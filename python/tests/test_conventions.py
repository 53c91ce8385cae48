"""SciPy's conventions for the arguments and the result."""

import contextlib
import io
import pickle

import numpy as np
import pytest
import scipy.optimize
from problems import START, Recorded, assert_solved, rosen_both
from scipy.optimize import rosen, rosen_der

import hybridcg
from hybridcg import Status


def test_the_result_describes_its_point(minimize):
    fun, jac = Recorded(rosen), Recorded(rosen_der)
    result = minimize(fun, START, jac=jac)
    assert_solved(result)
    assert result.status == Status.CONVERGED == 0
    assert result.message.startswith("Converged")
    assert result.fun == result["fun"] == rosen(result.x)
    np.testing.assert_array_equal(result.jac, rosen_der(result.x))
    assert result.gnorm == np.abs(result.jac).max() <= 1e-6
    assert (result.nfev, result.njev) == (len(fun.points), len(jac.points))
    assert pickle.loads(pickle.dumps(result)).nit == result.nit > 0
    assert "Converged" in repr(result)


def test_jac_true_costs_one_call_a_point_either_way_in(minimize):
    fun = Recorded(rosen_both)
    result = minimize(fun, START, jac=True)
    assert_solved(result)
    assert result.nfev == result.njev == len(fun.points)
    np.testing.assert_array_equal(result.x, hybridcg.minimize(rosen_both, START, jac=True).x)


@pytest.mark.parametrize("jac", [None, False, "2-point", "3-point"])
def test_finite_differences(minimize, jac):
    fun = Recorded(rosen)
    result = minimize(fun, START, jac=jac, tol=1e-5)
    assert_solved(result)
    assert (result.nfev, result.njev) == (len(fun.points), 0)
    np.testing.assert_allclose(result.jac, rosen_der(result.x), atol=1e-4)


@pytest.mark.parametrize("method", ["auto", "prp+"])
def test_a_success_by_differences_has_a_gradient_also_beside_the_last_iterate(method):
    results = [hybridcg.minimize(rosen, np.zeros(n), method=method, return_all=True) for n in range(2, 9)]
    assert any(np.any(result.x != result.allvecs[-1]) for result in results)
    for result in results:
        assert result.success
        np.testing.assert_allclose(result.jac, rosen_der(result.x), atol=1e-5)


@pytest.mark.parametrize("args", [(np.array([3.0, 4.0]),), np.array([3.0, 4.0]), [3.0, 4.0]])
def test_args_reach_both_functions(minimize, args):
    result = minimize(lambda x, c: np.sum((x - c) ** 2), [0, 0], args, jac=lambda x, c: 2 * (x - c))
    np.testing.assert_allclose(result.x, [3.0, 4.0], atol=1e-6)


def test_tol_sets_gtol_unless_the_options_do(minimize):
    def gnorm(**keywords):
        return minimize(lambda x: (np.sum(x**4), 4 * x**3), START, jac=True, **keywords).gnorm

    assert 1e-6 < gnorm(tol=1e-2) <= 1e-2
    assert gnorm(tol=1e-12) <= 1e-12
    assert gnorm(tol=1e-2, options={"gtol": 1e-12}) <= 1e-12


@pytest.mark.parametrize(
    ("name", "status"),
    [
        ("ftol", Status.SMALL_DECREASE),
        ("xtol", Status.SMALL_STEP),
        ("xrtol", Status.SMALL_STEP),
        ("gtol_relative", Status.CONVERGED),
        ("decrease_tol", Status.CONVERGED),
    ],
)
def test_a_test_that_was_asked_for_is_a_success(minimize, name, status):
    result = minimize(lambda x: (np.sum(x**4), 4 * x**3), START, jac=True, options={"gtol": 0, name: 1e-4})
    assert (result.success, result.status) == (True, status)
    assert result.fun < 1e-3
    np.testing.assert_array_equal(result.jac, 4 * result.x**3)


def test_max_step(minimize):
    result = minimize(rosen_both, START, jac=True, options={"max_step": 0.05, "return_all": True})
    assert result.success
    assert np.abs(np.diff(result.allvecs, axis=0)).max() == pytest.approx(0.05)


@pytest.mark.parametrize("norm", [2, np.inf])
def test_norm(minimize, norm):
    result = minimize(rosen_both, START, jac=True, options={"norm": norm})
    assert result.gnorm == pytest.approx(np.linalg.norm(result.jac, norm), rel=1e-12, abs=0)


@pytest.mark.parametrize("limit", [3, 3.0, np.int32(3)])
@pytest.mark.parametrize("name", ["maxiter", "max_iterations"])
def test_iteration_limit(minimize, name, limit):
    result = minimize(rosen, START, jac=rosen_der, options={name: limit})
    assert (result.success, result.status, result.nit) == (False, Status.MAX_ITERATIONS, 3)


@pytest.mark.parametrize("limit", [None, 2**64 + 1, np.inf])
def test_no_limit(minimize, limit):
    assert_solved(minimize(rosen, START, jac=rosen_der, options={"maxiter": limit}))


@pytest.mark.parametrize(("function", "jac"), [(rosen, rosen_der), (rosen_both, True)])
def test_every_budget_is_kept_and_the_result_has_its_gradient(minimize, function, jac):
    for budget in range(1, 30):
        fun = Recorded(function)
        result = minimize(fun, START, jac=jac, options={"maxfev": budget})
        assert result.status == Status.MAX_EVALUATIONS
        assert result.nfev == len(fun.points) <= budget
        assert result.fun == rosen(result.x) == min(map(rosen, fun.points))
        np.testing.assert_array_equal(result.jac, rosen_der(result.x))


def test_a_run_that_ends_in_noise_has_its_gradient(minimize):
    def both(x):
        return 1e10 + np.sum(np.exp(x) - np.arange(1, 21) * x), np.exp(x) - np.arange(1, 21)

    result = minimize(both, np.ones(20), jac=True, tol=0)
    assert result.status == Status.ROUNDOFF
    np.testing.assert_array_equal(result.jac, both(result.x)[1])


def test_callback_gets_each_iterate_and_changes_nothing(minimize):
    seen = []
    result = minimize(rosen, START, jac=rosen_der, callback=seen.append, options={"return_all": True})
    assert len(seen) == result.nit
    np.testing.assert_array_equal(result.allvecs, [START, *seen])
    np.testing.assert_array_equal(seen[-1], result.x)
    np.testing.assert_array_equal(result.x, minimize(rosen, START, jac=rosen_der).x)


def test_callback_with_an_intermediate_result_can_stop(minimize):
    seen = []

    def callback(intermediate_result):
        seen.append(intermediate_result)
        if len(seen) == 4:
            raise StopIteration

    result = minimize(rosen, START, jac=rosen_der, callback=callback)
    assert (result.success, result.status, result.nit) == (False, Status.STOPPED, 4)
    assert [iterate.nit for iterate in seen] == [1, 2, 3, 4]
    assert all(iterate.fun == rosen(iterate.x) and type(iterate) is type(result) for iterate in seen)
    assert result.fun == rosen(result.x) <= seen[-1].fun


@pytest.mark.parametrize("name", ["trace", "iprint"])
def test_the_trace_goes_through_sys_stdout_in_order(minimize, name, capfd):
    with contextlib.redirect_stdout(io.StringIO()) as stream:
        options = {name: 1, "maxiter": 2}
        minimize(rosen_both, START, jac=True, callback=lambda x: print("mine"), options=options)
    first_words = [line.split()[0] for line in stream.getvalue().splitlines()]
    assert first_words == ["iteration", "0", "1", "mine", "2", "mine", "Reached"]
    assert capfd.readouterr() == ("", "")


def test_a_closed_stream_does_not_end_a_traced_run():
    with contextlib.redirect_stdout(io.StringIO()) as stream:
        stream.close()
        assert_solved(hybridcg.minimize(rosen_both, START, jac=True, trace=1))


def test_only_disp_prints(minimize, capfd):
    minimize(rosen, START, jac=rosen_der, options={"disp": False})
    assert capfd.readouterr() == ("", "")
    result = minimize(rosen, START, jac=rosen_der, options={"disp": True})
    assert result.message in capfd.readouterr().out


@pytest.mark.parametrize(
    "constraints", [{"type": "eq", "fun": np.sum}, [scipy.optimize.LinearConstraint(np.ones(4), 0, 1)]]
)
def test_constraints_are_refused(minimize, constraints):
    with pytest.raises(ValueError, match="cannot handle constraints"):
        minimize(rosen, START, constraints=constraints)


def test_a_hessian_gets_a_warning(minimize):
    with pytest.warns(RuntimeWarning, match="does not use Hessian"):
        assert_solved(minimize(rosen, START, jac=rosen_der, hess=scipy.optimize.rosen_hess))


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"gtol": -1}, ValueError, "0 or more"),
        ({"gtol": [1]}, TypeError, "number or a string"),
        ({"method": "hs-dc"}, ValueError, "Unknown method"),
        ({"maxiter": 1, "max_iterations": 2}, ValueError, "given twice"),
        ({"c1": 0.4, "c2": 0.1}, ValueError, "below c2"),
    ],
)
def test_wrong_options_are_refused(minimize, options, error, words):
    with pytest.raises(error, match=words):
        minimize(rosen, START, options=options)


@pytest.mark.parametrize("method", ["hs-cd", "Hager_Zhang", "mix(prp, dy)", *hybridcg.PRESETS])
def test_method_takes_methods_and_presets(method):
    result = hybridcg.minimize(rosen, START[:2], (), method, rosen_der)
    assert_solved(result)
    assert not np.array_equal(result.x, hybridcg.minimize(rosen, START[:2], jac=rosen_der).x)


def test_other_options_override_a_preset_in_any_order(minimize):
    result = minimize(rosen_both, START, jac=True, options={"gtol": 1e-11, "preset": "htm-paper"})
    assert np.linalg.norm(result.jac) <= 1e-11


def test_options_may_be_keywords():
    assert hybridcg.minimize(rosen_both, START, jac=True, max_iterations=2).nit == 2


@pytest.mark.parametrize("jac", [rosen_der, None])
def test_a_callback_sees_the_gradient_and_can_end_the_run_as_a_success(minimize, jac):
    seen = []

    def is_flat(intermediate_result):
        seen.append(intermediate_result)
        np.testing.assert_allclose(
            intermediate_result.jac, rosen_der(intermediate_result.x), rtol=1e-2, atol=1e-3
        )
        if np.linalg.norm(intermediate_result.jac) < 0.1:
            raise hybridcg.Converged

    result = minimize(rosen, [-1.2, 1.0], jac=jac, callback=is_flat)
    assert (result.success, result.status, result.nit) == (True, Status.ACCEPTED, len(seen))
    np.testing.assert_equal([result.x, result.jac], [seen[-1].x, seen[-1].jac])
