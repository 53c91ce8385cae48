"""Prints the table of docs/covariance.md."""

from collections.abc import Callable
from dataclasses import dataclass

import iminuit
import numpy as np
import scipy.optimize
import statsmodels.api as sm
from numpy.typing import NDArray
from scipy.special import expit

import hybridcg

Vector = NDArray[np.float64]
# Of the linear predictor: the cumulant function, the mean and the variance.
Family = Callable[[Vector], tuple[Vector, Vector, Vector]]


def _logit(z: Vector) -> tuple[Vector, Vector, Vector]:
    return np.logaddexp(0, z), expit(z), expit(z) * expit(-z)


def _poisson(z: Vector) -> tuple[Vector, Vector, Vector]:
    return np.exp(z), np.exp(z), np.exp(z)


@dataclass
class Regression:
    """A generalised linear model with its canonical link, on unscaled data."""

    design: Vector
    response: Vector
    family: Family
    calls: int = 0

    def value(self, x: Vector) -> float:
        """Return the negative log-likelihood."""
        self.calls += 1
        z = self.design @ x
        return float(np.sum(self.family(z)[0] - self.response * z))

    def both(self, x: Vector) -> tuple[float, Vector]:
        """Return it with its gradient."""
        return self.value(x), self.design.T @ (self.family(self.design @ x)[1] - self.response)

    def exact_errors(self, x: Vector) -> Vector:
        """Return the standard errors from the exact Hessian, which is never formed."""
        weighted = self.design * np.sqrt(self.family(self.design @ x)[2])[:, None]
        return np.asarray(np.linalg.norm(np.linalg.inv(np.linalg.qr(weighted, mode="r")), axis=1))


def _load(name: str, family: Family) -> Regression:
    data = getattr(sm.datasets, name).load()
    response = np.array(data.endog, dtype=float)
    design = sm.add_constant(np.array(data.exog, dtype=float))
    return Regression(design, np.sign(response) if family is _logit else response, family)


def _cell(model: Regression, measure: Callable[[], Vector], exact: Vector) -> str:
    model.calls = 0
    error = np.max(np.abs(measure() / exact - 1))
    return f"{error:.0e} ({model.calls})"


def _row(name: str, family: Family) -> list[str]:
    model = _load(name, family)
    start = np.zeros(model.design.shape[1])
    x = hybridcg.minimize(model.both, start, jac=True).x
    exact = model.exact_errors(x)

    def hesse() -> Vector:
        minuit = iminuit.Minuit(model.value, x)
        minuit.errordef = iminuit.Minuit.LIKELIHOOD
        return np.array(minuit.hesse().errors)

    theirs = scipy.optimize.minimize(model.both, start, jac=True, method="L-BFGS-B")
    ratios = np.sqrt(np.diag(theirs.hess_inv.todense())) / exact
    return [
        f"{name}, {family.__name__[1:]}",
        str(x.size),
        _cell(model, lambda: hybridcg.covariance(model.both, x, jac=True).standard_errors, exact),
        _cell(model, lambda: hybridcg.covariance(model.value, x).standard_errors, exact),
        _cell(model, hesse, exact),
        " to ".join(f"{float(f'{ratio:.2g}'):g}" for ratio in (ratios.min(), ratios.max())),
    ]


def main() -> None:
    """Print a row for each data set."""
    print("| data, model | n | with a gradient | from f alone | iminuit's HESSE | L-BFGS-B, times the true |")
    print("|---|--:|--:|--:|--:|--:|")
    with np.errstate(over="ignore", invalid="ignore"):
        for name, family in {
            "spector": _logit,
            "fair": _logit,
            "cpunish": _poisson,
            "randhie": _poisson,
        }.items():
            print("|", " | ".join(_row(name, family)), "|")


if __name__ == "__main__":
    main()
