"""Scores, as Markdown tables."""

from collections.abc import Callable
from operator import attrgetter
from statistics import geometric_mean

from . import solvers
from .events import Applications, Event
from .results import Row, Runs

Pairs = list[tuple[Row, Row]]


def markdown(caption: str, lines: list[list[str]]) -> str:
    """A table, whose first line is the heading."""
    heading, *body = (f"| {' | '.join(cells)} |" for cells in lines)
    return "\n".join([caption, "", heading, "|---" * len(lines[0]) + "|", *body, ""])


def _ratio(pairs: Pairs, column: str) -> str:
    measure: Callable[[Row], int] = attrgetter(column)
    ratios = [measure(row) / measure(reference) for row, reference in pairs]
    return f"{geometric_mean(ratios):.2f}" if ratios else "-"


def _cutest_ratios(pairs: Pairs, bounded: bool) -> dict[str, str]:
    solved = [(row, reference) for row, reference in pairs if row.solved and reference.solved]
    large = [(row, reference) for row, reference in solved if row.n >= 1000]
    # With bounds every call has the same cost.
    measure = "calls" if bounded else "cost"
    ratios = {measure: _ratio(solved, measure), f"{measure} at n >= 1000": _ratio(large, measure)}
    return ratios | {"calls": _ratio(solved, "calls")}


def _application_ratios(pairs: Pairs) -> dict[str, str]:
    columns = {"calls to 1e-2": "early", "to 1e-4": "middle", "to the end": "calls"}
    return {heading: _ratio(pairs, column) for heading, column in columns.items()}


def scores(event: Event, runs: Runs) -> str:
    """How many problems each solver solved, and its ratios to the event's reference."""
    reference, all_runs = runs[event.reference], isinstance(event, Applications)
    lines = []
    for solver, rows in runs.items():
        pairs = [(row, reference[problem]) for problem, row in rows.items()]
        solved = sum(row.solved for row in rows.values())
        ratios = _application_ratios(pairs) if all_runs else _cutest_ratios(pairs, event.bounded)
        lines.append({"solver": solvers.named(solver).label, f"solved of {len(rows)}": str(solved), **ratios})
    over = "all runs" if all_runs else "the problems that both solve"
    caption = (
        f"{event.title}. Ratios to {solvers.named(event.reference).label}, as geometric means over {over}."
    )
    return markdown(caption, [list(lines[0]), *(list(line.values()) for line in lines)])
