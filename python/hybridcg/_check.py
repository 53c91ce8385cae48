"""The gradient check."""

import ctypes
import numbers
from dataclasses import dataclass
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from ._arrays import as_vector, read, write
from ._bounds import as_box
from ._library import BothCallback, Findings, OneCallback, Task
from ._objective import Function, Jacobian, Objective
from ._solver import Solver


class WrongEntry(NamedTuple):
    """An entry of the gradient, counting from 0, that differences of f contradict."""

    position: int
    given: float
    estimate: float


@dataclass(frozen=True)
class GradientCheck:
    """The findings of `check_gradient`; `worst` has up to five entries, largest error first."""

    checked: int
    wrong: int
    undecided: int
    worst: tuple[WrongEntry, ...]
    message: str


def check_gradient(
    fun: Function,
    x: ArrayLike,
    args: object = (),
    jac: Jacobian = True,
    *,
    sample: int | None = None,
    bounds: object = None,
) -> GradientCheck:
    """Compare the gradient at x with differences of f: every entry, or `sample` spread evenly.

    `fun`, `args` and `jac` are as in `minimize`, and must give the gradient. No call leaves `bounds`.
    """
    if sample is not None and not isinstance(sample, numbers.Integral):
        raise TypeError(f"sample must be an integer, not {type(sample).__name__}.")
    objective, point = Objective(fun, jac, args), as_vector(x, "x")
    raised: list[BaseException] = []

    def answer(n: int, address: int, f: Any, g: int | None) -> int:
        try:
            if g is None:
                f[0] = objective.value(read(address, n))
            elif f is None:
                write(g, objective.gradient(read(address, n)))
            else:
                f[0], gradient = objective.value_gradient(read(address, n))
                write(g, gradient)
        except BaseException as error:  # ctypes would print it and go on.
            raised.append(error)
        return len(raised)

    doubles = ctypes.POINTER(ctypes.c_double)
    callbacks = {
        Task.VALUE: OneCallback(lambda n, x, f, _: answer(n, x, ctypes.cast(f, doubles), None)),
        Task.GRADIENT: OneCallback(lambda n, x, g, _: answer(n, x, None, g)),
        Task.VALUE_GRADIENT: BothCallback(lambda n, x, f, g, _: answer(n, x, f, g)),
    }
    offered = [callback if task in objective.tasks else None for task, callback in callbacks.items()]
    findings = Findings()
    with Solver() as solver:
        if bounds is not None:
            solver.set_bounds(*as_box(bounds, point.size))
        solver.check_gradient(point, offered, sample or 0, findings)
        message = solver.message
    if raised:
        raise raised[0]
    if findings.checked == 0:
        raise ValueError(message)
    worst = tuple(WrongEntry(e.index, e.given, e.estimate) for e in findings.worst if e.index >= 0)
    return GradientCheck(findings.checked, findings.wrong, findings.undecided, worst, message)
