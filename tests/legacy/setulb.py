"""A caller of SETULB in the manner of C: no hidden lengths, and arrays that come uninitialised."""

import copy
import ctypes
from pathlib import Path

import numpy as np
from drivers import pkg_config

PACKAGE = "hybridcg-lbfgsb"
LIBRARY = Path(*pkg_config("--variable=libdir", package=PACKAGE), "libhybridcg_lbfgsb.so.0")
SETULB = ctypes.CDLL(LIBRARY).setulb_
SETULB.restype = None

SMALL_GRADIENT = "CONVERGENCE: NORM_OF_PROJECTED_GRADIENT_<=_PGTOL"
SMALL_REDUCTION = "CONVERGENCE: REL_REDUCTION_OF_F_<=_FACTR*EPSMCH"
ABNORMAL = "ABNORMAL_TERMINATION_IN_LNSRCH"
GUARD = np.arange(64.0)


def rosenbrock(x):
    gap = x[1:] - x[:-1] ** 2
    g = np.r_[-400 * x[:-1] * gap - 2 * (1 - x[:-1]), 0] + np.r_[0, 200 * gap]
    return np.sum(100 * gap**2 + (1 - x[:-1]) ** 2), g


def bowl(x):
    """Convex, with its least point at (1, 2, ..., n) / n."""
    n = len(x)
    error = x - np.arange(1, n + 1) / n
    pull = 3 * error - np.r_[error[1:], 0] - np.r_[0, error[:-1]]
    return error @ pull / 2 + np.sum(error**4) / 4, pull + error**3


class Caller:
    def __init__(self, objective, x, *, m=5, lower=None, upper=None, factr=0.0, pgtol=1e-4):
        self.objective, self.m, self.factr, self.pgtol = objective, m, factr, pgtol
        self.x = np.array(x, float)
        n = self.n = len(self.x)
        self.lower = np.full(n, -np.inf if lower is None else lower, float)
        self.upper = np.full(n, np.inf if upper is None else upper, float)
        has_lower, has_upper = np.isfinite(self.lower), np.isfinite(self.upper)
        self.nbd = np.where(has_upper, 3 - has_lower, has_lower).astype(np.int32)
        self.l, self.u = np.where(has_lower, self.lower, np.nan), np.where(has_upper, self.upper, np.nan)
        self.f, self.g = np.array(np.nan), np.full(n, np.nan)
        self.wa = np.r_[np.full(2 * m * n + 4 * n + 11 * m * m + 8 * m, np.nan), GUARD]
        self.iwa, self.lsave, self.isave = (np.full(length, -77, np.int32) for length in (3 * n, 4, 44))
        self.dsave = np.full(29, np.nan)
        self.letters, self.csave = np.zeros((2, 60), np.uint8)
        self.task = "START"
        self.points = []

    @property
    def task(self):
        return self.letters.tobytes().decode().rstrip(" ")

    @task.setter
    def task(self, text):
        self.letters[:] = list(text.ljust(60).encode())

    def call(self):
        n, m, iprint = (np.array(k, np.int32) for k in (self.n, self.m, -1))
        factr, pgtol = np.array(self.factr, float), np.array(self.pgtol, float)
        arguments = [n, m, self.x, self.l, self.u, self.nbd, self.f, self.g, factr, pgtol, self.wa, self.iwa]
        arguments += [self.letters, iprint, self.csave, self.lsave, self.isave, self.dsave]
        SETULB(*(ctypes.c_void_p(argument.ctypes.data) for argument in arguments))
        assert np.array_equal(self.wa[-len(GUARD) :], GUARD)
        return self.task

    def evaluate(self):
        self.f[...], self.g[:] = self.objective(self.x)
        self.points.append(self.x.tobytes())
        assert len(self.points) < 20000

    def step(self):
        """One call, with the evaluation that it asks for. False once the run has ended."""
        if self.call().startswith("FG"):
            self.evaluate()
        return self.task.startswith(("FG", "NEW_X"))

    def run(self):
        while self.step():
            pass
        return self

    def run_to(self, task, iterations):
        while not (self.task == task and self.isave[29] >= iterations):
            assert self.step()
        return self

    def copy(self):
        return copy.deepcopy(self)

    @property
    def state(self):
        return self.x.tobytes(), float(self.f), self.g.tobytes()

    @property
    def projected_gradient(self):
        return np.abs(np.clip(self.g, self.x - self.upper, self.x - self.lower)).max()

    @property
    def is_consistent(self):
        f, g = self.objective(self.x.copy())
        return f == self.f and np.array_equal(g, self.g)
