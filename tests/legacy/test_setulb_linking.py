"""Relinking against SETULB, what it prints, and preloading it under programs linked to the original."""

import math
import os
import re
import subprocess

import pytest
from drivers import Driver, link, pkg_config
from setulb import LIBRARY, PACKAGE, SMALL_GRADIENT

SOURCES = ["bounded.f", "functions.f"]
HEADING = "SETULB (hybridcg)"


@pytest.fixture(scope="module")
def bounded(tmp_path_factory):
    directory = tmp_path_factory.mktemp("bounded")
    return Driver(link(directory / "bounded", SOURCES, package=PACKAGE), directory)


def test_a_relinked_program(bounded):
    run = bounded()
    answer = [(math.sqrt(i), min(math.log(i) / 2, math.inf if i % 3 else 2)) for i in range(1, 101)]
    assert (run.status, run.printed, run.errors) == (0, "", "")
    assert run.f == pytest.approx(sum(math.exp(x) - r * x for r, x in answer), abs=1e-6)
    assert [path.name for path in bounded.directory.iterdir()] == ["bounded"]


@pytest.mark.parametrize("flag", ["-static", "-no-pie", "-ffpe-trap=invalid,zero,overflow"])
def test_other_ways_to_build_give_the_same_runs(bounded, tmp_path, flag):
    other = Driver(link(tmp_path / "other", SOURCES, flag, package=PACKAGE), tmp_path)
    for case in ("", "NAME='uphill'", "NAME='unbounded'", "NAME='rosenbrock', N=10"):
        assert other(case) == bounded(case)


@pytest.mark.parametrize("period", [0, 1, 3])
def test_iprint(bounded, period):
    run = bounded(f"IPRINT={period}")
    lines = run.printed.splitlines()
    assert (HEADING in lines[0], lines[-1]) == (True, SMALL_GRADIENT)
    shown = [int(k) for k in re.findall(r"At iterate +(\d+)", run.printed)]
    assert shown == (list(range(0, run.iterations + 1, period)) if period else [])
    summary = [float(line.split(":")[1]) for line in lines[-5:-2]]
    assert summary == pytest.approx([run.iterations, run.values, run.f], rel=1e-15)


@pytest.mark.parametrize(("case", "task"), [("NSTOP=2", "STOP: AS ASKED"), ("N=0", "ERROR: N .LE. 0")])
def test_the_summary_ends_with_task(bounded, case, task):
    assert bounded(f"IPRINT=0, {case}").printed.splitlines()[-1] == task


def test_only_the_two_names_are_exported():
    names = subprocess.check_output(["nm", "-D", "--defined-only", "-j", LIBRARY], text=True).split()
    assert names == ["setulb_", "timer_"]


def test_a_program_with_the_legacy_library_and_the_original_keeps_its_solver(tmp_path):
    libraries = ["-Wl,--no-as-needed", *pkg_config("--libs"), "-llbfgsb"]
    printed = Driver(link(tmp_path / "both", SOURCES, *libraries), tmp_path)("IPRINT=0").printed
    assert "CONVERGENCE" in printed
    assert HEADING not in printed


def preloaded(command, directory):
    environment = {**os.environ, "LD_PRELOAD": str(LIBRARY)}
    return subprocess.check_output(command, env=environment, cwd=directory, text=True)


@pytest.mark.parametrize("form", ["77", "90"])
def test_debians_first_example(tmp_path, form):
    printed = preloaded([f"lbfgsb-examples_driver1_{form}"], tmp_path)
    assert HEADING in printed
    assert "CONVERGENCE" in printed
    assert float(re.search(r"Function value: +(\S+)", printed)[1]) < 1e-7


@pytest.mark.parametrize("example", ["2_77", "2_90", "3_77", "3_90"])
def test_debians_examples_with_their_own_stop_test(tmp_path, example):
    command = [f"lbfgsb-examples_driver{example}"]
    printed = preloaded(command, tmp_path)
    assert "STOP: THE PROJECTED GRADIENT IS SUFFICIENTLY SMALL" in printed
    assert printed != subprocess.check_output(command, cwd=tmp_path, text=True)


SCIPY = """
import numpy as np
from scipy.optimize import minimize, rosen, rosen_der
bounds = [(-1, 0.5)] + [(None, None)] * 5
for jac in (rosen_der, None):
    result = minimize(rosen, np.zeros(6), jac=jac, bounds=bounds, options={"iprint": 0})
    assert result.success and result.x[0] == 0.5 and result.fun == rosen(result.x), result
    assert abs(rosen_der(result.x)[1:]).max() < 1e-2, result
    assert result.hess_inv.n_corrs > 0 and np.linalg.eigvalsh(result.hess_inv.todense()).min() > 0
assert minimize(rosen, np.zeros(6), method="L-BFGS-B", options={"maxiter": 3}).nit == 3
"""


def test_debians_scipy(tmp_path):
    assert preloaded(["/usr/bin/python3", "-c", SCIPY], tmp_path).count(HEADING) == 2
