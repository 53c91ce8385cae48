"""Restart files."""

import json

import numpy as np
import pytest
from ase.filters import FrechetCellFilter
from ase.io import read, write
from ase.optimize import BFGS
from ase.optimize.optimize import RestartError
from atomistic import Recorder, cluster, crystal, relax

from hybridcg.ase import HybridCG


def begin(subject, path, optimiser=HybridCG, **arguments):
    with optimiser(subject, restart=path, logfile=None, **arguments) as dynamics:
        assert not dynamics.run(fmax=1e-3, steps=3)


@pytest.mark.parametrize(("make", "wrap"), [(cluster, lambda it: it), (crystal, FrechetCellFilter)])
def test_a_job_that_is_resumed_from_a_text_file_takes_the_same_steps(make, wrap, tmp_path):
    whole, first, path = make(), make(), tmp_path / "state.json"
    relax(wrap(whole), 1e-3, maxstep=0.15)
    begin(wrap(first), path, maxstep=0.15)
    write(tmp_path / "last.xyz", first.copy())
    second = read(tmp_path / "last.xyz")
    second.calc = Recorder()
    relax(wrap(second), 1e-3, restart=str(path))
    assert np.allclose(second.calc.visited, whole.calc.visited[3:], rtol=0, atol=1e-6)
    assert sorted(it.name for it in tmp_path.iterdir()) == ["last.xyz", "state.json"]


def test_atoms_that_are_elsewhere_start_afresh(tmp_path):
    begin(cluster(), tmp_path / "state.json")
    assert relax(cluster(0.05), restart=tmp_path / "state.json") == relax(cluster(0.05))


def edit(path, name, change):
    content = json.loads(path.read_text())
    path.write_text(json.dumps(content | {name: change(content[name])}))


def test_steps_that_this_solver_would_not_take_are_dropped(tmp_path):
    atoms, path = cluster(), tmp_path / "state.json"
    begin(atoms, path)
    edit(path, "offset", lambda offset: offset[::-1])
    other = atoms.copy()
    other.calc = Recorder()
    assert relax(atoms, restart=path) == relax(other)
    assert np.allclose(atoms.positions, other.positions, rtol=0, atol=1e-9)


def _from(optimiser, atoms):
    def replace(path):
        path.unlink()
        begin(atoms(), path, optimiser)

    return replace


def _other_element():
    atoms = cluster()
    atoms.symbols[0] = "Ni"
    return atoms


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:999]), "is damaged"),
        (lambda path: path.write_bytes(b""), "is damaged"),
        (lambda path: path.write_bytes(bytes(range(128, 256))), "is damaged"),
        (lambda path: edit(path, "tape", lambda tape: [it[1:] for it in tape]), "is damaged"),
        (lambda path: edit(path, "maxstep", lambda _: -1), "is damaged"),
        (_from(BFGS, cluster), "not written by HybridCG"),
        (_from(HybridCG, crystal), "other atoms"),
        (_from(HybridCG, _other_element), "other atoms"),
    ],
)
def test_a_wrong_file_is_refused_and_nothing_is_lost(spoil, cause, tmp_path):
    path, trajectory = tmp_path / "state.json", tmp_path / "a.traj"
    begin(cluster(), path, trajectory=str(trajectory))
    spoil(path)
    before = path.read_bytes(), trajectory.read_bytes()
    with pytest.raises(RestartError, match=f"state.json .*{cause}"):
        HybridCG(cluster(), restart=path, trajectory=str(trajectory))
    assert (path.read_bytes(), trajectory.read_bytes()) == before
