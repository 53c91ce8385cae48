import numpy as np
import pytest

import hybridcg


def value(x, power):
    return np.sum(x**power)


def gradient(x, power):
    return power * x ** (power - 1) * np.where(np.arange(x.size) == 16, 2, 1)


def test_the_wrong_entry_is_named():
    x = np.linspace(1, 2, 100)
    separate = hybridcg.check_gradient(value, x, 4, gradient)
    together = hybridcg.check_gradient(lambda x: (value(x, 4), gradient(x, 4)), x)
    assert separate == together
    assert (separate.checked, separate.wrong, separate.worst[0].position) == (100, 1, 16)
    assert separate.worst[0].estimate == pytest.approx(4 * x[16] ** 3)
    assert hybridcg.check_gradient(value, x, 4, gradient, sample=2).wrong == 0


def test_no_call_leaves_the_bounds():
    def boxed(x):
        assert np.all((x >= 1) & (x <= 2))
        return value(x, 4), gradient(x, 4)

    found = hybridcg.check_gradient(boxed, np.linspace(0.9, 2.1, 20), bounds=[(1, 2)])
    assert (found.checked, found.undecided, [entry.position for entry in found.worst]) == (20, 0, [16])


def test_faults_reach_the_caller():
    with pytest.raises(ZeroDivisionError):
        hybridcg.check_gradient(lambda x: 1 / 0, [1.0])
    with pytest.raises(ValueError, match="needs both"):
        hybridcg.check_gradient(value, [1.0], 2, None)
    with pytest.raises(TypeError, match="sample must be an integer"):
        hybridcg.check_gradient(value, [1.0], 2, gradient, sample=1e3)
    with pytest.raises(ValueError, match="NaN"):
        hybridcg.check_gradient(value, [np.nan], 2, gradient)
