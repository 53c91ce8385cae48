"""Objectives from the fields that use first-order minimisers. The data sets ship with scikit-learn."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from numpy.random import Generator
from sklearn import datasets

from .judge import Vector

# An array of NumPy's or of JAX's, or the tracer that JAX puts in its place.
Array = Any


class Model(NamedTuple):
    """An objective that JAX can differentiate, its start and its bounds."""

    f: Callable[[Array], Array]
    x0: Vector
    lower: Vector | float = -np.inf
    upper: Vector | float = np.inf


def _squared_distances(x: Array, dimension: int) -> Array:
    points = x.reshape(-1, dimension)
    i, j = np.triu_indices(len(points), 1)
    return jnp.sum((points[i] - points[j]) ** 2, 1)


def _square(z: Array) -> Array:
    return z.real**2 + z.imag**2


def _picture(side: int) -> Array:
    tiles = side // 8
    digits = datasets.load_digits().images[: tiles * tiles]
    return digits.reshape(tiles, tiles, 8, 8).transpose(0, 2, 1, 3).reshape(side, side) / 16


def logistic_unscaled(rng: Generator) -> Model:
    """Logistic regression on features whose sizes differ by five orders."""
    X, y = datasets.load_breast_cancer(return_X_y=True)
    rows = rng.random(len(y)) < 0.9
    X, sign = X[rows], 2 * y[rows] - 1

    def f(w: Array) -> Array:
        return jnp.mean(jnp.logaddexp(0, -sign * (X @ w[1:] + w[0]))) + 1e-3 * w[1:] @ w[1:]

    return Model(f, np.zeros(31))


def softmax(rng: Generator) -> Model:
    """Multinomial regression on images of digits."""
    X, y = datasets.load_digits(return_X_y=True)
    rows = rng.random(len(y)) < 0.9
    X, Y = np.c_[X, np.ones(len(X))][rows], np.eye(10)[y[rows]]

    def f(w: Array) -> Array:
        z = X @ w.reshape(65, 10)
        return jnp.mean(jax.nn.logsumexp(z, 1) - jnp.sum(z * Y, 1)) + 3e-4 * w @ w

    return Model(f, np.zeros(650))


def lennard_jones(rng: Generator) -> Model:
    """The energy of a cluster of 125 atoms."""

    def f(x: Array) -> Array:
        r = _squared_distances(x, 3) ** -3
        return 4 * jnp.sum(r * r - r)

    return Model(f, 1.15 * np.indices((5, 5, 5)).reshape(3, -1).T.ravel() + 0.05 * rng.standard_normal(375))


def multidimensional_scaling(rng: Generator) -> Model:
    """A map in the plane that keeps the distances between 178 wines."""
    X = datasets.load_wine().data
    wanted = np.sqrt(_squared_distances((X - X.mean(0)) / X.std(0), 13))

    def f(x: Array) -> Array:
        return jnp.sum((jnp.sqrt(_squared_distances(x, 2)) - wanted) ** 2)

    return Model(f, rng.standard_normal(356))


def matrix_completion(rng: Generator) -> Model:
    """Factors of rank 5 from a quarter of a matrix's entries."""
    m, rank = 150, 5
    A = rng.standard_normal((m, rank)) * np.logspace(0, 1, rank) @ rng.standard_normal((rank, m))
    seen = rng.random((m, m)) < 0.25

    def f(x: Array) -> Array:
        U, V = x.reshape(2, m, rank)
        return 0.5 * jnp.sum((seen * (U @ V.T - A)) ** 2) + 0.05 * x @ x

    return Model(f, 0.1 * rng.standard_normal(2 * m * rank))


def lorenz_4dvar(rng: Generator) -> Model:
    """Data assimilation for the Lorenz 96 model."""
    n = 400

    def rate(u: Array) -> Array:
        return (jnp.roll(u, -1) - jnp.roll(u, 2)) * jnp.roll(u, 1) - u + 8

    def step(u: Array, _: None) -> tuple[Array, Array]:
        later = u + 0.025 * rate(u + 0.0125 * rate(u))
        return later, later

    def run(u: Array, steps: int) -> Array:
        return jax.lax.scan(step, u, None, length=steps)[1]

    truth = run(jnp.array(8 + rng.standard_normal(n)), 200)[-1]
    observed = run(truth, 16)[3::4, ::2] + 0.2 * rng.standard_normal((4, n // 2))
    prior = np.array(truth) + 0.5 * rng.standard_normal(n)

    def f(u: Array) -> Array:
        return 2 * jnp.sum((u - prior) ** 2) + 12.5 * jnp.sum((run(u, 16)[3::4, ::2] - observed) ** 2)

    return Model(f, prior)


def deblurring(rng: Generator) -> Model:
    """Deconvolution with a smoothed total variation."""
    k = 96
    w = np.fft.fftfreq(k)

    def blur(u: Array) -> Array:
        return jnp.fft.irfft2(np.exp(-30 * (w[:, None] ** 2 + w[: k // 2 + 1] ** 2)) * jnp.fft.rfft2(u))

    seen = np.array(blur(_picture(k))) + 0.01 * rng.standard_normal((k, k))

    def f(x: Array) -> Array:
        u = x.reshape(k, k)
        variation = jnp.sqrt(1e-4 + (u - jnp.roll(u, 1, 0)) ** 2 + (u - jnp.roll(u, 1, 1)) ** 2)
        return 0.5 * jnp.sum((blur(u) - seen) ** 2) + 2e-3 * jnp.sum(variation)

    return Model(f, seen.ravel())


def ginzburg_landau(rng: Generator) -> Model:
    """A superconductor in a magnetic field."""
    k, h = 48, 0.4
    phase = np.exp(0.15j * h * h * (np.arange(k) - k / 2))

    def f(x: Array) -> Array:
        p = (x[: k * k] + 1j * x[k * k :]).reshape(k, k)
        kinetic = jnp.sum(_square(p[1:] * phase - p[:-1])) + jnp.sum(_square(p[:, 1:] - p[:, :-1]))
        return kinetic + 0.5 * h * h * jnp.sum((1 - _square(p)) ** 2)

    return Model(f, np.repeat([1.0, 0.0], k * k) + 0.1 * rng.standard_normal(2 * k * k))


def transport_dual(rng: Generator) -> Model:
    """The semi-dual of entropic optimal transport."""
    X = rng.permutation(datasets.load_digits().data) / 16
    cost = ((X[:200, None] - X[200:400]) ** 2).sum(2)

    def f(v: Array) -> Array:
        return jnp.mean(0.1 * jax.nn.logsumexp((v - cost) / 0.1, 1)) - jnp.mean(v)

    return Model(f, np.zeros(200))


def gaussian_mixture(rng: Generator) -> Model:
    """The likelihood of three Gaussians with diagonal covariances."""
    X = datasets.load_iris().data

    def f(t: Array) -> Array:
        means, log_widths = t[:24].reshape(2, 3, 4)
        misfit = 0.5 * jnp.sum(((X[:, None] - means) * jnp.exp(-log_widths)) ** 2, 2)
        return -jnp.sum(jax.nn.logsumexp(jax.nn.log_softmax(t[24:]) - log_widths.sum(1) - misfit, 1))

    return Model(f, np.r_[X[[0, 60, 120]].ravel() + 0.1 * rng.standard_normal(12), np.zeros(15)])


def hyperelastic_beam(rng: Generator) -> Model:
    """A neo-Hookean cantilever, whose energy is NaN where a cell folds over."""
    a, b, load = 33, 7, 1e-3 * rng.uniform(1, 2)
    rest = np.indices((a, b)).transpose(1, 2, 0)

    def energy(s: Array, t: Array) -> Array:
        log_area = jnp.log(s[..., 0] * t[..., 1] - s[..., 1] * t[..., 0])
        return jnp.sum(0.5 * (s * s + t * t).sum(-1) - 1 - log_area + 2 * log_area**2)

    def f(x: Array) -> Array:
        u = jnp.concatenate([jnp.zeros((1, b, 2)), x.reshape(a - 1, b, 2)])
        along, across = jnp.diff(rest + u, axis=0), jnp.diff(rest + u, axis=1)
        return (
            energy(along[:, :-1], across[:-1]) + energy(along[:, 1:], across[1:]) + load * jnp.sum(u[..., 1])
        )

    return Model(f, np.zeros(2 * (a - 1) * b))


def pulse_design(rng: Generator) -> Model:
    """A pulse that inverts spins in spite of errors in frequency and gain."""
    steps, detuning, gain = 200, np.repeat([-1, -0.5, 0, 0.5, 1], 3), np.tile([0.85, 1, 1.15], 5)

    def turn(spin: Array, pulse: Array) -> tuple[Array, None]:
        axis = 0.06 * jnp.stack([pulse[0] * gain, pulse[1] * gain, detuning], 1)
        q = jnp.cross(axis, spin)
        return spin + (q + 0.5 * jnp.cross(axis, q)) / (1 + jnp.sum(axis * axis, 1, keepdims=True) / 4), None

    def f(x: Array) -> Array:
        spins = jax.lax.scan(turn, jnp.tile(jnp.array([0.0, 0, 1]), (15, 1)), x.reshape(steps, 2))[0]
        return jnp.mean(1 + spins[:, 2]) + 1e-4 * x @ x

    return Model(f, 0.3 * rng.standard_normal(2 * steps))


def nonnegative_factors(rng: Generator) -> Model:
    """Non-negative matrix factorisation."""
    X = datasets.load_digits().data[:200] / 16

    def f(x: Array) -> Array:
        return 0.5 * jnp.sum((x[:1600].reshape(200, 8) @ x[1600:].reshape(8, 64) - X) ** 2) + 0.01 * x @ x

    return Model(f, 0.4 * rng.random(2112), lower=0)


def svm_dual(rng: Generator) -> Model:
    """The dual of a support vector machine with a Gaussian kernel."""
    X, y = datasets.load_breast_cancer(return_X_y=True)
    rows = rng.permutation(len(y))[:400]
    X, sign = ((X - X.mean(0)) / X.std(0))[rows], 2 * y[rows] - 1
    Q = np.outer(sign, sign) * (1 + np.exp(-((X[:, None] - X) ** 2).sum(2) / 60))

    def f(a: Array) -> Array:
        return 0.5 * a @ Q @ a - a.sum()

    return Model(f, np.zeros(400), lower=0, upper=5)


def surface_over_obstacle(rng: Generator) -> Model:
    """A minimal surface that rests on three hills."""
    k = 60
    t = np.linspace(0, 1, k + 2)[1:-1]
    hills = (0.3 - 6 * ((t[:, None] - a) ** 2 + (t - b) ** 2) for a, b in rng.uniform(0.25, 0.75, (3, 2)))
    floor = np.maximum.reduce(list(hills)).ravel()

    def f(x: Array) -> Array:
        u = jnp.pad(x.reshape(k, k), 1) * (k + 1)
        return jnp.mean(jnp.sqrt(1 + jnp.diff(u, axis=0)[:, :-1] ** 2 + jnp.diff(u, axis=1)[:-1] ** 2))

    return Model(f, np.maximum(floor, 0), lower=floor)


UNCONSTRAINED = (
    logistic_unscaled,
    softmax,
    lennard_jones,
    multidimensional_scaling,
    matrix_completion,
    lorenz_4dvar,
    deblurring,
    ginzburg_landau,
    transport_dual,
    gaussian_mixture,
    hyperelastic_beam,
    pulse_design,
)
BOUNDED = (nonnegative_factors, svm_dual, surface_over_obstacle)
