"""Compiles the shared library and puts it into the wheel."""

import json
import os
import re
import shutil
import subprocess
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# Those of the libraries that manylinux allows which Rust's standard library may link.
MANYLINUX_LIBRARIES = re.compile(r"lib(c|m|dl|rt|util|pthread|gcc_s)\.so|ld-linux|ld64\.so")
# Minor versions of glibc 2: the oldest that Rust supports, and the first to read DT_RELR.
OLDEST_GLIBC = 17
PACKED_RELOCATIONS_GLIBC = 36
BY_PRODUCTS = (".a", ".lib", ".exp", ".pdb")


def compile_library(root: str) -> Path:
    """Run Cargo, and return the shared library that it reports."""
    cargo = shutil.which(os.environ.get("CARGO", "cargo"))
    if cargo is None:
        raise RuntimeError("Building hybridcg from source needs Rust, but `cargo` is not on PATH.")
    profile = os.environ.get("HYBRIDCG_PROFILE", "release")
    command = [cargo, "rustc", "--lib", "--crate-type=cdylib", "--no-default-features", "--locked"]
    command += [f"--profile={profile}", "--message-format=json-render-diagnostics"]
    # Cargo's outputs do not name their features, so this build must not replace the usual one.
    environment = {"CARGO_TARGET_DIR": str(Path(root, "target", "wheel")), **os.environ}
    output = subprocess.run(command, cwd=root, env=environment, stdout=subprocess.PIPE, check=True).stdout
    for message in map(json.loads, output.splitlines()):
        if message["reason"] == "compiler-artifact" and message["target"]["name"] == "hybridcg":
            # On Windows there are also an import library and debugging symbols.
            return next(Path(name) for name in message["filenames"] if not name.endswith(BY_PRODUCTS))
    raise RuntimeError("Cargo succeeded, but reported no shared library.")


def platform_tag(library: Path) -> str:
    """Name the oldest manylinux that can load the library, or else just this platform."""
    platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
    if not platform.startswith("linux_") or shutil.which("readelf") is None:
        return platform
    command = ["readelf", "--wide", "--dynamic", "--version-info", str(library)]
    listing = subprocess.check_output(command, env={**os.environ, "LC_ALL": "C"}, text=True)
    needed = re.findall(r"\(NEEDED\).*\[(.*)\]", listing)
    minors = [int(minor) for minor in re.findall(r"Name: GLIBC_2\.(\d+)", listing)]
    if not minors or not all(map(MANYLINUX_LIBRARIES.match, needed)):
        return platform
    if "GLIBC_ABI_DT_RELR" in listing:
        minors.append(PACKED_RELOCATIONS_GLIBC)
    return platform.replace("linux", f"manylinux_2_{max(OLDEST_GLIBC, *minors)}", 1)


class SharedLibraryHook(BuildHookInterface):  # type: ignore[type-arg]
    """Hatchling finds this class by its base, whose type parameters vary between its versions."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        """Add the library, and tag the wheel for any Python on this platform."""
        # `make windows` has cross-compiled it, or `make test` has compiled it already.
        dll = os.environ.get("HYBRIDCG_WINDOWS_DLL")
        built = dll or os.environ.get("HYBRIDCG_BUILT_LIBRARY")
        library = Path(built) if built else compile_library(self.root)
        if version == "editable":
            shutil.copy(library, Path(self.root, "python", "hybridcg"))
        else:
            build_data["force_include"][str(library)] = f"hybridcg/{library.name}"
        build_data.update(pure_python=False, tag=f"py3-none-{'win_amd64' if dll else platform_tag(library)}")
