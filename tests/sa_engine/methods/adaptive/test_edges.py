"""Automatic gains next to bounds, under failures, and at the end of a short run."""

from functools import partial

import numpy as np
import pytest

import sa_engine
from tests.support.driver import RunWithoutModel as Run
from tests.support.driver import bowl, noisy

SEEDS = range(6)
minimize = partial(sa_engine.minimize, model=False)


def around_two(x):
    return bowl(x - 2)


def test_a_short_run_from_a_corner():
    for seed in SEEDS:
        loss = noisy(around_two, 0.1, seed)
        assert around_two(Run(loss, x0=[0] * 3, min=0, max=10, budget=200, seed=seed).go().x) < 0.1


@pytest.mark.parametrize("scale", [None, 100])
def test_an_optimum_just_inside_a_wide_range(scale):
    for seed in SEEDS:
        run = Run(around_two, x0=[1, 1], min=0, max=1000, scale=scale, budget=600, seed=seed)
        assert around_two(run.go().x) < 0.01


def test_a_short_run_whose_scale_dwarfs_the_way_to_a_bound():
    for seed in range(20):
        loss = noisy(around_two, 0.1, seed)
        run = Run(loss, x0=[1, 1], min=0, max=1000, scale=250, budget=200, seed=seed)
        assert around_two(run.go().x) < 0.1


def test_points_keep_off_a_bound_that_theta_is_not_near():
    for seed in SEEDS:
        loss = noisy(lambda x: bowl(x - 8), 10, seed)
        run = Run(loss, x0=[8] * 4, min=0, max=100, scale=5, budget=600, seed=seed).go()
        assert 0.01 < run.points.min() < 2


def test_failures_at_random_are_not_taken_for_a_wall():
    for seed in SEEDS:
        rng, loss = np.random.default_rng(seed), noisy(around_two, 0.1, seed)

        def flaky(x, rng=rng, loss=loss):
            return np.nan if rng.random() < 0.2 else loss(x)

        result = minimize(flaky, [1, 1, 1], budget=400, seed=seed)
        assert result.success
        assert around_two(result.x) < 0.05


def test_a_probe_in_parts_keeps_to_new_bounds():
    def measure(trial):
        return [around_two(trial.points[0]) - around_two(trial.points[1])]

    run = Run(measure=measure, x0=[1] * 3, budget=200, feedback="difference").go(2)
    later = run.amend(max=0.5).go().trials[1:]
    assert max(trial.points.max() for trial in later) <= 0.5


@pytest.mark.parametrize("budget", [50, 51])
@pytest.mark.parametrize("p", [1, 10])
def test_a_short_run_reports_the_objective_at_its_answer(p, budget):
    result = minimize(around_two, [1] * p, budget=budget, seed=0)
    assert result.fun == pytest.approx(around_two(result.x), abs=0.02 * p)


def test_no_warning_at_the_optimum_or_for_huge_units_or_for_switches():
    assert minimize(around_two, [2, 2], budget=200, seed=0).warnings == []
    assert minimize(lambda x: 1e50 * around_two(x), [1, 1], budget=600, seed=0).warnings == []
    switches = Run(noisy(around_two, 0.1), x0=[0, 1], type="int", min=0, max=1, budget=300).go()
    assert (switches.x.tolist(), switches.warnings) == ([1, 1], "")


def cone(x):
    return float(np.abs(x).sum())


def test_a_theta_that_is_carried_off_goes_back_to_the_best_place():
    run = Run(noisy(cone, 0.1), x0=[1] * 4, budget=2000).go(600)
    run.state = run.state._replace(theta=run.state.theta + 300)
    assert cone(run.go(900).x) < 1


def test_a_theta_that_the_user_has_set_is_not_led_back():
    def two_valleys(x):
        return min(cone(x), cone(x - 50) + 3)

    run = Run(noisy(two_valleys, 0.1), x0=[1] * 4, budget=2000).go(600)
    assert np.abs(run.amend(theta=[50] * 4).go().x - 50).max() < 1


def test_a_system_that_drifts_upward_is_still_tuned():
    clock = iter(np.linspace(0, 20, 2000))
    loss = noisy(cone, 0.1)
    assert cone(Run(lambda x: loss(x) + next(clock), x0=[1] * 4, budget=2000).go().x) < 0.1


def test_a_switch_does_not_shrink_the_other_parameters_moves():
    def loss(x):
        return 10 * (x[0] - 0.8) ** 2 + 1 - x[1]

    parameters = [{"name": "oil", "min": 0, "max": 1}, {"name": "stir", "type": "bool"}]
    runs = (Run(loss, parameters=parameters, budget=300, seed=seed) for seed in range(8))
    assert max(loss(run.go().x) for run in runs) < 0.1


def test_finite_differences_keep_clear_of_a_bound_too():
    run = Run(lambda x: bowl(x - 0.5), x0=[0.6] * 4, min=0, scale=2, algorithm="fdsa", budget=200)
    assert min(t.points.min() for t in run.go().trials if t.kind == "gradient") > 0
