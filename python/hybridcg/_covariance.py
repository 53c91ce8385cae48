"""The inverse Hessian at a point."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Vector, as_vector
from ._bounds import Box, as_box
from ._callbacks import Callbacks
from ._library import MARK_AT_BOUND, MARK_SUSPECT
from ._objective import Function, Jacobian, Objective, Probed
from ._preconditioner import precondition
from ._result import Status
from ._solver import Solver

Indices = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Covariance:
    """The findings of `covariance`.

    Attributes:
        matrix: The inverse Hessian, or its chosen rows and columns. NaN if it cannot be trusted. A
            variable on a bound has zeros.
        standard_errors: The roots of its diagonal; NaN for a variable on a bound.
        is_minimum: Whether x is a minimum, and the numbers can be trusted.
        remaining_decrease: g'H^-1 g / 2, which a Newton step would still gain.
        error: An estimate of the relative error of the standard errors.
        at_bound: The indices of the variables that were left out because they lie on a bound.
        suspects: The indices of the variables that a bad verdict is about.
        status: The verdict.
        message: The same, in words.
        fun: The value at x.
        nfev: Calls of fun.
        njev: Gradients that fun or jac gave.
    """

    matrix: Vector
    standard_errors: Vector
    is_minimum: bool
    remaining_decrease: float
    error: float
    at_bound: Indices
    suspects: Indices
    status: Status
    message: str
    fun: float
    nfev: int
    njev: int


def covariance(
    fun: Function,
    x: ArrayLike,
    args: object = (),
    jac: Jacobian = None,
    *,
    bounds: object = None,
    entries: ArrayLike | None = None,
    preconditioner: object = None,
    max_evaluations: float | None = None,
    max_seconds: float | None = None,
) -> Covariance:
    """Measure the Hessian at x by differences, and invert it.

    If `fun` is a negative log-likelihood and x its minimiser, that is the covariance of the fit.
    `entries` lists the variables whose rows and columns are wanted; with a gradient, memory is then
    linear in n. The other arguments are as in `minimize`, and no call leaves `bounds`.

    Raises:
        ValueError, TypeError: An argument is refused, or f or the gradient is not finite at x.
        MemoryError: The whole matrix does not fit.
    """
    objective, point = Objective(fun, jac, args), as_vector(x, "x")
    box = None if bounds is None else as_box(bounds, point.size)
    budgets = {"max_evaluations": max_evaluations, "max_seconds": max_seconds}
    chosen = None if entries is None else as_indices(entries, point.size)
    return Surface(objective, point, box, preconditioner, budgets).measure(entries=chosen)


def as_indices(entries: ArrayLike, n: int) -> Indices:
    """Return the indices, from 0, that a list of indices or a mask names."""
    given = np.atleast_1d(entries)
    if given.dtype == bool and given.shape == (n,):
        given = np.flatnonzero(given)
    if given.ndim != 1 or given.size == 0 or given.dtype.kind not in "iu":
        raise ValueError("entries must list the indices of one or more variables, such as [0, 5].")
    if (outside := given[(given < -n) | (given >= n)]).size:
        raise ValueError(f"entries has the index {outside[0]}, but x has length {n}.")
    return given.astype(np.int64) % n


@dataclass(frozen=True, eq=False)
class Surface:
    """An objective around a point."""

    objective: Objective
    x: Vector
    box: Box | None
    preconditioner: object
    budgets: Mapping[str, object] = field(default_factory=dict)

    def measure(self, *, entries: Indices | None = None, vector: Vector | None = None) -> Covariance:
        """Find the inverse Hessian, its `entries` or, as `matrix`, its product with `vector`."""
        n = self.x.size
        order = n if entries is None else entries.size
        out, marks = _room((order, order) if vector is None else (n,)), np.zeros(n, dtype=np.int32)
        with Solver() as solver, Callbacks(Probed(self.objective, self.x)) as callbacks:
            for name, budget in self.budgets.items():
                if budget is not None:
                    solver.set(name, budget)
            if self.box:
                solver.set_bounds(*self.box)
            if apply := precondition(solver, self.preconditioner, n):
                solver.set_preconditioner(callbacks.of_vector(apply))
            code, found = solver.covariance(self.x, callbacks.offered, entries, vector, (out, marks))
            message = solver.message
        if code < 0:
            raise ValueError(message)
        variances = np.diagonal(out) if vector is None else np.empty(0)
        return Covariance(
            matrix=out,
            standard_errors=np.sqrt(np.where(variances > 0, variances, np.nan)),
            is_minimum=code == Status.CONVERGED,
            remaining_decrease=found.remaining_decrease,
            error=found.error,
            at_bound=np.flatnonzero(marks == MARK_AT_BOUND),
            suspects=np.flatnonzero(marks == MARK_SUSPECT),
            status=Status(code),
            message=message,
            fun=found.f,
            nfev=found.f_evals,
            njev=found.g_evals,
        )


def _room(shape: tuple[int, ...]) -> Vector:
    try:
        return np.empty(shape)
    except (MemoryError, ValueError):
        advice = "Give a gradient and ask for chosen entries, which then need memory linear in n."
        raise MemoryError(f"Not enough memory for a matrix of order {shape[0]}. {advice}") from None
