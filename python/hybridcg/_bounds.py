"""Bounds in SciPy's forms."""

import math
import reprlib
from typing import Any

import numpy as np

from ._arrays import Vector, as_vector

Box = tuple[Vector, Vector]


def as_box(bounds: Any, length: int) -> Box:
    """Return the lower and upper bounds of a `Bounds`, or of pairs in which None means no bound."""
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        lower, upper = bounds.lb, bounds.ub
    elif isinstance(bounds, np.ndarray) and bounds.shape[1:] == (2,):
        lower, upper = bounds.T
    else:
        try:
            lower, upper = zip(*bounds, strict=True)
        except (TypeError, ValueError):
            expected = "bounds must be a scipy.optimize.Bounds, or a (min, max) pair for each variable"
            raise ValueError(f"{expected}, but is {reprlib.repr(bounds)}.") from None
    return _side(lower, -math.inf, length), _side(upper, math.inf, length)


def _side(given: Any, unbounded: float, length: int) -> Vector:
    if not isinstance(given, np.ndarray) or given.dtype == object:
        entries = given if isinstance(given, tuple) else np.ravel(given)
        given = [unbounded if entry is None else _scalar(entry) for entry in entries]
    side = as_vector(given, "bounds")
    if side.size == 1:
        return np.full(length, side[0])
    if side.size != length:
        raise ValueError(f"bounds has length {side.size}, but x has length {length}.")
    return side


def _scalar(entry: object) -> object:
    return entry.item() if isinstance(entry, np.ndarray) and entry.size == 1 else entry
