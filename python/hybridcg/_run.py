"""The loop that answers the library's requests."""

import math
from collections.abc import Callable

import numpy as np

from ._arrays import Vector, read, write
from ._library import Task
from ._objective import Function, Objective
from ._preconditioner import precondition
from ._result import Converged, Result, Status
from ._settings import Settings
from ._solver import Solver

Watcher = Callable[[Result], object]
# The other tests are off unless the caller asks for them.
_SUCCESSES = (Status.CONVERGED, Status.SMALL_DECREASE, Status.SMALL_STEP, Status.ACCEPTED)
# The first step of the library's finite differences, for a variable of size 1.
_DIFFERENCE_STEP = 6e-6


class GradientCache:
    """The gradients at the latest point and at the lowest, one of which is nearly always returned."""

    def __init__(self) -> None:
        self._entries: dict[str, tuple[Vector, Vector]] = {}
        self._lowest_f = math.inf

    def add(self, x: Vector, f: float, gradient: Vector) -> None:
        """Keep these arrays, which nothing else may change."""
        self._entries["latest"] = (x, gradient)
        if f <= self._lowest_f:
            self._entries["lowest"], self._lowest_f = (x, gradient), f

    def find(self, x: Vector) -> Vector | None:
        """Return the gradient at exactly `x`."""
        return next((g for point, g in self._entries.values() if np.array_equal(point, x)), None)

    def find_beside(self, x: Vector) -> Vector | None:
        """Return the latest gradient, if its point is within a difference step of `x`."""
        if "latest" not in self._entries:
            return None
        point, gradient = self._entries["latest"]
        return gradient if np.all(np.abs(point - x) <= _DIFFERENCE_STEP * np.maximum(np.abs(x), 1)) else None


class Run:
    """One minimisation, from `x`, which it overwrites."""

    def __init__(
        self, solver: Solver, objective: Objective, x: Vector, settings: Settings, watcher: Watcher | None
    ) -> None:
        self._solver, self._objective, self._x = solver, objective, x
        self._settings, self._watcher = settings, watcher
        self._gradients = GradientCache()
        self._iterates: list[Vector] = []
        self._f = math.nan
        self._is_estimating = objective.tasks == Task.VALUE
        self._apply: Function
        self.first: tuple[Vector, float] | None = None

    def complete(self) -> Result:
        """Run to the end."""
        for name, value in self._settings.library.items():
            self._solver.set(name, value)
        warm_start = self._settings.warm_start
        if warm_start and warm_start.curvature is not None:
            self._solver.set_curvature(warm_start.curvature)
        tasks = self._objective.tasks
        if apply := precondition(self._solver, self._settings.preconditioner, self._x.size):
            self._apply = apply
            tasks |= Task.PRECONDITION
        if self._watcher or self._settings.return_all or self._is_estimating:
            tasks |= Task.ITERATE
        self._solver.start(self._x, tasks)
        is_accepted = False
        while (task := self._solver.next(is_accepted)) != Task.DONE:
            is_accepted = task == Task.ITERATE and self._show_iterate()
            if task != Task.ITERATE:
                self._answer(task)
        if warm_start and self._solver.request.status >= 0:
            warm_start.curvature = self._solver.curvature()
        return self._result()

    def _answer(self, task: int) -> None:
        request = self._solver.request
        x = read(request.x, request.n)
        if task == Task.PRECONDITION:
            write(request.g, self._apply(x))
            return
        if task == Task.VALUE:
            request.f[0] = self._f = self._objective.value(x)
        else:
            if task == Task.GRADIENT:
                gradient = self._objective.gradient(x)
            else:
                self._f, gradient = self._objective.value_gradient(x)
                request.f[0] = self._f
            write(request.g, gradient)
            self._gradients.add(x, self._f, gradient)
        self.first = self.first or (x, self._f)

    def _show_iterate(self) -> bool:
        """Return whether the callback accepts it as the end."""
        progress = self._solver.request.progress
        x = read(progress.x, progress.n)
        if self._is_estimating and progress.g:
            self._gradients.add(x.copy(), progress.f, read(progress.g, progress.n))
        if self._settings.return_all:
            self._iterates.append(x.copy())
        if self._watcher is None or progress.iteration == 0:
            return False
        counts = {"nit": progress.iteration, "nfev": progress.f_evals, "njev": progress.g_evals}
        try:
            self._watcher(
                Result(x=x, fun=progress.f, jac=self._shown_gradient(x), gnorm=progress.gnorm, **counts)
            )
        except Converged:
            return True
        except StopIteration:
            self._solver.stop()
        return False

    def _shown_gradient(self, x: Vector) -> Vector:
        progress = self._solver.request.progress
        if progress.g:
            return read(progress.g, progress.n)
        gradient = self._gradients.find(x)
        return np.full(x.size, np.nan) if gradient is None else gradient.copy()

    def _final_gradient(self, status: Status) -> Vector:
        objective, x = self._objective, self._x
        # It may come from a checkpoint, and never have been shown to this process.
        if (gradient := self._solver.gradient()) is not None:
            return gradient
        if (gradient := self._gradients.find(x)) is not None:
            return gradient
        # A run may end at a lower trial beside its last iterate, and shows no estimate for that.
        if (
            self._is_estimating
            and status in _SUCCESSES
            and (gradient := self._gradients.find_beside(x)) is not None
        ):
            return gradient
        if status not in (Status.NOT_FINITE, Status.MAX_TIME):
            if Task.GRADIENT in objective.tasks:
                return objective.gradient(x)
            if objective.tasks == Task.VALUE_GRADIENT and objective.nfev < self._budget():
                return objective.value_gradient(x)[1]
        return np.full(x.size, np.nan)

    def _budget(self) -> float:
        # The library has accepted the value, and it also reads Fortran's exponents.
        return float(str(self._settings.library.get("max_evaluations", math.inf)).lower().replace("d", "e"))

    def _result(self) -> Result:
        request = self._solver.request
        status, outcome = Status(request.status), request.result
        # The library's counts take in the runs that this one resumed, but not a last call for the gradient.
        self._objective.nfev, self._objective.njev = outcome.f_evals, outcome.g_evals
        gradient = self._final_gradient(status)
        result = Result(
            message=self._solver.message,
            success=status in _SUCCESSES,
            status=status,
            fun=outcome.f,
            x=self._x,
            jac=gradient,
            gnorm=outcome.gnorm,
            nit=outcome.iterations,
            nfev=self._objective.nfev,
            njev=self._objective.njev,
            restarts=outcome.restarts,
        )
        if self._settings.return_all:
            result.allvecs = self._iterates
        return result
