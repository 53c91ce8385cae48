"""Fits statsmodels' models to the series that come with it, and writes what L-BFGS-B did to a file."""

import json
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import statsmodels.api as sm
from scipy.optimize import _lbfgsb
from statsmodels.tsa.exponential_smoothing.ets import ETSModel
from statsmodels.tsa.holtwinters import ExponentialSmoothing

Fit = Callable[[], object]


def series() -> dict[str, Any]:
    """Ten positive series, of 100 points at most."""
    macro = sm.datasets.macrodata.load_pandas().data
    found = {name: macro[name] for name in ("realgdp", "realinv", "cpi", "unemp", "tbilrate", "m1")}
    found["nile"] = sm.datasets.nile.load_pandas().data["volume"]
    found["sunspots"] = sm.datasets.sunspots.load_pandas().data["SUNACTIVITY"] + 1
    found["elnino"] = sm.datasets.elnino.load_pandas().data.iloc[:, 1:].stack()
    found["co2"] = sm.datasets.co2.load_pandas().data["co2"].dropna()
    return {name: np.asarray(values, float)[-100:] for name, values in found.items()}


def models(y: Any) -> Iterator[tuple[str, Fit]]:
    """Eight models, each with the gradient that its users get: mostly forward differences."""
    by_likelihood = {
        "arma": sm.tsa.SARIMAX(y, order=(1, 0, 1), trend="c"),
        "arima": sm.tsa.SARIMAX(y, order=(2, 1, 2)),
        "airline": sm.tsa.SARIMAX(np.log(y), order=(0, 1, 1), seasonal_order=(0, 1, 1, 4)),
        "level": sm.tsa.UnobservedComponents(y, "local level"),
        "trend": sm.tsa.UnobservedComponents(np.log(y), "local linear trend", autoregressive=1),
        "smoothing": sm.tsa.statespace.ExponentialSmoothing(y, trend=True),
        "ets": ETSModel(y, error="mul", trend="add", damped_trend=True),
    }
    for name, model in by_likelihood.items():
        yield name, partial(model.fit, disp=False, maxiter=1000, return_params=True)
    winters = ExponentialSmoothing(y, trend="add", initialization_method="estimated")
    yield "holt", partial(winters.fit, method="L-BFGS-B", use_brute=False)


def watched(fit: Fit) -> dict[str, float]:
    """Count the requests of SETULB during a fit."""
    setulb, record = _lbfgsb.setulb, {"calls": 0, "abnormal": 0, "f": np.inf}

    def call(*arguments: Any) -> None:
        setulb(*arguments)
        f, task = arguments[5], arguments[11].tobytes()
        record["calls"] += task.startswith(b"FG")
        record["abnormal"] += task.startswith(b"ABNO")
        record["f"] = float(f)

    _lbfgsb.setulb = call
    try:
        fit()
    finally:
        _lbfgsb.setulb = setulb
    assert record["calls"] > 0
    return record


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    fits = {f"{data} {name}": watched(fit) for data, y in series().items() for name, fit in models(y)}
    Path(sys.argv[1]).write_text(json.dumps(fits, indent=1))
