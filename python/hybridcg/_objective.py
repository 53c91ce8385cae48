"""The user's function and gradient: every call passes through here."""

import math
import re
from collections.abc import Callable
from typing import Any, Literal, TypeVar

import numpy as np

from ._arrays import Vector, as_value, as_vector
from ._library import Task

Function = Callable[..., Any]
Jacobian = Function | bool | Literal["2-point", "3-point"] | None
Answer = TypeVar("Answer")
# What `math` says of an argument outside its domain, before and since Python 3.14.
_DOMAIN = re.compile(r"math domain error|expected (a (positive|nonnegative) input|a number|argument value >)")


class Objective:
    """Calls `fun` and `jac` on copies of x, checks what they return, and counts the calls."""

    def __init__(self, fun: Function, jac: Jacobian, args: object) -> None:
        if not callable(fun):
            raise TypeError(f"fun must be callable, not {type(fun).__name__}.")
        self._fun = fun
        self._args = args if isinstance(args, tuple) else (args,)
        self.nfev = self.njev = 0
        if callable(jac):
            self._jac = jac
            self.tasks = Task.VALUE | Task.GRADIENT
        elif jac is True:
            self.tasks = Task.VALUE_GRADIENT
        elif jac is None or jac is False or (isinstance(jac, str) and jac in ("2-point", "3-point")):
            self.tasks = Task.VALUE
        else:
            raise ValueError(f"jac must be callable, True, None, '2-point' or '3-point', not {jac!r}.")

    def value(self, x: Vector) -> float:
        """Call a `fun` that returns f alone."""
        self.nfev += 1
        return as_value(self._fun(x.copy(), *self._args))

    def value_alone(self, x: Vector) -> float:
        """Call any `fun`, for f."""
        return self.value_gradient(x)[0] if self.tasks == Task.VALUE_GRADIENT else self.value(x)

    def gradient(self, x: Vector) -> Vector:
        """Call `jac`."""
        self.njev += 1
        return as_vector(self._jac(x.copy(), *self._args), "The gradient", x.size)

    def value_gradient(self, x: Vector) -> tuple[float, Vector]:
        """Call a `fun` that returns both."""
        self.nfev += 1
        self.njev += 1
        pair = self._fun(x.copy(), *self._args)
        if not (isinstance(pair, tuple | list) and len(pair) == 2):
            raise ValueError("With jac=True, fun must return the pair (f, gradient).")
        return as_value(pair[0]), as_vector(pair[1], "The gradient", x.size)


class Probed(Objective):
    """The same objective, at points that the library has chosen around a centre.

    They may lie outside its domain. Where `math` or LAPACK says so by raising, the answer is NaN.
    """

    def __init__(self, objective: Objective, centre: Vector) -> None:
        self._inner, self.tasks, self._centre = objective, objective.tasks, centre

    def value(self, x: Vector) -> float:
        """Return f."""
        return self._probe(self._inner.value, x, lambda: math.nan)

    def gradient(self, x: Vector) -> Vector:
        """Return the gradient."""
        return self._probe(self._inner.gradient, x, lambda: np.full(x.size, math.nan))

    def value_gradient(self, x: Vector) -> tuple[float, Vector]:
        """Return both."""
        return self._probe(self._inner.value_gradient, x, lambda: (math.nan, x))

    def _probe(
        self, function: Callable[[Vector], Answer], x: Vector, outside: Callable[[], Answer]
    ) -> Answer:
        try:
            with np.errstate(all="ignore"):
                return function(x)
        except (OverflowError, ValueError) as error:
            is_outside = isinstance(error, OverflowError | np.linalg.LinAlgError) or _DOMAIN.match(str(error))
            if not is_outside or np.array_equal(x, self._centre):
                raise
            return outside()
