"""Ties, cliffs and extreme units, which leave the estimates with nothing to divide by."""

import numpy as np
import pytest

from tests.support.driver import RunWithoutModel as Run

SHAPES = {
    "whole numbers": lambda gap, rng: round(gap),
    "a cliff": lambda gap, rng: float(gap > 1),
    "no bottom": lambda gap, rng: -gap,
    "saturated": lambda gap, rng: np.tanh(gap),
    "penalties": lambda gap, rng: gap if rng.random() > 0.1 else 1e30,
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("unit", [1e-80, 1e80])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_run_ends_with_an_answer(shape, unit, seed):
    rng = np.random.default_rng(seed)
    weights = 10 ** rng.uniform(-3, 3, 2 + seed)

    def measure(trial):
        readings = [unit * SHAPES[shape](weights @ x**2, rng) for x in trial.points]
        return readings if rng.random() > 0.1 else None

    run = Run(measure=measure, x0=[1] * len(weights), budget=600, seed=seed).go()
    assert run.state.evaluations > 590
    assert np.isfinite(run.x).all()


def test_draws_are_not_taken_for_an_absence_of_noise():
    rng = np.random.default_rng(0)

    def play(trial):
        return [rng.choice([-1, 0, 1], p=[0.2, 0.6, 0.2])]

    run = Run(measure=play, x0=[1] * 4, min=0, max=3, feedback="difference", budget=2000)
    noises = [run.go(spent).state.memory.local.noise.size for spent in range(200, 2000, 100)]
    assert min(noises) > 0.1
