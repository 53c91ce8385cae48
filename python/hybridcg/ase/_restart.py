"""What a relaxation carries from one step to the next, and its file."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from ase.optimize.optimize import RestartError

from .._arrays import Vector, as_vector
from ._descent import Descent
from ._system import System, longest

_FORMAT = "hybridcg.ase 1"
# A structure that has passed through a text file is still the same one, to this many Å.
_SAME_PLACE = 1e-4
# Forces that differ by more than this part of their size come from another calculator or other constraints.
_SAME_FORCES = 0.1


@dataclass
class State:
    """A descent, and where the atoms stand in it."""

    descent: Descent
    # The positions at the solver's iterate, and at its trial. Constraints bend them away from its own x.
    iterate: Vector
    trial: Vector
    # The gradient at the trial, if it has been seen.
    gradient: Vector | None = None

    def holds_for(self, x: Vector, gradient: Vector, maxstep: float) -> bool:
        """Whether the user has left the problem as it was."""
        if x.shape != self.trial.shape or maxstep != self.descent.maxstep:
            return False
        if self.gradient is not None and np.isfinite(self.gradient).all():
            change = np.linalg.norm(gradient - self.gradient)
            if change > _SAME_FORCES * np.linalg.norm(gradient):
                return False
        return longest(x - self.trial) <= _SAME_PLACE


def save(path: Path, state: State, system: System) -> None:
    """Replace the file in one move, so that a kill leaves the last one whole."""
    descent = state.descent
    content = {"format": _FORMAT, "system": _identity(system)}
    content |= {"maxstep": descent.maxstep, "first_step": descent.first_step}
    content |= {"tape": descent.tape, "offset": descent.offset}
    content |= {"iterate": state.iterate, "trial": state.trial, "gradient": state.gradient}
    if system.cell_filter is not None:
        content["cells"] = np.array([system.atoms.cell, system.cell_filter.orig_cell])
    path = path.resolve()
    draft = path.with_name(path.name + ".new")
    with draft.open("w") as file:
        file.write(json.dumps(content, default=np.ndarray.tolist))
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)


def load(path: Path, system: System) -> State | None:
    """The state in the file; None if another release wrote it, whose solver takes other steps."""

    def refusal(cause: str) -> RestartError:
        return RestartError(f"The restart file {path} {cause}. Delete it, or name another, to start afresh.")

    try:
        content = json.loads(path.read_bytes())
        if not isinstance(content, dict) or content.get("format") != _FORMAT:
            raise refusal("was not written by HybridCG")
        if content["system"] != _identity(system):
            raise refusal("is for other atoms, or another filter")
        return _restore(content, system)
    except (KeyError, TypeError, ValueError) as error:
        raise refusal("is damaged") from error


def _identity(system: System) -> Any:
    numbers = None if system.atoms is None else system.atoms.numbers.tolist()
    return {"size": system.positions().size, "numbers": numbers}


def _restore(content: dict[str, Any], system: System) -> State | None:
    size = content["system"]["size"]
    iterate, trial, offset = (as_vector(content[name], name, size) for name in ("iterate", "trial", "offset"))
    gradient = None if content["gradient"] is None else as_vector(content["gradient"], "gradient", size)
    tape = [as_vector(answer, "An answer", size) for answer in content["tape"]]
    descent = Descent(size, float(content["maxstep"]), float(content["first_step"]), tape)
    if descent.offset is None or longest(descent.offset - offset) > 1e-6 * longest(offset):
        return None
    if system.cell_filter is not None:
        # A new filter measures strain from the present cell, and the saved steps do not.
        cell, original = as_vector(content["cells"], "The cells", 18).reshape(2, 3, 3)
        if longest((cell - system.atoms.cell[:]).ravel()) <= _SAME_PLACE:
            system.cell_filter.orig_cell = original
    return State(descent, iterate, trial, gradient)
