import math

import pytest
from drivers import HERE

DEFAULTS = (HERE / "cg_descent_f.parm").read_text()
FIRST_GNORM = 10 - math.e


def parameters(**changes):
    """The sample file, with some values replaced."""
    lines = [line.split() for line in DEFAULTS.splitlines()]
    assert set(changes) <= {name for _, name in lines}
    return "".join(f"{changes.get(name, value)}   {name}\n" for value, name in lines)


@pytest.fixture
def with_file(descent, tmp_path):
    def run(text, case="", name="cg_descent_f.parm"):
        (tmp_path / name).write_bytes(text.encode() if isinstance(text, str) else text)
        return descent(case)

    return run


def test_no_file_means_the_defaults(descent, with_file):
    run = descent()
    assert (run.status, run.errors) == (0, "")
    assert run.largest <= 1e-8
    assert run.f == pytest.approx(-653.07867273306, abs=1e-10)
    assert run == with_file(DEFAULTS)


def test_print_final(descent, with_file):
    run = descent()
    shown = [float(line.split(":")[1]) for line in run.printed.splitlines()]
    assert shown == pytest.approx([0, run.largest, run.f, run.iterations, run.values, run.gradients], abs=0)
    assert with_file(parameters(PrintFinal="F")).printed == ""


def test_print_level(with_file):
    run = with_file(parameters(PrintLevel="T"))
    assert run.printed_iterations == list(range(run.iterations + 1))


@pytest.mark.parametrize(
    ("case", "status"),
    [("NAME='unbounded'", 3), ("TOL=0", 4), ("NAME='uphill'", 6), ("NAME='nan'", 8), ("N=0", 9), ("N=-1", 9)],
)
def test_failures(descent, case, status):
    assert descent(case).status == status


def test_a_start_at_the_minimum(descent):
    assert descent("NAME='solved'").numbers == (0, 0, 1, 1, 0.0)


def test_a_run_inside_a_run(descent):
    assert descent("N=5, NESTED=T").numbers == descent("N=5").numbers


def test_stop_rules(with_file):
    assert 1e-6 < with_file(parameters(StopFac="1.d-3")).largest <= 1e-3 * FIRST_GNORM
    run = with_file(parameters(StopRule="F", StopFac="0.5"), "TOL=1D-6")
    assert 1e-6 < run.largest <= 1e-6 * (1 + abs(run.f))


def test_feps(with_file):
    run = with_file(parameters(feps="1.d-6"))
    assert (run.status, run.f) == (1, pytest.approx(-653.0787, abs=1e-2))


def test_maxit_fac(with_file):
    assert with_file(parameters(maxit_fac=".05")).numbers[:2] == (2, 5)
    assert with_file(parameters(maxit_fac="1d308", restart_fac="1d308")).status == 0


@pytest.mark.parametrize(
    "change",
    [{"restart_fac": "0"}, {"delta": ".001", "sigma": ".01"}, {"sigma": ".1"}, {"delta": ".49"}],
    ids=str,
)
def test_parameters_that_change_the_path(descent, with_file, change):
    case = "NAME='rosenbrock', N=10, TOL=1D-3"
    usual, run = descent(case), with_file(parameters(**change), case)
    assert run.status == 0
    assert run.numbers != usual.numbers


def test_without_quad_step_every_value_has_its_gradient(descent, with_file):
    usual, run = descent(), with_file(parameters(QuadStep="F"))
    assert usual.values > usual.gradients
    assert (run.status, run.values) == (0, run.gradients)


def test_step(with_file):
    run = with_file(parameters(Step="T"), "GNORM=0.125, SHOWX2=T")
    assert float(run.printed.split()[1]) == pytest.approx(1 - 0.125 * (math.e - 1), abs=1e-5)
    run = with_file(parameters(Step="T"), "GNORM=0")
    assert run.status == 9
    assert "GNORM" in run.errors


# Its effects show that a number and a logical were both read from their right places.
MARKED = parameters(maxit_fac=".05", PrintFinal=".false.")
LINES = MARKED.splitlines(keepends=True)
WITH_THETA = "".join([*LINES[:3], ".5d0  theta\n", *LINES[3:]])
NOTES = "\ntheta and the others are described in the paper.\nT is true.\n"
SPELLINGS = {
    "theta": WITH_THETA,
    "notes": MARKED + NOTES,
    "theta and notes": WITH_THETA + NOTES,
    "a logical in the notes": MARKED + "true is written .true.\n",
    "values alone": "\n".join(line.split()[0] for line in LINES),
    "blank and comment lines": "# mine\n" + MARKED.replace("\n", "\n\n ! note\n"),
    "indented, with tabs": "".join("\t " + line.replace("   ", "\t") for line in LINES),
    "commas": MARKED.replace("   ", ","),
    "slashes": MARKED.replace("   ", "/"),
    "close comments": MARKED.replace("   ", "!"),
    "no-break spaces": MARKED.replace("   ", "\u00a0"),
    "long lines": MARKED.replace("\n", " x" * 5000 + "\n"),
    "other spellings": parameters(maxit_fac="+5.0E-2", PrintFinal="False", delta="1-1", StopRule=".T."),
    "Windows": MARKED.replace("\n", "\r\n") + "\x1a",
    "old Macintosh": MARKED.replace("\n", "\r"),
    "byte-order mark": "\ufeff" + MARKED,
    "Latin-1": MARKED.replace("delta", "d\u00e9lta").encode("latin-1"),
    "UTF-16LE": ("\ufeff" + MARKED.replace("delta", "\u010a\u03b4")).encode("utf-16-le"),
    "UTF-16BE": ("\ufeff" + MARKED).encode("utf-16-be"),
}


@pytest.mark.parametrize("text", SPELLINGS.values(), ids=SPELLINGS)
def test_every_spelling_of_a_file_is_read_alike(with_file, text):
    run = with_file(text)
    assert (run.status, run.iterations, run.printed, run.errors) == (2, 5, "", "")


def test_the_three_file_names_in_their_order(with_file):
    for limit, name in enumerate(["cg_descent.parm", "cg.parm", "cg_descent_f.parm"], 1):
        assert with_file(parameters(maxit_fac=limit), "N=2, NAME='rosenbrock'", name).iterations == 2 * limit


FAULTS = [
    ("", "line 1: the file ends before delta"),
    ("".join(LINES[:22]), "line 23: the file ends before StopRule"),
    (WITH_THETA.rsplit("\n", 2)[0], "line 27: the file ends before debug"),
    (parameters(delta=".5"), "line 1: delta must be above 0 and below 0.5"),
    (parameters(sigma=".05"), "line 2: sigma must be at least delta"),
    (parameters(sigma="0,9"), "line 2: sigma must be a number such as 0.5 or 1.d-6, not '0,9'"),
    ("\r\n\r\n" + parameters(eps="small"), "line 5: eps must be a number"),
    (parameters(StopFac="1/2"), "line 11: StopFac must be a number"),
    (parameters(StopFac="1.2.3"), "line 11: StopFac must be a number"),
    (parameters(maxit_fac="1d999"), "line 14: maxit_fac must be a number"),
    (parameters(feps="NaN"), "line 15: feps must be a number"),
    (parameters(feps="-1"), "line 15: feps must be 0 or more"),
    (parameters(PertRule="1"), "line 19: PertRule must be .true. or .false."),
    (parameters(PrintFinal="final"), "line 22: PrintFinal must be .true. or .false."),
    (WITH_THETA.replace(".true.   StopRule", "yes"), "line 24: StopRule must be"),
    ("".join(LINES[:9] + LINES[10:]), "line 18: nsecant must be a number"),
    ("".join(LINES[:10] + LINES[9:]), "line 5: gamma must be from 0 to 1"),
    (b"\x00\x01\xff\n", "line 1: delta must be a number such as 0.5 or 1.d-6, not '???'"),
]


@pytest.mark.parametrize(("text", "words"), FAULTS, ids=[words for _, words in FAULTS])
def test_a_malformed_file_is_refused_with_its_line(with_file, text, words):
    run = with_file(text)
    assert (run.status, run.values) == (9, 0)
    assert f"cg_descent_f.parm, {words}" in run.errors


def test_a_file_that_cannot_be_read(descent, tmp_path):
    (tmp_path / "cg.parm").mkdir()
    run = descent()
    assert run.status == 9
    assert "cg.parm cannot be read" in run.errors
