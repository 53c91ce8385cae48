"""The installed package, and the programs of its docs page."""

import ctypes
import doctest
import os
import re
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest

import hybridcg
from hybridcg import _library

PACKAGE = Path(hybridcg.__file__).parent


def run(command, directory, **environment):
    done = subprocess.run(
        command, cwd=directory, env=os.environ | environment, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@pytest.mark.parametrize(("page", "count"), [("python.md", 3), ("covariance.md", 1)])
def test_each_program_of_the_docs_prints_what_its_comments_say(root, tmp_path, page, count):
    (tmp_path / "libhybridcg.so.0").symlink_to(PACKAGE / "libhybridcg.so")
    programs = re.findall(r"```python\n(.*?)```", (root / "docs" / page).read_text(), re.DOTALL)
    assert len(programs) >= count
    for program in programs:
        # Without site packages, the plain program cannot lean on this one.
        flags = [] if "import hybridcg" in program else ["-S"]
        output = run([sys.executable, *flags, "-c", program], tmp_path, LD_LIBRARY_PATH=str(tmp_path))
        assert output.splitlines() == re.findall(r"^print\(.*  # (.*)$", program, re.MULTILINE) != []


def test_the_docstring():
    assert tuple(doctest.testmod(hybridcg)) == (0, 3)


def test_it_is_typed_and_has_the_library_version():
    assert (PACKAGE / "py.typed").exists()
    assert hybridcg.__version__ == metadata.version("hybridcg")
    assert re.search(r"Tag: py3-none-(?!any)", metadata.distribution("hybridcg").read_text("WHEEL"))


def test_scipy_is_not_needed(tmp_path):
    program = "import hybridcg, sys; hybridcg.minimize(lambda x: x @ x, 1); print('scipy' in sys.modules)"
    assert run([sys.executable, "-c", program], tmp_path) == "False\n"


def test_the_registries():
    assert "Hager" in hybridcg.METHODS["hager-zhang"]
    assert "gradient" in hybridcg.OPTIONS["gtol"]
    assert "hs-cd-paper" in hybridcg.PRESETS


def test_layouts_and_constants_are_those_of_the_header(root, tmp_path):
    facts = [f"HCG_{name} == {int(status)}" for name, status in hybridcg.Status.__members__.items()]
    facts += [f"HCG_TASK_{name} == {int(task)}" for name, task in _library.Task.__members__.items()]
    structs = {"hcg_progress": _library.Progress, "hcg_result": _library.Outcome}
    structs |= {"hcg_request": _library.Request, "hcg_gradient_check": _library.Findings}
    for name, struct in structs.items():
        facts.append(f"sizeof({name}) == {ctypes.sizeof(struct)}")
        fields = [field for field, _ in struct._fields_ if field != "reserved"]
        facts += [f"offsetof({name}, {field}) == {getattr(struct, field).offset}" for field in fields]
    lines = ["#include <stddef.h>", "#include <hybridcg.h>"]
    lines += [f'_Static_assert({fact}, "{fact}");' for fact in facts]
    (tmp_path / "facts.c").write_text("\n".join(lines))
    run(["cc", "-fsyntax-only", f"-I{root / 'include'}", "facts.c"], tmp_path)
