"""The contestants. Each runs until the judge ends the run, or until it gives up."""

import contextlib
import functools
import importlib.metadata
from collections.abc import Callable
from dataclasses import dataclass

from . import binding
from .judge import BUDGET, Judge, RunOver, Vector

OURS, OURS_WITHOUT_MEMORY = "hcg:auto", "hcg:auto:memory=0"


@dataclass(frozen=True)
class Solver:
    """A minimiser with its options."""

    label: str
    # The package that supplies a peer.
    package: str | None
    minimize: Callable[[Judge, Vector], None]
    takes_bounds: bool = False

    def version(self) -> str:
        """What a stored result must have been made with, to be used again."""
        return importlib.metadata.version(self.package) if self.package else binding.version()

    def run(self, judge: Judge) -> None:
        """Leave the outcome with the judge."""
        with contextlib.suppress(RunOver):
            self.minimize(judge, judge.problem.x0.copy())


def _both_in_place(judge: Judge, x: Vector, g: Vector) -> float:
    f, g[:] = judge.both(x)
    return f


def _cg_descent(label: str, **options: object) -> Solver:
    def minimize(judge: Judge, x0: Vector) -> None:
        import pycgdescent

        def both(g: Vector, x: Vector) -> float:
            return _both_in_place(judge, x, g)

        chosen = pycgdescent.OptimizeOptions(**options)
        pycgdescent.minimize(judge.value, x0, jac=both, funjac=both, tol=judge.tolerance, options=chosen)

    return Solver(label, "pycgdescent", minimize)


def _scipy(label: str, method: str, **options: object) -> Solver:
    def minimize(judge: Judge, x0: Vector) -> None:
        from scipy import optimize

        bounds = judge.problem.bounds and optimize.Bounds(*judge.problem.bounds)
        chosen = {"gtol": 0, **options}
        optimize.minimize(judge.both, x0, jac=True, method=method, bounds=bounds, options=chosen)

    return Solver(label, "scipy", minimize, takes_bounds=method != "CG")


def _lbfgsb(label: str, pairs: int) -> Solver:
    return _scipy(label, "L-BFGS-B", maxcor=pairs, ftol=0, maxiter=BUDGET, maxfun=BUDGET)


def _hybridcg(method: str, settings: list[str]) -> Solver:
    def minimize(judge: Judge, x0: Vector) -> None:
        options = {"method": method, "gtol": judge.tolerance, "max_iterations": BUDGET}
        options |= {"max_evaluations": BUDGET, **dict(setting.partition("=")[::2] for setting in settings)}
        value = judge.value if judge.problem.value else None
        binding.minimize(x0, functools.partial(_both_in_place, judge), value, judge.problem.bounds, options)

    label = "hybridcg" if method == "auto" else f"hybridcg {method}"
    return Solver(", ".join([label, *(s.replace("=", " ") for s in settings)]), None, minimize, True)


PEERS = {
    "cg_descent11": _cg_descent("CG_DESCENT", memory=11),
    "cg_descent0": _cg_descent("CG_DESCENT, memory 0", memory=0),
    "cg_descent_lbfgs11": _cg_descent("CG_DESCENT as L-BFGS", memory=11, LBFGS=True),
    "lbfgsb11": _lbfgsb("L-BFGS-B", 11),
    "lbfgsb10": _lbfgsb("L-BFGS-B, memory 10", 10),
    "lbfgsb5": _lbfgsb("L-BFGS-B, memory 5", 5),
    "scipy_cg": _scipy("SciPy CG", "CG", maxiter=BUDGET),
    "tnc": _scipy("SciPy TNC", "TNC", ftol=0, xtol=0, maxfun=BUDGET),
}


def named(name: str) -> Solver:
    """One of PEERS, or hcg:METHOD[:OPTION=VALUE...]."""
    match name.split(":"):
        case ["hcg", method, *settings]:
            return _hybridcg(method, settings)
        case _ if name in PEERS:
            return PEERS[name]
    raise ValueError(f"{name!r} is neither hcg:METHOD[:OPTION=VALUE...] nor one of {', '.join(PEERS)}")
