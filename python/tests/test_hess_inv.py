"""`result.hess_inv`."""

import copy
import pickle

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der, rosen_hess
from scipy.sparse.linalg import aslinearoperator

INVERSE = np.linalg.inv(rosen_hess(np.ones(3)))


class Counted:
    def __init__(self, fun):
        self.fun, self.calls = fun, 0

    def __call__(self, x):
        self.calls += 1
        return self.fun(x)


@pytest.mark.parametrize("jac", [rosen_der, None])
def test_it_acts_as_scipys_operator_and_as_its_matrix(minimize, jac):
    result = minimize(rosen, np.zeros(3), jac=jac)
    operator, v = result.hess_inv, np.array([1.0, 2.0, 3.0])
    assert result["hess_inv"] is result.get("hess_inv") is operator
    assert "hess_inv" in result
    result.x[:] = 9
    for matrix in (
        operator.todense(),
        np.array(operator),
        operator * np.eye(3),
        2 * operator / 2,
        operator.T[:],
    ):
        np.testing.assert_allclose(matrix, INVERSE, rtol=1e-4)
    for product in (operator @ v, v @ operator, operator(v), operator.dot(v), aslinearoperator(operator) @ v):
        np.testing.assert_allclose(product, INVERSE @ v, rtol=1e-4)
    np.testing.assert_allclose([np.diag(operator), operator.diagonal()], [np.diag(INVERSE)] * 2, rtol=1e-4)
    assert operator[0, 2] == pytest.approx(INVERSE[0, 2], rel=1e-4)
    assert operator.covariance.is_minimum


def test_it_has_the_arithmetic_of_an_array_and_warns_where_that_is_ambiguous(minimize):
    result = minimize(rosen, np.zeros(3), jac=rosen_der)
    operator, zero = result.copy()["hess_inv"], np.zeros((3, 3))
    for matrix in (
        zero - -operator,
        zero + operator,
        operator - zero,
        operator.tolist(),
        (operator**0.5) ** 2,
    ):
        np.testing.assert_allclose(matrix, INVERSE, rtol=1e-4)
    with pytest.warns(UserWarning, match="matrix product"):
        np.testing.assert_allclose(operator * (zero + 1), INVERSE @ (zero + 1), rtol=1e-4)


def test_it_costs_nothing_until_it_is_used_and_then_only_once(minimize):
    fun = Counted(lambda x: rosen(x))
    result = minimize(fun, np.zeros(3), jac=rosen_der)
    repr(result), repr(result.hess_inv), dict(result), copy.deepcopy(result), pickle.dumps(result)
    assert fun.calls == result.nfev
    assert "hess_inv" not in list(result)
    copy.deepcopy(result).hess_inv.todense()[:] = 0
    calls = fun.calls
    np.testing.assert_allclose(result.hess_inv.todense(), INVERSE, rtol=1e-4)
    assert fun.calls == calls > result.nfev


def test_a_pickle_keeps_what_has_been_measured(minimize):
    result = minimize(lambda x: rosen(x), np.zeros(3), jac=rosen_der)
    early = pickle.loads(pickle.dumps(result))
    np.testing.assert_equal(dict(early), dict(result))
    with pytest.raises(RuntimeError, match="pickled"):
        early.hess_inv.todense()
    matrix = result.hess_inv.todense()
    np.testing.assert_equal(pickle.loads(pickle.dumps(result)).hess_inv.todense(), matrix)


def test_a_changed_objective_is_noticed_even_at_a_perfect_fit(minimize):
    weights = np.ones(2)
    result = minimize(lambda x: (weights @ x**2, 2 * weights * x), [1.0, 1.0], jac=True)
    weights[1] = 2
    with pytest.raises(RuntimeError, match="changed"):
        result.hess_inv.todense()


def test_noise_is_not_taken_for_a_change(minimize):
    random = np.random.default_rng(0)
    result = minimize(lambda x: x @ x + 1e-9 * random.normal(), [1.0], jac=lambda x: 2 * x)
    assert result.hess_inv[0, 0] == pytest.approx(0.5)


def test_it_warns_and_is_nan_where_there_is_no_covariance(minimize):
    result = minimize(lambda x: (x[0] + x[1] - 1) ** 2, [0.0, 0.0])
    with pytest.warns(RuntimeWarning, match="indices 0, 1"):
        assert np.isnan(result.hess_inv.todense()).all()


def test_it_keeps_the_bounds_and_the_arguments(minimize):
    result = minimize(lambda x, a: a * x @ x + np.sqrt(x[0]) ** 2, [1.0, 1.0], (4,), bounds=[(0, 9), (-9, 9)])
    np.testing.assert_allclose(result.hess_inv.todense(), [[0, 0], [0, 1 / 8]], rtol=1e-4)


def test_a_large_one_is_never_formed(minimize):
    weights = np.resize([1.0, 2.0, 4.0], 20_000)
    fun = Counted(lambda x: ((weights * x) @ x / 2, weights * x))
    operator = minimize(fun, np.ones(weights.size), jac=True).hess_inv
    np.testing.assert_allclose(operator @ weights, 1, rtol=1e-4)
    assert operator[2, 2] == pytest.approx(0.25)
    assert fun.calls < 400
