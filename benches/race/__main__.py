"""The command line."""

import argparse
import os
import sys
from collections.abc import Collection
from pathlib import Path

import numpy as np

from . import atoms, fits, picture, results, solvers, speed, tables, worst
from .events import EVENTS, HELD_OUT, Event
from .results import Runs
from .shapes import SHAPES
from .structures import STRUCTURES

USUAL_PARTS = [*EVENTS, "shapes", "fits", "atoms", "speed"]
OTHER_PARTS = ["tables", "picture"]


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="race", description="hybridcg beside CG_DESCENT and SciPy.")
    add = parser.add_argument

    def words(text: str) -> list[str]:
        return text.split(",")

    def sizes(text: str) -> list[int]:
        found = [int(float(word)) for word in words(text)]
        if min(found) < 100:
            raise argparse.ArgumentTypeError("N must be 100 or more")
        return found

    parts = f"{', '.join(USUAL_PARTS)} (these by default); from stored results, {' and '.join(OTHER_PARTS)}"
    add("parts", nargs="*", default=USUAL_PARTS, metavar="PART", help=parts)
    add(
        "--solvers",
        type=words,
        metavar="A,B",
        help=f"hcg:METHOD[:OPTION=VALUE...], {', '.join(solvers.PEERS)}",
    )
    add("--only", type=words, metavar="A,B", help="only these problems, models, shapes, fits or structures")
    add(
        "--half", type=int, choices=(1, 2), help="every other problem, so that two processes can share a part"
    )
    add("--sizes", type=sizes, default=[10**5, 10**6], metavar="N,N", help="for speed (1e5,1e6)")
    add("--results", type=Path, default=Path("build/race"), metavar="DIRECTORY", help="(%(default)s)")
    add("--picture", type=Path, default=Path("docs/race.svg"), metavar="FILE", help="(%(default)s)")
    return parser


def _problems(event: Event, only: list[str] | None) -> list[str]:
    return [name for name in event.problems() if not only or name.split("/")[0] in only]


def _entrants(event: Event, asked: list[str] | None) -> list[str]:
    """The reference always runs, as every ratio needs it."""
    names = list(dict.fromkeys([*asked, event.reference])) if asked else event.entrants
    for name in names:
        if not solvers.named(name).takes_bounds and event.bounded:
            raise ValueError(f"{name} takes no bounds, so it cannot run in {event.name}")
    return names


def _stored(event: Event, arguments: argparse.Namespace) -> Runs:
    """The rows of each solver's latest version, if it has run every problem; the others are named."""
    rows, problems = results.read(event.path(arguments.results)), _problems(event, arguments.only)
    latest = {row.solver: row.version for row in rows}
    versions = {name: latest.get(name, "") for name in arguments.solvers or event.entrants}
    versions.setdefault(event.reference, latest.get(event.reference, ""))
    runs = results.select(rows, versions, problems)
    for solver, found in list(runs.items()):
        if len(found) < len(problems):
            print(
                f"{event.name}: {solver} is left out, with {len(found)} of {len(problems)}", file=sys.stderr
            )
            del runs[solver]
    return runs if runs.get(event.reference) else {}


def _run_part(part: str, arguments: argparse.Namespace) -> None:
    if part == "speed":
        print(speed.table(arguments.sizes))
    elif part == "shapes":
        print(worst.table(arguments.only))
    elif part == "fits":
        print(fits.table(arguments.only))
    elif part == "atoms":
        print(atoms.tables(arguments.only))
    elif part == "tables":
        for event in EVENTS.values():
            if runs := _stored(event, arguments):
                print(tables.scores(event, runs))
    elif part == "picture":
        panels = {event: _stored(event, arguments) for event in HELD_OUT}
        if not all(solvers.OURS in runs for runs in panels.values()):
            raise ValueError("the picture needs the whole of held-out and held-out-bounded")
        picture.draw(arguments.picture, panels)
    else:
        _run_event(EVENTS[part], arguments)


def _run_event(event: Event, arguments: argparse.Namespace) -> None:
    problems, entrants = _problems(event, arguments.only), _entrants(event, arguments.solvers)
    if not problems:
        return
    event.run(arguments.results, problems[arguments.half - 1 :: 2] if arguments.half else problems, entrants)
    if not arguments.half:
        versions = {name: solvers.named(name).version() for name in entrants}
        rows = results.read(event.path(arguments.results))
        print(tables.scores(event, results.select(rows, versions, problems)))


def _check(arguments: argparse.Namespace) -> None:
    """Refuse a mistake now, and not after an hour of other parts."""
    if unknown := set(arguments.parts) - {*USUAL_PARTS, *OTHER_PARTS}:
        raise ValueError(f"there is no part {', '.join(unknown)}; --help lists them")
    events = [EVENTS[part] for part in arguments.parts if part in EVENTS]
    for event in events:
        _entrants(event, arguments.solvers)
    lists: list[Collection[str]] = [
        names for part, names in (("shapes", SHAPES), ("atoms", STRUCTURES)) if part in arguments.parts
    ]
    lists += [fits.names()] if "fits" in arguments.parts else []
    searched = events if events or lists else EVENTS.values()
    for name in arguments.only or []:
        if not any(name in names for names in lists) and not any(
            _problems(event, [name]) for event in searched
        ):
            raise ValueError(f"these parts have no problem {name}")


def main() -> None:
    """Run the parts in order."""
    arguments = _parser().parse_intermixed_args()
    # JAX reads these when it is first imported. Compiling takes longer than most runs, so it is kept.
    os.environ["JAX_ENABLE_X64"] = "1"
    os.environ.setdefault("JAX_COMPILATION_CACHE_DIR", str(arguments.results / "jax"))
    os.environ.setdefault("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0")
    np.seterr(all="ignore")
    try:
        _check(arguments)
        arguments.results.mkdir(parents=True, exist_ok=True)
        for part in arguments.parts:
            _run_part(part, arguments)
    except (OSError, ValueError) as error:
        sys.exit(f"race: {error}")


if __name__ == "__main__":
    main()
