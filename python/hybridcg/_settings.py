"""Options under SciPy's names and the library's, merged into one ordered set."""

from collections.abc import Container, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._library import OPTIONS, PRESETS
from ._warm_start import WarmStart

_SCIPY_NAMES = {
    "maxiter": "max_iterations",
    "maxfev": "max_evaluations",
    "maxfun": "max_evaluations",
    "maxcor": "memory",
    "xrtol": "xtol",
    "hess_inv0": "preconditioner",
}
_SCIPY_METHODS = {"cg": "prp+", "bfgs": "auto", "l_bfgs": "auto", "l_bfgs_b": "auto"}
# The other options of those methods. The library makes these choices itself.
UNUSED_SCIPY_NAMES = frozenset({"eps", "finite_diff_rel_step", "maxls", "workers"})


@dataclass(frozen=True)
class Settings:
    """The options that Python serves, and the library's in the order in which to set them."""

    disp: bool
    return_all: bool
    preconditioner: Any
    warm_start: WarmStart | None
    library: dict[str, Any]

    def drop_unknown(self, among: Container[str] | None = None) -> list[str]:
        """Remove the options that the library lacks, or those of them `among` these, and name them."""
        unknown = [name for name in self.library if name not in OPTIONS and (among is None or name in among)]
        for name in unknown:
            del self.library[name]
        return unknown


def _folded(name: str) -> str:
    return name.strip().lower().replace("-", "_")


def _merge(*sources: Mapping[str, Any]) -> dict[str, Any]:
    merged = {}
    for source in sources:
        for name, value in source.items():
            if not isinstance(name, str):
                raise TypeError(f"An option's name must be a string, not {name!r}.")
            if value is None:
                continue
            key = _SCIPY_NAMES.get(_folded(name), _folded(name))
            if key in merged:
                raise ValueError(f"The option {key} is given twice, the second time as {name!r}.")
            merged[key] = value.item() if isinstance(value, np.generic) else value
    return merged


def gather(*sources: Mapping[str, Any]) -> Settings:
    """Merge mappings of options, in which None means the default."""
    options = _merge(*sources)
    method = options.get("method")
    if isinstance(method, str) and _folded(method) in map(_folded, PRESETS):
        options = _merge({"preset": options.pop("method")}, options)
    elif isinstance(method, str):
        options["method"] = _SCIPY_METHODS.get(_folded(method), method)
    if "iprint" in options:
        # L-BFGS-B prints every so many iterations, each from 99 on, and none below 1.
        period = options.pop("iprint")
        options.setdefault("trace", 1 if period >= 99 else max(period, 0))
    if "tol" in options:
        options.setdefault("gtol", options.pop("tol"))
    disp, return_all = bool(options.pop("disp", False)), bool(options.pop("return_all", False))
    preconditioner = options.pop("preconditioner", None)
    warm_start = options["warm_start"] if isinstance(options.get("warm_start"), WarmStart) else None
    if warm_start:
        options["warm_start"] = True
    # A preset overwrites other options, so it goes first.
    ordered = dict(sorted(options.items(), key=lambda option: option[0] != "preset"))
    return Settings(disp, return_all, preconditioner, warm_start, ordered)
