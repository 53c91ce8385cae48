"""The solver, driven by forces alone."""

import weakref
from collections.abc import Callable, Iterator

import numpy as np

from .._arrays import Vector, read, write
from .._library import Task
from .._solver import Solver

# This bounds the tape, and so the restart file. The solver has long forgotten the first steps by then.
_MOST_TRIALS = 500
import os,json
OPT=json.loads(os.environ.get("OPT","{}"))


class Descent:
    """One run of the solver, whose variables are the displacements from the start.

    Its f is the work done against the forces, so the energy's zero, noise and errors cannot reach it.
    """

    def __init__(self, size: int, maxstep: float) -> None:
        self.maxstep = maxstep
        # Every answer so far. The solver is deterministic, so they are its whole state.
        self.tape: list[Vector] = []
        self._solver = solver = Solver()
        weakref.finalize(self, solver.__exit__)
        # An interpolated iterate has no forces, and an estimate of the work would not show its error.
        options = {"gtol": 0, "first_step": 1, "interpolation": "off", "max_evaluations": _MOST_TRIALS}
        for name, value in (options | {"max_step": maxstep}|OPT).items():
            solver.set(name, value)
        solver.start(np.zeros(size), Task.VALUE_GRADIENT | Task.PRECONDITION | Task.ITERATE)
        self._task = solver.next()
        # x, f and the gradient at the iterate, and then at each trial on the line from it.
        self._line: list[tuple[Vector, float, Vector]] = []

    @property
    def is_new_line(self) -> bool:
        """Whether the solver has accepted the last point."""
        return len(self._line) == 1

    def advance(self, gradient: Vector, precondition: Callable[[Vector], Vector]) -> Vector | None:
        """Take the gradient at the last trial; return the next one's offset from the iterate, if any."""
        request = self._solver.request
        if self._task == Task.DONE:
            return None
        x = read(request.x, request.n)
        request.f[0] = work = self._work(x, gradient)
        self._line.append((x, work, gradient))
        self._answer(gradient)
        while self._task in (Task.ITERATE, Task.PRECONDITION):
            if self._task == Task.PRECONDITION:
                self._answer(precondition(read(request.x, request.n)))
            elif np.array_equal(read(request.progress.x, request.progress.n), x):
                del self._line[:-1]
                self._task = self._solver.next()
            else:
                # It has gone back to an earlier point, which the atoms have left.
                self._task = Task.DONE
        return None if self._task == Task.DONE else read(request.x, request.n) - self._line[0][0]

    def replay(self, tape: Iterator[Vector]) -> Vector | None:
        """Give the answers of an earlier run, and return what `advance` last returned."""
        offset = None
        for gradient in tape:
            offset = self.advance(gradient, lambda vector: next(tape, vector))
        return offset

    def _answer(self, vector: Vector) -> None:
        self.tape.append(vector)
        write(self._solver.request.g, vector)
        self._task = self._solver.next()

    def _work(self, x: Vector, gradient: Vector) -> float:
        if not self._line:
            return 0.0
        # The trapezoid rule, from the nearest point short of x: one beyond it may be far up a wall.
        lengths = [float(np.linalg.norm(point - self._line[0][0])) for point, _, _ in self._line]
        reach = np.linalg.norm(x - self._line[0][0])
        point, work, earlier = self._line[lengths.index(max(it for it in lengths if it <= reach))]
        return work + 0.5 * float((earlier + gradient) @ (x - point))
