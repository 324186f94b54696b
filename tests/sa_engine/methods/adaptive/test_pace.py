"""The pace, on paths whose drift is known."""

import numpy as np
import pytest

from sa_engine.methods.adaptive.pace import Pace, reviewed
from sa_engine.methods.adaptive.region import Frame
from tests.support.driver import RunWithoutModel as Run
from tests.support.driver import bowl, noisy

P, RADIUS = 10, 0.3


def pace_after(seed, drift=lambda k: 0, size=lambda k: 1):
    rng, frame = np.random.default_rng(seed), Frame(RADIUS, np.geomspace(1, 100, P))
    theta, pace = np.zeros(P), Pace()
    for k in range(800):
        v = rng.choice([-1, 1], P)
        step = size(k) * (rng.normal() + drift(k) * v.sum() / np.sqrt(P))
        theta = theta + step * frame.amplitudes() * v
        pace = reviewed(pace.after((step * RADIUS) ** 2), 2 * k, theta, frame, 2000)
    return pace.factor


def usual(**path):
    return np.median([pace_after(seed, **path) for seed in range(7)])


def test_a_drift_below_the_noise_quickens_it():
    assert usual(drift=lambda k: 0.4) > 10


def test_a_random_walk_does_not():
    assert usual() < 1.5


def test_a_long_first_descent_is_forgotten():
    assert usual(drift=lambda k: 5 * (k < 80), size=lambda k: 1000 if k < 80 else 1) < 2


@pytest.mark.parametrize("seed", range(3))
def test_a_theta_that_the_user_sets_is_no_drift(seed):
    run = Run(noisy(bowl, 1, seed), x0=[1] * P, budget=2000, seed=seed).go(600)
    pace = run.amend(theta=[5] * P).go(630).state.memory.walk.pace
    assert (pace.factor, pace.path) == (1, 0)
