"""The formulas against Monte Carlo runs of the engine's recursion."""

import numpy as np
import pytest

from sa_engine.experiments import Problem, simulate
from sa_engine.theory import Asymptotics, Landscape, predict
from sa_engine.theory.estimators import NAMES

HESSIAN = np.array([[2.0, 0.6, 0.0], [0.6, 1.5, -0.4], [0.0, -0.4, 2.5]])
ORIGIN = np.zeros(3)
STEPS = 800
FASTEST = {"a": 1.2, "c": 0.3, "A": 10, "alpha": 1, "gamma": 1 / 6}
# The formulas are of leading order. What they omit is about A/k and a_k·tr(H)/2: a few percent.
OMITTED = 0.06


def loss(x):
    x0, x1, x2 = np.moveaxis(x, -1, 0)
    return np.vecdot(x @ HESSIAN, x) / 2 + 0.1 * x0 * x0 * (x0 + 2 * x1) - 0.05 * x2 * x2 * x2


def run(name, gains, noise, runs):
    problem = Problem(loss, start=ORIGIN, optimum=0, noise=noise, vectorized=True)
    found = simulate(problem, name, gains, iterations=STEPS, runs=runs)
    return found, Landscape.from_function(loss, ORIGIN, noise=noise)


def assert_mse(found, expected):
    sampling = 2 * (found.ci[1] - found.mse)  # four standard errors
    assert abs(found.mse - expected) < sampling + OMITTED * expected


@pytest.mark.parametrize("name", NAMES)
def test_where_bias_dominates(name):
    found, landscape = run(name, FASTEST, noise=0.0005, runs=100)
    limit = Asymptotics(landscape, FASTEST)
    mean = limit.mean(name)
    assert mean @ mean > 0.9 * limit.mse(name)
    scaled = found.theta * STEPS ** (limit.beta / 2)
    assert np.linalg.norm(scaled.mean(axis=0) - mean) < OMITTED * np.linalg.norm(mean)
    assert_mse(found, limit.mse(name) / STEPS**limit.beta)


@pytest.mark.parametrize("name", NAMES)
def test_where_variance_dominates(name):
    runs = 800
    found, landscape = run(name, FASTEST, noise=0.1, runs=runs)
    limit = Asymptotics(landscape, FASTEST)
    covariance = limit.covariance(name)
    assert np.trace(covariance) > 0.9 * limit.mse(name)
    spread = np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))
    scatter = np.cov(found.theta.T) * STEPS**limit.beta
    np.testing.assert_array_less(abs(scatter - covariance) / spread, 4 * np.sqrt(2 / runs))
    assert_mse(found, limit.mse(name) / STEPS**limit.beta)


@pytest.mark.parametrize("noise", [0.0005, 0.1])
def test_a_finite_run_with_the_default_exponents_keeps_its_bias(noise):
    gains = {"a": 0.4, "c": 0.3, "A": 10}
    found, landscape = run("gaussian", gains, noise, runs=400)
    assert not Asymptotics(landscape, gains).mean("gaussian").any()
    assert_mse(found, predict(landscape, gains, "gaussian", iterations=STEPS).mse)
