"""The CUTEst problems, as sif2jax ports them."""

import functools
import importlib
import importlib.util
import sys
import types
from pathlib import Path
from typing import Any

import numpy as np

from .judge import Problem


def list_path(name: str) -> Path:
    """A list of problems, with one name on a line and comments after #."""
    return Path(__file__).with_name("problems") / f"{name}.txt"


def read_list(name: str) -> list[str]:
    """The names in a list."""
    return [word for line in list_path(name).read_text().splitlines() for word in line.split("#")[0].split()]


@functools.cache
def _bypass_package_imports() -> None:
    """Importing sif2jax builds every constrained problem too, which takes two minutes."""
    spec = importlib.util.find_spec("sif2jax")
    if spec is None or not spec.submodule_search_locations:
        raise ModuleNotFoundError("sif2jax is not installed; `make race` installs it")
    root = spec.submodule_search_locations[0]
    for name, path in (("sif2jax", root), ("sif2jax.cutest", f"{root}/cutest")):
        sys.modules[name] = types.ModuleType(name)
        sys.modules[name].__path__ = [path]
    bases = vars(importlib.import_module("sif2jax._problem"))
    vars(sys.modules["sif2jax"]).update({k: v for k, v in bases.items() if k.startswith("Abstract")})


@functools.cache
def collection(bounded: bool) -> dict[str, Any]:
    """Every minimisation problem of sif2jax with bounds, or every one without, by name."""
    _bypass_package_imports()

    def family(name: str) -> types.ModuleType:
        return importlib.import_module(f"sif2jax.cutest._{name}")

    if bounded:
        found = family("bounded_minimisation").bounded_minimisation_problems
        found += family("quadratic_problems").bounded_quadratic_problems
    else:
        found = family("unconstrained_minimisation").unconstrained_minimisation_problems
    return {problem.name: problem for problem in found}


def build(name: str, bounded: bool) -> Problem:
    """Compile a problem."""
    import jax

    source = collection(bounded)[name]
    arguments = source.args

    def objective(y: Any) -> Any:
        return source.objective(y, arguments)

    x0 = np.array(source.y0, dtype=float)
    both = jax.jit(jax.value_and_grad(objective))
    if not bounded:
        return Problem(x0, both, value=jax.jit(objective))
    # L-BFGS-B, the only peer here, cannot ask for f alone, so nobody may.
    lower, upper = (np.array(np.broadcast_to(side, x0.shape), dtype=float) for side in source.bounds)
    return Problem(np.clip(x0, lower, upper), both, bounds=(lower, upper))
