"""Ways to link, HYBRIDCG_METHOD, and the program of the docs page."""

import re
import subprocess
from pathlib import Path

import pytest
from drivers import HERE, SOURCES, Driver, link, pkg_config

PRESETS = ["hha-paper", "hs-cd-paper", "hbsq-paper", "spectral-hs-paper", "htm-paper"]
TIGHT = {"cgplus": "EPS=1D-10", "descent": "TOL=1D-7", "conmin": "EPS=1D-8"}


@pytest.mark.parametrize("method", ["auto", "hs-cd", " HBSQ ", "mix(prp, dy)", *PRESETS])
def test_the_method_is_swapped_and_the_stop_test_is_not(each, method):
    case = f"NAME='rosenbrock', N=4, {TIGHT[each.program.name]}"
    run = each(case, method=method)
    assert run.status == 0
    assert run.largest <= 1e-7
    assert run.numbers != each(case).numbers


def test_a_preset_is_more_than_its_method(each):
    assert each(method="hs-cd").numbers != each(method="hs-cd-paper").numbers


def test_a_blank_method_is_none(each):
    assert each(method="") == each(method="  ") == each()


def test_hybridcg_scaling_is_read(each, monkeypatch):
    monkeypatch.setenv("HYBRIDCG_SCALING", "off")
    assert each().status == 0
    monkeypatch.setenv("HYBRIDCG_SCALING", "of")
    run = each()
    assert run.status == {"cgplus": -3, "descent": 9, "conmin": 4}[each.program.name]
    assert re.search("HYBRIDCG_SCALING: .*'off'", run.printed + run.errors)


def test_a_wrong_method_is_refused(each):
    run = each(method="hs-cdd")
    assert run.status == {"cgplus": -3, "descent": 9, "conmin": 4}[each.program.name]
    assert "HYBRIDCG_METHOD: Unknown method 'hs-cdd'; the nearest is 'hs-cd'." in run.printed + run.errors


@pytest.mark.parametrize(
    "flag",
    ["-static", "-no-pie", "-fuse-ld=gold", "-fsecond-underscore", "-ffpe-trap=invalid,zero,overflow"],
)
def test_other_ways_to_build_give_the_same_runs(each, tmp_path, flag):
    """Only one of the three drivers has a CALCFG."""
    program = link(tmp_path / "other", SOURCES[each.program.name], flag)
    for case in ("", "NAME='uphill'", "NAME='unbounded'"):
        assert Driver(program, tmp_path)(case) == each(case)


@pytest.mark.parametrize("flags", [[], ["-static"]], ids=["shared", "static"])
def test_the_units_are_6_without_naming_the_block_data(cgplus, tmp_path, flags):
    source = tmp_path / "unnamed.f"
    source.write_text((HERE / "cgplus.f").read_text().replace("      EXTERNAL CGCD\n", ""))
    program = link(tmp_path / "unnamed", [source, "functions.f"], *flags)
    assert Driver(program, tmp_path)("IPRINT=0,0") == cgplus("IPRINT=0,0")


def test_conmin_without_calcfg_says_so(tmp_path):
    source = tmp_path / "forgetful.f"
    source.write_text(re.sub(r" +CALL (INSIST|BELONG).*\n", "", (HERE / "conmin.f").read_text()))
    run = Driver(link(tmp_path / "forgetful", [source, "functions.f"]), tmp_path)()
    assert run.status == 2
    assert "no CALCFG" in run.errors


def test_only_the_legacy_names_are_exported():
    library = Path(*pkg_config("--variable=libdir"), "libhybridcg_legacy.so.0")
    names = subprocess.check_output(["nm", "-D", "--defined-only", "-j", library], text=True).split()
    assert names == [
        "calcfg_",
        "cg_descent_",
        "cg_descent__",
        "cgcd_",
        "cgdd_",
        "cgfam_",
        "conmin_",
        "runinf_",
    ]


def test_the_program_of_the_docs(tmp_path):
    page = (HERE.parents[1] / "docs/legacy.md").read_text()
    (tmp_path / "old.f").write_text(re.search(r"```fortran\n(.*?)```", page, re.DOTALL)[1])
    output = subprocess.check_output(link(tmp_path / "old", [tmp_path / "old.f"]), cwd=tmp_path, text=True)
    assert re.search(r"Status: +0\n.*\n Function value: +-6.530786727330\d+E\+002", output)
