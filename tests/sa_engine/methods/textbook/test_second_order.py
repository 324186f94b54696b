import numpy as np
import pytest

from tests.support.driver import RunWithoutModel as Run
from tests.support.driver import noisy

HESSIAN = np.array([[4.0, 1, 0], [1, 3, -1], [0, -1, 2]])
VARIANTS = [
    ({"perturbation": "bernoulli"}, 4),
    ({"perturbation": "u-shape"}, 4),
    ({"algorithm": "rdsa", "perturbation": "gaussian"}, 3),
    ({"algorithm": "rdsa", "perturbation": "spherical"}, 3),
]


def quadratic(hessian):
    return lambda x: float(x @ hessian @ x / 2)


def second_order(loss, budget=3000, **settings):
    gains = {"a": 0.5, "c": 1, "A": 10}
    return Run(loss, x0=[1, 1, 1], second_order=True, gains=gains, budget=budget, **settings).go()


@pytest.mark.parametrize(("settings", "points"), VARIANTS, ids=str)
def test_the_hessian_and_the_optimum_are_found(settings, points):
    run = second_order(noisy(quadratic(HESSIAN), 0.02), **settings)
    assert {len(trial.points) for trial in run.trials} == {points}
    np.testing.assert_allclose(run.state.memory.matrix, HESSIAN, atol=0.1)
    assert np.abs(run.x).max() < 0.01


def test_axes_find_the_diagonal():
    run = second_order(quadratic(HESSIAN), 600, algorithm="rdsa", perturbation="axis")
    np.testing.assert_allclose(run.state.memory.matrix, np.diag([4, 3, 2]), atol=0.01)


def test_the_gain_does_not_depend_on_the_units():
    small, large = (second_order(quadratic(HESSIAN * units), 100).x for units in (1e-6, 1e6))
    np.testing.assert_allclose(small, large, rtol=1e-6)


@pytest.mark.parametrize("loss", [quadratic(-HESSIAN), np.sum], ids=["concave", "linear"])
def test_steps_go_downhill_where_the_hessian_is_not_positive(loss):
    run = second_order(loss, 200)
    assert loss(run.state.theta) < loss(np.ones(3)) - 1


def test_automatic_second_order_learns_a_valley_that_first_order_cannot():
    rotation = np.linalg.qr(np.random.default_rng(0).standard_normal((22, 22)))[0]
    loss = quadratic(rotation * np.geomspace(1, 1e4, 22) @ rotation.T)
    first, second = (
        loss(Run(noisy(loss, 0.1), x0=[1] * 22, budget=5000, second_order=flag).go().x)
        for flag in (False, True)
    )
    assert second < first / 100
