"""The result that SciPy's `minimize` passes on. Only this module needs SciPy to be imported."""

import scipy.optimize

from ._result import OnDemand


class OptimizeResult(OnDemand, scipy.optimize.OptimizeResult):  # type: ignore[misc]
    """SciPy's result, with the fields that are found on demand."""
