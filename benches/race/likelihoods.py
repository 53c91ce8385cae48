"""Everyday fits, each a negative log-likelihood in its owner's units."""

from collections.abc import Callable, Sequence

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.special import gammaln, logsumexp
from jax.scipy.stats import norm
from numpy.random import Generator

from .judge import Vector
from .models import Array, Model

Numbers = Sequence[float]
LIKELIHOODS: dict[str, Callable[[Generator], Model]] = {}


def _fit(make: Callable[[Generator], Model]) -> Callable[[Generator], Model]:
    LIKELIHOODS[make.__name__.strip("_").replace("_", " ")] = make
    return make


def _vector(numbers: Numbers) -> Vector:
    return np.array(numbers, dtype=float)


def _curve(
    name: str, curve: Callable[[Array, Array], Array], t: Vector, truth: Numbers, sigma: float, start: Numbers
) -> None:
    """Add least squares for `curve(t, p)`, on data with normal errors."""

    def make(rng: Generator) -> Model:
        y = np.array(curve(t, _vector(truth))) + sigma * rng.normal(size=t.size)
        return Model(lambda p: jnp.sum(((curve(t, p) - y) / sigma) ** 2) / 2, _vector(start))

    LIKELIHOODS[name] = make


def _polynomial(t: Array, p: Array) -> Array:
    return jnp.polyval(p, t)


def _decays(t: Array, p: Array) -> Array:
    return jnp.exp(-jnp.outer(t, p[1::2])) @ p[::2]


def _dip(t: Array, p: Array) -> Array:
    return p[3] - p[0] * jnp.exp(-0.5 * ((t - p[1]) / p[2]) ** 2)


def _dose_response(t: Array, p: Array) -> Array:
    return p[0] + (p[1] - p[0]) * jax.nn.sigmoid(p[3] * (t - p[2]))


def _ringing(t: Array, p: Array) -> Array:
    return p[0] * jnp.exp(-t / p[1]) * jnp.cos(p[2] * t + p[3]) + p[4]


_span = np.linspace
_curve("line in years", _polynomial, _span(1990, 2019, 30), [1.6, -3000], 2, [0, 0])
_curve("offset cubic", _polynomial, _span(20, 30, 60), [0.01, -0.5, 3, 10], 0.3, [0] * 4)
_curve("quintic", _polynomial, _span(0, 10, 100), [0.01] * 6, 0.1, [0] * 6)
_curve("septic", _polynomial, _span(0, 3, 80), [0.1] * 8, 0.05, [0] * 8)
_curve("slow decay", _decays, _span(0, 3e5, 30), [2, 1e-5], 0.02, [1, 5e-6])
_curve("three decays", _decays, _span(0, 3, 60), [0.5, 0.7, 1, 3, 1.5, 9], 1e-3, [0.4, 0.5, 1.2, 3.5, 1.3, 8])
_curve("transit", _dip, 3e4 + _span(-0.2, 0.2, 300), [4e-3, 30000.01, 0.03, 1], 1e-3, [3e-3, 3e4, 0.04, 1])
_curve("dose", _dose_response, _span(-20, -8, 24), [5, 100, -14, 1.2], 3, [0, 80, -12, 1])
_curve("ringing", _ringing, _span(0, 1e-6, 200), [0.3, 4e-7, 3e7, 0.4, 0.01], 0.01, [0.2, 3e-7, 2.9e7, 0, 0])
_curve(
    "saturation",
    lambda t, p: -p[0] * jnp.expm1(-p[1] * t),
    _span(77, 760, 14),
    [239, 5.5e-4],
    0.1,
    [500, 1e-4],
)
_curve(
    "arrhenius", lambda t, p: p[0] * jnp.exp(-p[1] / t), _span(300, 360, 20), [1e7, 6e3], 5e-3, [3e6, 5600]
)
_curve(
    "thermistor",
    lambda t, p: p[0] * jnp.exp(p[1] / (t + p[2])),
    _span(50, 125, 16),
    [5.6e-3, 6181, 345],
    2.6,
    [0.02, 4000, 250],
)


@_fit
def _large_amounts(rng: Generator) -> Model:
    x = rng.normal(3e8, 1e8, 100)
    return Model(lambda p: -norm.logpdf(x, p[0], p[1]).sum(), _vector([1e8, 2e8]), _vector([-np.inf, 1]))


@_fit
def _weibull(rng: Generator) -> Model:
    x = 5e3 * rng.weibull(1.7, 300)

    def f(p: Array) -> Array:
        return jnp.sum((x / p[1]) ** p[0] - jnp.log(p[0] / p[1]) - (p[0] - 1) * jnp.log(x / p[1]))

    return Model(f, _vector([1, 1e3]), 1e-3)


@_fit
def _gamma(rng: Generator) -> Model:
    x = rng.gamma(40, 1e-4, 2000)

    def f(p: Array) -> Array:
        return jnp.sum(x / p[1] + gammaln(p[0]) + p[0] * jnp.log(p[1]) - (p[0] - 1) * np.log(x))

    return Model(f, _vector([10, 1e-3]), 1e-9)


@_fit
def _mixture(rng: Generator) -> Model:
    x = np.r_[rng.normal(0, 1, 500), rng.normal(3, 0.7, 300)]

    def f(p: Array) -> Array:
        return -jnp.log(p[0] * norm.pdf(x, p[1], p[3]) + (1 - p[0]) * norm.pdf(x, p[2], p[4])).sum()

    lower, upper = _vector([0, -np.inf, -np.inf, 0.01, 0.01]), _vector([1, *[np.inf] * 4])
    return Model(f, _vector([0.5, -1, 2, 1, 1]), lower, upper)


@_fit
def _volatility(rng: Generator) -> Model:
    variance, returns = 1e-4, np.zeros(1500)
    for day, shock in enumerate(rng.normal(size=returns.size)):
        returns[day] = shock * np.sqrt(variance)
        variance = 2e-6 + 0.08 * returns[day] ** 2 + 0.9 * variance

    def f(p: Array) -> Array:
        def day(variance: Array, square: Array) -> tuple[Array, Array]:
            return p[1] + p[2] * square + p[3] * variance, jnp.log(variance) + square / variance

        return jax.lax.scan(day, 1e-4, (returns - p[0]) ** 2)[1].sum() / 2

    return Model(f, _vector([0, 1e-5, 0.1, 0.8]), _vector([-1, 1e-12, 0, 0]), 1.0)


@_fit
def _absent_signal(rng: Generator) -> Model:
    t = np.arange(30.0)
    peak = np.exp(-((t - 15) ** 2) / 8)
    counts = rng.poisson(50 * np.exp(-t / 20) - 3 * peak)

    def f(p: Array) -> Array:
        mean = p[0] * peak + p[1] * jnp.exp(-t / p[2])
        return jnp.sum(mean - counts * jnp.log(mean))

    return Model(f, _vector([5, 30, 10]), _vector([0, 1e-3, 0.1]))


@_fit
def _poisson(rng: Generator) -> Model:
    rows = np.c_[np.ones(500), rng.normal(50, 10, 500), rng.normal(0, 0.01, 500), rng.normal(size=(500, 5))]
    counts = rng.poisson(np.exp(rows @ [1, 0.03, 20, 0.1, 0.2, 0, 0, -0.1]))
    return Model(lambda p: jnp.sum(jnp.exp(rows @ p) - counts * (rows @ p)), np.zeros(8))


@_fit
def _softmax(rng: Generator) -> Model:
    units = _vector([1, 1, 30, 0.1])
    rows = np.c_[np.ones(300), rng.normal(size=(300, 3))] * units
    labels = (rows / units @ rng.normal(size=(4, 3)) + rng.gumbel(size=(300, 3))).argmax(1)

    def f(p: Array) -> Array:
        scores = rows @ p.reshape(4, 3)
        return jnp.sum(logsumexp(scores, 1) - scores[np.arange(300), labels])

    return Model(f, np.zeros(12))
