"""What a run returns."""

from enum import IntEnum
from typing import TYPE_CHECKING, Any

from ._arrays import Vector

if TYPE_CHECKING:
    from ._inverse_hessian import InverseHessian


class Status(IntEnum):
    """Why a run ended, or the verdict on a covariance. The numbers are those of the C library."""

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


class Converged(StopIteration):
    """Raised by a callback, it ends the run at that iterate as a success, with Status.ACCEPTED."""


class OnDemand(dict[str, Any]):
    """A dict with further fields that can be read, but are not among its keys.

    Whatever prints, compares or stores the items then never pays for them.
    """

    def _offer(self, name: str, value: object) -> None:
        """Add such a field."""
        vars(self).setdefault("_on_demand", {})[name] = value

    def __missing__(self, name: str) -> Any:
        return vars(self).get("_on_demand", {})[name]

    def __contains__(self, name: object) -> bool:
        return super().__contains__(name) or name in vars(self).get("_on_demand", ())

    def copy(self) -> "OnDemand":
        """Return a shallow copy, which has those fields too."""
        other = OnDemand(self)
        vars(other)["_on_demand"] = dict(vars(self).get("_on_demand", {}))
        return other

    def get(self, name: str, default: Any = None) -> Any:
        """Return a field, or `default` if there is none."""
        return self[name] if name in self else default  # noqa: SIM401 (This is that get.)


class Result(OnDemand):
    """A dict whose keys are also attributes, as SciPy's OptimizeResult is.

    Attributes:
        x: The minimiser or, without success, the best point evaluated.
        fun: The value at x.
        jac: The gradient at x or, with finite differences, the last estimate at or beside x. NaN
            where it is not known.
        gnorm: The norm of the stop test at x; NaN if the search took only the value there.
        success: Whether x is a minimum by the default test, by a given tolerance or by the callback's test.
        status: Why the run ended.
        message: The same, as a sentence.
        nit: Iterations.
        nfev: Calls of fun.
        njev: Gradients that fun or jac gave.
        restarts: Returns to steepest descent.
        hess_inv: The inverse Hessian at x, measured on first use. It is not among the keys.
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
    hess_inv: "InverseHessian"
    allvecs: list[Vector]

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value

    def __dir__(self) -> list[str]:
        return [*self, *vars(self).get("_on_demand", ())]

    def __repr__(self) -> str:
        return "\n".join(f"{name:>8}: {value!r}" for name, value in self.items())
