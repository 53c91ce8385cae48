"""The harness, and not the solver, counts the calls and decides when a problem is solved."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Bounds = tuple[Vector, Vector]

TOLERANCE = 1e-6
BUDGET = 30_000
# A call for f alone costs 1.
GRADIENT_COST = 3


@dataclass(frozen=True)
class Problem:
    """An objective and its start. With no `value`, every call yields f and the gradient."""

    x0: Vector
    both: Callable[[Vector], tuple[Any, Any]]
    value: Callable[[Vector], Any] | None = None
    bounds: Bounds | None = None

    def gradient_norm(self, x: Vector, g: Vector) -> float:
        """The largest entry. One that pushes against a bound counts for at most its distance from it."""
        if self.bounds:
            lower, upper = self.bounds
            g = np.clip(g, x - upper, x - lower)
        return float(np.abs(g).max())


class RunOver(Exception):
    """Solved, out of budget, or outside the bounds."""


class Judge:
    """Stands between one solver and one problem, and ends the run by raising RunOver."""

    def __init__(self, problem: Problem, tolerance: float = TOLERANCE, budget: int = BUDGET) -> None:
        self.problem, self.tolerance, self.budget = problem, tolerance, budget
        self.values = 0
        self.solved = False
        self.best = np.inf
        # The best f after each call for a gradient.
        self.history: list[float] = []

    @classmethod
    def relative(cls, problem: Problem, reduction: float, budget: int) -> "Judge":
        """One whose tolerance is this part of the gradient at the start."""
        start = problem.gradient_norm(problem.x0, np.array(problem.both(problem.x0)[1]))
        return cls(problem, reduction * start, budget)

    @property
    def gradients(self) -> int:
        """Calls that asked for a gradient."""
        return len(self.history)

    @property
    def cost(self) -> int:
        """What the calls so far have cost."""
        return self.values + GRADIENT_COST * self.gradients

    def value(self, x: Vector) -> float:
        """Return f."""
        self.values += 1
        self._admit(x)
        value = self.problem.value
        return float(value(np.array(x)) if value else self.problem.both(np.array(x))[0])

    def both(self, x: Vector) -> tuple[float, Vector]:
        """Return f and the gradient."""
        self.history.append(self.best)
        self._admit(x)
        f, g = self.problem.both(np.array(x))
        f, g = float(f), np.array(g)
        if np.isfinite(f):
            self.history[-1] = self.best = min(self.best, f)
            if self.problem.gradient_norm(x, g) <= self.tolerance:
                self.solved = True
                raise RunOver
        return f, g

    def _admit(self, x: Vector) -> None:
        bounds = self.problem.bounds
        if self.cost > self.budget or (bounds and ((x < bounds[0]) | (x > bounds[1])).any()):
            raise RunOver
