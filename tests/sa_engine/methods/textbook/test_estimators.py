"""Every direction has its moments, and every estimator of the gradient is unbiased."""

import numpy as np
import pytest

from sa_engine.engine import Engine
from sa_engine.problem.perturbations import PERTURBATIONS
from sa_engine.problem.settings import Settings
from sa_engine.theory import Landscape, gradient_bias, moments

SLOPE = np.array([3.0, -1.0, 0.0, 0.5])
DRAWS = 40_000
P = len(SLOPE)
METHODS = [(kind.algorithm, name) for name, kind in PERTURBATIONS.items()] + [("fdsa", None)]


def estimates(measure, algorithm, perturbation, c):
    """Many draws of ĝ at the origin: with a = 1, the first step is −ĝ."""
    method = {"algorithm": algorithm, "perturbation": perturbation, "gains": {"a": 1, "c": c}}
    engine = Engine(Settings.from_dict({"x0": [0.0] * P, "seed": 0, **method}))
    state, trial = engine.ask(engine.start(runs=DRAWS))
    return -engine.theta(engine.tell(state, [(trial, measure(trial.points))]))


def assert_mean(samples, expected):
    standard_error = samples.std(axis=0) / np.sqrt(len(samples))
    np.testing.assert_array_less(abs(samples.mean(axis=0) - expected), 4.5 * standard_error + 1e-9)


@pytest.mark.parametrize("c", [0.001, 0.3, 20])
@pytest.mark.parametrize(("algorithm", "perturbation"), METHODS)
def test_a_linear_loss_gives_its_slope(algorithm, perturbation, c):
    found = estimates(lambda x: 7 + x @ SLOPE, algorithm, perturbation, c)
    assert_mean(found, SLOPE)
    mean = found.mean(axis=0)
    assert np.linalg.norm(mean) == pytest.approx(np.linalg.norm(SLOPE), rel=0.04)
    assert mean @ SLOPE / np.linalg.norm(mean) / np.linalg.norm(SLOPE) > 0.999


def test_robbins_monro_uses_the_measured_gradient():
    noise = np.random.default_rng(0).standard_normal((DRAWS, P))
    found = estimates(lambda x: SLOPE + noise, "robbins-monro", None, 1)
    np.testing.assert_allclose(found, SLOPE + noise)


@pytest.mark.parametrize(("algorithm", "perturbation"), METHODS)
def test_a_cubic_loss_gives_the_predicted_bias(algorithm, perturbation):
    def cubic(x):  # L‴_000 = 6 and L‴_001 = 4, while L‴_011 = 0
        return x[..., 0] ** 3 + 2 * x[..., 0] ** 2 * x[..., 1]

    landscape = Landscape([1] * P, noise=0, third_diagonal=[6, 0, 0, 0], third_cross=[0, 4, 0, 0])
    expected = gradient_bias(landscape, perturbation or algorithm, c=0.5)
    assert_mean(estimates(cubic, algorithm, perturbation, 0.5), expected)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("bernoulli", {"xi2": 1, "rho2": 1}),
        ("u-shape", {"xi2": 1.15361, "rho2": 0.89648}),
        ("gaussian", {"phi": 3, "upsilon": 1}),
        ("spherical", {"phi": 3 * 30 / 32, "upsilon": 30 / 32}),
        ("axis", {"phi": 30, "upsilon": 0}),
    ],
)
def test_stated_moments(name, expected):
    stated = moments(name, 30)._asdict()
    assert {key: stated[key] for key in expected} == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("p", [2, 7])
@pytest.mark.parametrize("name", PERTURBATIONS)
def test_draws_have_the_stated_moments(name, p):
    v = PERTURBATIONS[name].draw(np.random.default_rng(0), (DRAWS, p))
    xi2, rho2, phi, upsilon = moments(name, p)
    assert_mean(v, 0)
    assert_mean(v[:, 0] * v[:, 1], 0)
    assert_mean(v**2, xi2)
    assert_mean(v**4, phi)
    assert_mean((v[:, 0] * v[:, 1]) ** 2, upsilon)
    if PERTURBATIONS[name].algorithm == "spsa":
        assert_mean(v**-2, rho2)
