"""Many runs at once, and arrays that are copied, restored or abandoned."""

import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
from drivers import HERE, pkg_config
from setulb import ABNORMAL, PACKAGE, SMALL_GRADIENT, Caller, bowl, rosenbrock

START = np.full(8, -1.5)
BOXES = pytest.mark.parametrize("box", [{}, {"lower": -2, "upper": 0.6}], ids=["free", "boxed"])


def test_interleaved_runs_are_those_of_each_alone():
    def callers():
        return [Caller(bowl, np.full(3 + k % 7, k / 50), m=1 + k % 4) for k in range(200)]

    waiting = runs = callers()
    while waiting:
        waiting = [run for run in waiting if run.step()]
    assert [run.points for run in runs] == [run.run().points for run in callers()]


def test_a_run_inside_a_run():
    def outer(x):
        assert Caller(bowl, x[:3]).run().task == SMALL_GRADIENT
        Caller(bowl, x + 9).run_to("NEW_X", 1)
        return bowl(x)

    assert Caller(outer, START).run().points == Caller(bowl, START).run().points


def test_arrays_that_move_between_calls():
    run = Caller(bowl, START)
    while run.step():
        run = run.copy()
    assert run.points == Caller(bowl, START).run().points


def test_runs_that_take_turns_in_one_set_of_arrays():
    runs = [Caller(bowl, START * k) for k in (1, 2, 3)]
    common = runs[0].wa.copy()

    def step(run):
        own, run.wa, common[:] = run.wa, common, run.wa
        goes_on = run.step()
        run.wa, own[:] = own, common
        return goes_on

    waiting = runs
    while waiting:
        waiting = [run for run in waiting if step(run)]
    assert [run.points for run in runs] == [Caller(bowl, START * k).run().points for k in (1, 2, 3)]


@BOXES
@pytest.mark.parametrize("calls", range(1, 12))
def test_a_stale_copy_goes_on_and_disturbs_nothing(calls, box):
    run = Caller(rosenbrock, START, **box)
    for _ in range(calls):
        run.step()
    stale = run.copy()
    run.step()
    assert (stale.run().task, stale.is_consistent) == (SMALL_GRADIENT, True)
    assert stale.isave[33] == len(stale.points)
    assert run.run().points == Caller(rosenbrock, START, **box).run().points


@pytest.mark.parametrize("task", ["FG_LNSRCH", "NEW_X"])
@pytest.mark.parametrize("array", ["isave", "dsave", "wa"])
@pytest.mark.parametrize("filling", [0, -1, 12345])
def test_arrays_that_hold_nothing_of_ours(task, array, filling):
    run = Caller(bowl, START).run_to(task, 2)
    getattr(run, array)[: len(run.wa) - 64] = filling
    assert (run.run().task, run.is_consistent) == (SMALL_GRADIENT, True)


def lose_every_solver(run):
    """As in a program that runs once for each call."""
    while run.step():
        other = run.copy()
        other.task = "STOP"
        other.call()
    return run


@BOXES
def test_a_run_that_loses_its_solver_at_every_call_still_converges(box):
    assert lose_every_solver(Caller(bowl, START * 10, **box)).task == SMALL_GRADIENT


@pytest.mark.parametrize("elsewhere", [1e9, np.nan])
def test_a_run_that_loses_its_solver_at_every_call_still_fails(elsewhere):
    run = lose_every_solver(Caller(lambda x: (elsewhere if x.any() else 1, x + 1), [0, 0]))
    assert (run.task, run.f) == (ABNORMAL, 1)


def test_arrays_restored_in_another_process():
    script = "import pickle, sys; print(pickle.load(sys.stdin.buffer).run().task)"
    saved = pickle.dumps(Caller(rosenbrock, START).run_to("FG_LNSRCH", 5))
    printed = subprocess.check_output([sys.executable, "-B", "-c", script], input=saved, cwd=HERE)
    assert printed.decode().strip() == SMALL_GRADIENT


@pytest.fixture(scope="module")
def crowd(tmp_path_factory):
    program = tmp_path_factory.mktemp("crowd") / "crowd"
    search = f"-Wl,-rpath,{pkg_config('--variable=libdir')[0]}"
    flags = ["-O1", "-Wall", "-Wextra", "-Werror", "-pthread", search, *pkg_config("--libs", package=PACKAGE)]
    subprocess.run([os.environ.get("CC", "cc"), HERE / "crowd.c", *flags, "-o", program], check=True)
    return program


def test_threads(crowd):
    subprocess.run([crowd, "threads", "200"], check=True)


@pytest.mark.parametrize("tool", ["memcheck", "helgrind"])
def test_threads_under_valgrind(crowd, tool):
    leaks = ["--leak-check=full", "--errors-for-leak-kinds=definite"] if tool == "memcheck" else []
    command = ["valgrind", "-q", f"--tool={tool}", "--error-exitcode=9", *leaks]
    subprocess.run([*command, crowd, "threads", "2"], check=True)


@pytest.mark.parametrize(("arrays", "runs", "megabytes"), [("same", 1000000, 30), ("fresh", 100000, 200)])
def test_abandoned_runs_do_not_grow_the_process(crowd, arrays, runs, megabytes):
    halfway, at_end = map(int, subprocess.check_output([crowd, arrays, str(runs)]).split())
    assert at_end <= megabytes * 1024
    assert at_end - halfway <= 2048


def test_more_live_runs_than_there_was_room_for(crowd):
    subprocess.run([crowd, "live", "24"], check=True)
