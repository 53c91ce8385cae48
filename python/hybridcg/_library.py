"""The parts of hybridcg.h that the package uses."""

import ctypes
import itertools
import sys
from collections.abc import Mapping
from ctypes import POINTER, c_char_p, c_double, c_int32, c_int64, c_void_p
from enum import IntFlag
from pathlib import Path
from types import MappingProxyType


class Task(IntFlag):
    """HCG_TASK_*."""

    DONE = 0
    VALUE = 1
    GRADIENT = 2
    VALUE_GRADIENT = 4
    PRECONDITION = 8
    ITERATE = 16


class Progress(ctypes.Structure):
    """hcg_progress."""

    _fields_ = (
        ("iteration", c_int64),
        ("n", c_int64),
        ("x", c_void_p),
        ("g", c_void_p),
        ("f", c_double),
        ("gnorm", c_double),
        ("alpha", c_double),
        ("f_evals", c_int64),
        ("g_evals", c_int64),
        ("restarts", c_int64),
        ("reserved", c_int64 * 6),
    )


class Outcome(ctypes.Structure):
    """hcg_result."""

    _fields_ = (
        ("f", c_double),
        ("gnorm", c_double),
        ("iterations", c_int64),
        ("f_evals", c_int64),
        ("g_evals", c_int64),
        ("restarts", c_int64),
        ("reserved", c_int64 * 10),
    )


class Request(ctypes.Structure):
    """hcg_request."""

    _fields_ = (
        ("task", c_int32),
        ("status", c_int32),
        ("n", c_int64),
        ("x", c_void_p),
        ("f", POINTER(c_double)),
        ("g", c_void_p),
        ("progress", Progress),
        ("result", Outcome),
        ("reserved", c_int64 * 4),
    )


class Entry(ctypes.Structure):
    """hcg_wrong_entry."""

    _fields_ = (("index", c_int64), ("given", c_double), ("estimate", c_double))


class Findings(ctypes.Structure):
    """hcg_gradient_check."""

    _fields_ = (
        ("checked", c_int64),
        ("wrong", c_int64),
        ("undecided", c_int64),
        ("worst", Entry * 5),
        ("reserved", c_int64 * 4),
    )


class Measurement(ctypes.Structure):
    """hcg_covariance_result."""

    _fields_ = (
        ("f", c_double),
        ("remaining_decrease", c_double),
        ("error", c_double),
        ("at_bound", c_int64),
        ("suspects", c_int64),
        ("f_evals", c_int64),
        ("g_evals", c_int64),
        ("reserved", c_int64 * 5),
    )


MARK_AT_BOUND, MARK_SUSPECT = 1, 2

OneCallback = ctypes.CFUNCTYPE(c_int32, c_int64, c_void_p, c_void_p, c_void_p)
BothCallback = ctypes.CFUNCTYPE(c_int32, c_int64, c_void_p, POINTER(c_double), c_void_p, c_void_p)
# hcg_output_fn, for a function that reads only the first argument.
LineCallback = ctypes.CFUNCTYPE(c_int32, c_char_p)

_SIGNATURES: dict[str, tuple[type | None, list[type]]] = {
    "hcg_new": (c_void_p, []),
    "hcg_free": (None, [c_void_p]),
    "hcg_message": (c_char_p, [c_void_p]),
    "hcg_set_real": (c_int32, [c_void_p, c_char_p, c_double]),
    "hcg_set_int": (c_int32, [c_void_p, c_char_p, c_int64]),
    "hcg_set_string": (c_int32, [c_void_p, c_char_p, c_char_p]),
    "hcg_set_diagonal": (c_int32, [c_void_p, c_int64, c_void_p]),
    "hcg_set_preconditioner": (c_int32, [c_void_p, c_void_p, c_void_p]),
    "hcg_set_output": (c_int32, [c_void_p, LineCallback, c_void_p]),
    "hcg_set_bounds": (c_int32, [c_void_p, c_int64, c_void_p, c_void_p]),
    "hcg_get_curvature": (c_int64, [c_void_p, c_int64, c_void_p]),
    "hcg_get_gradient": (c_int64, [c_void_p, c_int64, c_void_p]),
    "hcg_set_curvature": (c_int32, [c_void_p, c_int64, c_void_p]),
    "hcg_start": (c_int32, [c_void_p, c_int64, c_void_p, c_int32]),
    "hcg_next": (c_int32, [c_void_p, POINTER(Request)]),
    "hcg_accept": (c_int32, [c_void_p, POINTER(Request)]),
    "hcg_stop": (c_int32, [c_void_p, POINTER(Request)]),
    "hcg_check_gradient": (c_int32, [c_void_p, c_int64, *[c_void_p] * 5, c_int64, POINTER(Findings)]),
    "hcg_covariance": (c_int32, [c_void_p, c_int64, *[c_void_p] * 5, c_int64, *[c_void_p] * 4]),
    "hcg_covariance_times": (c_int32, [c_void_p, c_int64, *[c_void_p] * 9]),
    "hcg_version": (c_char_p, []),
    "hcg_method_name": (c_char_p, [c_int64]),
    "hcg_method_summary": (c_char_p, [c_int64]),
    "hcg_preset_name": (c_char_p, [c_int64]),
    "hcg_option_name": (c_char_p, [c_int64]),
    "hcg_option_summary": (c_char_p, [c_int64]),
}


def _load() -> ctypes.CDLL:
    name = {"darwin": "libhybridcg.dylib", "win32": "hybridcg.dll"}.get(sys.platform, "libhybridcg.so")
    try:
        loaded = ctypes.CDLL(str(Path(__file__).with_name(name)))
    except OSError as error:
        advice = "In a checkout, run `pip install .` at its root first."
        raise ImportError(f"hybridcg cannot load its shared library: {error}. {advice}") from error
    for symbol, (result, arguments) in _SIGNATURES.items():
        function = getattr(loaded, symbol)
        function.restype, function.argtypes = result, arguments
    return loaded


library = _load()


def _texts(symbol: str) -> tuple[str, ...]:
    entries = map(getattr(library, symbol), itertools.count())
    return tuple(entry.decode() for entry in itertools.takewhile(bool, entries))


def _summaries(kind: str) -> Mapping[str, str]:
    names, summaries = _texts(f"hcg_{kind}_name"), _texts(f"hcg_{kind}_summary")
    return MappingProxyType(dict(zip(names, summaries, strict=True)))


VERSION: str = library.hcg_version().decode()
METHODS = _summaries("method")
OPTIONS = _summaries("option")
PRESETS = _texts("hcg_preset_name")
