"""Results on disk: a CSV file for each event, which gains a row as each run ends."""

import csv
import fcntl
from dataclasses import astuple, dataclass, fields
from pathlib import Path
from typing import get_type_hints

import numpy as np

from .judge import Judge


@dataclass(frozen=True)
class Row:
    """One solver's run on one problem."""

    problem: str
    n: int
    solver: str
    version: str
    solved: int
    values: int
    gradients: int
    cost: int
    f: float
    # Calls for a gradient until all but 1e-2, and all but 1e-4, of the run's own fall in f was achieved.
    early: int
    middle: int

    @property
    def calls(self) -> int:
        """Calls of either kind."""
        return self.values + self.gradients


# Rows by solver, and then by problem.
Runs = dict[str, dict[str, Row]]


def row_of(problem: str, solver: str, version: str, judge: Judge) -> Row:
    """The outcome of a run that has ended."""
    f = np.array(judge.history or [np.inf])
    early, middle = (int(np.argmax(f <= f[-1] + left * (f[0] - f[-1]))) + 1 for left in (1e-2, 1e-4))
    counts = int(judge.solved), judge.values, judge.gradients, judge.cost
    return Row(problem, judge.problem.x0.size, solver, version, *counts, judge.best, early, middle)


def append(path: Path, row: Row) -> None:
    """Add a row. Several processes may share the file."""
    with path.open("a", newline="") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        writer = csv.writer(file, lineterminator="\n")
        if path.stat().st_size == 0:
            writer.writerow(field.name for field in fields(Row))
        writer.writerow(astuple(row))


def read(path: Path) -> list[Row]:
    """Every row, oldest first; none if there is no file."""
    if not path.exists():
        return []
    with path.open(newline="") as file:
        fcntl.flock(file, fcntl.LOCK_SH)
        records = list(csv.DictReader(file))
    kinds = get_type_hints(Row)
    return [Row(**{name: kinds[name](text) for name, text in record.items()}) for record in records]


def select(rows: list[Row], versions: dict[str, str], problems: list[str]) -> Runs:
    """The rows of these solvers, in these versions, on these problems."""
    runs: Runs = {solver: {} for solver in versions}
    for row in rows:
        if versions.get(row.solver) == row.version and row.problem in problems:
            runs[row.solver][row.problem] = row
    return runs
