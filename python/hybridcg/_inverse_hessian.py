"""`result.hess_inv`."""

import numbers
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ._arrays import Vector
from ._covariance import Covariance, Surface, as_indices
from ._library import Task

# A linear solve costs about as many gradients as the whole matrix of this order.
_SOLVE = 200


class InverseHessian:
    """The inverse Hessian at a result's x, measured on first use. It acts as SciPy's LinearOperator does.

    Where it cannot be trusted it warns, and is NaN. A pickle keeps a whole matrix that has been
    measured, but never the objective.
    """

    dtype = np.dtype(np.float64)
    ndim = 2
    # NumPy's operators then defer to the ones here.
    __array_priority__ = 1000

    def __init__(self, surface: Surface, landmarks: Sequence[tuple[Vector, float]]) -> None:
        self.shape = (surface.x.size, surface.x.size)
        self._surface: Surface | None = surface
        self._landmarks = landmarks
        self._whole: Covariance | None = None

    @property
    def covariance(self) -> Covariance:
        """The whole matrix, with its verdict."""
        if self._whole is None:
            self._whole = self._unchanged_surface().measure()
        return self._whole

    def todense(self) -> Vector:
        """Return the whole matrix."""
        return _trusted(self.covariance).copy()

    toarray = todense

    def diagonal(self) -> Vector:
        """Return the variances."""
        return np.diagonal(_trusted(self.covariance)).copy()

    def dot(self, other: ArrayLike) -> Vector:
        """Multiply a vector or a matrix. For a large n and a few columns, memory is linear in n."""
        right = np.asarray(other)
        if right.ndim == 0:
            return np.asarray(_trusted(self.covariance) * right)
        if right.ndim > 2 or len(right) != self.shape[0]:
            raise ValueError(f"hess_inv has the shape {self.shape}, and cannot multiply {right.shape}.")
        columns = right.reshape(len(right), -1).T
        if self._is_whole_cheaper(len(columns)) or np.iscomplexobj(right):
            return np.asarray(_trusted(self.covariance) @ right)
        surface = self._unchanged_surface()
        products = [surface.measure(vector=np.array(column, dtype=np.float64)) for column in columns]
        return np.array([_trusted(product) for product in products]).T.reshape(right.shape)

    matvec = rmatvec = matmat = rmatmat = __matmul__ = __call__ = dot

    def __rmatmul__(self, other: ArrayLike) -> Vector:
        return self.dot(np.transpose(other)).T

    def __mul__(self, other: ArrayLike) -> Vector:
        self._warn_if_ambiguous(other)
        return self.dot(other)

    def __rmul__(self, other: ArrayLike) -> Vector:
        self._warn_if_ambiguous(other)
        return self.__rmatmul__(other)

    def _warn_if_ambiguous(self, other: ArrayLike) -> None:
        # With a diagonal matrix, both readings give the same variances.
        if np.shape(other) == self.shape and np.count_nonzero(other) > np.count_nonzero(np.diagonal(other)):
            advice = "Write @ for that, or use todense() to multiply entry by entry."
            warnings.warn(f"hess_inv * matrix is a matrix product, as for L-BFGS-B. {advice}", stacklevel=3)

    def __pow__(self, power: float) -> Vector:
        if isinstance(power, numbers.Integral):
            return np.asarray(np.linalg.matrix_power(self.todense(), int(power)))
        return np.asarray(self.todense() ** power)

    def __truediv__(self, divisor: ArrayLike) -> Vector:
        return np.asarray(self.todense() / np.asarray(divisor))

    def __add__(self, other: ArrayLike) -> Vector:
        return np.asarray(self.todense() + np.asarray(other))

    __radd__ = __add__

    def __neg__(self) -> Vector:
        return -self.todense()

    def __sub__(self, other: ArrayLike) -> Vector:
        return self + -np.asarray(other)

    def __rsub__(self, other: ArrayLike) -> Vector:
        return -(self - other)

    def __len__(self) -> int:
        return self.shape[0]

    def __getattr__(self, name: str) -> Callable[..., Any]:
        """Have the methods of an array, which is what SciPy's BFGS gives."""
        if name.startswith("_") or not callable(getattr(np.ndarray, name, None)):
            raise AttributeError(f"hess_inv has no attribute {name!r}.")
        return lambda *arguments, **keywords: getattr(self.todense(), name)(*arguments, **keywords)

    def transpose(self) -> "InverseHessian":
        """Return itself, since it is symmetric."""
        return self

    T = H = property(transpose)

    def __getitem__(self, key: Any) -> Any:
        is_entry = isinstance(key, tuple) and [isinstance(it, numbers.Integral) for it in key] == [True, True]
        if not is_entry or self._is_whole_cheaper(2):
            return _trusted(self.covariance)[key].copy()
        entries = np.unique(as_indices(key, self.shape[0]))
        return _trusted(self._unchanged_surface().measure(entries=entries))[0, -1]

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Vector:
        return np.asarray(self.todense(), dtype=dtype)

    def __repr__(self) -> str:
        return f"<{self.shape[0]}x{self.shape[1]} inverse Hessian, measured on first use>"

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_surface": None, "_landmarks": ()}

    def __copy__(self) -> "InverseHessian":
        return self

    def __deepcopy__(self, memo: object) -> "InverseHessian":
        return self

    def _is_whole_cheaper(self, solves: int) -> bool:
        if self._whole or not self._surface or self._surface.objective.tasks == Task.VALUE:
            return True
        return self.shape[0] <= _SOLVE * solves

    def _unchanged_surface(self) -> Surface:
        advice = "Use hess_inv before that, or call hybridcg.covariance(fun, result.x)."
        if self._surface is None:
            raise RuntimeError(f"hess_inv has no objective, since the result was pickled. {advice}")
        value = self._surface.objective.value_alone
        for x, then in self._landmarks:
            now = value(x)
            # A noisy objective is allowed its own scatter, and any other the order of its sums.
            if abs(now - then) <= 1e-13 * abs(then):
                continue
            if not abs(now - then) <= 20 * np.ptp([now, *(value(x) for _ in range(4))]):
                change = f"it gave {then!r} at a point where it now gives {now!r}"
                raise RuntimeError(f"The objective has changed since the run: {change}. {advice}")
        return self._surface


def _trusted(found: Covariance) -> Vector:
    if not found.is_minimum:
        warnings.warn(f"hess_inv: {found.message}", RuntimeWarning, stacklevel=3)
    return found.matrix
