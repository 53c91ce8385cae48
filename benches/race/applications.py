"""The application models as problems, each with three random draws of its data and start."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from .judge import GRADIENT_COST, Judge, Problem

if TYPE_CHECKING:
    from .models import Model

SEEDS = 3
MOST_CALLS = 6000
REDUCTION = 1e-6


def _models(bounded: bool) -> "dict[str, Callable[[np.random.Generator], Model]]":
    from . import models

    return {make.__name__: make for make in (models.BOUNDED if bounded else models.UNCONSTRAINED)}


def names(bounded: bool) -> list[str]:
    """MODEL/SEED for every problem."""
    return [f"{model}/{seed}" for model in _models(bounded) for seed in range(SEEDS)]


def build(name: str, bounded: bool) -> Problem:
    """Compile a problem. Every call gives f and the gradient, as most users' code does."""
    import jax

    model_name, seed = name.split("/")
    model = _models(bounded)[model_name](np.random.default_rng(int(seed)))
    lower, upper = (np.full(model.x0.shape, side, dtype=float) for side in (model.lower, model.upper))
    return Problem(model.x0, jax.jit(jax.value_and_grad(model.f)), bounds=(lower, upper) if bounded else None)


def judge(problem: Problem) -> Judge:
    """The models have no common scale, so the tolerance is relative to the gradient at the start."""
    return Judge.relative(problem, REDUCTION, GRADIENT_COST * MOST_CALLS)
