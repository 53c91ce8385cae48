"""Builds the fixed-form drivers against the library that pkg-config finds, and runs them."""

import os
import shlex
import subprocess
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).parent
SOURCES = {
    "cgplus": ["cgplus.f", "functions.f"],
    "descent": ["descent.f", "functions.f"],
    "conmin": ["conmin.f", "calcfg.f", "functions.f"],
}


def pkg_config(*flags, package="hybridcg-legacy"):
    return shlex.split(subprocess.check_output(["pkg-config", *flags, package], text=True))


def link(program, sources, *flags, package="hybridcg-legacy"):
    libraries = pkg_config("--libs", *(["--static"] if "-static" in flags else []), package=package)
    search = f"-Wl,-rpath,{pkg_config('--variable=libdir')[0]}"
    command = [
        os.environ.get("FC", "gfortran"),
        "-Wall",
        "-Werror",
        "-ffp-contract=off",
        "-Wl,-z,noexecstack",
    ]
    command += [*flags, *(HERE / source for source in sources), *libraries, "-o", program]
    subprocess.run(command if "-static" in flags else [*command, search], check=True)
    return program


@dataclass
class Run:
    status: int
    iterations: int
    values: int
    gradients: int
    f: float
    largest: float
    length: float
    printed: str
    errors: str

    @property
    def numbers(self):
        return (self.status, self.iterations, self.values, self.gradients, self.f)

    @property
    def printed_iterations(self):
        rows = (line.split() for line in self.printed.splitlines())
        return [int(row[0]) for row in rows if len(row) == 4 and row[0].isdigit()]


@dataclass
class Driver:
    program: Path
    directory: Path

    def __call__(self, *namelists, method=None):
        """Run each namelist in one process, and return the last run."""
        environment = {name: value for name, value in os.environ.items() if name != "HYBRIDCG_METHOD"}
        if method is not None:
            environment["HYBRIDCG_METHOD"] = method
        cases = "".join(f"&RUN {namelist} /\n" for namelist in namelists or [""])
        done = subprocess.run(
            self.program, input=cases, cwd=self.directory, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        printed, _, result = done.stdout.rpartition("RESULT")
        fields = result.split()
        return Run(*map(int, fields[:4]), *map(float, fields[4:]), printed, done.stderr)
