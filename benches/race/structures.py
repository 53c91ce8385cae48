"""Structures to relax with EMT: clusters, slabs, adsorbates, defects and cells."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from ase import Atoms, build
from ase.cluster import Decahedron, Icosahedron, Octahedron
from ase.constraints import FixAtoms
from ase.filters import FrechetCellFilter, StrainFilter, UnitCellFilter


@dataclass(frozen=True)
class Structure:
    """A start for a relaxation."""

    make: Callable[[], Atoms]
    # The standard deviation of the random displacements, in Å.
    rattle: float
    cell_filter: Any = None


def _alloy(atoms: Atoms, symbol: str, every: int) -> Atoms:
    atoms.symbols[::every] = symbol
    return atoms


def _slab(face: int, symbol: str, size: tuple[int, int, int]) -> Atoms:
    """An fcc slab whose lower layers are fixed."""
    atoms: Atoms = getattr(build, f"fcc{face}")(symbol, size, vacuum=7.0)
    heights = atoms.positions[:, 2]
    atoms.set_constraint(FixAtoms(mask=heights < heights.min() + 0.4 * (heights.max() - heights.min())))
    return atoms


def _covered(face: int, symbol: str, width: int, adsorbate: str, height: float, site: str) -> Atoms:
    slab = _slab(face, symbol, (width, width, 3))
    is_atom = len(Atoms(adsorbate)) == 1
    build.add_adsorbate(slab, adsorbate if is_atom else build.molecule(adsorbate), height, site)
    return slab


def _crystal(symbol: str, repeats: int | tuple[int, int, int]) -> Atoms:
    atoms: Atoms = build.bulk(symbol, cubic=True).repeat(repeats)
    return atoms


def _without(atoms: Atoms, *indices: int) -> Atoms:
    del atoms[list(indices)]
    return atoms


def _with(atoms: Atoms, symbol: str, position: tuple[float, float, float]) -> Atoms:
    atoms.extend(Atoms(symbol, [position]))
    return atoms


def _strained(atoms: Atoms, stretches: tuple[float, float, float], shear: float = 0.0) -> Atoms:
    a, b, c = stretches
    atoms.set_cell(atoms.cell @ [[a, shear, 0], [shear, b, 0], [0, 0, c]], scale_atoms=True)
    return atoms


TUNING = {
    "cluster-Cu13": Structure(lambda: Icosahedron("Cu", 2), 0.1),
    "cluster-Au55": Structure(lambda: Icosahedron("Au", 3), 0.1),
    "cluster-Pt38": Structure(lambda: Octahedron("Pt", 4, 1), 0.05),
    "cluster-AgCu23": Structure(lambda: _alloy(Decahedron("Ag", 2, 2, 0), "Cu", 3), 0.15),
    "slab-Cu111": Structure(lambda: _slab(111, "Cu", (3, 3, 4)), 0.05),
    "slab-Au110": Structure(lambda: _slab(110, "Au", (2, 2, 6)), 0),
    "slab-Al100": Structure(lambda: _slab(100, "Al", (2, 2, 8)), 0.01),
    "slab-Pt111": Structure(lambda: _slab(111, "Pt", (2, 2, 4)), 0),
    "adsorbate-CO-Pt111": Structure(lambda: _covered(111, "Pt", 2, "CO", 3, "ontop"), 0.02),
    "adsorbate-O-Cu100": Structure(lambda: _covered(100, "Cu", 3, "O", 1.5, "hollow"), 0.02),
    "adsorbate-Au-Al100": Structure(lambda: _covered(100, "Al", 2, "Au", 1.7, "hollow"), 0),
    "adsorbate-N2-Cu111": Structure(lambda: _covered(111, "Cu", 2, "N2", 3, "fcc"), 0),
    "adsorbate-H-Ni111": Structure(lambda: _covered(111, "Ni", 2, "H", 1.5, "fcc"), 0.02),
    "defect-vacancy-Cu": Structure(lambda: _without(_crystal("Cu", 2), 0), 0),
    "defect-divacancy-Al": Structure(lambda: _without(_crystal("Al", (3, 2, 2)), 0, 1), 0.05),
    "defect-interstitial-Ni": Structure(lambda: _with(_crystal("Ni", 2), "Ni", (1.76, 0, 0)), 0.02),
    "defect-H-Pd": Structure(lambda: _with(_crystal("Pd", 2), "H", (1.7, 0.1, 0)), 0),
    "cell-Cu4": Structure(
        lambda: _strained(_crystal("Cu", 1), (1.05, 0.97, 1.02), 0.03), 0.03, FrechetCellFilter
    ),
    "cell-AuCu32": Structure(lambda: _alloy(_crystal("Cu", 2), "Au", 4), 0.03, FrechetCellFilter),
    "cell-Ag16": Structure(
        lambda: _strained(_crystal("Ag", (2, 2, 1)), (0.96, 1, 1.03)), 0.05, UnitCellFilter
    ),
    "cell-hcp-Ni": Structure(lambda: build.bulk("Ni", "hcp", a=2.6, c=4.0), 0, FrechetCellFilter),
}

HELD_OUT = {
    "cluster-Ni19": Structure(lambda: Octahedron("Ni", 3), 0.12),
    "cluster-Pd75": Structure(lambda: Decahedron("Pd", 2, 1, 1), 0.03),
    "cluster-Al147": Structure(lambda: Icosahedron("Al", 4), 0.06),
    "cluster-PtNi55": Structure(lambda: _alloy(Octahedron("Pt", 5, 2), "Ni", 2), 0.08),
    "cluster-Au44": Structure(lambda: Octahedron("Au", 4), 0),
    "slab-Ag211": Structure(lambda: _slab(211, "Ag", (6, 2, 4)), 0.04),
    "slab-Pd100": Structure(lambda: _slab(100, "Pd", (3, 3, 5)), 0),
    "slab-Ni110": Structure(lambda: _slab(110, "Ni", (3, 2, 7)), 0.08),
    "slab-AuAg111": Structure(lambda: _alloy(_slab(111, "Au", (4, 4, 4)), "Ag", 3), 0.02),
    "slab-CuPt100": Structure(lambda: _alloy(_slab(100, "Cu", (3, 3, 4)), "Pt", 5), 0),
    "adsorbate-C-Ni100": Structure(lambda: _covered(100, "Ni", 3, "C", 1.2, "hollow"), 0.03),
    "adsorbate-N-Pd111": Structure(lambda: _covered(111, "Pd", 3, "N", 1.6, "hcp"), 0),
    "adsorbate-CO-Au111": Structure(lambda: _covered(111, "Au", 3, "CO", 2.8, "fcc"), 0.03),
    "adsorbate-O2-Ag100": Structure(lambda: _covered(100, "Ag", 2, "O2", 3, "bridge"), 0.02),
    "adsorbate-Cu-Pt110": Structure(lambda: _covered(110, "Pt", 2, "Cu", 1.5, "hollow"), 0.05),
    "defect-vacancy-Ag": Structure(lambda: _without(_crystal("Ag", 3), 0), 0.02),
    "defect-trivacancy-Pt": Structure(lambda: _without(_crystal("Pt", (3, 2, 2)), 0, 1, 2), 0),
    "defect-Au-in-Ni": Structure(lambda: _alloy(_crystal("Ni", 2), "Au", 32), 0),
    "defect-C-Cu": Structure(lambda: _with(_crystal("Cu", 2), "C", (1.8, 0, 0)), 0.04),
    "defect-interstitial-Al": Structure(lambda: _with(_crystal("Al", 2), "Al", (1, 1, 1)), 0.03),
    "cell-Pd8": Structure(
        lambda: _strained(_crystal("Pd", (2, 1, 1)), (0.95, 1.04, 1), 0.05), 0.06, UnitCellFilter
    ),
    "cell-NiAl16": Structure(lambda: _alloy(_crystal("Ni", (2, 2, 1)), "Al", 4), 0.02, FrechetCellFilter),
    "cell-vacancy-Au": Structure(lambda: _without(_crystal("Au", 2), 0), 0.04, FrechetCellFilter),
    "cell-hcp-Ag16": Structure(
        lambda: build.bulk("Ag", "hcp", a=2.8, c=4.9).repeat(2), 0.03, FrechetCellFilter
    ),
    "cell-strain-Pt": Structure(
        lambda: _strained(_crystal("Pt", 1), (1.04, 0.98, 1.01), 0.02), 0, StrainFilter
    ),
}

# EMT is not made for these, and often leaves them beside a saddle point.
MOLECULES = {
    name: Structure(partial(build.molecule, name), 0.03)
    for name in ("N2", "H2O", "CO2", "NH3", "CH4", "C2H6", "C6H6")
}

SETS = {
    "Held-out structures": HELD_OUT,
    "Tuning structures": TUNING,
    "Molecules, also seen in tuning": MOLECULES,
}
STRUCTURES = HELD_OUT | TUNING | MOLECULES
