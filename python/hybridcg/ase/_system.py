"""What ASE gives an optimiser, as flat vectors."""

from typing import Any

import numpy as np
from ase import Atoms, constraints

from .._arrays import Vector, as_vector
from ._springs import Springs

try:
    from ase import filters
except ImportError:  # ASE 3.22
    filters = constraints  # type: ignore[misc]

# These act on forces as orthogonal projections, cheaply enough for the model's inner loop.
_PROJECTIONS = (
    constraints.FixAtoms,
    constraints.FixCartesian,
    constraints.FixCom,
    constraints.FixedLine,
    constraints.FixedPlane,
)


def longest(move: Vector) -> float:
    """The largest length of an atom's share of a vector."""
    return float(np.linalg.norm(move.reshape(-1, 3), axis=1).max())


class System:
    """Atoms, a filter or a band, bare or in ASE's `Optimizable`."""

    def __init__(self, given: Any) -> None:
        self._target = given.__ase_optimizable__() if hasattr(given, "__ase_optimizable__") else given
        self._is_flat = hasattr(self._target, "get_x")
        held = {"OptimizableAtoms": "atoms", "OptimizableFilter": "filterobj", "NEBOptimizable": "neb"}
        self.subject = getattr(given, held.get(type(given).__name__, ""), given)
        inner = self.subject.atoms if isinstance(self.subject, filters.Filter|filters.StrainFilter) else self.subject
        self.atoms: Any = inner if isinstance(inner, Atoms) else None

    def positions(self) -> Vector:
        return as_vector(self._target.get_x() if self._is_flat else self._target.get_positions(), "The positions")

    def place(self, x: Vector) -> None:
        if self._is_flat:
            self._target.set_x(x.copy())
        else:
            self._target.set_positions(x.reshape(-1, 3).copy())

    def gradient(self) -> Vector:
        if self._is_flat:
            return as_vector(self._target.get_gradient(), "The forces")
        return -as_vector(self._target.get_forces(), "The forces")

    def respond(self, forces: Vector) -> Vector:
        """The displacement with which the model answers these forces."""
        subject, atoms = self.subject, self.atoms
        if atoms is None:
            return forces / 70
        springs = Springs(atoms)
        if isinstance(subject, filters.StrainFilter):
            return forces / springs.strain_stiffness
        index = np.arange(len(atoms))[getattr(subject, "index", slice(None)) if subject is not atoms else slice(None)]
        free = np.zeros((len(atoms), 1)); free[index] = 1
        held = [it for it in atoms.constraints if isinstance(it, _PROJECTIONS)]

        def project(vector: Vector) -> Vector:
            rows = vector.reshape(-1, 3) * free
            for constraint in held:
                constraint.adjust_forces(atoms, rows)
            return rows.ravel()

        rows = forces.reshape(-1, 3)
        full = np.zeros((len(atoms), 3)); full[index] = rows[: len(index)]
        out = np.empty_like(rows)
        out[: len(index)] = springs.solve(full.ravel(), project).reshape(-1, 3)[index]
        factor = getattr(subject, "exp_cell_factor", getattr(subject, "cell_factor", 1.0))
        out[len(index) :] = rows[len(index) :] * factor**2 / springs.strain_stiffness
        return out.ravel()
