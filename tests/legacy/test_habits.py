"""What old programs do that the core's own callers may not. The drivers check that F and G belong to X."""

import math
import re

import pytest

METHODS = [None, "auto", "hs-cd"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("n", [10, 300])
def test_a_program_that_renormalises_x(each, n, method):
    run = each(f"NAME='rayleigh', N={n}", method=method)
    assert run.status == 0
    assert run.f == pytest.approx(2 - 2 * math.cos(math.pi / (n + 1)), abs=1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_a_program_that_clips_x(each, method):
    run = each("NAME='clipped', N=100", method=method)
    assert (run.status, run.f) == (0, pytest.approx(-653.0787, abs=1e-3))


def test_a_program_that_clips_x_and_projects_g(each):
    run = each("NAME='held', N=400")
    answer = [(math.sqrt(i), min(2.4, math.log(i) / 2)) for i in range(1, 401)]
    assert (run.status, run.f) == (0, pytest.approx(sum(math.exp(x) - r * x for r, x in answer), abs=0.05))


def test_a_clip_that_hides_the_minimum_is_no_success(each):
    assert each("NAME='clipped', N=400").status != 0


@pytest.mark.parametrize("n", [30, 100, 300])
def test_a_value_that_has_passed_through_a_real(each, n):
    run = each(f"NAME='poisson', N={n}")
    assert (run.status, run.f) == (0, pytest.approx(-1 / 24, abs=1e-4))


@pytest.mark.parametrize("case", ["NAME='uphill'", "NAME='unbounded'", "NAME='nan'", "NAME='clipped', N=400"])
def test_messages_name_nothing_of_the_c_interface(cgplus, descent, case):
    for run in (cgplus(case), descent(case)):
        assert run.printed.endswith(".\n")
        assert not re.search(r"_|gtol", run.printed)


@pytest.mark.parametrize("n", [20, 50])
def test_a_minimum_near_the_edge_of_the_domain(each, n):
    run = each(f"NAME='entropy', N={n}")
    least = -sum(math.exp(-1 - 0.3 * i) for i in range(1, n + 1))
    assert (run.status, run.f) == (0, pytest.approx(least, abs=1e-8))
    assert run.values < 5000


def test_a_method_that_was_named_is_not_relieved(descent):
    case = "NAME='entropy', N=20"
    assert descent(case, method="hager-zhang").values > 3 * descent(case).values
