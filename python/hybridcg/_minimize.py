"""The two ways in, and SciPy's conventions for their arguments."""

import difflib
import inspect
import math
import warnings
from collections.abc import Callable, Mapping
from typing import Any

from numpy.typing import ArrayLike

from ._arrays import Vector, as_vector
from ._bounds import as_box
from ._covariance import Surface
from ._inverse_hessian import InverseHessian
from ._library import OPTIONS, Task
from ._objective import Function, Jacobian, Objective
from ._result import Result
from ._run import Run, Watcher
from ._settings import UNUSED_SCIPY_NAMES, Settings, gather
from ._solver import Solver


def minimize(
    fun: Function,
    x0: ArrayLike,
    args: object = (),
    method: str | None = None,
    jac: Jacobian = None,
    *,
    hess: object = None,
    hessp: object = None,
    bounds: object = None,
    constraints: object = (),
    tol: float | None = None,
    callback: Function | None = None,
    options: Mapping[str, Any] | None = None,
    preconditioner: object = None,
    **more_options: Any,
) -> Result:
    """Minimise a smooth function, within bounds if any, with the arguments of scipy.optimize.minimize.

    Args:
        fun: `fun(x, *args)` returns f. x is a flat float64 array that it may keep or change.
        x0: The start point. It is copied and flattened.
        args: Further arguments of `fun` and `jac`.
        method: A name from METHODS or PRESETS, or "mix(P, Q)". The default is "auto", a
            limited-memory BFGS, for which "BFGS" and "L-BFGS-B" also stand; "CG" is "prp+".
        jac: `jac(x, *args)` returns the gradient. True means that `fun` returns (f, gradient), and
            None means finite differences.
        hess: Not used; a warning says so.
        hessp: Likewise.
        bounds: A scipy.optimize.Bounds, or a (min, max) pair for each variable, with None for no
            bound. No function is called outside them.
        constraints: Refused.
        tol: The option gtol, unless that is given too.
        callback: Called after each iteration, as `callback(xk)` or, if its one parameter has this
            name, `callback(intermediate_result)`. It ends the run by raising StopIteration or,
            as a success, hybridcg.Converged.
        options: Any of OPTIONS, and those of SciPy's CG, BFGS and L-BFGS-B. A switch takes True
            or False, checkpoint takes a path, and warm_start takes a WarmStart.
        preconditioner: A fixed, positive definite approximation P of the inverse Hessian: its
            diagonal, a dense or sparse matrix, or a callable that returns P v.
        **more_options: Options as keywords.

    Raises:
        ValueError, TypeError: An argument, an option or something that a function returned is
            refused. An exception from one of the caller's functions passes through unchanged.
    """
    _refuse_unsupported(hess, hessp, constraints)
    named = {"method": method, "tol": tol, "preconditioner": preconditioner}
    settings = gather(named, options or {}, more_options)
    _warn_of_options(settings, settings.drop_unknown(among=UNUSED_SCIPY_NAMES), RuntimeWarning, stacklevel=3)
    return _solve(Objective(fun, jac, args), x0, bounds, settings, _watcher(callback, Result))


def scipy_method(
    fun: Function,
    x0: ArrayLike,
    args: object = (),
    *,
    jac: Jacobian = None,
    hess: object = None,
    hessp: object = None,
    bounds: object = None,
    constraints: object = (),
    callback: Function | None = None,
    **options: Any,
) -> Result:
    """Serve `scipy.optimize.minimize(..., method=hybridcg.scipy_method)`.

    Its `options` are those of `minimize`, and also `method` and `preconditioner`. As SciPy asks of a
    custom method, an unknown one gets only a warning. The result is an OptimizeResult of SciPy's, with
    the fields of Result.
    """
    from scipy.optimize import OptimizeWarning

    from ._scipy_result import OptimizeResult

    _refuse_unsupported(hess, hessp, constraints)
    objective, settings = Objective(*_rejoin(fun, jac), args), gather(options)
    _warn_of_options(settings, settings.drop_unknown(), OptimizeWarning, stacklevel=4)
    found = _solve(objective, x0, bounds, settings, _watcher(callback, OptimizeResult))
    result: Result = OptimizeResult(found)
    result._offer("hess_inv", found.hess_inv)
    return result


# shgo looks up `method.lower()` in a table, where this is its name for a method of the caller's own.
vars(scipy_method)["lower"] = lambda: "_custom"


def _solve(
    objective: Objective, x0: ArrayLike, bounds: object, settings: Settings, watcher: Watcher | None
) -> Result:
    x = as_vector(x0, "x0")
    box = None if bounds is None else as_box(bounds, x.size)
    with Solver() as solver:
        if box:
            solver.set_bounds(*box)
        run = Run(solver, objective, x, settings, watcher)
        result = run.complete()
    surface = Surface(objective, x.copy(), box, settings.preconditioner)
    # A perfect fit has f = 0 whatever its weights, so it takes the start as well to notice a change.
    landmarks = [it for it in (run.first, (surface.x, result.fun)) if it and math.isfinite(it[1])]
    result._offer("hess_inv", InverseHessian(surface, landmarks))
    if box and objective.tasks == Task.VALUE:
        # No difference can be taken along a fixed variable.
        result.jac[box[0] == box[1]] = math.nan
    if settings.disp:
        print(result.message)
        print(f"f = {result.fun!r} after {result.nfev} values and {result.njev} gradients.")
    return result


def _refuse_unsupported(hess: object, hessp: object, constraints: object) -> None:
    if not (constraints is None or (isinstance(constraints, tuple | list) and not constraints)):
        raise ValueError("hybridcg cannot handle constraints, only bounds on the variables.")
    if hess is not None or hessp is not None:
        warnings.warn(
            "hybridcg does not use Hessian information (hess, hessp).", RuntimeWarning, stacklevel=3
        )


def _warn_of_options(
    settings: Settings, unknown: list[str], category: type[Warning], stacklevel: int
) -> None:
    def with_hint(name: str) -> str:
        nearest = difflib.get_close_matches(name, OPTIONS, n=1, cutoff=0.75)
        return f"{name} (the nearest is {nearest[0]!r})" if nearest else name

    if unknown:
        names = ", ".join(map(with_hint, unknown))
        warnings.warn(f"Unknown solver options: {names}", category, stacklevel=stacklevel)
    if not settings.warm_start and str(settings.library.get("warm_start")).lower() in ("true", "1", "on"):
        advice = "Give one hybridcg.WarmStart() as the warm_start of each run."
        warnings.warn(f"This run has no earlier one to start from. {advice}", category, stacklevel=stacklevel)


def _rejoin(fun: Function, jac: Jacobian) -> tuple[Function, Jacobian]:
    """Undo SciPy's split of a jac=True function, which would make a value alone look cheap."""
    if not (callable(jac) and type(fun).__name__ == "MemoizeJac" and getattr(jac, "__self__", None) is fun):
        return fun, jac

    def both(x: Vector, *args: object) -> tuple[object, object]:
        return fun(x.copy(), *args), jac(x, *args)

    return both, True


def _watcher(callback: Function | None, result_type: Callable[[Result], object]) -> Watcher | None:
    if callback is None:
        return None
    if not callable(callback):
        raise TypeError(f"callback must be callable, not {type(callback).__name__}.")
    try:
        parameters = set(inspect.signature(callback).parameters)
    except ValueError:  # Some built-in functions have no signature.
        parameters = set()
    if parameters == {"intermediate_result"}:
        return lambda iterate: callback(intermediate_result=result_type(iterate))
    return lambda iterate: callback(iterate.x)
