"""ASE's contract for an optimiser."""

import functools
import inspect
import math
import numbers
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any, TypeVar, cast

import numpy as np
from ase.calculators.calculator import PropertyNotImplementedError
from ase.optimize import BFGS
from ase.optimize.optimize import Optimizer
from ase.parallel import world

from .._arrays import Vector, as_vector
from . import _restart
from ._descent import Descent
from ._restart import State
from ._system import System, longest

Constructor = TypeVar("Constructor", bound=Callable[..., None])

# Nothing has tested the model yet, so the first step moves no atom by more than this, in Å.
_FIRST_MOVE = 0.1
# The descent of a band begins again when its forces have grown by this factor.
_STRAYED = 3.0
# A net force on each atom of up to this part of fmax is left alone, since the test can pass with it.
_DRIFT = 0.9
# What rounding may add to a move.
_SLACK = 1e-10


def _in_the_order_of_bfgs(constructor: Constructor) -> Constructor:
    """Read positional arguments as the installed BFGS does: ASE has changed their order twice."""
    parameters = inspect.signature(BFGS).parameters.values()
    names = [it.name for it in parameters if it.kind == it.POSITIONAL_OR_KEYWORD]

    @functools.wraps(constructor)
    def by_name(self: object, *args: object, **kwargs: object) -> None:
        if len(args) > len(names):
            raise TypeError(f"HybridCG takes at most {len(names)} positional arguments, not {len(args)}.")
        constructor(self, **dict(zip(names, args, strict=False)), **kwargs)

    return cast(Constructor, by_name)


def _positive(name: str, value: object) -> float:
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {type(value).__name__}.")
    if not float(value) > 0:
        raise ValueError(f"{name} must be above 0, not {value}.")
    return float(value)


class HybridCG(Optimizer):
    """Relaxes atoms with hybridcg's solver. It takes the place, and the arguments, of `ase.optimize.BFGS`.

    Each step is one force call. The energy is read only for the log.

    Parameters
    ----------
    atoms
        Atoms, a filter or a nudged elastic band.
    restart
        A file that is written after each step, and read now if it exists.
    logfile, trajectory, append_trajectory, kwargs
        As for all of ASE's optimisers.
    maxstep
        The furthest that an atom moves in one step: 0.2 Å, or the restart file's, by default.
    alpha
        A stiffness in eV/Å². The first step is then as long as that of BFGS, the largest force over this.
        By default a model of the bonds sets it.
    """

    @_in_the_order_of_bfgs
    def __init__(
        self,
        atoms: Any,
        restart: str | Path | None = None,
        logfile: IO[str] | str | Path | None = "-",
        trajectory: Any = None,
        append_trajectory: bool = False,
        maxstep: float | None = None,
        alpha: float | None = None,
        **kwargs: Any,
    ) -> None:
        self.maxstep = _positive("maxstep", self.defaults["maxstep"] if maxstep is None else maxstep)
        self.alpha = None if alpha is None else _positive("alpha", alpha)
        if self.maxstep > 1:
            warnings.warn(f"A maxstep of {self.maxstep:.1f} Å is very large.", stacklevel=3)
        self._system = System(atoms)
        self._state: State | None = None
        # A file is refused here, before ASE empties the trajectory.
        saved = None
        if restart is not None and Path(restart).exists():
            saved = _restart.load(Path(restart), self._system)
        super().__init__(atoms, None, logfile, trajectory, append_trajectory=append_trajectory, **kwargs)
        self.restart, self._state = restart, saved
        if saved and maxstep is None:
            self.maxstep = saved.descent.maxstep
        if restart is not None:
            # No rank may write the file before all have read it.
            self._ranks.barrier()

    @property
    def _ranks(self) -> Any:
        return getattr(self, "comm", world)

    def initialize(self) -> None:
        """Forget the steps so far."""
        self._state = None

    def read(self) -> None:
        """Go back to the state in the restart file."""
        if self.restart is None:
            raise ValueError("There is no restart file to read.")
        self._state = _restart.load(Path(self.restart), self._system)

    def replay_trajectory(self, traj: object) -> None:
        """Warn that the solver learns only from its own steps; the run goes on without the trajectory's."""
        warnings.warn("HybridCG learns nothing from a trajectory; use restart= instead.", stacklevel=2)

    def step(self, forces: Any = None) -> None:
        """Move to the solver's next trial, and compute the forces there unless the caller brings its own."""
        x = self._system.positions()
        gradient = self._system.gradient() if forces is None else -as_vector(forces, "forces", x.size)
        # An exception on the way leaves no state that is half advanced.
        state, self._state = self._state, None
        if state and not state.holds_for(x, gradient, self.maxstep):
            state = None
        gradient = self._system.without_drift(gradient, _DRIFT * (self.fmax or 0))
        state = self._advance(state, x, gradient)
        if (offset := state.descent.offset) is None:
            return
        # The solver's cap is on each coordinate, and ASE's on each atom.
        self._move(x, state.iterate + self._capped(offset))
        state.trial, state.gradient, self._state = self._system.positions(), None, state
        if forces is None:
            # A band may align its images as it computes the forces.
            state.gradient, state.trial = self._system.gradient(), self._system.positions()
        if self.restart is not None and self._ranks.rank == 0:
            _restart.save(Path(self.restart), state, self._system)

    def log(self, *args: Any, **kwargs: Any) -> None:
        """Write ASE's line, with nan for an energy that the calculator does not have."""
        try:
            super().log(*args, **kwargs)  # type: ignore[no-untyped-call]
        except PropertyNotImplementedError:
            name, fmax = type(self).__name__, longest(self._system.gradient())
            if self.nsteps == 0:
                self.logfile.write(f"{'':{len(name)}}  Step     Time {'Energy':>15}  {'fmax':>12}\n")
            self.logfile.write(f"{name}:  {self.nsteps:3} {time.strftime('%T')} {math.nan:15} {fmax:15.6f}\n")

    def _advance(self, state: State | None, x: Vector, gradient: Vector) -> State:
        """Go on with the descent, or begin another if it has ended."""
        precondition = self._system.preconditioner()
        if state and not self._has_strayed(state, gradient):
            descent = state.descent
            descent.advance(gradient, precondition)
            # Trials beyond the cap all fall on one place, whose forces are known.
            while self._is_held_back(state, x):
                descent.advance(gradient, precondition)
            if descent.offset is not None:
                state.iterate = x if descent.has_accepted else state.iterate
                return state
        if not np.isfinite(gradient).all():
            raise RuntimeError("The forces are not finite, and there is no earlier step to go back to.")
        maxstep = _positive("maxstep", self.maxstep)
        descent = Descent(x.size, maxstep, self._first_step(gradient, precondition(gradient)))
        descent.advance(gradient, precondition)
        return State(descent, x, x)

    def _has_strayed(self, state: State, gradient: Vector) -> bool:
        """A band's forces are no gradient: they can do work for ever on a path that leads away."""
        is_band = self._system.atoms is None
        return is_band and bool(np.linalg.norm(gradient) > _STRAYED * state.descent.least_gradient)

    def _is_held_back(self, state: State, x: Vector) -> bool:
        offset = state.descent.offset
        if offset is None or state.descent.has_accepted or longest(offset) < self.maxstep:
            return False
        return longest(state.iterate + self._capped(offset) - x) <= _SLACK

    def _first_step(self, gradient: Vector, move: Vector) -> float:
        """The multiple of the model's move to begin with."""
        if not move.any():
            return 1.0
        if self.alpha is not None:
            return min(longest(gradient) / self.alpha, self.maxstep) / longest(move)
        return 1 / max(1, longest(self._system.atomic_part(move)) / _FIRST_MOVE, longest(move) / self.maxstep)

    def _capped(self, move: Vector) -> Vector:
        return move / max(1, longest(move) / self.maxstep)

    def _move(self, x: Vector, goal: Vector) -> None:
        move = self._capped(goal - x)
        # A constraint may lengthen a move. If the atoms broke it to begin with, no shorter one will help.
        for _ in range(8):
            self._system.place(x + move)
            length = longest(self._system.positions() - x)
            if length <= self.maxstep + _SLACK:
                return
            move *= 0.9 * self.maxstep / length
