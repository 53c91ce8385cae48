"""SETULB's conversation with one caller."""

import numpy as np
import pytest
from setulb import ABNORMAL, SMALL_GRADIENT, SMALL_REDUCTION, Caller, bowl, rosenbrock

START = np.full(12, -1.5)
MIXED = {"lower": [-np.inf, 0.5, 0.5, -np.inf] * 3, "upper": [np.inf, np.inf, 0.5, 0.2] * 3}
BOXES = pytest.mark.parametrize(
    "box", [{}, MIXED, {"lower": -2, "upper": 0.6}], ids=["free", "mixed", "boxed"]
)


@BOXES
@pytest.mark.parametrize("m", [1, 5, 12, 1200])
def test_every_return_keeps_the_contract(box, m):
    run = Caller(rosenbrock, START, m=m, **box)
    assert run.call() == "FG_START"
    assert np.array_equal(run.x, np.clip(START, run.lower, run.upper))
    assert (run.isave[29], run.isave[30], run.isave[33], run.isave[35]) == (0, 0, 0, 0)
    run.evaluate()
    values, trials, norm = [float(run.f)], 0, run.projected_gradient
    while True:
        last = run.state
        if run.call() == "FG_LNSRCH":
            assert np.all((run.lower <= run.x) & (run.x <= run.upper))
            run.evaluate()
            trials += 1
            assert run.dsave[1] == values[-1]
        elif run.task == "NEW_X":
            assert run.state == last
            assert (run.dsave[1], trials > 0) == (values[-1], True)
            assert run.f <= values[-1] * (1 + 1e-13)
            values.append(float(run.f))
            norm = run.projected_gradient
        else:
            break
        assert (run.isave[29], run.isave[33], run.isave[35]) == (len(values) - 1, len(run.points), trials)
        assert run.dsave[12] == norm
        trials *= run.task != "NEW_X"
    assert (run.task, run.state) == (SMALL_GRADIENT, last)
    assert run.projected_gradient <= run.pgtol


def test_the_answer_with_each_kind_of_bound():
    run = Caller(lambda x: (np.sum((x - 1) ** 2), 2 * (x - 1)), START, **MIXED).run()
    assert run.x == pytest.approx([1, 1, 0.5, 0.2] * 3, abs=1e-4)
    assert list(run.lsave[:3]) == [1, 1, 0]


def test_a_start_that_is_zero_but_for_rounding_costs_no_more_than_zero():
    zero, nearly = (Caller(bowl, np.r_[np.zeros(5), last]).run() for last in (0, 2e-16))
    assert len(nearly.points) == len(zero.points)


def test_m_is_the_memory():
    assert len({len(Caller(rosenbrock, START, m=m).run().points) for m in (1, 3, 12)}) == 3


@BOXES
def test_wa_holds_the_last_pairs(box):
    run = Caller(bowl, START, m=3, **box).run_to("FG_START", 0)
    x, g, pairs = run.x.copy(), run.g.copy(), []
    for iteration in range(1, 6):
        run.run_to("NEW_X", iteration)
        pairs.append((*(run.x - x), *(run.g - g)))
        x, g = run.x.copy(), run.g.copy()
        count = run.isave[30]
        steps, changes = run.wa[: 2 * 3 * 12].reshape(2, 3, 12)[:, :count]
        assert {(*s, *y) for s, y in zip(steps, changes, strict=True)} == set(pairs[-3:])


@pytest.mark.parametrize("box", [{"pgtol": 1e9}, {"upper": -2}, {"lower": 3, "upper": 3}], ids=str)
def test_the_start_is_tested_with_no_new_x(box):
    run = Caller(bowl, START, **{"pgtol": 0, **box})
    run.step()
    assert run.call() == SMALL_GRADIENT


def test_the_gradient_test_comes_first_and_both_wait_for_the_next_call():
    for change, task in ({"factr": 1e30}, SMALL_REDUCTION), ({"factr": 1e30, "pgtol": 1e9}, SMALL_GRADIENT):
        run = Caller(rosenbrock, START).run_to("NEW_X", 2)
        vars(run).update(change)
        assert run.call() == task


@pytest.mark.parametrize("factr", [1e12, 1e7])
def test_factr_ends_the_run_at_the_first_small_reduction(factr):
    run = Caller(rosenbrock, START, factr=factr, pgtol=0)
    small = []
    while run.step():
        if run.task == "NEW_X":
            small.append(run.dsave[1] - run.f <= factr * 2.0**-52 * max(run.dsave[1], run.f, 1))
    assert (run.task, small.index(True)) == (SMALL_REDUCTION, len(small) - 1)


@pytest.mark.parametrize("box", [{}, {"upper": [9, 0.1]}], ids=["free", "bounded"])
def test_a_step_onto_the_very_minimum_is_convergence_with_no_pgtol(box):
    def fit(x):
        misses = rows @ x - 1
        return misses @ misses, 2 * misses @ rows

    for seed in range(40):
        rows = np.random.default_rng(seed).normal(size=(5, 2))
        run = Caller(fit, [0, 0], factr=1e7, pgtol=0, **box)
        for _ in ("from afar", "from the answer"):
            run.task = "START"
            assert run.run().task in (SMALL_GRADIENT, SMALL_REDUCTION), seed
            assert run.is_consistent


def test_the_entries_for_a_log():
    run = Caller(bowl, START, factr=1e3, **MIXED).run_to("FG_START", 0)
    for iteration in range(1, 5):
        x, asked = run.x.copy(), len(run.points)
        run.run_to("NEW_X", iteration)
        held = np.sum((run.x == run.lower) & (run.g >= 0) | (run.x == run.upper) & (run.g <= 0))
        assert (run.isave[37], run.isave[38], held >= 3) == (12 - held, held, True)
        assert (run.dsave[2], run.dsave[4]) == (1e3 * 2.0**-52, 2.0**-52)
        assert run.dsave[3] == pytest.approx(np.linalg.norm(np.frombuffer(run.points[asked]) - x))
        assert run.dsave[3] * run.dsave[13] == pytest.approx(np.linalg.norm(run.x - x))


def test_a_run_that_noise_ends_is_no_convergence():
    def noisy(x):
        f, g = bowl(x)
        return (f + 100) * (1 + 1e-4 * np.sin(1e9 * x[0])), g

    assert Caller(noisy, START, factr=1e7, pgtol=0).run().task == ABNORMAL


@BOXES
def test_with_no_tolerance_the_run_still_ends_at_the_minimum(box):
    run = Caller(bowl, START, pgtol=0, **box).run()
    assert run.task in (SMALL_GRADIENT, SMALL_REDUCTION, ABNORMAL)
    assert run.projected_gradient < 1e-6
    assert run.is_consistent


@pytest.mark.parametrize(
    ("change", "task"),
    [
        ({"n": 0}, "ERROR: N .LE. 0"),
        ({"n": -3}, "ERROR: N .LE. 0"),
        ({"m": 0}, "ERROR: M .LE. 0"),
        ({"factr": -1}, "ERROR: FACTR .LT. 0"),
        ({"nbd": np.int32([1, 4])}, "ERROR: INVALID NBD"),
        ({"nbd": np.int32([1, -1])}, "ERROR: INVALID NBD"),
        ({"u": np.array([9.0, -1])}, "ERROR: NO FEASIBLE SOLUTION"),
        ({"l": np.array([0, np.nan])}, "ERROR: NO FEASIBLE SOLUTION"),
        ({"letters": np.uint8(list(b"start".ljust(60)))}, "ERROR: INVALID TASK"),
    ],
)
def test_errors_leave_x_untouched(change, task):
    run = Caller(bowl, [-5, -5], lower=0, upper=9)
    vars(run).update(change)
    assert run.call() == run.call() == task
    assert list(run.x) == [-5, -5]
    run.task = "STOP"
    assert run.call() == "STOP"


@pytest.mark.parametrize("value", [1e9, np.inf, np.nan])
def test_a_failed_search_returns_the_last_iterate(value):
    run = Caller(rosenbrock, START).run_to("NEW_X", 3)
    iterate = run.state
    run.objective = lambda x: (value, x)
    assert (run.run().task, run.state) == (ABNORMAL, iterate)


@pytest.mark.parametrize("answer", [(np.nan, 0), (np.inf, 0), (0, np.nan)])
def test_a_start_that_is_not_finite_is_no_success(answer):
    assert Caller(lambda x: answer, START).run().task == ABNORMAL
    assert Caller(lambda x: (0, 0), [np.nan], lower=0).run().task == ABNORMAL


def test_nan_at_a_trial_shortens_the_step():
    run = Caller(lambda x: (np.nan, x) if max(x) > 1.05 else bowl(x), START - 50).run()
    assert run.task == SMALL_GRADIENT


@pytest.mark.parametrize("after", ["FG_START", "FG_LNSRCH", "NEW_X", SMALL_GRADIENT])
@pytest.mark.parametrize("text", ["STOP", "STOP: ENOUGH", "STOP\0:CPU"])
def test_stop_is_left_as_it_is(after, text):
    run = Caller(bowl, START)
    while run.task != after:
        run.step()
    before = run.state, run.isave[29], run.isave[33]
    run.task = text
    assert run.call() == text
    assert (run.state, run.isave[29], run.isave[33]) == before


@pytest.mark.parametrize("iterations", [0, 4])
def test_stop_cpu_goes_back_to_the_last_iterate(iterations):
    run = Caller(rosenbrock, START).run_to("NEW_X" if iterations else "FG_START", iterations)
    iterate = run.state
    assert run.call() == "FG_LNSRCH"
    run.task = "STOP: CPU EXCEEDING THE TIME LIMIT."
    assert (run.call(), run.state) == ("STOP: CPU EXCEEDING THE TIME LIMIT.", iterate)
    assert np.array_equal(run.wa[2 * 5 * 12 + 11 * 25 + 3 * 12 :][:12], run.x)


def test_start_begins_afresh_at_any_time_and_may_end_in_nul():
    plain = Caller(rosenbrock, START).run()
    for calls in (1, 2, 3, 9):
        run = Caller(rosenbrock, START)
        for _ in range(calls):
            run.step()
        run.x[:], run.points, run.task = START, [], "START\0 and what was there"
        assert run.run().points == plain.points


def test_a_caller_that_evaluates_after_every_return():
    run = Caller(rosenbrock, START)
    while run.call().startswith(("FG", "NEW_X")):
        run.evaluate()
    assert run.state == Caller(rosenbrock, START).run().state


@pytest.mark.parametrize("box", [{}, {"lower": 0, "upper": 1}], ids=["free", "boxed"])
def test_a_caller_that_renormalises_x(box):
    def rayleigh(x):
        if abs(x @ x - 1) > 1e-14:
            x /= np.linalg.norm(x)
        pull = 2 * x - np.r_[x[1:], 0] - np.r_[0, x[:-1]]
        return x @ pull, 2 * (pull - (x @ pull) * x)

    run = Caller(rayleigh, np.linspace(0.1, 1, 40), **box).run()
    assert (run.task, run.is_consistent) == (SMALL_GRADIENT, True)
    assert (run.x @ run.x, run.f) == pytest.approx((1, 2 - 2 * np.cos(np.pi / 41)), abs=1e-5)


def test_a_caller_that_moves_x_out_of_the_box():
    def nudged(x):
        x[0] = max(x[0], 0.5 + 1e-9)
        return bowl(x)

    run = Caller(nudged, START, lower=0.5, upper=[0.5] + [9] * 11).run()
    assert (run.task, run.is_consistent) == (SMALL_GRADIENT, True)


@BOXES
@pytest.mark.parametrize("method", ["hs-cd", "hager-zhang", "mix(prp, dy)"])
def test_hybridcg_method(monkeypatch, method, box):
    usual = Caller(bowl, START, **box).run()
    monkeypatch.setenv("HYBRIDCG_METHOD", method)
    run = Caller(bowl, START, **box).run()
    assert run.task == SMALL_GRADIENT
    assert run.points != usual.points


def test_a_wrong_method_is_refused(monkeypatch):
    monkeypatch.setenv("HYBRIDCG_METHOD", "hs-cdd")
    run = Caller(bowl, START, lower=0)
    assert run.call().startswith("ERROR: HYBRIDCG_METHOD: Unknown method 'hs-cdd'")
    assert np.array_equal(run.x, START)


def test_hybridcg_scaling_off_ends_on_the_solution_of_least_norm(monkeypatch):
    rows = np.random.default_rng(0).normal(size=(30, 60)) * np.logspace(0, 3, 60)

    def distance():
        run = Caller(lambda x: (np.sum((rows @ x - 1) ** 2), 2 * (rows @ x - 1) @ rows), np.zeros(60), m=10)
        assert run.run().task == SMALL_GRADIENT
        return np.linalg.norm(run.x - np.linalg.pinv(rows) @ (rows @ run.x)) / np.linalg.norm(run.x)

    usual = distance()
    monkeypatch.setenv("HYBRIDCG_SCALING", " Auto ")
    assert distance() == usual > 1e-3
    monkeypatch.setenv("HYBRIDCG_SCALING", "off")
    assert distance() < 1e-6
    monkeypatch.setenv("HYBRIDCG_SCALING", "of")
    assert Caller(bowl, START).call().startswith("ERROR: HYBRIDCG_SCALING: ")
