"""Structures and calculators for the tests of hybridcg.ase."""

import numpy as np
from ase import build
from ase.calculators.emt import EMT
from ase.cluster import Icosahedron
from ase.constraints import FixAtoms

from hybridcg.ase import HybridCG


class Recorder(EMT):
    """EMT that keeps the positions of each calculation, and lets `spoil` change the results."""

    def __init__(self, spoil=None):
        super().__init__()
        self.visited, self.spoil = [], spoil

    def calculate(self, *arguments):
        super().calculate(*arguments)
        self.visited.append(self.atoms.get_positions())
        if self.spoil:
            self.spoil(self.results)


def prepared(atoms, rattle, spoil=None):
    atoms.rattle(rattle, seed=7)
    atoms.calc = Recorder(spoil)
    return atoms


def cluster(rattle=0.1, spoil=None):
    atoms = Icosahedron("Cu", 2)
    atoms.symbols[[2, 7]] = "Ag"
    return prepared(atoms, rattle, spoil)


def slab(rattle=0.05, spoil=None):
    atoms = build.fcc100("Al", (2, 2, 3), vacuum=5)
    build.add_adsorbate(atoms, "Au", 1.7, "hollow")
    atoms.set_constraint(FixAtoms(range(4)))
    return prepared(atoms, rattle, spoil)


def crystal(rattle=0.03):
    atoms = build.bulk("Cu", cubic=True)
    atoms.symbols[0] = "Au"
    atoms.set_cell(atoms.cell @ np.array([[1.1, 0.03, 0], [0.03, 1, 0], [0, 0, 0.98]]), scale_atoms=True)
    return prepared(atoms, rattle)


def longest(rows):
    return np.linalg.norm(rows, axis=-1).max()


def relax(subject, fmax=0.01, optimiser=HybridCG, **arguments):
    """The steps of a run that has to converge."""
    with optimiser(subject, logfile=None, **arguments) as dynamics:
        assert dynamics.run(fmax=fmax, steps=150)
    assert longest(subject.get_forces()) < fmax
    return dynamics.nsteps
