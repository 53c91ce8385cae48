"""hcg_minimize through ctypes, so that the race can load any build, and times the C interface alone."""

import ctypes
import functools
import hashlib
import os
from collections.abc import Callable, Mapping
from ctypes import POINTER, c_char_p, c_double, c_int32, c_int64, c_void_p
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from .judge import Bounds, Vector

Doubles = POINTER(c_double)
ValueCallback = ctypes.CFUNCTYPE(c_int32, c_int64, Doubles, Doubles, c_void_p)
BothCallback = ctypes.CFUNCTYPE(c_int32, c_int64, Doubles, Doubles, Doubles, c_void_p)
INVALID_ARGUMENT = -1


class Result(ctypes.Structure):
    """hcg_result."""

    _fields_ = (("f", c_double), ("gnorm", c_double), ("iterations", c_int64), ("rest", c_int64 * 13))


@functools.cache
def _library() -> tuple[ctypes.CDLL, str]:
    path = Path(os.environ.get("HYBRIDCG_LIBRARY", "target/release/libhybridcg.so")).absolute()
    digest = hashlib.sha256(path.read_bytes()).hexdigest()[:12]
    library = ctypes.CDLL(str(path))
    library.hcg_new.restype, library.hcg_message.restype, library.hcg_free.restype = c_void_p, c_char_p, None
    return library, digest


def version() -> str:
    """A digest of the library, which tells one build's results from another's."""
    return _library()[1]


def minimize(
    x: Vector,
    both: Callable[[Vector, Vector], float],
    value: Callable[[Vector], float] | None,
    bounds: Bounds | None,
    options: Mapping[str, object],
) -> tuple[int, float]:
    """Minimise in place, and return the iterations and the seconds spent in the callbacks.

    `both(x, g)` writes g and returns f. An exception from either function stops the run, and is
    raised again here.
    """
    library, _ = _library()
    raised: list[BaseException] = []
    seconds = 0.0

    def callback(function: Callable[..., float]) -> Callable[..., int]:
        def call(n: int, point: Any, f: Any, *gradient_and_data: Any) -> int:
            nonlocal seconds
            start = perf_counter()
            try:
                f[0] = function(*(np.ctypeslib.as_array(v, (n,)) for v in (point, *gradient_and_data[:-1])))
            except BaseException as error:
                raised.append(error)
            seconds += perf_counter() - start
            return len(raised)

        return call

    def call(function: Any, *arguments: object) -> None:
        if function(solver, *arguments) == INVALID_ARGUMENT:
            raise ValueError(library.hcg_message(solver).decode())

    solver, n, result = c_void_p(library.hcg_new()), c_int64(x.size), Result()
    try:
        for name, setting in options.items():
            call(library.hcg_set_string, name.encode(), str(setting).encode())
        if bounds:
            call(library.hcg_set_bounds, n, *(side.ctypes for side in bounds))
        callbacks = value and ValueCallback(callback(value)), None, BothCallback(callback(both))
        call(library.hcg_minimize, n, x.ctypes, *callbacks, None, ctypes.byref(result))
    finally:
        library.hcg_free(solver)
    if raised:
        raise raised[0]
    return int(result.iterations), seconds
