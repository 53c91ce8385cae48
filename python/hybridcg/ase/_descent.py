"""The solver, driven by forces alone."""

import weakref
from collections.abc import Callable, Iterable

import numpy as np

from .._arrays import Vector, read, write
from .._library import Task
from .._solver import Solver

_OPTIONS = {
    # ASE's test ends the run.
    "gtol": 0,
    # The estimate of the work makes every line look quadratic, so it cannot vouch for an interpolated point.
    "interpolation": "off",
    # This bounds the tape, and so the restart file. By then the solver has long forgotten its first steps.
    "max_evaluations": 500,
}


class Descent:
    """One run of the solver, whose variables are the displacements from the start.

    Its f is the work done against the forces, so the energy's zero, noise and errors cannot reach it.
    """

    def __init__(self, size: int, maxstep: float, first_step: float, tape: Iterable[Vector] = ()) -> None:
        self.maxstep, self.first_step = maxstep, first_step
        self.least_gradient = np.inf
        # Every answer so far. The solver is deterministic, so they stand for its whole state.
        self.tape: list[Vector] = []
        # The move from the iterate to the trial that awaits its gradient; None once the run has ended.
        self.offset: Vector | None = np.zeros(size)
        # x, f and the gradient at the iterate, and then at each trial on the line from it.
        self._line: list[tuple[Vector, float, Vector]] = []
        self._solver = solver = Solver()
        weakref.finalize(self, solver.__exit__)
        for name, value in (_OPTIONS | {"max_step": maxstep, "first_step": first_step}).items():
            solver.set(name, value)
        solver.start(np.zeros(size), Task.VALUE_GRADIENT | Task.PRECONDITION | Task.ITERATE)
        solver.next()
        answers = iter(tape)
        for gradient in answers:
            if self.offset is not None:
                self.advance(gradient, lambda vector: next(answers, vector))

    def __reduce__(self) -> tuple[type["Descent"], tuple[int, float, float, list[Vector]]]:
        return Descent, (self.tape[0].size, self.maxstep, self.first_step, self.tape)

    @property
    def has_accepted(self) -> bool:
        """Whether the last point that was given is now the iterate."""
        return len(self._line) == 1

    def advance(self, gradient: Vector, precondition: Callable[[Vector], Vector]) -> None:
        """Take the gradient at the trial, and go on to the next."""
        request = self._solver.request
        x = read(request.x, request.n)
        request.f[0] = work = self._work(x, gradient)
        self._line.append((x, work, gradient))
        self.least_gradient = min(self.least_gradient, float(np.linalg.norm(gradient)))
        self.offset = None
        task = self._answer(gradient)
        while task != Task.VALUE_GRADIENT:
            if task == Task.PRECONDITION:
                task = self._answer(precondition(read(request.x, request.n)))
            elif task == Task.ITERATE and np.array_equal(read(request.progress.x, x.size), x):
                del self._line[:-1]
                task = self._solver.next()
            else:
                # It has ended, or has gone back to a point that the atoms have left.
                return
        self.offset = read(request.x, request.n) - self._line[0][0]

    def _answer(self, vector: Vector) -> int:
        self.tape.append(vector)
        write(self._solver.request.g, vector)
        return self._solver.next()

    def _work(self, x: Vector, gradient: Vector) -> float:
        if not self._line:
            return 0.0
        if not np.isfinite(gradient).all():
            return np.nan
        # The trapezoid rule, from the nearest point short of x: one beyond it may be far up a wall.
        lengths = [np.linalg.norm(point - self._line[0][0]) for point, _, _ in self._line]
        reach = np.linalg.norm(x - self._line[0][0])
        point, work, earlier = self._line[lengths.index(max(it for it in lengths if it <= reach))]
        return work + 0.5 * float((earlier + gradient) @ (x - point))
