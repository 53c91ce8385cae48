"""A model of the Hessian, for the preconditioner: springs between neighbouring atoms.

The solver fits the model's overall scale after one step, so from then on only the ratios matter.
"""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
from ase.data import covalent_radii
from numpy.typing import NDArray
from scipy import sparse
from scipy.spatial import KDTree

from .._arrays import Vector

Indices = NDArray[np.intp]

# A bond of length r has this stiffness over r^4, in eV and Å: about 3 eV/Å² in copper, and 24 for C-C.
_STIFFNESS = 130.0
# It falls at this rate with the bond's stretch, which is its length over the usual one for the two atoms.
_DECAY = 6.0
# It is 0 from the longer of these stretches, and grows no more below the shorter.
_SHORTEST, _LONGEST = 0.7, 1.6
# The part of it that acts in every direction, which stands in for bond angles.
_SIDEWAYS = 0.1
# This part of a typical bond holds each atom in place, so that no long wave is taken for nearly free.
_TETHER = 0.2
# The stiffness of an atom with no other to measure by. It is that of ASE's BFGS.
LONE_STIFFNESS = 70.0
# The stiffness against unit strains that change the volume and the shape, over the sum of k r².
# Springs alone give 1/3 and 2/15, but real solids shear more easily.
_BULK, _SHEAR = 0.4, 0.1
_TOLERANCE, _MOST_ITERATIONS = 1e-8, 500


class Springs:
    """The model at one geometry."""

    def __init__(self, atoms: Any) -> None:
        n = len(atoms)
        first, second, bonds, stretch = _bonds(atoms)
        lengths = np.linalg.norm(bonds, axis=1)
        fade = np.exp(_DECAY * (1 - np.maximum(stretch, _SHORTEST))) - np.exp(_DECAY * (1 - _LONGEST))
        k = _STIFFNESS * (stretch / lengths) ** 4 * fade
        units = bonds / lengths[:, None]
        blocks = k[:, None, None] * (units[:, :, None] * units[:, None, :] + _SIDEWAYS * np.eye(3))

        stiffest = np.zeros(n)
        np.maximum.at(stiffest, first, k)
        tether = _TETHER * np.median(stiffest[first]) if k.size else LONE_STIFFNESS
        own = np.tile(tether * np.eye(3), (n, 1, 1))
        np.add.at(own, first, blocks)

        rows, shape = np.arange(n + 1), (3 * n, 3 * n)
        self._own = sparse.bsr_matrix((own, rows[:-1], rows), shape=shape)
        self._coupling = sparse.bsr_matrix((blocks, second, np.searchsorted(first, rows)), shape=shape)
        self._diagonal = np.repeat(np.trace(own, axis1=1, axis2=2), 3)
        self._against_strain = 0.5 * float(k @ lengths**2) or LONE_STIFFNESS

    def displacement(self, forces: Vector, project: Callable[[Vector], Vector]) -> Vector:
        """How far these forces move the atoms, within the subspace of an orthogonal projection."""
        # Conjugate gradients, since the factors of a large solid would not be sparse.
        x, residual = np.zeros_like(forces), project(forces)
        direction = scaled = project(residual / self._diagonal)
        size = start = residual @ scaled
        for _ in range(_MOST_ITERATIONS):
            if size <= _TOLERANCE**2 * start:
                break
            pull = project(self._own @ direction - self._coupling @ direction)
            step = size / (direction @ pull)
            x, residual = x + step * direction, residual - step * pull
            scaled = project(residual / self._diagonal)
            size, last = residual @ scaled, size
            direction = scaled + size / last * direction
        return x

    def strain(self, virial: Vector, swelling: Vector) -> Vector:
        """How far a virial strains the cell. `swelling` has ones on the axes that may change their length."""
        # With only two moduli, the strain keeps to whatever mask or symmetry the virial does.
        pressure = swelling * np.vdot(swelling, virial) / max(swelling.sum(), 1)
        strain: Vector = (pressure / _BULK + (virial - pressure) / _SHEAR) / self._against_strain
        return strain


def _bonds(atoms: Any) -> tuple[Indices, Indices, Vector, Vector]:
    """The two atoms, the vector and the stretch of each spring."""
    radii = covalent_radii[atoms.numbers]

    def within(cutoff: float) -> tuple[Indices, Indices, Vector, Vector]:
        positions, images = _images(atoms, cutoff)
        found = KDTree(positions).sparse_distance_matrix(KDTree(images), cutoff, output_type="ndarray")
        found = found[found["v"] > 0]
        found = found[np.lexsort((found["j"], found["i"]))]
        first, second = found["i"], found["j"] % len(atoms)
        bonds = images[found["j"]] - positions[first]
        return first, second, bonds, found["v"] / (radii[first] + radii[second])

    # The radii give only the proportions. The structure gives the scale, so model potentials are served too.
    positions, images = _images(atoms, 2 * radii.max())
    spacing = np.median(KDTree(images).query(positions, k=[2])[0])
    first, second, bonds, stretch = within(_LONGEST * spacing if np.isfinite(spacing) else 0)
    if not first.size:
        return first, second, bonds, stretch
    least = np.full(len(atoms), np.inf)
    np.minimum.at(least, first, stretch)
    usual = np.median(least[np.isfinite(least)])
    first, second, bonds, stretch = within(_LONGEST * usual * 2 * radii.max())
    near = stretch < _LONGEST * usual
    return first[near], second[near], bonds[near], stretch[near] / usual


def _images(atoms: Any, cutoff: float) -> tuple[Vector, Vector]:
    """The positions wrapped into the cell, and their copies in all cells within the cutoff."""
    cell = np.asarray(atoms.cell.complete())
    periodic = atoms.pbc & atoms.cell.any(axis=1)
    inverse = np.linalg.inv(cell)
    positions = atoms.positions - (np.floor(atoms.positions @ inverse) * periodic) @ cell
    repeats = np.ceil(cutoff * np.linalg.norm(inverse, axis=0)).astype(int) * periodic
    shifts = np.array(list(itertools.product(*(range(-it, it + 1) for it in repeats)))) @ cell
    return positions, (shifts[:, None] + positions).reshape(-1, 3)
