"""What ASE gives an optimiser, as flat vectors, whatever its version."""

import functools
import importlib.util
from collections.abc import Callable
from typing import Any

import numpy as np
from ase import Atoms, constraints
from ase.calculators.singlepoint import SinglePointCalculator

from .._arrays import Vector, as_vector
from ._springs import LONE_STIFFNESS, Indices, Springs

# ASE 3.22 keeps them with the constraints.
_filters = importlib.import_module("ase.filters") if importlib.util.find_spec("ase.filters") else constraints

# These act on forces as orthogonal projections, cheaply enough for the model's inner loop.
# The others act on the step afterwards.
_PROJECTIONS = (
    constraints.FixAtoms,
    constraints.FixCartesian,
    constraints.FixCom,
    constraints.FixedLine,
    constraints.FixedPlane,
)
_ANCHORS = (*_PROJECTIONS, constraints.FixScaled)
# Where ASE's wrappers keep what they wrap. BasinHopping hands over one of them.
_WRAPPED = {"OptimizableAtoms": "atoms", "OptimizableFilter": "filterobj"}


def longest(vector: Vector) -> float:
    """The greatest length of one atom's share of a vector."""
    rows = np.append(vector, np.zeros(-vector.size % 3)).reshape(-1, 3)
    return float(np.linalg.norm(rows, axis=1).max(initial=0))


@functools.cache
def _gradient_sign() -> float:
    """-1 in ASE 3.26, whose `get_gradient` returns the forces."""
    atoms: Any = Atoms("H")
    atoms.calc = SinglePointCalculator(atoms, forces=-np.ones((1, 3)))
    return float(atoms.__ase_optimizable__().get_gradient()[0])


class System:
    """Atoms, a filter, a band, or any other of ASE's `Optimizable`s."""

    def __init__(self, given: Any) -> None:
        self._target = given.__ase_optimizable__() if hasattr(given, "__ase_optimizable__") else given
        self._is_flat = hasattr(self._target, "get_x")
        if not (self._is_flat or hasattr(self._target, "get_positions")):
            raise TypeError(f"HybridCG needs atoms, a filter or a band, not {type(given).__name__}.")
        subject = getattr(given, _WRAPPED.get(type(given).__name__, ""), given)
        self._filter = subject if isinstance(subject, _filters.Filter) else None
        self.cell_filter = subject if isinstance(subject, _filters.UnitCellFilter) else None
        inner = subject if self._filter is None else subject.atoms
        self.atoms: Any = inner if isinstance(inner, Atoms) else None

    def positions(self) -> Vector:
        """The variables: for a filter, its own."""
        positions = self._target.get_x() if self._is_flat else self._target.get_positions()
        return as_vector(positions, "The positions")

    def gradient(self) -> Vector:
        """Minus the forces, with the constraints applied."""
        if self._is_flat:
            return _gradient_sign() * as_vector(self._target.get_gradient(), "The forces")
        return -as_vector(self._target.get_forces(), "The forces")

    def place(self, x: Vector) -> None:
        """Set the variables, as far as the constraints allow."""
        if self._is_flat:
            self._target.set_x(x.copy())
        else:
            self._target.set_positions(x.reshape(-1, 3).copy())

    def atomic_part(self, vector: Vector) -> Vector:
        """A vector without the cell's entries."""
        return vector if self.cell_filter is None else vector[:-9]

    def without_drift(self, gradient: Vector, tolerated: float) -> Vector:
        """The gradient less up to so much of its mean over the atoms, if they are free to move as one.

        A grid leaves a small net force that no move removes, and the solver would chase it for ever.
        """
        is_whole = self.atoms is not None and (self._filter is None or self.cell_filter is not None)
        if not is_whole or any(isinstance(it, _ANCHORS) for it in self.atoms.constraints):
            return gradient
        gradient = gradient.copy()
        rows = self.atomic_part(gradient).reshape(-1, 3)
        drift = rows.mean(axis=0)
        if 0 < (size := longest(drift)) < np.inf:
            rows -= drift * min(1, tolerated / size)
        return gradient

    def preconditioner(self) -> Callable[[Vector], Vector]:
        """How the variables would yield to a force here, by the model."""
        if self.atoms is None:
            return lambda forces: forces / LONE_STIFFNESS
        springs = Springs(self.atoms)
        if isinstance(self._filter, _filters.StrainFilter):
            swelling = (self._filter.mask != 0) * np.array([1.0, 1, 1, 0, 0, 0])
            # A Voigt shear is twice the tensor's entry, and stands for two of them.
            return lambda virial: springs.strain(virial, swelling) * [1, 1, 1, 2, 2, 2]
        index = np.arange(len(self.atoms))[slice(None) if self._filter is None else self._filter.index]
        size = 3 * len(index)
        return lambda forces: np.concatenate(
            [self._displacement(springs, index, forces[:size]), self._deformation(springs, forces[size:])]
        )

    def _displacement(self, springs: Springs, index: Indices, forces: Vector) -> Vector:
        is_free, on_all = np.zeros((len(self.atoms), 1)), np.zeros((len(self.atoms), 3))
        is_free[index], on_all[index] = 1, forces.reshape(-1, 3)
        projections = [it for it in self.atoms.constraints if isinstance(it, _PROJECTIONS)]

        def project(vector: Vector) -> Vector:
            rows = vector.reshape(-1, 3) * is_free
            for constraint in projections:
                constraint.adjust_forces(self.atoms, rows)
            return rows.ravel()

        # Two that overlap, such as FixAtoms and FixCom, make no projection together.
        probe = project(np.cos(np.arange(on_all.size) ** 2.0))
        if not np.allclose(project(probe), probe, rtol=0, atol=1e-12):
            projections.clear()
        move = springs.displacement(on_all.ravel(), project).reshape(-1, 3)[index].ravel()
        # Another constraint may add the only force that is left, on atoms that cannot move.
        return move if move @ forces > 0 else forces / LONE_STIFFNESS

    def _deformation(self, springs: Springs, forces: Vector) -> Vector:
        if self.cell_filter is None:
            return forces / LONE_STIFFNESS
        # The filter's variables are this multiple of the strain.
        factor: float = getattr(self.cell_filter, "exp_cell_factor", self.cell_filter.cell_factor)
        swelling = ((self.cell_filter.mask != 0) * np.eye(3)).ravel()
        return factor**2 * springs.strain(forces, swelling)
