import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

from sa_engine.errors import SettingsError
from sa_engine.experiments import (
    Problem,
    Runs,
    ackley,
    exponential_bowl,
    grid_search,
    simulate,
    skewed_quartic,
    t_test,
)

GAINS = {"a": 0.1, "c": 0.3}
PARABOLA = Problem(lambda x: np.vecdot(x, x), start=[1], optimum=0, vectorized=True)


def runs_with(errors):
    return Runs(np.empty(0), np.array(errors, dtype=float), np.empty(0))


def test_the_losses_and_their_minima():
    x = np.array([0.5, -1.0, 2.0])
    z = np.triu(np.ones((3, 3))) @ x / 3
    assert skewed_quartic(3).loss(x) == pytest.approx(sum(z**2 + 0.1 * z**3 + 0.01 * z**4))
    assert ackley().loss(np.ones(30)) == pytest.approx(20 - 20 * np.exp(-0.2))
    assert ackley().loss(ackley().optimum) == 0
    bowl = exponential_bowl()
    assert bowl.loss(bowl.optimum) == pytest.approx(29.991671, abs=1e-6)
    np.testing.assert_allclose(optimize.minimize(bowl.loss, bowl.start).x, bowl.optimum, atol=1e-5)


def test_the_curve_is_the_textbook_recursion():
    # In one dimension, a central difference of x² is exactly 2x.
    found = simulate(PARABOLA, "bernoulli", GAINS | {"A": 3}, iterations=20, runs=2)
    theta = np.cumprod([1] + [1 - 2 * 0.1 / (k + 4) ** 0.602 for k in range(20)])
    np.testing.assert_allclose(found.curve, theta**2)


@pytest.mark.parametrize("name", ["u-shape", "axis", "fdsa"])
def test_a_plain_function_gives_the_same_runs_as_a_vectorized_one(name):
    problem = skewed_quartic(3)
    plain = replace(problem, loss=lambda x: float(problem.loss(x)), vectorized=False)
    one, other = (simulate(p, name, GAINS, iterations=10, runs=4) for p in (problem, plain))
    np.testing.assert_allclose(one.theta, other.theta)


def test_runs_and_seeds_differ_and_a_seed_repeats():
    first, again, other = (
        simulate(ackley(2), "gaussian", GAINS, iterations=5, runs=3, seed=seed).errors.tolist()
        for seed in (1, 1, 2)
    )
    assert first == again
    assert len({*first, *other}) == 6


def test_interval_and_t_test_by_hand():
    assert runs_with([1, 2, 3]).ci == pytest.approx(2 + 4.302653 / 3**0.5 * np.array([-1, 1]))
    t = 3 / math.sqrt(2)  # with two degrees of freedom
    assert t_test(runs_with([1, 3]), runs_with([4, 6])) == pytest.approx(1 - t / (2 + t * t) ** 0.5)


def test_a_run_that_fails_leaves_the_others_alone():
    def cliff(x):
        return math.exp(1000) if abs(x[0]) > 0.4 else x @ x

    problems = (Problem(f, start=[0], optimum=0, noise=0.01) for f in (cliff, lambda x: x @ x))
    found, safe = (simulate(p, "gaussian", GAINS, iterations=5, runs=30) for p in problems)
    kept = np.isfinite(found.errors)
    assert 0 < found.diverged < 30
    np.testing.assert_array_equal(found.theta[kept], safe.theta[kept])
    assert np.isnan(found.theta[~kept]).all()
    assert found.mse == found.ci[1] == found.curve[-1] == np.inf
    assert math.isnan(t_test(found, safe))


def test_the_grid_gives_each_cell_its_own_gains():
    cubic = replace(PARABOLA, loss=lambda x: x[..., 0] ** 3)
    a, c = np.array([0.1, 0.2, 0.3]), np.array([0.5, 1.0])
    # Enough runs to be split into blocks.
    search = grid_search(cubic, "bernoulli", {"a": a, "c": c}, iterations=1, runs=9000)
    np.testing.assert_allclose(search.mse, (1 - np.outer(a, 3 + c**2)) ** 2)
    assert search.best == {"a": 0.3, "c": 0.5}


def test_the_grid_survives_cells_that_diverge():
    growth = Problem(lambda x: np.cosh(x[..., 0]), start=[1], optimum=0, vectorized=True)
    search = grid_search(
        growth, "bernoulli", {"a": [0.01, 0.5, 50], "c": 0.1}, iterations=9, runs=2
    )
    assert np.isinf(search.mse).tolist() == [[False], [False], [True]]
    assert search.best == {"a": 0.5, "c": 0.1}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"loss": lambda x: (x**2).sum()}, "1 values for 4 points"),
        ({"loss": lambda x: None, "vectorized": False}, "returned None"),
        ({"optimum": [0, 0]}, "2 entries for 1 parameters"),
        ({"noise": -1}, "zero or more"),
    ],
)
def test_a_bad_problem_is_named(change, message):
    with pytest.raises(SettingsError, match=message):
        simulate(replace(PARABOLA, **change), "bernoulli", GAINS, iterations=1, runs=2)
