"""Checkpoints and warm starts."""

import pickle

import numpy as np
import pytest
from problems import START, Recorded, assert_solved, rosen_both
from scipy.optimize import rosen, rosen_der

import hybridcg
from hybridcg import Status

OBJECTIVES = [(rosen, rosen_der), (rosen_both, True), (rosen, None)]


def failing(function, after, error):
    recorded = Recorded(function)

    def call(x):
        if len(recorded.points) == after:
            raise error
        return recorded(x)

    return call


def assert_same_run(result, whole):
    assert_solved(result)
    np.testing.assert_array_equal([result.x, result.jac], [whole.x, whole.jac])
    assert result.nit == whole.nit


@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
@pytest.mark.parametrize(("function", "jac"), OBJECTIVES)
def test_an_exception_saves_the_run(minimize, tmp_path, function, jac, error):
    whole, options = minimize(function, START, jac=jac), {"checkpoint": tmp_path / "é.hcg", "resume": True}
    with pytest.raises(error):
        minimize(failing(function, whole.nfev // 2, error), START, jac=jac, options=options)
    assert options["checkpoint"].exists()
    fun = Recorded(function)
    result = minimize(fun, np.zeros(4), jac=jac, options=options)
    assert_same_run(result, whole)
    assert len(fun.points) < 0.75 * whole.nfev <= result.nfev


def test_an_exception_in_the_callback_saves_the_run(minimize, tmp_path):
    options = {"checkpoint": str(tmp_path / "run"), "resume": np.True_}
    with pytest.raises(KeyboardInterrupt):
        minimize(rosen_both, START, jac=True, callback=failing(len, 5, KeyboardInterrupt), options=options)
    result = minimize(rosen_both, np.zeros(4), jac=True, options=options)
    assert_same_run(result, minimize(rosen_both, START, jac=True))


@pytest.mark.parametrize("stop_test", [{}, {"ftol": 1e-6}, {"xtol": 1e-3}])
@pytest.mark.parametrize(("function", "jac"), OBJECTIVES)
def test_a_finished_job_gives_the_same_result_again(tmp_path, function, jac, stop_test):
    options = {"checkpoint": tmp_path / "run", "resume": True, **stop_test}
    first, again = (hybridcg.minimize(function, START, jac=jac, options=options) for _ in range(2))
    assert first.success
    np.testing.assert_allclose(first.jac, rosen_der(first.x), atol=0.02)
    np.testing.assert_equal({**again, "message": ""}, {**first, "message": ""})


def test_another_load_with_the_same_energy_is_solved(tmp_path):
    def energy(x, load):
        stretch = np.diff(x, prepend=0, append=0)
        return np.sum(np.cosh(stretch)) - load * np.sum(x), -np.diff(np.sinh(stretch)) - load

    for load in (0, 0.01):
        result = hybridcg.minimize(
            energy, np.zeros(50), (load,), jac=True, checkpoint=tmp_path / "run", resume=True
        )
        assert result.success
        assert np.abs(energy(result.x, load)[1]).max() <= 1e-6


def test_a_limit_whose_save_fails_has_its_own_status(tmp_path):
    (tmp_path / "run.hcg-new").mkdir()
    result = hybridcg.minimize(rosen_both, START, jac=True, checkpoint=tmp_path / "run", maxiter=5)
    assert (result.success, result.status, result.nit) == (False, Status.SAVE_FAILED, 5)


def test_counts_and_their_limits_run_over_the_whole_job(tmp_path):
    for budget in (10, 20):
        result = hybridcg.minimize(
            rosen_both, START, jac=True, checkpoint=tmp_path / "run", resume=True, maxfev=budget
        )
        assert (result.status, result.nfev, result.njev) == (Status.MAX_EVALUATIONS, budget, budget)


def test_resume_false_starts_from_x0(tmp_path):
    hybridcg.minimize(rosen_both, START, jac=True, checkpoint=tmp_path / "run", maxiter=5)
    result = hybridcg.minimize(rosen_both, np.ones(4), jac=True, checkpoint=tmp_path / "run", resume=False)
    assert (result.success, result.nit) == (True, 0)


def test_a_path_that_cannot_serve_is_refused(tmp_path):
    (tmp_path / "notes").write_text("mine")
    for path in (tmp_path / "notes", tmp_path / "missing" / "run", f"{tmp_path}/a\0b", tmp_path / "\udcff"):
        with pytest.raises(ValueError, match="checkpoint"):
            hybridcg.minimize(rosen_both, START, jac=True, checkpoint=path)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("notes", "mine")]


def path_of_solutions(minimize, warm_start):
    """The calls that ten nearby ridge regressions take, each from the last one's solution."""
    rng = np.random.default_rng(1)
    a, b = rng.normal(size=(60, 30)) * np.logspace(0, 1, 30), rng.normal(size=60)

    def loss(x, ridge):
        return np.sum((a @ x - b) ** 2) + ridge * x @ x, 2 * (a.T @ (a @ x - b) + ridge * x)

    x, calls = np.zeros(30), 0
    for ridge in np.linspace(2, 1, 10):
        result = minimize(loss, x, (ridge,), jac=True, options={"warm_start": warm_start})
        assert result.success
        x, calls = result.x, calls + result.nfev
    return calls


def test_a_warm_start_saves_calls(minimize):
    assert path_of_solutions(minimize, hybridcg.WarmStart()) < 0.6 * path_of_solutions(minimize, False)


def test_a_warm_start_may_be_pickled_and_meet_another_problem():
    warm = hybridcg.WarmStart()
    cold = path_of_solutions(hybridcg.minimize, warm)
    copy = pickle.loads(pickle.dumps(warm))
    assert path_of_solutions(hybridcg.minimize, copy) == path_of_solutions(hybridcg.minimize, warm) < cold
    assert_solved(hybridcg.minimize(rosen_both, START, jac=True, warm_start=warm))


@pytest.mark.parametrize("value", [True, "on"])
def test_a_warm_start_from_nothing_gets_a_warning(minimize, value):
    with pytest.warns(Warning, match=r"hybridcg\.WarmStart\(\)"):
        assert_solved(minimize(rosen_both, START, jac=True, options={"warm_start": value}))
