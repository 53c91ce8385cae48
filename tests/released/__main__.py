"""Takes the callers and tests of each release from git's history, and runs them on today's build."""

import argparse
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from known_failures import Outcomes, are_all_known, read_junit

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
RELEASES = ["0705413", "2cc2534", "1940898"]
# What comes from today's tree, and what from the release. The docs hold first programs.
PRODUCT = [
    "Cargo.toml",
    "Cargo.lock",
    "build.rs",
    "cbindgen.toml",
    "pyproject.toml",
    "src",
    "include",
    "fortran",
]
CALLERS = [
    *("tests", "python/tests", "fortran/legacy/tests", "docs", "README.md"),
    *("examples", "c_examples", "mpi_examples", "fortran/examples"),
]


def git(*arguments: str) -> bytes:
    """Return its output."""
    return subprocess.check_output(["git", "-C", ROOT, *arguments])


class Release:
    """A tree with today's product and one release's callers."""

    def __init__(self, commit: str, directory: Path, archive: Path) -> None:
        self.commit, self._archive = commit, archive
        self._tree, self._logs = directory / "tree", directory / commit
        # Tests of one name differ between the trees, so Cargo must not keep them with today's.
        self._environment = {**os.environ, "CARGO_TARGET_DIR": str(directory / "target")}
        # The packages that only the recipes need are kept outside the venv.
        self._environment["PYTHONPATH"] = os.environ.get("RECIPE_PACKAGES", "")
        self._logs.mkdir(parents=True, exist_ok=True)
        shutil.rmtree(self._tree, ignore_errors=True)
        self._tree.mkdir()
        subprocess.run(["cp", "-a", *PRODUCT, self._tree], cwd=ROOT, check=True)
        shutil.rmtree(self._tree / "fortran/examples")
        present = git("ls-tree", "--name-only", commit, "--", *CALLERS).decode().split()
        subprocess.run(["tar", "-xm", "-C", self._tree], input=git("archive", commit, *present), check=True)
        shutil.copy(self._tree / "tests/packaging/consumer.rs", self._tree / "examples")

    def parts(self) -> dict[str, Callable[[], Outcomes]]:
        """Return what there is to run, by name."""
        tests = self._tree / "tests"
        programs = [path.stem for path in tests.glob("*.rs")]
        programs += [path.parent.name for path in tests.glob("*/main.rs")]
        legacy = next(
            path for path in (tests / "legacy", self._tree / "fortran/legacy/tests") if path.exists()
        )
        parts: dict[str, Callable[[], Outcomes]] = {
            "targets": self._make_targets,
            "examples": self._rust_examples,
            **{name: partial(self._cargo_test, name, "--test", name) for name in sorted(programs)},
            "legacy": partial(self._pytest, "legacy", legacy),
            "python": partial(self._pytest, "python", self._tree / "python/tests"),
        }
        if (script := tests / "packaging/archive").exists():
            parts["archive"] = lambda: {"all": self._succeeds("archive", script, self._archive)}
        return parts

    def _succeeds(self, part: str, *command: str | Path) -> bool:
        with (self._logs / f"{part}.log").open("w") as log:
            done = subprocess.run(command, cwd=self._tree, env=self._environment, stdout=log, stderr=log)
        return done.returncode == 0

    def _make_targets(self) -> Outcomes:
        def targets(*commit: str) -> set[str]:
            return set(
                git("grep", "-h", "^.PHONY: [a-z]", *commit, "--", "Makefile", "*.mk").decode().split()
            )

        today = targets()
        return {name: name in today for name in targets(self.commit) - {".PHONY:"}}

    def _rust_examples(self) -> Outcomes:
        outcomes = self._cargo_test("examples", "--examples")
        return outcomes | {"consumer": self._succeeds("consumer", "cargo", "run", "--example", "consumer")}

    def _cargo_test(self, part: str, *selection: str) -> Outcomes:
        has_passed = self._succeeds(part, "cargo", "test", "--locked", *selection)
        log = (self._logs / f"{part}.log").read_text(errors="replace")
        found = re.findall(r"^test (\S+) \.\.\. (ok|FAILED)$", log, re.MULTILINE)
        outcomes = {name: verdict == "ok" for name, verdict in found}
        # No list may excuse a program that does not compile, or that crashes.
        is_explained = "test result: FAILED" in log and not all(outcomes.values())
        return outcomes | {"runs to its end": has_passed or is_explained}

    def _pytest(self, part: str, directory: Path) -> Outcomes:
        report = self._logs / f"{part}.xml"
        report.unlink(missing_ok=True)
        self._succeeds(part, sys.executable, "-m", "pytest", "-q", directory, "--junitxml", report)
        outcomes = read_junit(report) if report.exists() else {}
        named = {re.sub(r"^.*?\.test_", "test_", name): has_passed for name, has_passed in outcomes.items()}
        return named | {"runs to its end": any(outcomes.values())}


def main() -> bool:
    """Return whether all is well."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("archive", type=Path, help="what `make dist` wrote")
    parser.add_argument("directory", type=Path, help="for the builds and the logs")
    parser.add_argument("names", nargs="*", metavar="NAME", help="only these commits, and only these parts")
    arguments = parser.parse_args()
    commits = [name for name in arguments.names if name in RELEASES] or RELEASES
    wanted, known = set(arguments.names) - set(RELEASES), set()
    outcomes: Outcomes = {}
    for commit in commits:
        if subprocess.run(["git", "-C", ROOT, "cat-file", "-e", commit]).returncode != 0:
            sys.exit(f"This needs a clone with the commit {commit}; try `git fetch --unshallow`.")
        release = Release(commit, arguments.directory.resolve(), arguments.archive.resolve())
        for part, run in release.parts().items():
            known.add(part)
            if part in wanted or not wanted:
                print(f"Running {part} of {commit}.", flush=True)
                outcomes |= {f"{commit}/{part}/{name}": has_passed for name, has_passed in run().items()}
    if wanted - known:
        parser.error(f"no part is named {', '.join(wanted - known)}; there are {', '.join(sorted(known))}")
    print(f"The logs are in {arguments.directory}.")
    return are_all_known(outcomes, HERE / "known-failures.txt")


sys.exit(0 if main() else 1)
