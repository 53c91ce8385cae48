"""What a run returns."""

from enum import IntEnum
from typing import Any

from ._arrays import Vector


class Status(IntEnum):
    """Why a run ended. The numbers are those of the C library."""

    CONVERGED = 0
    MAX_ITERATIONS = 1
    MAX_EVALUATIONS = 2
    MAX_TIME = 3
    STOPPED = 4
    ROUNDOFF = 5
    LINE_SEARCH_FAILED = 6
    UNBOUNDED = 7
    BAD_GRADIENT = 8
    SMALL_DECREASE = 9
    SMALL_STEP = 10
    SAVE_FAILED = 11
    ACCEPTED = 12
    SADDLE = 13
    UNDETERMINED = 14
    NOISY = 15
    NOT_STATIONARY = 16
    NOT_FINITE = -2


class Result(dict[str, Any]):
    """A dict whose keys are also attributes, as SciPy's OptimizeResult is.

    Attributes:
        x: The minimiser or, without success, the best point evaluated.
        fun: The value at x.
        jac: The gradient at x or, with finite differences, the last estimate at or beside x. NaN
            where it is not known.
        gnorm: The norm of the stop test at x; NaN if the search took only the value there.
        success: Whether the gradient test holds at x, or the test of ftol or xtol if that was given.
        status: Why the run ended.
        message: The same, as a sentence.
        nit: Iterations.
        nfev: Calls of fun.
        njev: Gradients that fun or jac gave.
        restarts: Returns to steepest descent.
        allvecs: With the option return_all, x0 and every iterate.
    """

    x: Vector
    fun: float
    jac: Vector
    gnorm: float
    success: bool
    status: Status
    message: str
    nit: int
    nfev: int
    njev: int
    restarts: int
    allvecs: list[Vector]

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value

    def __dir__(self) -> list[str]:
        return list(self)

    def __repr__(self) -> str:
        return "\n".join(f"{name:>8}: {value!r}" for name, value in self.items())
