"""The gradient check."""

import numbers
from dataclasses import dataclass
from typing import NamedTuple

from numpy.typing import ArrayLike

from ._arrays import as_vector
from ._bounds import as_box
from ._callbacks import Callbacks
from ._library import Findings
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
    findings = Findings()
    with Solver() as solver, Callbacks(objective) as callbacks:
        if bounds is not None:
            solver.set_bounds(*as_box(bounds, point.size))
        solver.check_gradient(point, callbacks.offered, sample or 0, findings)
        message = solver.message
    if findings.checked == 0:
        raise ValueError(message)
    worst = tuple(WrongEntry(e.index, e.given, e.estimate) for e in findings.worst if e.index >= 0)
    return GradientCheck(findings.checked, findings.wrong, findings.undecided, worst, message)
