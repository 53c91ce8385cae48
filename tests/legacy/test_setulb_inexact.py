"""SETULB with gradients that are slightly wrong, or plainly so, and with searches that cannot succeed."""

import numpy as np
import pytest
from setulb import ABNORMAL, SMALL_GRADIENT, Caller, bowl, rosenbrock

SCIPYS = {"m": 10, "factr": 1e7, "pgtol": 1e-5}


def by_forward_differences(value, step):
    def objective(x):
        f = value(x)
        return f, np.array([value(x + move) - f for move in step * np.eye(len(x))]) / step

    return objective


def ended(objective, x, **settings):
    """The run, and the calls after its last iterate. It must end where it last asked, as SciPy needs."""
    run = Caller(objective, x, **SCIPYS | settings)
    at_iterate = 1
    while run.step():
        at_iterate = len(run.points) if run.task == "NEW_X" else at_iterate
    assert run.points[-1] == run.x.tobytes()
    assert run.is_consistent
    return run, len(run.points) - at_iterate


@pytest.mark.parametrize("stiffness", [1e3, 1e4, 1e5, 1e6])
@pytest.mark.parametrize("box", [{}, {"lower": -3, "upper": 2}], ids=["free", "boxed"])
def test_forward_differences_of_a_stiff_bowl(stiffness, box):
    objective = by_forward_differences(lambda x: (x[0] - 1) ** 2 + stiffness * (x[1] - 1) ** 2, 1e-8)
    run, _ = ended(objective, [0, 0], **box)
    assert run.task.startswith("CONV")
    assert (run.f < 1e-8, len(run.points) <= 20) == (True, True)


@pytest.mark.parametrize("step", [1e-8, 1e-6, 1e-5])
def test_forward_differences_end_soon_after_the_last_iterate(step):
    objective = by_forward_differences(lambda x: rosenbrock(x)[0], step)
    runs = [ended(objective, np.random.default_rng(seed).uniform(0, 2, 3)) for seed in range(20)]
    assert all(run.task.startswith("CONV") and run.f < 1e-3 for run, _ in runs)
    assert np.mean([wasted for _, wasted in runs]) <= 6


def test_the_errors_of_stiff_variables_do_not_hide_the_soft_ones():
    def least_value(seed):
        random = np.random.default_rng(seed)
        centre = random.normal(size=5) * [0.01, 0.01, 1, 1, 1]
        turn = np.linalg.qr(np.eye(5) + 0.01 * random.normal(size=(5, 5)))[0]
        objective = by_forward_differences(lambda x: (turn @ (x - centre)) ** 2 @ curvatures, 1e-6)
        return ended(objective, np.zeros(5))[0].f

    curvatures = np.array([1e5, 1e4, 0.3, 0.1, 0.03])
    # The original stops short on 9 of these, and a search that only believes f on 14.
    assert sum(least_value(seed) > 1e-4 for seed in range(30)) <= 6


@pytest.mark.parametrize("gradient", [lambda x: 2 * (x - 3), lambda x: -2 * (x + 1)])
def test_a_wrong_gradient_is_no_convergence_after_a_very_short_first_step(gradient):
    run, _ = ended(lambda x: ((x[0] + 1) ** 2, gradient(x)), [1e-7])
    assert (run.task, run.x[0]) == (ABNORMAL, 1e-7)


@pytest.mark.parametrize("beyond", [1e10, np.inf, np.nan])
@pytest.mark.parametrize("start", [2, 0.3, 700])
def test_a_search_that_fails_keeps_its_lowest_point(start, beyond):
    run, _ = ended(lambda x: (x[0], np.ones(1)) if x[0] >= 0 else (beyond, np.zeros(1)), [start])
    values = [x for x in np.frombuffer(b"".join(run.points)) if x >= 0]
    assert run.f == min(values) < 0.01 * start
    assert len(run.points) <= 100


@pytest.mark.parametrize("offset", [0, 1e6])
@pytest.mark.parametrize("gradient", [lambda x: -2 * x, lambda x: 2 * (x - 3), lambda x: 2 * (x + 3)])
def test_a_plainly_wrong_gradient_is_no_convergence(gradient, offset):
    run, wasted = ended(lambda x: (offset + (x[0] - 1) ** 2, gradient(x)), [2])
    assert (run.task, wasted <= 21) == (ABNORMAL, True)


@pytest.mark.parametrize("factor", [0.01, 0.5, 2, 100])
def test_a_gradient_that_is_off_by_a_factor(factor):
    run, _ = ended(lambda x: ((x[0] - 1) ** 2, factor * 2 * (x - 1)), [-1])
    assert (run.task, len(run.points) <= 4) == (SMALL_GRADIENT, True)
    for n in (6, 40):
        exact, _ = ended(bowl, np.full(n, -1.5))
        run, _ = ended(lambda x: (bowl(x)[0], factor * bowl(x)[1]), np.full(n, -1.5), pgtol=factor * 1e-5)
        assert run.task.startswith("CONV")
        assert len(run.points) <= 2 * len(exact.points)
