"""The driver itself checks ITER, NFUN, and that F and G belong to X, after every call."""

import pytest


def test_each_method_and_restart_solves_rosenbrock_in_its_own_way(cgplus):
    runs = [cgplus(f"METHOD={m}, IREST=0") for m in (1, 2, 3)]
    assert len({run.numbers for run in runs}) == 3
    for method in (1, 2, 3):
        plain, restarted = (cgplus(f"METHOD={method}, IREST={irest}") for irest in (0, 1))
        assert plain.numbers != restarted.numbers
        for run in (plain, restarted):
            assert (run.status, run.printed, run.errors) == (0, "", "")
            assert run.f < 1e-9


def test_a_wrong_method_number_gets_a_warning(cgplus):
    run = cgplus("METHOD=7")
    assert "METHOD must be" in run.printed
    assert run.numbers == cgplus("METHOD=3").numbers


@pytest.mark.parametrize("bits", [-1, 2, 256])
def test_any_non_zero_logical_is_true(cgplus, bits):
    assert cgplus(f"ITRUE={bits}, EPS=1D9").numbers[:2] == (0, 1)


@pytest.mark.parametrize("calls", [1, 2, 3, 4, 5, 6, 1000])
def test_a_new_run_forgets_one_that_was_abandoned_or_finished(cgplus, calls):
    assert cgplus(f"NAME='wood', N=4, NCALLS={calls}", "").numbers == cgplus().numbers
    assert cgplus(f"METHOD=1, NCALLS={calls}", "").numbers == cgplus().numbers


@pytest.mark.parametrize("iflag", [-3, -1, 1, 2, 3, 12345])
def test_any_iflag_starts_when_there_is_no_run_of_this_size(cgplus, iflag):
    start = f"IFLAG0={iflag}"
    assert cgplus(start).numbers == cgplus("N=4, NCALLS=3", start).numbers == cgplus().numbers


def test_a_driver_that_never_finishes_is_told_when_nothing_is_left(cgplus):
    run = cgplus("NAME='exponential', N=100, EPS=-1")
    assert run.status == -1
    assert run.f == pytest.approx(-653.07867273306, abs=1e-10)
    assert "Rounding errors" in run.printed


@pytest.mark.parametrize("eps", [1, -1])
def test_a_start_at_the_minimum_succeeds(cgplus, eps):
    assert cgplus(f"NAME='solved', EPS={eps}").numbers == (0, 0, 1, 1, 0.0)


@pytest.mark.parametrize(
    ("case", "iflag", "words"),
    [
        ("N=0", -3, "N must be"),
        ("N=-5", -3, "N must be"),
        ("NAME='uphill'", -1, "gradient"),
        ("NAME='unbounded'", -1, "unbounded"),
        ("NAME='nan'", -1, "NaN"),
    ],
)
def test_failures_go_to_lp(cgplus, tmp_path, case, iflag, words):
    run = cgplus(f"{case}, LP=12")
    assert (run.status, run.printed) == (iflag, "")
    assert words in (tmp_path / "fort.12").read_text()


@pytest.mark.parametrize("lp", [0, -1])
@pytest.mark.parametrize("case", ["N=0", "NAME='uphill'", "METHOD=7"])
def test_lp_of_zero_or_less_is_silent(cgplus, tmp_path, case, lp):
    run = cgplus(f"{case}, LP={lp}")
    assert (run.printed, run.errors, list(tmp_path.iterdir())) == ("", "", [])


@pytest.mark.parametrize("period", [0, 1, 5])
def test_iprint_chooses_the_iterations(cgplus, period):
    run = cgplus(f"IPRINT={period},0")
    assert run.printed_iterations == [*range(0, run.iterations, period or run.iterations), run.iterations]


@pytest.mark.parametrize(("detail", "xs", "gs"), [(0, 0, 0), (1, 1, 1), (2, 2, 1), (3, 2, 2)])
def test_iprint_chooses_the_vectors_and_mp_the_unit(cgplus, tmp_path, detail, xs, gs):
    assert cgplus(f"IPRINT=0,{detail}, MP=11").printed == ""
    text = (tmp_path / "fort.11").read_text()
    assert (text.count("X ="), text.count("G =")) == (xs, gs)


def test_a_unit_that_cannot_be_written_does_not_end_the_run(cgplus):
    assert cgplus("IPRINT=1,3, MP=-1").numbers == cgplus().numbers
