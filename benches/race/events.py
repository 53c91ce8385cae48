"""The events of the race that count calls: which problems, which solvers, and how each is run."""

import sys
from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path

from . import applications, cutest, results, solvers
from .judge import Judge, Problem
from .solvers import OURS, OURS_WITHOUT_MEMORY


@dataclass(frozen=True)
class Event(ABC):
    """A set of problems."""

    name: str
    title: str
    bounded: bool

    @property
    def reference(self) -> str:
        """The peer against which ratios are taken."""
        return "lbfgsb11"

    @property
    def entrants(self) -> list[str]:
        """The solvers that run unless others are asked for."""
        return [OURS, OURS_WITHOUT_MEMORY, self.reference]

    @abstractmethod
    def problems(self) -> list[str]:
        """Their names."""

    @abstractmethod
    def build(self, problem: str) -> Problem:
        """Compile one."""

    def judge(self, problem: Problem) -> Judge:
        """A judge for one run."""
        return Judge(problem)

    def path(self, directory: Path) -> Path:
        """The file of results."""
        return directory / f"{self.name}.csv"

    def run(self, directory: Path, problems: list[str], entrants: list[str]) -> None:
        """Make the runs that `directory` does not hold yet."""
        versions = {name: solvers.named(name).version() for name in entrants}
        stored = results.select(results.read(self.path(directory)), versions, problems)
        for name in problems:
            waiting = [solver for solver, rows in stored.items() if name not in rows]
            if not waiting:
                continue
            problem = self.build(name)
            for solver in waiting:
                judge = self.judge(problem)
                solvers.named(solver).run(judge)
                row = results.row_of(name, solver, versions[solver], judge)
                results.append(self.path(directory), row)
                outcome = "solved" if row.solved else "unsolved"
                print(f"{name:28} {solver:20} {outcome:8} {row.calls:6} calls", file=sys.stderr)


class Cutest(Event):
    """The CUTEst problems of one list."""

    @property
    def reference(self) -> str:
        """CG_DESCENT takes no bounds."""
        return super().reference if self.bounded else "cg_descent11"

    @property
    def entrants(self) -> list[str]:
        """More peers can run without bounds."""
        return super().entrants + ([] if self.bounded else ["cg_descent0", "lbfgsb11", "scipy_cg"])

    def problems(self) -> list[str]:
        """Those of the list with this event's name."""
        return cutest.read_list(self.name)

    def build(self, problem: str) -> Problem:
        """Compile one from sif2jax."""
        return cutest.build(problem, self.bounded)


class Applications(Event):
    """The application models."""

    def problems(self) -> list[str]:
        """Each model with each seed."""
        return applications.names(self.bounded)

    def build(self, problem: str) -> Problem:
        """Draw the data of one, and compile it."""
        return applications.build(problem, self.bounded)

    def judge(self, problem: Problem) -> Judge:
        """One with a relative tolerance."""
        return applications.judge(problem)


def _pair(kind: type[Cutest | Applications], name: str, title: str) -> list[Event]:
    return [kind(name, f"{title}, no bounds", False), kind(f"{name}-bounded", f"{title}, with bounds", True)]


HELD_OUT = _pair(Cutest, "held-out", "Held-out CUTEst problems")
TUNING = _pair(Cutest, "tuning", "CUTEst problems used for tuning")
EVENTS = {e.name: e for e in HELD_OUT + TUNING + _pair(Applications, "applications", "Application models")}
