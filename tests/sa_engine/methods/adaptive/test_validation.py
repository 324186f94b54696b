"""The answer leaves the start only on evidence, and the trust region grows only while it pays."""

import numpy as np
import pytest

from tests.support.driver import RunWithoutModel as Run
from tests.support.driver import bowl, noisy

SEEDS = range(8)


def test_readings_that_are_only_noise_seldom_move_the_answer():
    runs = [
        Run(noisy(lambda x: 0, 1, seed), x0=[1] * 6, budget=400, seed=seed).go() for seed in SEEDS
    ]
    assert all((run.state.theta != 1).any() for run in runs)
    assert sum((run.x == 1).all() for run in runs) >= 6


@pytest.mark.parametrize("seed", SEEDS)
def test_an_open_side_whose_loss_only_rises_is_not_run_along(seed):
    rng = np.random.default_rng(seed)

    def cost_of_stock(x):
        return float(np.sum(5 * x - 9 * np.minimum(x, rng.exponential(4, len(x)))))

    run = Run(cost_of_stock, x0=[3] * 4, min=0, budget=600, seed=seed).go()
    assert run.points.max() < 100
    assert run.x.max() < 6


def test_an_outage_leaves_the_radius_alone_and_a_wall_narrows_it():
    def radius_after(fails):
        def measure(trial):
            return None if fails(trial) else [bowl(x) for x in trial.points]

        return Run(measure=measure, x0=[1] * 3, budget=200).go(30).state.memory.local.frame.radius

    usual = radius_after(lambda trial: False)
    assert radius_after(lambda trial: trial.serial < 60) == pytest.approx(usual)
    assert radius_after(lambda trial: trial.points.max() > 1.2) < usual / 3


def test_many_trials_in_flight_with_no_budget_are_mostly_pairs():
    run = Run(noisy(bowl, 0.1), x0=[1] * 3).go(100)
    state, plans = run.state, []
    for out in range(800):
        state, trial = run.engine.ask(state, out=out)
        plans.append(trial.design.plan)
    assert plans[-200:].count("pairs") > 150


def test_validations_go_on_after_a_parameter_is_added():
    run = Run(noisy(bowl, 0.1), parameters=[{"name": name, "start": 1} for name in "ab"]).go(1000)
    run.amend(add=[{"name": "c", "start": 1}]).trials.clear()
    assert "validation" in {trial.design.plan for trial in run.go(1200).trials}
