"""An optimiser for the Atomic Simulation Environment, in the place of `ase.optimize.BFGS`."""

try:
    import ase as _ase  # noqa: F401
except ModuleNotFoundError as error:
    if error.name != "ase":
        raise
    message = "hybridcg.ase needs the Atomic Simulation Environment; `pip install ase` installs it."
    raise ModuleNotFoundError(message, name="ase") from error

from ._optimizer import HybridCG

__all__ = ["HybridCG"]
