"""The solver's own time per iteration, beside CG_DESCENT's. Time inside the objective is left out."""

from time import perf_counter

import numpy as np

from . import binding, tables
from .judge import Vector

ITERATIONS = 60
TOLERANCE = 1e-12


class Bowl:
    """Ill-conditioned and not quite quadratic. It works in place, and times itself."""

    def __init__(self, n: int) -> None:
        self.weight = 1 + 1e4 / n * np.arange(n)
        self.work = np.empty((3, n))
        self.seconds = 0.0

    def __call__(self, x: Vector, g: Vector | None = None) -> float:
        """Return f, and write the gradient if there is a place for it."""
        start = perf_counter()
        r, linear, cubic = self.work
        np.subtract(x, 1, out=r)
        np.multiply(self.weight, r, out=linear)
        np.multiply(linear, r, out=cubic)
        cubic *= r
        f = float(0.5 * (linear @ r) + 0.025 * (cubic @ r))
        if g is not None:
            cubic *= 0.1
            np.add(linear, cubic, out=g)
        self.seconds += perf_counter() - start
        return f


def _cg_descent(bowl: Bowl, x: Vector, memory: int) -> int:
    import pycgdescent

    def both(g: Vector, x: Vector) -> float:
        return bowl(x, g)

    options = pycgdescent.OptimizeOptions(memory=memory, maxit=ITERATIONS)
    return int(pycgdescent.minimize(bowl, x, jac=both, funjac=both, tol=TOLERANCE, options=options).nit)


def _hybridcg(bowl: Bowl, x: Vector, memory: int) -> int:
    options = {"memory": memory, "threads": 1, "gtol": TOLERANCE, "max_iterations": ITERATIONS}
    # Making arrays of the pointers is the work of Python, and not of the solver.
    iterations, bowl.seconds = binding.minimize(x, bowl, bowl, None, options)
    return iterations


def own_times(n: int, memory: int) -> list[float]:
    """Nanoseconds per variable per iteration, ours and CG_DESCENT's.

    They take turns, so that a busy spell harms them alike, and each keeps its best run.
    """
    bowl, best = Bowl(n), {_hybridcg: np.inf, _cg_descent: np.inf}
    for _ in range(7 if n < 10**6 else 3):
        for solver in best:
            # np.zeros would leave the first touch of each page to the solver.
            x, bowl.seconds = np.full(n, 0.0), 0.0
            start = perf_counter()
            iterations = solver(bowl, x, memory)
            own = perf_counter() - start - bowl.seconds
            best[solver] = min(best[solver], own / iterations / n * 1e9)
    return list(best.values())


def table(sizes: list[int]) -> str:
    """Time both solvers at each size, with and without memory."""
    lines = [["n", "`memory`", "hybridcg", "CG_DESCENT", "ratio"]]
    for n in sizes:
        for memory in (0, 11):
            ours, theirs = own_times(n, memory)
            lines.append([f"{n:,}", str(memory), f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.2f}"])
    return tables.markdown("The solver's own time, in ns per variable per iteration.", lines)
