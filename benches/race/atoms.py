"""Force calls of `hybridcg.ase.HybridCG` beside those of ASE's optimisers."""

import contextlib
import io
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from statistics import geometric_mean
from typing import Any

import numpy as np
from ase.calculators.emt import EMT
from ase.optimize import BFGS, FIRE, LBFGS
from ase.optimize.precon import PreconLBFGS

from .structures import SETS, Structure
from .tables import markdown

FMAXES = (0.05, 0.01, 0.001)
SEEDS = (1, 2, 3)
BUDGET = 500
TARGET = 0.8

# For each structure and seed, the calls to each of FMAXES; None if it was not reached.
Calls = dict[str, list[list[int | None]]]


class _RunOverError(Exception):
    pass


def _optimisers() -> dict[str, Callable[..., Any]]:
    # The other parts run without the Python package.
    from hybridcg.ase import HybridCG

    peers = {"BFGS": BFGS, "LBFGS": LBFGS, "FIRE": FIRE, "PreconLBFGS": PreconLBFGS}
    # By default it drops its preconditioner below 100 atoms.
    return {"HybridCG": HybridCG, **peers, "PreconLBFGS, Exp": partial(PreconLBFGS, precon="Exp")}


def _relax(optimiser: Callable[..., Any], structure: Structure, seed: int) -> list[int | None]:
    """The harness tests every point that is computed, so no optimiser's own report is used."""
    atoms = structure.make()
    if not atoms.cell.any():
        atoms.center(vacuum=8)
    atoms.rattle(structure.rattle, seed=seed)
    subject = structure.cell_filter(atoms) if structure.cell_filter else atoms
    calculator: Any = EMT()
    atoms.calc = calculator
    calculate, largest = calculator.calculate, list[float]()

    def judged(*arguments: Any) -> None:
        calculate(*arguments)
        largest.append(np.linalg.norm(subject.get_forces(), axis=1).max())
        if largest[-1] < min(FMAXES) or len(largest) == BUDGET:
            raise _RunOverError

    calculator.calculate = judged
    # PreconLBFGS prints and warns. It raises when its search fails, and on a StrainFilter.
    with (
        contextlib.suppress(_RunOverError, RuntimeError, ValueError),
        contextlib.redirect_stdout(io.StringIO()),
        contextlib.redirect_stderr(io.StringIO()),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore")
        optimiser(subject, logfile=None).run(fmax=1e-9, steps=BUDGET)
    return [next((i + 1 for i, force in enumerate(largest) if force < fmax), None) for fmax in FMAXES]


def _mean_calls(runs: list[list[int | None]], level: int) -> str:
    counts = [calls for run in runs if (calls := run[level])]
    return f"{geometric_mean(counts):.0f}" if len(counts) == len(runs) else "-"


def _ratios(calls: Calls, reference: Calls, level: int) -> Iterator[float]:
    """One for each structure, over the seeds with which both reach the level."""
    for name, runs in calls.items():
        pairs = ((run[level], other[level]) for run, other in zip(runs, reference[name], strict=True))
        if ratios := [count / other for count, other in pairs if count and other]:
            yield geometric_mean(ratios)


def _summary(calls: Calls, reference: Calls) -> list[str]:
    cells = []
    for level in range(len(FMAXES)):
        ratios = list(_ratios(calls, reference, level))
        above = sum(ratio > TARGET + 1e-9 for ratio in ratios)
        cells.append(f"{geometric_mean(ratios):.2f}, {max(ratios):.2f}, {above}" if ratios else "-")
    return [*cells, str(sum(run[-1] is None for runs in calls.values() for run in runs))]


def _tables(title: str, structures: dict[str, Structure]) -> str:
    calls = {
        label: {
            name: [_relax(optimiser, structure, seed) for seed in SEEDS[: None if structure.rattle else 1]]
            for name, structure in structures.items()
        }
        for label, optimiser in _optimisers().items()
    }
    each = [
        [
            name,
            *(" / ".join(_mean_calls(it[name], i) for i in range(len(FMAXES))) for it in calls.values()),
        ]
        for name in structures
    ]
    summary = [[label, *_summary(it, calls["BFGS"])] for label, it in calls.items()]
    heading = ["optimiser", *(f"fmax {fmax}" for fmax in FMAXES), "failed runs"]
    caption = (
        f"Ratios to BFGS: the geometric mean, the worst, and how many of {len(structures)} exceed {TARGET}."
    )
    levels = " / ".join(map(str, FMAXES))
    details = markdown(f"{title}. Force calls to fmax {levels}.", [["structure", *calls], *each])
    return f"{details}\n{markdown(caption, [heading, *summary])}"


def tables(only: list[str] | None) -> str:
    """Two tables for each set of structures."""
    chosen = {
        title: {name: it[name] for name in it if not only or name in only} for title, it in SETS.items()
    }
    return "\n".join(_tables(title, structures) for title, structures in chosen.items() if structures)
