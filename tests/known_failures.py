"""Holds the outcomes of other people's tests to a list of failures that are understood."""

import re
from pathlib import Path
from xml.etree import ElementTree

# Whether each test passed. One that was skipped has no entry.
Outcomes = dict[str, bool]


def read_junit(report: Path) -> Outcomes:
    """Read what pytest's --junitxml wrote. A fault in a test's tear-down has an entry of its own."""
    outcomes: Outcomes = {}
    for case in ElementTree.parse(report).iter("testcase"):
        name, marks = f"{case.get('classname')}.{case.get('name')}", {child.tag for child in case}
        if "skipped" not in marks:
            outcomes[name] = outcomes.get(name, True) and marks.isdisjoint({"failure", "error"})
    return outcomes


def read_list(path: Path) -> dict[str, str]:
    """Return the reason for each pattern. A comment is the reason for the lines up to the next blank one."""
    reasons = {}
    for paragraph in path.read_text().split("\n\n"):
        lines = paragraph.splitlines()
        reason = " ".join(line.lstrip("# ") for line in lines if line.startswith("#"))
        for pattern in (line.strip() for line in lines if not line.startswith("#")):
            if not reason:
                raise ValueError(f"{path}: {pattern} needs a comment above it that gives the reason.")
            reasons[pattern] = reason
    return reasons


def matches(pattern: str, name: str) -> bool:
    """Only * is special, since the names of tests have brackets."""
    return re.fullmatch(".*".join(map(re.escape, pattern.split("*"))), name) is not None


def are_all_known(outcomes: Outcomes, path: Path) -> bool:
    """Print the verdict, and the lines of the list that are no longer needed."""
    failures, reasons = [name for name, has_passed in outcomes.items() if not has_passed], read_list(path)
    unknown = [name for name in failures if not any(matches(pattern, name) for pattern in reasons)]
    for pattern in reasons:
        results = [has_passed for name, has_passed in outcomes.items() if matches(pattern, name)]
        if results and all(results):
            print(f"Listed, but passes: {pattern}")
    for name in unknown:
        print(f"FAILED {name}")
    passed, listed = len(outcomes) - len(failures), len(failures) - len(unknown)
    print(f"{passed} passed, {listed} failed as {path.name} expects, {len(unknown)} failed otherwise.")
    return passed > 0 and not unknown
