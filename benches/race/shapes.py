"""Convex objectives, one for each shape of Hessian that users bring."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import sparse

from .judge import Problem, Vector

Both = Callable[[Vector], tuple[Any, Vector]]
Shape = Callable[[Generator], Problem]


def _from_zero(both: Both, n: int) -> Problem:
    return Problem(np.zeros(n), both)


def _boxed(problem: Problem, lower: Vector | float, upper: float, start: Vector | float = 0.0) -> Problem:
    x0, low, high = (np.full(problem.x0.shape, it, dtype=float) for it in (start, lower, upper))
    return Problem(x0, problem.both, bounds=(low, high))


def _quadratic(times: Callable[[Vector], Vector], b: Vector) -> Problem:
    def both(x: Vector) -> tuple[Any, Vector]:
        product = times(x)
        return 0.5 * x @ product - b @ x, product - b

    return _from_zero(both, b.size)


def _least_squares(matrix: Vector, data: Vector, ridge: float = 0.0) -> Problem:
    def both(x: Vector) -> tuple[Any, Vector]:
        misfit = matrix @ x - data
        return 0.5 * misfit @ misfit + 0.5 * ridge * x @ x, matrix.T @ misfit + ridge * x

    return _from_zero(both, matrix.shape[1])


def _logistic(features: Any, labels: Vector) -> Problem:
    def both(w: Vector) -> tuple[Any, Vector]:
        z = -labels * (features @ w)
        return np.logaddexp(0, z).sum() + 0.5 * w @ w, features.T @ (-labels * (1 + np.tanh(z / 2)) / 2) + w

    return _from_zero(both, features.shape[1])


def _assimilation(rng: Generator, n: int, rank: int) -> Problem:
    seen = rng.normal(size=(rank, n)) * 10 / n**0.5 * np.exp(0.5 * rng.normal(size=(rank, 1)))
    return _quadratic(lambda x: x + seen.T @ (seen @ x), 3 * seen.T @ rng.normal(size=rank))


def _rotated(rng: Generator, curvatures: Vector) -> Problem:
    axes = np.linalg.qr(rng.normal(size=(curvatures.size,) * 2))[0]
    hessian = (axes * curvatures) @ axes.T
    return _quadratic(lambda x: hessian @ x, rng.normal(size=curvatures.size))


def _penalised(rng: Generator, n: int, weight: float) -> Problem:
    normals, centre = rng.normal(size=(3, n)) / n**0.5, rng.normal(size=n)
    w = np.exp(rng.uniform(0, 3, n))

    def both(x: Vector) -> tuple[Any, Vector]:
        miss, z = normals @ x - 1, x - centre
        root = np.sqrt(1 + z * z)
        f = w @ (root + z * z / 2) + weight * miss @ miss / 2
        return f, w * (z / root + z) + weight * normals.T @ miss

    return _from_zero(both, n)


def _tied(rng: Generator, size: int, stiffness: float, quartic: float) -> Problem:
    """Springs tie the variables in groups of `size`."""
    n = 1000 // size * size
    centre, w = rng.normal(size=n), 1 + rng.random(n)

    def both(x: Vector) -> tuple[Any, Vector]:
        groups, z = x.reshape(-1, size), x - centre
        gap, cube = (groups - groups.mean(1, keepdims=True)).ravel(), z * z * z
        f = (w * z / 2 + quartic * cube) @ z + stiffness / 2 * gap @ gap
        return f, w * z + 4 * quartic * cube + stiffness * gap

    return _from_zero(both, n)


def _features(rng: Generator, spread: float) -> Problem:
    features = rng.normal(size=(500, 60)) + 0.5 * rng.normal(size=(500, 1))
    labels = np.sign(features @ rng.normal(size=60) + 4 * rng.normal(size=500))
    return _logistic(features * np.exp(spread * rng.normal(size=60)), labels)


def _membrane(side: int, load: Vector) -> Problem:
    def times(x: Vector) -> Vector:
        u = x.reshape(side, side)
        return -np.ravel(np.diff(u, 2, 0, prepend=0, append=0) + np.diff(u, 2, 1, prepend=0, append=0))

    return _quadratic(times, load)


def _wide_logistic(rng: Generator) -> Problem:
    return _logistic(rng.normal(size=(40, 2000)) + rng.normal(size=(40, 1)), np.sign(rng.normal(size=40)))


def _wide_ridge(rng: Generator) -> Problem:
    matrix = rng.normal(size=(30, 500)) * np.logspace(0, 1.5, 30)[:, None]
    return _least_squares(matrix, rng.normal(size=30), ridge=1.0)


def _diagonal(rng: Generator) -> Problem:
    w = np.logspace(0, 5, 1000)
    return _quadratic(lambda x: w * x, rng.normal(size=1000) * w**0.5)


def _sparse_features(rng: Generator) -> Problem:
    popularity = 1 / np.arange(1, 3001)
    columns = rng.choice(3000, 48000, p=popularity / popularity.sum())
    features = sparse.csr_matrix((np.ones(48000), columns, np.arange(0, 48001, 8)), (6000, 3000))
    return _logistic(features, np.sign(features @ rng.normal(size=3000) + 2 * rng.normal(size=6000)))


def _weights_that_sum_to_one(rng: Generator) -> Problem:
    wish = 0.3 * np.linspace(0, 1, 100) ** 4 + 0.01 * rng.random(100)

    def both(x: Vector) -> tuple[Any, Vector]:
        return np.sum((x - wish) ** 2) / 2 + 5 * (x.sum() - 1) ** 2, x - wish + 10 * (x.sum() - 1)

    return _boxed(_from_zero(both, 100), 0, np.inf, 0.01)


def _portfolio(rng: Generator) -> Problem:
    factors = rng.normal(size=(100, 100)) / 10
    risk = factors @ factors.T + 0.05 * np.eye(100) + 200
    return _boxed(_quadratic(lambda x: risk @ x, 0.1 * rng.normal(size=100) + 200), 0, 1, 0.01)


def _inverse_laplace(rng: Generator) -> Problem:
    decay = np.exp(-np.logspace(-2, 2, 100)[:, None] / np.logspace(-2, 2, 200))
    seen = decay[:, 60] + 2 * decay[:, 130] + 1e-3 * rng.normal(size=100)
    return _boxed(_least_squares(decay, seen), 0, np.inf)


def _spike_deconvolution(rng: Generator) -> Problem:
    t, spikes = np.arange(300.0), np.zeros(300)
    blur = np.exp(-((t[:, None] - t) ** 2) / 50)
    spikes[rng.choice(300, 12)] = rng.random(12)
    return _boxed(_least_squares(blur, blur @ spikes + 0.01 * rng.normal(size=300)), 0, np.inf)


def _svm_dual(rng: Generator, upper: float) -> Problem:
    points = rng.normal(size=(150, 5))
    signed = points * np.sign(points[:, 0] + 0.7 * rng.normal(size=150))[:, None]
    return _boxed(_quadratic(lambda x: signed @ (signed.T @ x), np.ones(150)), 0, upper)


def _mixture_weights(rng: Generator) -> Problem:
    draws = rng.choice([-2, 0, 3], 400) + rng.normal(size=400)
    likelihood = np.exp(-0.5 * (draws[:, None] - np.linspace(-5, 6, 100)) ** 2)

    def both(x: Vector) -> tuple[Any, Vector]:
        p = likelihood @ x + 1e-12
        return x.sum() - np.log(p).mean(), 1 - likelihood.T @ (1 / p) / 400

    return _boxed(_from_zero(both, 100), 0, np.inf, 0.01)


def _obstacle(rng: Generator) -> Problem:
    t = np.linspace(-1, 1, 50)
    floor = 0.4 * np.exp(-8 * ((t[:, None] - 0.3 * rng.random()) ** 2 + t**2)).ravel() - 0.1
    return _boxed(_membrane(50, np.full(2500, -1e-3)), floor, np.inf, np.maximum(floor, 0))


def _nonnegative_fit(rng: Generator) -> Problem:
    matrix = rng.random((40, 200))
    seen = matrix @ (rng.random(200) < 0.05) + 0.05 * rng.normal(size=40)
    return _boxed(_least_squares(matrix, seen), 0, np.inf)


def _split_lasso(rng: Generator) -> Problem:
    matrix = rng.normal(size=(60, 150))
    seen = matrix @ (rng.normal(size=150) * (rng.random(150) < 0.1)) + 0.1 * rng.normal(size=60)
    fit = _least_squares(np.c_[matrix, -matrix], seen).both

    def both(x: Vector) -> tuple[Any, Vector]:
        f, g = fit(x)
        return f + x.sum(), g + 1

    return _boxed(_from_zero(both, 300), 0, np.inf)


SHAPES: dict[str, Shape] = {
    "identity_plus_rank_5": lambda rng: _assimilation(rng, 100, 5),
    "identity_plus_rank_100": lambda rng: _assimilation(rng, 1000, 100),
    "wide_logistic": _wide_logistic,
    "wide_ridge": _wide_ridge,
    "stiff_penalty": lambda rng: _penalised(rng, 2000, 1e5),
    "stiff_penalty_large": lambda rng: _penalised(rng, 40000, 1e8),
    "tied_pairs": lambda rng: _tied(rng, 2, 2e4, 0.075),
    "tied_triples": lambda rng: _tied(rng, 3, 1e6, 0),
    "laplacian": lambda rng: _quadratic(lambda x: -np.diff(x, 2, prepend=0, append=0), rng.normal(size=300)),
    "membrane": lambda rng: _membrane(40, 1 + 0.01 * rng.normal(size=1600)),
    "spread_spectrum": lambda rng: _rotated(rng, np.logspace(0, 3.5, 300)),
    "clustered_spectrum": lambda rng: _rotated(
        rng, np.repeat([1, 1e2, 1e4], 150) * (1 + 0.02 * rng.random(450))
    ),
    "soft_outliers": lambda rng: _rotated(rng, np.r_[1 + rng.random(290), np.logspace(-4, -1, 10)]),
    "diagonal": _diagonal,
    "scaled_features": lambda rng: _features(rng, 0),
    "unscaled_features": lambda rng: _features(rng, 2),
    "sparse_features": _sparse_features,
    "weights_that_sum_to_one": _weights_that_sum_to_one,
    "portfolio": _portfolio,
    "inverse_laplace": _inverse_laplace,
    "spike_deconvolution": _spike_deconvolution,
    "linear_svm_dual": lambda rng: _svm_dual(rng, 10),
    "flat_face": lambda rng: _svm_dual(rng, 1e4),
    "mixture_weights": _mixture_weights,
    "obstacle": _obstacle,
    "nonnegative_fit": _nonnegative_fit,
    "split_lasso": _split_lasso,
    "penalty_in_a_box": lambda rng: _boxed(_penalised(rng, 500, 1e5), -0.5, 0.5),
}
