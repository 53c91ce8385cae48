import pytest


def test_both_methods_solve_wood(conmin):
    runs = [conmin(f"NMETH={method}") for method in (0, 1)]
    assert runs[0].numbers != runs[1].numbers
    for run in runs:
        assert (run.status, run.printed, run.errors) == (0, "", "")
        assert run.length <= 2.001e-5
        assert run.f < 1e-9


@pytest.mark.parametrize(("method", "originals_count"), [(0, 108), (1, 43)])
def test_a_limit_that_the_original_just_meets(conmin, method, originals_count):
    assert conmin(f"NMETH={method}, MXFUN={originals_count}").status == 0


@pytest.mark.parametrize("n", [1, 1001])
def test_bfgs_at_any_size(conmin, n):
    assert conmin(f"NAME='exponential', N={n}, NMETH=1").status == 0


def test_the_stop_test_scales_with_x_and_applies_at_the_start(conmin):
    # norm(g) is 4, and norm(x) is just over 2e6.
    assert conmin("NAME='far', EPS=2D-6").numbers[:3] == (0, 0, 1)
    assert conmin("NAME='far', EPS=1.99D-6").iterations > 0


def test_mxfun_is_never_exceeded(conmin):
    runs = [conmin(f"MXFUN={limit}") for limit in range(20)]
    assert [(run.status, run.values) for run in runs] == [(1, max(1, limit)) for limit in range(20)]
    assert [run.f for run in runs] == sorted((run.f for run in runs), reverse=True)


@pytest.mark.parametrize("name", ["uphill", "unbounded", "nan"])
def test_failures(conmin, name):
    assert conmin(f"NAME='{name}'").status == 2


def test_steps_below_acc_fail(conmin):
    assert conmin("ACC=1D3").numbers[:2] == (2, 2)


def test_no_variables(conmin):
    run = conmin("N=0")
    assert (run.status, run.values) == (4, 0)
    assert "N must be" in run.errors


def test_printing(conmin, tmp_path):
    run = conmin("IOUT=7")
    assert run.printed_iterations == list(range(0, run.iterations + 1, 7))
    assert conmin("IOUT=7, IDEV=9").printed == ""
    assert (tmp_path / "fort.9").read_text() == run.printed
