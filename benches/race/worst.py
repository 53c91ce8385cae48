"""The race on the shapes, which names the one on which hybridcg does worst beside L-BFGS-B."""

import sys
from statistics import geometric_mean

import numpy as np

from . import solvers
from .judge import GRADIENT_COST, Judge, Problem, Vector
from .shapes import SHAPES, Shape
from .tables import markdown

SEEDS = 3
MOST_CALLS = 3000
REDUCTION = 1e-6
REMAINDER = 1e-4
# Added to every count, so that tiny ones do not decide.
CUSHION = 2
# The peer, and ours. SETULB runs as the last does.
SETTINGS = {
    "default": ("lbfgsb10", solvers.OURS),
    "capped": ("lbfgsb10", f"{solvers.OURS}:max_step=1e9"),
    "relinked": ("lbfgsb5", f"{solvers.OURS}:memory=5:interpolation=off"),
}


def _history(problem: Problem, solver: str) -> Vector:
    """The lowest f after each call. A run that fails is charged the whole budget."""
    judge = Judge.relative(problem, REDUCTION, GRADIENT_COST * MOST_CALLS)
    solvers.named(solver).run(judge)
    history = np.array(judge.history[:MOST_CALLS])
    return history if judge.solved else np.pad(history, (0, MOST_CALLS - history.size), "edge")


def _calls(history: Vector, lowest: float) -> tuple[int, int]:
    """Until little of the fall to `lowest` remains, and until the end."""
    is_near = history <= lowest + REMAINDER * (history[0] - lowest)
    return int(np.argmax(np.r_[is_near, True])) + 1, history.size


def _ratios(problems: list[Problem]) -> dict[str, float]:
    """For each setting, the worse of the two ratios of calls."""
    entrants = {solver for pair in SETTINGS.values() for solver in pair}
    runs = [{solver: _history(problem, solver) for solver in entrants} for problem in problems]
    ratios = {}
    for setting, pair in SETTINGS.items():
        counts = [[_calls(run[it], min(run[other][-1] for other in pair)) for it in pair] for run in runs]
        theirs, ours = np.exp(np.log(np.array(counts) + CUSHION).mean(0))
        ratios[setting] = float((ours / theirs).max())
    return ratios


def table(only: list[str] | None) -> str:
    """Run the shapes, or only these."""
    chosen: dict[str, Shape] = {name: make for name, make in SHAPES.items() if not only or name in only}
    kinds: dict[str, dict[str, dict[str, float]]] = {}
    for name, make in chosen.items():
        problems = [make(np.random.default_rng(seed)) for seed in range(SEEDS)]
        ratios = kinds.setdefault("yes" if problems[0].bounds else "no", {})[name] = _ratios(problems)
        print(f"{name:28}", *(f"{it} {ratio:.2f}" for it, ratio in ratios.items()), file=sys.stderr)
    lines = [["bounds", "setting", "shapes", "mean", "worst", "on"]]
    for kind, shapes in kinds.items():
        for setting in SETTINGS:
            ratio, name = max((ratios[setting], name) for name, ratios in shapes.items())
            mean = geometric_mean(ratios[setting] for ratios in shapes.values())
            lines.append([kind, setting, str(len(shapes)), f"{mean:.2f}", f"{ratio:.2f}", name])
    return markdown("Shapes of Hessian. Calls against L-BFGS-B.", lines)
