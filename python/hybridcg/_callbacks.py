"""The user's functions as C callbacks, for the calls that have no reverse communication."""

import ctypes
import sys
from collections.abc import Callable
from typing import Any

from ._arrays import Vector, read, write
from ._library import BothCallback, OneCallback, Task
from ._objective import Objective


class Callbacks:
    """A context manager that raises, on leaving, whatever a callback has raised. That stops the library."""

    def __init__(self, objective: Objective) -> None:
        self._raised: list[BaseException] = []

        def both(n: int, x: int, f: Any, g: int) -> None:
            f[0], gradient = objective.value_gradient(read(x, n))
            write(g, gradient)

        def value(n: int, x: int, f: int) -> None:
            ctypes.c_double.from_address(f).value = objective.value(read(x, n))

        every = {
            Task.VALUE: OneCallback(self._guarded(value)),
            Task.GRADIENT: self.of_vector(objective.gradient),
            Task.VALUE_GRADIENT: BothCallback(self._guarded(both)),
        }
        self.offered = [callback if task in objective.tasks else None for task, callback in every.items()]

    def of_vector(self, function: Callable[[Vector], Vector]) -> object:
        """Return a callback that maps a vector to another."""
        return OneCallback(self._guarded(lambda n, x, out: write(out, function(read(x, n)))))

    def _guarded(self, work: Callable[..., None]) -> Callable[..., int]:
        def callback(*arguments: object) -> int:
            try:
                if not self._raised:
                    work(*arguments[:-1])
            except BaseException as error:  # ctypes would print it and go on.
                self._raised.append(error)
            return len(self._raised)

        return callback

    def __enter__(self) -> "Callbacks":
        self._other_hook, sys.unraisablehook = sys.unraisablehook, self._rescue
        return self

    def _rescue(self, unraisable: Any) -> None:
        """Keep a Ctrl-C that came while the library ran. It is raised before a callback's `try` begins."""
        trace = unraisable.exc_traceback
        if trace and trace.tb_frame.f_locals.get("self") is self:
            self._raised.append(unraisable.exc_value)
        else:
            self._other_hook(unraisable)

    def __exit__(self, *exception: object) -> None:
        if sys.unraisablehook == self._rescue:
            sys.unraisablehook = self._other_hook
        if self._raised:
            raise self._raised[0] from self._raised[0].__cause__
