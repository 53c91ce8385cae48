"""Exceptions, Ctrl-C, odd arrays, and functions that misbehave."""

import signal
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from problems import START, Recorded, assert_solved, rosen_both
from scipy.optimize import rosen, rosen_der

import hybridcg
from hybridcg import Status

PLACES = ["fun", "jac", "callback", "preconditioner"]


def run_with_fault(minimize, place, fault, calls):
    """Run `fault` in the third call of one function, and log the calls of all."""

    def logged(name, function):
        def call(x):
            calls.append(name)
            if name == place and calls.count(name) == 3:
                calls.append("fault")
                fault()
            return function(x)

        return call

    return minimize(
        logged("fun", rosen),
        START,
        jac=logged("jac", rosen_der),
        callback=logged("callback", len),
        options={"preconditioner": logged("preconditioner", np.copy)},
    )


@pytest.mark.parametrize(
    ("place", "kind"),
    [(place, kind) for place in PLACES for kind in (ValueError, TypeError, SystemExit)]
    + [("fun", StopIteration), ("jac", StopIteration)],
)
def test_an_exception_comes_back_itself_and_nothing_is_called_again(minimize, place, kind):
    error, calls = kind("mine"), []

    def fault():
        raise error

    with pytest.raises(kind) as caught:
        run_with_fault(minimize, place, fault, calls)
    assert caught.value is error
    assert calls[-1] == "fault"


@pytest.fixture
def ctrl_c():
    # A process that was started in the background ignores SIGINT.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: signal.raise_signal(signal.SIGINT)
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("place", PLACES)
def test_ctrl_c_in_a_function(minimize, place, ctrl_c):
    calls = []
    with pytest.raises(KeyboardInterrupt):
        run_with_fault(minimize, place, ctrl_c, calls)
    assert calls[-1] == "fault"
    assert_solved(minimize(rosen, START, jac=rosen_der))


@pytest.mark.parametrize("trace", [0, 1])
def test_ctrl_c_at_any_moment_is_never_lost(trace):
    def solve_until_interrupted(delay):
        signal.setitimer(signal.ITIMER_REAL, delay)
        for _ in range(1000):
            hybridcg.minimize(rosen_both, np.zeros(2000), jac=True, maxiter=20, trace=trace)

    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        for delay in np.linspace(1e-4, 5e-3, 50):
            with pytest.raises(KeyboardInterrupt):
                solve_until_interrupted(delay)
    finally:
        signal.signal(signal.SIGALRM, before)


GRID = np.array([[-2.0, 1.0], [0.0, 2.0]])
FORMS = {
    "list": lambda v: v.tolist(),
    "float32": lambda v: v.astype(np.float32),
    "big-endian": lambda v: v.astype(">f8"),
    "strided": lambda v: np.repeat(v, 3)[::3],
    "reversed": lambda v: v[::-1].copy()[::-1],
    "read-only": lambda v: np.broadcast_to(v, v.shape),
    "column": lambda v: v.reshape(-1, 1),
    "2-D": lambda v: v.reshape(2, 2),
    "Fortran order": lambda v: np.asfortranarray(v.reshape(2, 2)),
    "fractions": lambda v: [Fraction(entry) for entry in v],
}


@pytest.mark.parametrize("form", [*FORMS.values(), np.int64, np.array], ids=[*FORMS, "integer", "float64"])
def test_x0_is_converted_and_left_alone(form):
    x0, fun = form(GRID.flatten()), Recorded(rosen_both)
    result = hybridcg.minimize(fun, x0, jac=True)
    np.testing.assert_array_equal(np.ravel(x0), GRID.ravel())
    np.testing.assert_array_equal(result.x, hybridcg.minimize(rosen_both, GRID.ravel(), jac=True).x)
    assert {(x.dtype, x.shape) for x in fun.points} == {(np.dtype(float), (4,))}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_the_gradient_is_converted(minimize, form):
    assert_solved(minimize(rosen, np.zeros(4), jac=lambda x: form(rosen_der(x))))


def test_one_variable_may_be_scalar_and_its_value_an_array(minimize):
    assert_solved(minimize(lambda x: (x - 1) ** 2, 5, jac=lambda x: 2 * (x[0] - 1)))


@pytest.mark.parametrize("length", [0, 1, 3, 5])
def test_a_gradient_of_the_wrong_length_is_refused(minimize, length):
    words = f"gradient has length {length}, but x has length 4"
    with pytest.raises(ValueError, match=words):
        minimize(rosen, START, jac=lambda x: np.ones(length))
    with pytest.raises(ValueError, match=words):
        minimize(lambda x: (1.0, np.ones(length)), START, jac=True)


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        ({"fun": lambda x: None}, TypeError, "value of fun must hold real numbers, but is None"),
        ({"fun": lambda x: 1j}, TypeError, "complex128"),
        ({"fun": lambda x: "1"}, TypeError, "real numbers"),
        ({"fun": lambda x: x}, ValueError, "scalar, but returned 4"),
        ({"fun": rosen_both}, ValueError, "pass jac=True"),
        ({"fun": 3}, TypeError, "fun must be callable"),
        ({"jac": True}, ValueError, r"pair \(f, gradient\)"),
        ({"jac": lambda x: None}, TypeError, "gradient must hold real numbers"),
        ({"jac": "cs"}, ValueError, "jac must be"),
        ({"jac": np.ones(4)}, ValueError, "jac must be"),
        ({"x0": []}, ValueError, "no variables"),
        ({"x0": [1j, 2]}, TypeError, "x0 must hold real numbers"),
        ({"x0": [1, None]}, TypeError, "x0 must hold real numbers"),
        ({"callback": 3}, TypeError, "callback must be callable"),
    ],
)
def test_other_mistakes_are_named(change, error, words):
    with pytest.raises(error, match=words):
        hybridcg.minimize(**{"fun": rosen, "x0": START, **change})


def test_functions_may_keep_their_arguments(minimize):
    kept = []

    def fun(x):
        kept.append((x, x.copy()))
        return rosen(x)

    assert_solved(minimize(fun, START, jac=rosen_der))
    assert all(np.array_equal(x, copy) for x, copy in kept)


@pytest.mark.parametrize(("function", "jac"), [(rosen, rosen_der), (rosen_both, True), (rosen, None)])
def test_functions_may_change_their_arguments(minimize, function, jac):
    def spoiling(inner):
        def call(x):
            answer = inner(x)
            x[:] = np.nan
            return answer

        return call if callable(inner) else inner

    result = minimize(spoiling(function), START, jac=spoiling(jac), callback=spoiling(len))
    clean = minimize(function, START, jac=jac)
    np.testing.assert_array_equal([result.x, result.jac], [clean.x, clean.jac])
    assert result.nfev == clean.nfev


def test_jac_may_reuse_its_array(minimize):
    buffer = np.empty(4)

    def jac(x):
        buffer[:] = rosen_der(x)
        return buffer

    result = minimize(rosen, START, jac=jac)
    buffer[:] = np.nan
    np.testing.assert_array_equal(result.jac, rosen_der(result.x))


@pytest.mark.parametrize(("fun", "x0"), [(lambda x: np.nan, [1.0]), (np.sum, [np.inf])])
def test_a_start_that_is_not_finite_is_no_success(minimize, fun, x0):
    result = minimize(fun, x0, jac=np.ones_like)
    assert (result.success, result.status, list(result.x)) == (False, Status.NOT_FINITE, x0)


def test_a_solve_inside_a_solve():
    def outer(y):
        inner = hybridcg.minimize(lambda x: (np.cosh(x - y), np.sinh(x - y)), 0, jac=True, tol=1e-12)
        return (inner.x - 1) ** 2, 2 * (inner.x - 1)

    assert_solved(hybridcg.minimize(outer, 3, jac=True))


def test_threads_give_the_serial_results():
    def solve(n):
        return hybridcg.minimize(rosen_both, np.zeros(n), jac=True).x.tolist()

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(solve, range(2, 10))) == list(map(solve, range(2, 10)))
