"""The race on fits: does a run know when it is done, whatever the units of f and of the variables?"""

from collections.abc import Callable, Iterator
from statistics import geometric_mean
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .judge import Vector
from .tables import markdown

if TYPE_CHECKING:
    from .models import Model

# A run is at the minimum within this much of the log-likelihood.
CLOSE = 1e-4
SETTINGS: dict[str, dict[str, float]] = {"none": {}, "`gtol` = 1e-6": {"gtol": 1e-6}}


class Disguise(NamedTuple):
    """The solver sees `factor` f at (x + `origin`) `unit`."""

    factor: float = 1.0
    unit: Vector | float = 1.0
    origin: Vector | float = 0.0


class Run(NamedTuple):
    """Its verdict, and f at its end and at each call, in the fit's own units."""

    success: bool
    f: float
    history: Vector


def _disguises(x0: Vector) -> Iterator[Disguise]:
    yield from (Disguise(factor) for factor in (1, 1e-10, 1e6))
    yield Disguise(unit=10 ** np.random.default_rng(x0.size).uniform(-7, 7, x0.size))
    yield Disguise(origin=1e5 * np.where(x0 == 0, 1, np.abs(x0)))


class Fit:
    """A compiled model, with MIGRAD's calls and the lowest f that is known."""

    def __init__(self, model: "Model") -> None:
        import jax
        from iminuit import Minuit

        self._both: Callable[[Vector], tuple[float, Vector]] = jax.jit(jax.value_and_grad(model.f))
        self.x0, self._box = model.x0, [np.full(model.x0.shape, side) for side in (model.lower, model.upper)]
        migrad = Minuit(lambda x: float(self._both(x)[0]), model.x0)
        migrad.errordef, migrad.limits = Minuit.LIKELIHOOD, list(zip(*self._box, strict=True))
        migrad.migrad()
        starts = (model.x0, np.array(migrad.values))
        self.least = min(self.run(start, Disguise(), True, {"gtol": 0}).f for start in starts)
        self.migrad_calls = migrad.nfcn if migrad.fval <= self.least + 100 * CLOSE else None

    def run(self, start: Vector, disguise: Disguise, with_gradient: bool, options: dict[str, float]) -> Run:
        """Minimise."""
        import hybridcg

        (factor, unit, origin), history = disguise, []

        def both(seen: Vector) -> tuple[float, Vector]:
            f, g = self._both(np.clip(seen / unit - origin, *self._box))
            history.append(float(f))
            return factor * float(f), factor * np.array(g) / unit

        lower, upper = ((side + origin) * unit for side in self._box)
        result = hybridcg.minimize(
            both if with_gradient else lambda seen: both(seen)[0],
            (start + origin) * unit,
            jac=with_gradient or None,
            bounds=list(zip(lower, upper, strict=True)),
            options={"max_evaluations": 30_000, **options},
        )
        return Run(result.success, result.fun / factor, np.array(history))


def _tail(run: Run) -> float:
    """All calls, over those until f was all but final. Two are added to each."""
    first = np.argmax(run.history <= run.f + 1e-9 * max(1, 1e-3 * abs(run.f))) + 1
    return float((run.history.size + 2) / (first + 2))


def _cells(fits: list[Fit], options: dict[str, float]) -> list[str]:
    outcomes, against_migrad, tails = [], [], []
    for fit in fits:
        for disguise in _disguises(fit.x0):
            for with_gradient in (False, True):
                run = fit.run(fit.x0, disguise, with_gradient, options)
                is_right = run.f <= fit.least + CLOSE
                outcomes.append((is_right, run.success and not is_right, is_right and not run.success))
                if is_right and with_gradient:
                    tails.append(_tail(run))
                elif is_right and fit.migrad_calls:
                    against_migrad.append(run.history.size / fit.migrad_calls)
    right, false_successes, false_failures = np.sum(outcomes, 0)
    ratios = [f"{geometric_mean(it):.2f}, {max(it):.1f}" if it else "-" for it in (against_migrad, tails)]
    return [f"{right} of {len(outcomes)}", str(false_successes), str(false_failures), *ratios]


def names() -> list[str]:
    """Those of all fits."""
    from .likelihoods import LIKELIHOODS

    return list(LIKELIHOODS)


def table(only: list[str] | None) -> str:
    """Run the fits, or only these."""
    from .likelihoods import LIKELIHOODS

    fits = [
        Fit(make(np.random.default_rng(0))) for name, make in LIKELIHOODS.items() if not only or name in only
    ]
    heading = [
        "tolerance",
        "at the minimum",
        "false successes",
        "false failures",
        "f alone",
        "with a gradient",
    ]
    rows = [[setting, *_cells(fits, options)] for setting, options in SETTINGS.items()] if fits else []
    return markdown("Fits in five disguises. Ratios of calls, as the mean and the worst.", [heading, *rows])
