"""HybridCG keeps the contract of ASE's BFGS."""

import copy
import inspect
import io
import re
import subprocess
import sys

import numpy as np
import pytest
from ase import Atoms
from ase.calculators.lj import LennardJones
from ase.constraints import FixAtoms
from ase.io import read
from ase.optimize import BFGS
from ase.optimize.basin import BasinHopping
from ase.optimize.minimahopping import MinimaHopping
from atomistic import Recorder, cluster, longest, relax, slab

from hybridcg.ase import HybridCG


def test_the_program_of_the_docs(root, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (program,) = re.findall(r"```python\n(.*?)```", (root / "docs/ase.md").read_text(), re.DOTALL)
    exec(program, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*  # (.*)", program) != []


def test_only_this_module_needs_ase():
    program = "import sys; sys.modules['ase'] = None; import hybridcg; print('fine'); import hybridcg.ase"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout == "fine\n"
    assert "pip install ase" in done.stderr.splitlines()[-1]


def test_positional_arguments_are_those_of_bfgs():
    values = {"atoms": cluster(), "append_trajectory": True, "maxstep": 0.03, "alpha": 50}
    parameters = inspect.signature(BFGS).parameters
    given = [values.get(name) for name in parameters if name != "kwargs"]
    with HybridCG(*given) as dynamics:
        assert (dynamics.maxstep, dynamics.alpha) == (0.03, 50)
    with pytest.raises(TypeError, match="at most"):
        HybridCG(*given, None)


@pytest.mark.parametrize("name", ["maxstep", "alpha"])
@pytest.mark.parametrize(("value", "error"), [(0, ValueError), (np.nan, ValueError), ("1", TypeError)])
def test_bad_numbers_are_refused(name, value, error):
    with pytest.raises(error, match=name):
        HybridCG(cluster(), **{name: value})


def test_other_mistakes_are_named():
    with pytest.raises(TypeError, match="needs atoms"):
        HybridCG([cluster()])
    with pytest.raises(TypeError, match="max_step"):
        HybridCG(cluster(), max_step=0.1)
    with pytest.warns(UserWarning, match="very large"):
        HybridCG(cluster(), maxstep=2).close()
    with HybridCG(cluster()) as dynamics, pytest.warns(UserWarning, match="restart="):
        dynamics.replay_trajectory("old.traj")


def test_each_step_is_one_call_one_line_one_frame_and_one_observation(tmp_path):
    atoms, log, seen, path = cluster(), io.StringIO(), [], str(tmp_path / "a.traj")
    with HybridCG(atoms, logfile=log, trajectory=path) as dynamics:
        dynamics.attach(lambda: seen.append(dynamics.nsteps), interval=2)
        assert dynamics.run(fmax=0.01)
    visited, frames = atoms.calc.visited, read(path, ":")
    heading, *lines = (line.split() for line in log.getvalue().splitlines())
    assert heading == ["Step", "Time", "Energy", "fmax"]
    assert [line[:2] for line in lines] == [["HybridCG:", str(i)] for i in range(dynamics.nsteps + 1)]
    assert seen == list(range(0, dynamics.nsteps + 1, 2))
    assert np.array_equal([frame.positions for frame in frames], visited)
    assert np.array_equal(atoms.positions, visited[-1])
    assert [longest(frame.get_forces()) < 0.01 for frame in frames] == [False] * dynamics.nsteps + [True]
    assert float(lines[-1][3]) == pytest.approx(atoms.get_potential_energy(), abs=1e-6)


def test_a_relaxed_structure_costs_one_call():
    atoms = cluster()
    relax(atoms)
    atoms.calc = Recorder()
    assert relax(atoms) == 0
    assert len(atoms.calc.visited) == 1


def test_pauses_change_nothing():
    whole, pieces = cluster(), cluster()
    steps = relax(whole, 1e-4)
    with HybridCG(pieces, logfile=None) as dynamics:
        assert not dynamics.run(fmax=0.05, steps=2)
        assert dynamics.nsteps == 2
        dynamics.step()
        assert list(dynamics.irun(fmax=0.05, steps=50))[-1]
        assert dynamics.run(fmax=1e-4)
    assert dynamics.nsteps == steps - 1
    assert np.allclose(pieces.calc.visited, whole.calc.visited, rtol=0, atol=1e-9)


def test_a_copy_goes_on_alike():
    dynamics = HybridCG(cluster(), logfile=io.StringIO())
    dynamics.run(steps=3)
    twin = copy.deepcopy(dynamics)
    assert dynamics.run(steps=50)
    assert twin.run(steps=50)
    assert np.allclose(twin.atoms.positions, dynamics.atoms.positions, rtol=0, atol=1e-9)


def test_forces_from_the_caller_need_no_calculator():
    atoms, bare = cluster(), cluster().copy()
    with HybridCG(bare, logfile=None) as dynamics:
        for _ in range(12):
            dynamics.step(atoms.get_forces())
            atoms.positions = bare.positions
    assert longest(atoms.get_forces()) < 0.01


CHANGES = {
    "move": lambda atoms, _: atoms.rattle(0.05, seed=3),
    "calculator": lambda atoms, _: setattr(atoms, "calc", LennardJones(sigma=2.3, epsilon=0.2, rc=9)),
    "constraint": lambda atoms, _: atoms.set_constraint(FixAtoms(range(6))),
    "element": lambda atoms, _: atoms.set_chemical_symbols(["Ni"] * 13),
    "deletion": lambda atoms, _: atoms.pop(),
    "maxstep": lambda _, dynamics: setattr(dynamics, "maxstep", 0.02),
}


@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
def test_after_a_change_it_runs_as_a_new_optimiser_does(change):
    atoms = cluster()
    with HybridCG(atoms, logfile=None) as dynamics:
        dynamics.run(steps=3)
        change(atoms, dynamics)
        other = atoms.copy()
        other.calc = copy.deepcopy(atoms.calc)
        assert dynamics.run(fmax=0.01, steps=100)
    assert dynamics.nsteps == 3 + relax(other, maxstep=dynamics.maxstep)
    assert np.allclose(atoms.positions, other.positions, rtol=0, atol=1e-6)


def test_a_run_goes_on_after_the_calculator_has_failed():
    def fail_once(results):
        if len(atoms.calc.visited) == 4:
            results.clear()
            raise OSError("no convergence")

    atoms, undisturbed = cluster(spoil=fail_once), cluster()
    with HybridCG(atoms, logfile=None) as dynamics:
        with pytest.raises(OSError, match="no convergence"):
            dynamics.run(fmax=0.01)
        assert dynamics.run(fmax=0.01)
    assert len(atoms.calc.visited) == relax(undisturbed) + 2


@pytest.mark.parametrize(("rattle", "maxstep"), [(0.4, 0.2), (0.1, 0.03)])
def test_no_call_is_further_than_maxstep_from_the_last_or_repeats_it(rattle, maxstep):
    atoms = cluster(rattle)
    steps = relax(atoms, maxstep=maxstep)
    moves = [longest(move) for move in np.diff(atoms.calc.visited, axis=0)]
    assert len(moves) == steps
    assert max(moves) == pytest.approx(maxstep, abs=1e-10)
    assert min(moves) > 1e-6


def test_alpha_gives_the_first_step_the_length_of_that_of_bfgs():
    ours, theirs = slab(), slab()
    for optimiser, atoms in ((HybridCG, ours), (BFGS, theirs)):
        with optimiser(atoms, logfile=None, alpha=30) as dynamics:
            dynamics.run(steps=1)
    start = slab().positions
    assert longest(ours.positions - start) == pytest.approx(longest(theirs.positions - start))


def test_a_test_that_cannot_pass_ends_at_the_limit_and_at_the_minimum():
    for atoms in (Atoms("Cu"), Atoms("Cu2", [(0, 0, 0), (0, 0, 2.4)])):
        atoms.calc = Recorder()
        with HybridCG(atoms, logfile=None) as dynamics:
            assert not dynamics.run(fmax=0, steps=40)
        assert dynamics.nsteps == 40
        assert longest(atoms.get_forces()) < 1e-9


def test_it_serves_basin_hopping():
    atoms = cluster()
    start = atoms.get_potential_energy()
    silent = dict.fromkeys(["logfile", "trajectory", "optimizer_logfile", "local_minima_trajectory"])
    with BasinHopping(atoms, optimizer=HybridCG, fmax=0.02, dr=0.1, **silent) as hopping:
        hopping.run(2)
        assert hopping.get_minimum()[0] < start - 1
    assert len(atoms.calc.visited) < 45


# Its molecular dynamics uses parts of ASE that ASE has deprecated.
@pytest.mark.filterwarnings("ignore::DeprecationWarning:ase", "ignore::FutureWarning:ase")
def test_it_serves_minima_hopping(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    MinimaHopping(cluster(), optimizer=HybridCG, fmax=0.02, timestep=8, mdmin=1, T0=300)(totalsteps=2)
    assert "HybridCG:" in (tmp_path / "qn00001.log").read_text()
    assert longest(read("minima.traj").get_forces()) < 0.02
