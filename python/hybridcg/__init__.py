"""Quasi-Newton and conjugate gradient minimisers for smooth functions, with or without bounds.

>>> import hybridcg
>>> result = hybridcg.minimize(lambda x: (x @ x, 2 * x), [3.0, -4.0], jac=True)
>>> result.success
True
"""

from ._check import GradientCheck, check_gradient
from ._covariance import Covariance, covariance
from ._inverse_hessian import InverseHessian
from ._library import METHODS, OPTIONS, PRESETS, VERSION
from ._minimize import minimize, scipy_method
from ._result import Converged, Result, Status
from ._warm_start import WarmStart

__version__ = VERSION
__all__ = [
    "METHODS",
    "OPTIONS",
    "PRESETS",
    "Converged",
    "Covariance",
    "GradientCheck",
    "InverseHessian",
    "Result",
    "Status",
    "WarmStart",
    "check_gradient",
    "covariance",
    "minimize",
    "scipy_method",
]
