"""Runs Debian's own tests of L-BFGS-B, and some fits, with the original and with our library preloaded."""

import argparse
import hashlib
import json
import os
import subprocess
import sys
from importlib import metadata
from pathlib import Path

from known_failures import Outcomes, are_all_known, read_junit

HERE = Path(__file__).parent
PACKAGES = Path("/usr/lib/python3/dist-packages")
# The modules that reach SETULB. None of them downloads data.
SUITES = {
    "scipy": [
        f"scipy.optimize.tests.test_{name}"
        for name in (
            *("optimize", "lbfgsb_hessinv", "lbfgsb_setulb", "minimize_constrained", "constraint_conversion"),
            *("_basinhopping", "_differential_evolution", "_dual_annealing", "_shgo"),
        )
    ],
    "sklearn": [
        "sklearn.linear_model.tests.test_logistic",
        "sklearn.linear_model.tests.test_huber",
        "sklearn.linear_model._glm.tests.test_glm",
        "sklearn.gaussian_process.tests.test_gpr",
        "sklearn.gaussian_process.tests.test_gpc",
    ],
    "statsmodels": [
        "statsmodels.tsa.holtwinters.tests.test_holtwinters",
        *(
            f"statsmodels.tsa.statespace.tests.test_{name}"
            for name in (
                *("mlemodel", "sarimax", "structural", "varmax", "dynamic_factor", "exponential_smoothing"),
                *("fixed_params", "conserve_memory", "impulse_responses", "pickle"),
            )
        ),
    ],
}
PARTS = [*SUITES, "fits"]
ANNOUNCE = "import scipy.optimize as s; s.fmin_l_bfgs_b(lambda x: (x @ x, 2 * x), [1.0], iprint=0)"


class Solver:
    """The original, or the library that takes its place."""

    def __init__(self, directory: Path, library: Path | None) -> None:
        self.directory = directory / ("preloaded" if library else "original")
        self.directory.mkdir(parents=True, exist_ok=True)
        self._is_original = library is None
        self._environment = {**os.environ, "LD_PRELOAD": str(library or ""), "PYTHONPATH": str(HERE.parent)}
        self._environment |= {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MPLBACKEND": "agg"}
        if ("SETULB (hybridcg)" in self._python("announce", "-c", ANNOUNCE)) == self._is_original:
            sys.exit(
                f"SciPy does not run the {self.directory.name} solver; see {self.directory}/announce.log."
            )

    def _python(self, name: str, *arguments: str) -> str:
        log = self.directory / f"{name}.log"
        with log.open("w") as output:
            command = [sys.executable, "-B", *arguments]
            subprocess.run(command, cwd=self.directory, env=self._environment, stdout=output, stderr=output)
        return log.read_text(errors="replace")

    def _report(self, part: str, recipe: object, *arguments: str) -> Path:
        """Run Python with a report's path last. The original's is kept while it would come out the same."""
        versions = [metadata.version(package) for package in ("scipy", "scikit-learn", "statsmodels")]
        digest = hashlib.sha256(repr((versions, recipe)).encode()).hexdigest()[:8]
        report = self.directory / f"{part}-{digest}"
        if not (self._is_original and report.exists()):
            print(f"Running {part} with the {self.directory.name} solver.", flush=True)
            report.unlink(missing_ok=True)
            self._python(part, *arguments, str(report))
        if not report.exists():
            sys.exit(f"Python ended without a report; see {self.directory}/{part}.log.")
        return report

    def outcomes(self, part: str) -> Outcomes:
        """Run a suite."""
        flags = ["-q", "-p", "no:cacheprovider", "-c", os.devnull, "--rootdir", "/", "-m", "not network"]
        # By path, or pytest does not read the options that a package's conftest.py declares.
        paths = [f"{PACKAGES}/{module.replace('.', '/')}.py" for module in SUITES[part]]
        command = ["-m", "pytest", *flags, *paths, "--junitxml"]
        outcomes = read_junit(self._report(part, command, *command))
        return {name.rpartition("dist-packages.")[2]: has_passed for name, has_passed in outcomes.items()}

    def fits(self) -> dict[str, dict[str, float]]:
        """Run the fits."""
        report = self._report("fits", (HERE / "fits.py").read_text(), "-m", "outside.fits")
        fits: dict[str, dict[str, float]] = json.loads(report.read_text())
        return fits


def fits_are_no_worse(theirs: dict[str, dict[str, float]], ours: dict[str, dict[str, float]]) -> bool:
    """Print the totals of both."""
    print(f"{len(ours)} fits, original / ours:")
    is_no_worse = True
    for key in ("abnormal", "calls"):
        original, own = (sum(fit[key] for fit in side.values()) for side in (theirs, ours))
        print(f"  {key:10}{original} / {own}")
        is_no_worse &= own <= original
    gaps = [(ours[name]["f"] - fit["f"]) / max(abs(fit["f"]), 1) for name, fit in theirs.items()]
    print(f"  lower f   {sum(gap > 1e-4 for gap in gaps)} / {sum(gap < -1e-4 for gap in gaps)}")
    return is_no_worse


def main() -> bool:
    """Return whether all is well."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("library", type=Path)
    parser.add_argument("directory", type=Path, help="for the logs and reports")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"some of {', '.join(PARTS)}")
    arguments = parser.parse_args()
    if not set(arguments.parts) <= set(PARTS):
        parser.error(f"the parts are {', '.join(PARTS)}")
    directory = arguments.directory.resolve()
    original, ours = Solver(directory, None), Solver(directory, arguments.library.resolve())
    verdicts = []
    for part in arguments.parts or PARTS:
        if part == "fits":
            verdicts.append(fits_are_no_worse(original.fits(), ours.fits()))
            continue
        before, after = original.outcomes(part), ours.outcomes(part)
        outcomes = {name: after.get(name, False) for name, has_passed in before.items() if has_passed}
        print(f"With the original, {len(outcomes)} of {len(before)} pass. Of those:")
        verdicts.append(are_all_known(outcomes, HERE / "known-failures.txt"))
    return all(verdicts)


sys.exit(0 if main() else 1)
