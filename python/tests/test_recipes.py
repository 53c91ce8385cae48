"""The programs of docs/recipes.md, against answers that are found without the library.

They need python/requirements-recipes.txt. `pytest -s` prints the counts of calls that the page gives.
"""

import re
import subprocess
import sys

import numpy as np
import pytest
from scipy.optimize import brentq

import hybridcg

L1 = "An L1 penalty"
EQUALITIES = "Equality constraints"
COMPLEX = "Complex and shaped arrays"
JAX = "An objective from JAX"


@pytest.fixture(scope="module")
def programs(root):
    """Each section's one program, by its heading."""
    page = (root / "docs/recipes.md").read_text()
    found = dict(re.findall(r"^## ([^\n]*)\n.*?^```python\n(.*?)^```", page, re.DOTALL | re.MULTILINE))
    assert list(found) == [L1, EQUALITIES, COMPLEX, JAX]
    assert page.count("```") == 2 * len(found), "The page has a snippet that no test runs."
    return found


def promised(program):
    return re.findall(r"^print\(.*  # (.*)$", program, re.MULTILINE)


def run(program):
    """Check that it prints what its comments say, and return its variables."""
    lines = []
    variables = {"print": lambda *items: lines.append(" ".join(map(str, items)))}
    exec(program, variables)
    assert lines == promised(program) != []
    return variables


def test_splitting_finds_the_lasso_where_abs_fails(programs):
    recipe = run(programs[L1])
    matrix, data, weight = recipe["A"], recipe["b"], recipe["weight"]
    # With the support and the signs known the conditions are linear. The second assertion proves them right.
    support, signs = matrix[:, :3], np.array([1, -1, 1])
    exact = np.zeros(50)
    exact[:3] = np.linalg.solve(support.T @ support, support.T @ data - weight * signs)
    assert np.array_equal(np.sign(exact[:3]), signs)
    assert abs(matrix[:, 3:].T @ (matrix @ exact - data)).max() < weight
    np.testing.assert_allclose(recipe["x"], exact, rtol=1e-7, atol=0)

    def with_abs(x):
        f, g = recipe["loss"](x)
        return f + weight * abs(x).sum(), g + weight * np.sign(x)

    split, direct = recipe["result"], hybridcg.minimize(with_abs, np.zeros(50), jac=True)
    zeros = np.count_nonzero(direct.x == 0)
    print(f"\nsplit: {split.nfev} calls; abs: {direct.nfev} calls, {direct.status.name}, {zeros} zeros")
    assert not direct.success
    assert zeros == 0
    assert direct.nfev > 10 * split.nfev


def test_the_chain_hangs_as_statics_says_and_warm_starts_pay(programs, monkeypatch):
    # Each joint adds its unit weight to the vertical pull, and the horizontal pull is the same throughout.
    vertical = np.arange(20) - 9.5
    horizontal = brentq(lambda h: np.sum(0.075 * h / np.hypot(h, vertical)) - 1, 1e-3, 1e3)
    tensions = np.hypot(horizontal, vertical)
    links = 0.075 * np.column_stack([np.full(20, horizontal), vertical]) / tensions[:, None]

    def calls_of(program):
        results = []

        def recording(*arguments, minimize=hybridcg.minimize, **keywords):
            results.append(minimize(*arguments, **keywords))
            return results[-1]

        with monkeypatch.context() as patch:
            patch.setattr(hybridcg, "minimize", recording)
            recipe = run(program)
        np.testing.assert_allclose(recipe["x"], links.cumsum(axis=0)[:-1].ravel(), rtol=0, atol=1e-6)
        np.testing.assert_allclose(recipe["y"], tensions, rtol=1e-5)
        return [result.nfev for result in results]

    warm = calls_of(programs[EQUALITIES])
    cold = calls_of(programs[EQUALITIES].replace(", warm_start=warm", ""))
    print(f"\nwarm: {sum(warm)} calls in {len(warm)} rounds; cold: {sum(cold)} calls in {len(cold)} rounds")
    assert sum(warm) < 0.8 * sum(cold)


def test_the_complex_matrix_is_that_of_least_squares(programs):
    recipe = run(programs[COMPLEX])
    exact = np.linalg.lstsq(recipe["A"], recipe["B"], rcond=None)[0]
    np.testing.assert_allclose(recipe["Z"], exact, rtol=0, atol=1e-7)

    def conjugated(x):
        f, g = recipe["misfit"](x)
        return f, recipe["pack"](recipe["unpack"](g).conj())

    assert hybridcg.check_gradient(conjugated, recipe["start"]).wrong == exact.size


def test_jax_recovers_the_parameters_beyond_single_precision(programs):
    # JAX starts threads and has global settings, so it gets a process of its own.
    program = programs[JAX] + "print(*(float(fit[name]) for name in ('height', 'rate', 'floor')))"
    done = subprocess.run([sys.executable, "-W", "error", "-c", program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    *lines, fit = done.stdout.splitlines()
    assert lines == promised(program) != []
    np.testing.assert_allclose(np.array(fit.split(), float), [2.5, 1.3, 0.5], rtol=1e-9)
