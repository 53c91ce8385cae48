"""HybridCG with constraints, filters, bands and imperfect calculators."""

import io

import numpy as np
import pytest
from ase import build
from ase import constraints as fix
from ase.calculators.lj import LennardJones
from ase.cluster import Icosahedron
from ase.filters import Filter, FrechetCellFilter, StrainFilter, UnitCellFilter
from ase.io import read
from ase.mep import NEB, DyNEB
from ase.optimize import BFGS
from atomistic import Recorder, cluster, crystal, longest, prepared, relax, slab
from spglib import error as spglib_error

from hybridcg.ase import HybridCG


def model_cluster():
    atoms = prepared(Icosahedron("Ar", 2, latticeconstant=1.6), 0.04)
    atoms.calc = LennardJones(rc=5)
    return atoms


@pytest.mark.parametrize("make", [cluster, slab, model_cluster, lambda: FrechetCellFilter(crystal())])
def test_it_finds_the_minimum_of_bfgs_in_half_the_steps(make):
    ours, theirs = make(), make()
    assert relax(ours) <= 0.5 * relax(theirs, optimiser=BFGS)
    assert ours.get_potential_energy() == pytest.approx(theirs.get_potential_energy(), abs=1e-3)


@pytest.mark.parametrize(
    ("constraints", "kept"),
    [
        ([fix.FixAtoms([0, 3])], lambda atoms: atoms.positions[[0, 3]]),
        ([fix.FixBondLengths([(0, 1), (1, 2)])], lambda atoms: atoms.get_distances(1, [0, 2])),
        ([fix.FixedPlane(4, (1, 1, 0))], lambda atoms: atoms.positions[4] @ (1, 1, 0)),
        (
            [fix.FixedPlane(4, (1, 0, 0)), fix.FixedPlane(4, (1, 1, 0))],
            lambda it: it.positions[4] @ (1, 1, 0),
        ),
        ([fix.FixCom()], lambda atoms: atoms.get_center_of_mass()),
        ([fix.FixAtoms([0]), fix.Hookean(1, 2, k=5, rt=2.2)], lambda atoms: atoms.positions[0]),
    ],
)
def test_constraints_and_maxstep_hold_at_every_call(constraints, kept):
    atoms = cluster()
    atoms.set_constraint(constraints)
    start, moved = kept(atoms), atoms.copy()
    assert relax(atoms, maxstep=0.08) < 30
    assert longest(np.diff(atoms.calc.visited, axis=0)) <= 0.08 + 1e-9
    for moved.positions in atoms.calc.visited:
        assert np.allclose(kept(moved), start, rtol=0, atol=1e-9)


def test_a_force_on_fixed_atoms_ends_at_the_limit():
    atoms = cluster()
    atoms.set_constraint([fix.FixAtoms(range(13)), fix.Hookean(1, 2, k=5, rt=1)])
    with HybridCG(atoms, logfile=None) as dynamics:
        assert not dynamics.run(steps=5)
    assert len(atoms.calc.visited) == 1


def test_symmetry_is_kept(monkeypatch):
    monkeypatch.setattr(spglib_error, "OLD_ERROR_HANDLING", False)
    atoms = prepared(build.bulk("Ni", "hcp", a=2.6, c=4.0), 0)
    atoms.set_constraint(fix.FixSymmetry(atoms))
    assert relax(FrechetCellFilter(atoms), 1e-3) < 9
    assert np.allclose(atoms.cell.angles(), [90, 90, 120])


@pytest.mark.parametrize("kind", [UnitCellFilter, FrechetCellFilter])
@pytest.mark.parametrize(
    ("options", "kept"),
    [
        ({"mask": [1, 1, 0, 0, 0, 1]}, lambda cell: cell[2]),
        ({"hydrostatic_strain": True, "scalar_pressure": 0.05}, lambda cell: cell[:] / cell[0, 0]),
    ],
)
def test_a_cell_changes_only_as_its_filter_allows(kind, options, kept):
    atoms = crystal()
    assert relax(kind(atoms, **options), 1e-3) < 12
    assert np.allclose(kept(atoms.cell), kept(crystal().cell), rtol=0, atol=1e-9)


def test_a_constant_volume_is_kept():
    atoms = crystal()
    relax(FrechetCellFilter(atoms, constant_volume=True))
    assert atoms.get_volume() == pytest.approx(crystal().get_volume())


def test_strain_alone():
    atoms = crystal(0)
    assert relax(StrainFilter(atoms), 1e-3) < 10
    assert np.allclose(atoms.cell.lengths(), atoms.cell.lengths()[0], atol=1e-3)


def test_some_atoms_alone():
    atoms = cluster()
    assert relax(Filter(atoms, indices=[5, 1, 2])) < 12
    assert np.flatnonzero((atoms.positions != cluster().positions).any(axis=1)).tolist() == [1, 2, 5]


@pytest.mark.parametrize("make", [cluster, slab])
def test_the_origin_does_not_matter(make):
    here, there, shift = make(), make(), [1e3, -2e3, 3e2]
    there.positions += shift
    assert relax(here) == relax(there)
    assert np.allclose(np.subtract(there.calc.visited, shift), here.calc.visited, rtol=0, atol=1e-7)


@pytest.mark.parametrize("spoilt", [lambda e: e + 1e6, lambda e: e + np.sin(1e9 * e), lambda e: -e])
def test_the_energy_does_not_matter(spoilt):
    def spoil(results):
        results["energy"] = results["free_energy"] = spoilt(results["energy"])

    clean, other = slab(), slab(spoil=spoil)
    relax(clean)
    relax(other)
    assert np.array_equal(other.calc.visited, clean.calc.visited)


@pytest.mark.parametrize("properties", [["forces"], ["forces", "energy"]])
def test_energies_may_be_missing(properties, tmp_path):
    def spoil(results):
        for name in set(results) - set(properties):
            del results[name]

    atoms, log, path = cluster(spoil=spoil), io.StringIO(), str(tmp_path / "a.traj")
    atoms.calc.implemented_properties = properties
    with HybridCG(atoms, logfile=log, trajectory=path) as dynamics:
        assert dynamics.run(fmax=0.01)
    energies = [float(line.split()[3]) for line in log.getvalue().splitlines()[1:]]
    assert len(energies) == len(atoms.calc.visited) == len(read(path, ":"))
    assert set(np.isfinite(energies)) == {"energy" in properties}


@pytest.mark.parametrize("rattle", [0.001, 0.3])
def test_the_first_step_is_short_and_downhill(rattle):
    atoms = slab()
    relax(atoms)
    atoms.rattle(rattle, seed=1)
    start, energy = atoms.get_positions(), atoms.get_potential_energy()
    with HybridCG(atoms, logfile=None) as dynamics:
        dynamics.step()
    assert longest(atoms.positions - start) <= min(0.1, 5 * rattle) + 1e-12
    assert atoms.get_potential_energy() < energy


@pytest.mark.parametrize(("noise", "drift"), [(0.002, 0), (0, 0.008)])
def test_forces_may_have_noise_or_a_net_sum(noise, drift):
    def spoil(results):
        results["forces"] += random.normal(0, noise, (13, 3)) + np.array([drift, 0, 0])

    random = np.random.default_rng(0)
    assert relax(cluster(spoil=spoil)) < 20


def test_a_true_net_force_is_followed():
    atoms = cluster()
    goal = atoms.positions[0] + (1, 0, 0)
    atoms.set_constraint(fix.Hookean(0, goal, k=2, rt=0))
    relax(atoms)
    assert longest(atoms.positions[0] - goal) < 13 * 0.01 / 2


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_it_backs_away_from_forces_that_are_not_finite(value):
    def spoil(results):
        if len(atoms.calc.visited) == bad_call:
            results["forces"][0] = value

    bad_call, atoms = 3, cluster(spoil=spoil)
    assert relax(atoms) < 20
    bad_call, atoms = 1, cluster(spoil=spoil)
    with pytest.raises(RuntimeError, match="not finite"):
        relax(atoms)


@pytest.mark.parametrize("kind", [NEB, DyNEB])
def test_a_band_climbs_to_the_saddle(kind):
    first = slab(0)
    relax(first, 1e-3)
    hop = first.cell[0, 0] / 2
    last, bridge = slab(0), slab(0)
    last.positions[-1, 0] += hop
    relax(last, 1e-3)
    # Symmetry holds this one on the saddle.
    bridge.positions[-1] += (hop / 2, 0, 0.3)
    relax(bridge)
    images = [first, first.copy(), first.copy(), last]
    for image in images[1:-1]:
        image.calc = Recorder()
    band = kind(images, climb=True, method="improvedtangent")
    band.interpolate()
    assert relax(band, 0.05) < 40
    assert band.get_potential_energy() == pytest.approx(bridge.get_potential_energy(), abs=5e-3)


def test_a_band_whose_forces_grow_begins_again():
    band = NEB([slab(0), slab(0.1), slab(0.2)], method="improvedtangent")
    forces = np.zeros((len(band), 3))
    with HybridCG(band, logfile=None) as dynamics:
        for forces[-1] in ([0.2, 0, 0], [0.1, 0, 0], [0, 0.5, 0]):
            before = band.get_positions()
            dynamics.step(forces)
    assert np.allclose(band.get_positions() - before, forces / 70, rtol=0, atol=1e-12)
