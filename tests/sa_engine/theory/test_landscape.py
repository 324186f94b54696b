import numpy as np
import pytest

from sa_engine.errors import SettingsError
from sa_engine.theory import Landscape


def test_derivatives_of_a_smooth_function():
    w, centre = np.array([1.0, -2.0, 0.5]), np.array([3.0, -40.0, 0.1])
    calls = []

    def loss(x):
        calls.append(x)
        t = w @ (x - centre)
        return 100 + np.exp(t) - t + (x - centre) @ (x - centre)

    found = Landscape.from_function(loss, centre, noise=1)
    hessian = np.outer(w, w) + 2 * np.eye(3)
    np.testing.assert_allclose(found.matrix(found.eigenvalues), hessian, atol=1e-6)
    np.testing.assert_allclose(found.third_diagonal, w**3, atol=1e-5)
    np.testing.assert_allclose(found.third_cross, w * (w @ w - w**2), atol=1e-5)
    assert len(calls) <= 4 * 3**2 + 4 * 3 + 6


def test_one_parameter_may_be_a_bare_number():
    found = Landscape.from_function(lambda x: x**2 + x**3, 0, noise=1)
    assert [*found.eigenvalues, *found.third_diagonal] == pytest.approx([2, 6])


def test_a_noisy_function_is_refused():
    rng = np.random.default_rng(0)
    with pytest.raises(SettingsError, match="remove its noise"):
        Landscape.from_function(lambda x: x @ x + rng.normal(), [0, 0], noise=1)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"curvature": []}, "is empty"),
        ({"curvature": [1, 0]}, "positive in every direction"),
        ({"curvature": [[1, 1], [1, 1]]}, "positive in every direction"),
        ({"curvature": [[1, 2], [2, 1]]}, "its least is -1"),
        ({"curvature": [[2, 1], [0, 2]]}, "symmetric"),
        ({"curvature": [[1, 0], [0]]}, "square"),
        ({"curvature": [1, np.nan]}, r"curvature\[1\]` must be finite"),
        ({"noise": -1}, "zero or more"),
        ({"third_diagonal": [1, 2, 3]}, "3 entries for 2 parameters"),
        ({"curvature": 1, "third_cross": 1}, "only one parameter"),
    ],
)
def test_bad_input_is_named(given, message):
    with pytest.raises(SettingsError, match=message):
        Landscape(**{"curvature": [1, 2], "noise": 1} | given)
