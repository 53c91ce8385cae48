"""Dolan and Moré's performance profiles, side by side in one SVG."""

from pathlib import Path
from typing import Any

import numpy as np

from . import solvers
from .events import Event
from .results import Runs
from .solvers import OURS, OURS_WITHOUT_MEMORY

WIDEST = 16
DASHED = (0, (4, 2))
# Okabe and Ito's colours, which most colour-blind readers can tell apart. Dashes mean no memory.
LINES: dict[str, dict[str, object]] = {
    OURS: {"color": "#0072b2", "linewidth": 2.6, "zorder": 3},
    OURS_WITHOUT_MEMORY: {"color": "#0072b2", "linestyle": DASHED},
    "cg_descent11": {"color": "#d55e00"},
    "cg_descent0": {"color": "#d55e00", "linestyle": DASHED},
    "lbfgsb11": {"color": "#009e73"},
    "scipy_cg": {"color": "#777777", "linestyle": DASHED},
}
STYLE: Any = {
    "axes.spines.right": False,
    "axes.spines.top": False,
    "font.sans-serif": ["DejaVu Sans", "Helvetica", "Arial"],
    "font.size": 9,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.5,
    # Text stays text, and the same results give the same file.
    "svg.fonttype": "none",
    "svg.hashsalt": "race",
}


def _draw_profiles(axes: Any, event: Event, runs: Runs) -> None:
    problems = list(runs[event.reference])
    costs = np.array([[r[p].cost if r[p].solved else np.inf for p in problems] for r in runs.values()])
    # A problem that nobody solves gives NaN, and so counts for nobody.
    for solver, ratios in zip(runs, costs / costs.min(axis=0), strict=True):
        steps = np.unique([1, *ratios[ratios < WIDEST], WIDEST])
        shares = 100 * (ratios <= steps[:, None]).mean(axis=1)
        axes.step(steps, shares, where="post", label=solvers.named(solver).label, **LINES.get(solver, {}))
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_major_formatter("{x:g}%")
    axes.set(xlim=(1, WIDEST), ylim=(0, 101), xlabel="cost, as a multiple of the best solver's")
    axes.set_title(f"{event.title} ({len(problems)})", fontsize=10)
    axes.grid(color="#e4e4e4")


def draw(path: Path, panels: dict[Event, Runs]) -> None:
    """Write one panel for each event."""
    import matplotlib
    from matplotlib.figure import Figure

    with matplotlib.rc_context(STYLE):
        figure = Figure(figsize=(4.4 * len(panels), 3.6), layout="constrained")
        row = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
        for axes, (event, runs) in zip(row, panels.items(), strict=True):
            _draw_profiles(axes, event, runs)
        row[0].set_ylabel("problems solved within that cost")
        lines = {line.get_label(): line for axes in row for line in axes.lines}
        figure.legend(handles=lines.values(), loc="outside lower center", ncols=6, frameon=False)
        figure.savefig(path, metadata={"Date": None})
