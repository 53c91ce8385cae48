"""Structures to relax with EMT: clusters, slabs, adsorbates, defects and cells."""

from collections.abc import Callable
from typing import Any

from ase import Atoms, build
from ase.cluster import Decahedron, Icosahedron, Octahedron
from ase.constraints import FixAtoms
from ase.filters import FrechetCellFilter, UnitCellFilter

# A structure, and the filter that frees its cell.
Structure = tuple[Atoms, Any]


def _alloy(atoms: Atoms, symbol: str, every: int) -> Atoms:
    atoms.symbols[::every] = symbol
    return atoms


def _slab(face: Callable[..., Atoms], symbol: str, size: tuple[int, int, int]) -> Atoms:
    atoms = face(symbol, size, vacuum=7.0)
    heights = atoms.positions[:, 2]
    atoms.set_constraint(FixAtoms(mask=heights < heights.min() + 0.4 * (heights.max() - heights.min())))
    return atoms


def _covered(slab: Atoms, adsorbate: str, height: float, site: str) -> Atoms:
    is_atom = len(Atoms(adsorbate)) == 1
    build.add_adsorbate(slab, adsorbate if is_atom else build.molecule(adsorbate), height, site)
    return slab


def _crystal(symbol: str, repeats: int | tuple[int, int, int]) -> Atoms:
    return build.bulk(symbol, cubic=True).repeat(repeats)


def _without(atoms: Atoms, *indices: int) -> Atoms:
    del atoms[list(indices)]
    return atoms


def _with(atoms: Atoms, symbol: str, position: tuple[float, float, float]) -> Atoms:
    return atoms + Atoms(symbol, [position])


def _strained(atoms: Atoms, stretches: tuple[float, float, float], shear: float = 0.0) -> Atoms:
    a, b, c = stretches
    atoms.set_cell(atoms.cell @ [[a, shear, 0], [shear, b, 0], [0, 0, c]], scale_atoms=True)
    return atoms


# Each has the standard deviation of its atoms' random displacements, in Å.
TUNING: dict[str, tuple[Callable[[], Atoms], float, Any]] = {
    "cluster-Cu13": (lambda: Icosahedron("Cu", 2), 0.1, None),
    "cluster-Au55": (lambda: Icosahedron("Au", 3), 0.1, None),
    "cluster-Pt38": (lambda: Octahedron("Pt", 4, 1), 0.05, None),
    "cluster-AgCu23": (lambda: _alloy(Decahedron("Ag", 2, 2, 0), "Cu", 3), 0.15, None),
    "slab-Cu111": (lambda: _slab(build.fcc111, "Cu", (3, 3, 4)), 0.05, None),
    "slab-Au110": (lambda: _slab(build.fcc110, "Au", (2, 2, 6)), 0.0, None),
    "slab-Al100": (lambda: _slab(build.fcc100, "Al", (2, 2, 8)), 0.01, None),
    "slab-Pt111": (lambda: _slab(build.fcc111, "Pt", (2, 2, 4)), 0.0, None),
    "adsorbate-CO-Pt111": (lambda: _covered(_slab(build.fcc111, "Pt", (2, 2, 3)), "CO", 3, "ontop"), 0.02, None),
    "adsorbate-O-Cu100": (lambda: _covered(_slab(build.fcc100, "Cu", (3, 3, 3)), "O", 1.5, "hollow"), 0.02, None),
    "adsorbate-Au-Al100": (lambda: _covered(_slab(build.fcc100, "Al", (2, 2, 3)), "Au", 1.7, "hollow"), 0.0, None),
    "adsorbate-N2-Cu111": (lambda: _covered(_slab(build.fcc111, "Cu", (2, 2, 3)), "N2", 3, "fcc"), 0.0, None),
    "adsorbate-H-Ni111": (lambda: _covered(_slab(build.fcc111, "Ni", (2, 2, 3)), "H", 1.5, "fcc"), 0.02, None),
    "defect-vacancy-Cu": (lambda: _without(_crystal("Cu", 2), 0), 0.0, None),
    "defect-divacancy-Al": (lambda: _without(_crystal("Al", (3, 2, 2)), 0, 1), 0.05, None),
    "defect-interstitial-Ni": (lambda: _with(_crystal("Ni", 2), "Ni", (1.76, 0, 0)), 0.02, None),
    "defect-H-Pd": (lambda: _with(_crystal("Pd", 2), "H", (1.7, 0.1, 0)), 0.0, None),
    "cell-Cu4": (lambda: _strained(_crystal("Cu", 1), (1.05, 0.97, 1.02), 0.03), 0.03, FrechetCellFilter),
    "cell-AuCu32": (lambda: _alloy(_crystal("Cu", 2), "Au", 4), 0.03, FrechetCellFilter),
    "cell-Ag16": (lambda: _strained(_crystal("Ag", (2, 2, 1)), (0.96, 1, 1.03)), 0.05, UnitCellFilter),
    "cell-hcp-Ni": (lambda: build.bulk("Ni", "hcp", a=2.6, c=4.0), 0.0, FrechetCellFilter),
}
