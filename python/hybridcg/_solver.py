"""A solver handle, whose failures are exceptions."""

import contextlib
import ctypes
import numbers
import os
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ._arrays import Vector, as_vector
from ._library import Findings, LineCallback, Measurement, Request, Task, library

_EXCEPTIONS: dict[int, type[Exception]] = {-1: ValueError, -3: MemoryError, -4: RuntimeError}


def _c_string(text: str) -> bytes:
    # A zero byte would cut the text short; spelt out, it is refused like any other wrong letter.
    return text.replace("\0", "\\0").encode(errors="backslashreplace")


def _file_name(path: object) -> str:
    if not isinstance(path, str | bytes | os.PathLike):
        raise TypeError(f"The option checkpoint must be a path, not {type(path).__name__}.")
    # With its directory, a Path is never the word "none", which turns the option off.
    name = path if isinstance(path, str) else os.path.join(os.curdir, os.fsdecode(path))
    if _c_string(name).decode() != name:
        raise ValueError(f"The path of the checkpoint must be UTF-8 without a zero byte, not {name!r}.")
    return name


class Solver:
    """One run by reverse communication, or one measurement, as a context manager.

    In a run the library never calls Python code, so exceptions and Ctrl-C have no C frame to cross.
    """

    def __init__(self) -> None:
        self.request = Request()
        self._handle = ctypes.c_void_p(library.hcg_new())
        if not self._handle:
            raise MemoryError("Not enough memory for a solver.")
        # The trace's lines wait here, as keys. The look-up notes one and returns 0 without running
        # any bytecode, in which a pending Ctrl-C would be raised and then discarded by ctypes.
        self._lines: defaultdict[bytes, int] = defaultdict(int)
        self._note_line = LineCallback(self._lines.__getitem__)
        library.hcg_set_output(self._handle, self._note_line, None)

    def __enter__(self) -> "Solver":
        return self

    def __exit__(self, *exception: object) -> None:
        try:
            if self.request.task != Task.DONE:
                # An exception has cut the run short. As a stop request, it saves the checkpoint.
                library.hcg_stop(self._handle, self.request)
        finally:
            library.hcg_free(self._handle)
            self._handle.value = None

    @property
    def message(self) -> str:
        """The library's sentence on the last call."""
        text: str = library.hcg_message(self._handle).decode()
        return text.replace("hcg_check_gradient", "hybridcg.check_gradient")

    def _check(self, status: int) -> None:
        if self._lines:
            self._print_trace()
        if status in _EXCEPTIONS:
            raise _EXCEPTIONS[status](self.message)

    def _print_trace(self) -> None:
        text = b"\n".join(self._lines).decode()
        self._lines.clear()
        # A closed or full stream is no reason to end a run.
        with contextlib.suppress(OSError, ValueError):
            print(text, flush=True)

    def set(self, name: str, value: object) -> None:
        """Set an option of the library."""
        key = _c_string(name)
        if name == "checkpoint":
            value = _file_name(value)
        if isinstance(value, str):
            self._check(library.hcg_set_string(self._handle, key, _c_string(value)))
        elif isinstance(value, numbers.Integral) and abs(int(value)) < 2**63:
            self._check(library.hcg_set_int(self._handle, key, int(value)))
        elif isinstance(value, numbers.Real):
            self._check(library.hcg_set_real(self._handle, key, float(value)))
        else:
            raise TypeError(f"The option {name} must be a number or a string, not {type(value).__name__}.")

    def set_diagonal(self, diagonal: Vector) -> None:
        """Precondition with the diagonal of an approximate inverse Hessian."""
        self._check(library.hcg_set_diagonal(self._handle, diagonal.size, diagonal.ctypes.data))

    def set_preconditioner(self, callback: object) -> None:
        """Precondition a measurement with a C callback."""
        self._preconditioner = callback
        self._check(library.hcg_set_preconditioner(self._handle, callback, None))

    def set_bounds(self, lower: Vector, upper: Vector) -> None:
        """Keep x between two vectors of its length."""
        self._check(library.hcg_set_bounds(self._handle, lower.size, lower.ctypes.data, upper.ctypes.data))

    def curvature(self) -> Vector | None:
        """Return what the run has learnt, if anything."""
        length = library.hcg_get_curvature(self._handle, 0, None)
        if length < 1:
            return None
        curvature = np.empty(length)
        library.hcg_get_curvature(self._handle, length, curvature.ctypes.data)
        return curvature

    def gradient(self) -> Vector | None:
        """Return the gradient that a successful run has ended with, if the library still holds it."""
        gradient = np.empty(self._x.size)
        is_held = library.hcg_get_gradient(self._handle, gradient.size, gradient.ctypes.data) > 0
        return gradient if is_held else None

    def set_curvature(self, curvature: object) -> None:
        """Take what another solver's run has learnt."""
        vector = as_vector(curvature, "The curvature")
        self._check(library.hcg_set_curvature(self._handle, vector.size, vector.ctypes.data))

    def check_gradient(self, x: Vector, callbacks: Sequence[object], sample: int, findings: Findings) -> None:
        """Compare the gradient with differences; `callbacks` are those for f, g and both."""
        arguments = (x.size, x.ctypes.data, *callbacks, None, sample, findings)
        self._check(library.hcg_check_gradient(self._handle, *arguments))

    def covariance(
        self,
        x: Vector,
        callbacks: Sequence[object],
        entries: NDArray[np.int64] | None,
        vector: Vector | None,
        outputs: tuple[Vector, NDArray[np.int32]],
    ) -> tuple[int, Measurement]:
        """Write the inverse Hessian, its entries or its product with a vector, and the variables' marks."""
        found = Measurement()
        first = (self._handle, x.size, x.ctypes.data, *callbacks, None)
        last = (*(output.ctypes.data for output in outputs), ctypes.byref(found))
        if vector is not None:
            status = library.hcg_covariance_times(*first, vector.ctypes.data, *last)
        else:
            chosen = (0, None) if entries is None else (entries.size, entries.ctypes.data)
            status = library.hcg_covariance(*first, *chosen, *last)
        self._check(status)
        return status, found

    def start(self, x: Vector, tasks: Task) -> None:
        """Begin a run that works in `x`, and leaves its answer there."""
        self._x = x
        self._check(library.hcg_start(self._handle, x.size, x.ctypes.data, tasks))

    def next(self, accept: bool = False) -> int:
        """Hand over the answer in `request`, or accept its iterate as the end, and return the next task."""
        task: int = (library.hcg_accept if accept else library.hcg_next)(self._handle, self.request)
        self._check(self.request.status)
        return task

    def stop(self) -> None:
        """End the run at the best point evaluated."""
        library.hcg_stop(self._handle, self.request)
        self._check(self.request.status)
