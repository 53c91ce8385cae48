"""The forms in which a preconditioner may be given."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ._arrays import Vector, as_vector
from ._solver import Solver


def precondition(solver: Solver, given: Any, n: int) -> Callable[[Vector], Vector] | None:
    """Give a diagonal to the solver, or return the function that it has to call for any other form."""
    if given is None:
        return None
    if callable(given):
        return lambda v: as_vector(given(v), "The preconditioner's result", n)
    if np.ndim(given) != 2:
        solver.set_diagonal(as_vector(given, "The diagonal preconditioner", n))
        return None
    matrix = given if hasattr(given, "shape") else np.asarray(given)
    if matrix.shape != (n, n):
        raise ValueError(f"The preconditioner has the shape {matrix.shape}, but x has length {n}.")
    return precondition(solver, lambda v: matrix @ v, n)
