"""Automatic gains on the losses that make tuning by hand hard. Scores are medians over seeds."""

import numpy as np
import pytest

from tests.support.driver import RunWithoutModel as Run
from tests.support.driver import bowl, noisy

SEEDS = range(3)
START = [1.0] * 5


def well(x):
    return 1 - np.exp(-bowl(x) / 5)


def waves(x):
    return float(np.sum(1 - np.cos(x)))


def kinks(x):
    return float(np.abs(x).sum())


def skewed(x):
    return float(np.sum(np.exp(x) - x - 1))


def badly_scaled(x):
    return float(np.geomspace(1, 1e4, len(x)) @ x**2)


def rotated(x):
    return badly_scaled(x - 2 * np.mean(x * np.arange(len(x))) * np.arange(len(x)) / 6)


def gap_left(loss, read=None, *, x0=START, budget=1000, **settings):
    """`read(x, rng)` gives a reading; by default, the loss with a deviation of 0.1."""
    read = read or (lambda x, rng: loss(x) + 0.1 * rng.standard_normal())

    def one(seed):
        rng = np.random.default_rng([seed, 99])
        run = Run(lambda x: read(x, rng), x0=x0, budget=budget, seed=seed, **settings).go()
        assert run.state.evaluations <= budget
        return loss(run.x) / loss(np.array(x0))

    return np.median([one(seed) for seed in SEEDS])


@pytest.mark.parametrize("loss", [bowl, well, waves, kinks, skewed, badly_scaled, rotated])
def test_shapes(loss):
    assert gap_left(loss) < 0.02


def test_a_system_that_rounds_its_parameters_in_secret():
    def stairs(x):
        return float(np.geomspace(1, 30, 6) @ np.round(x) ** 2)

    assert gap_left(stairs, x0=[3.3] * 6, budget=2000) < 0.02


NOISES = {
    "none": lambda x, rng: bowl(x),
    "shrinks near the optimum": lambda x, rng: bowl(x) * (1 + 0.3 * rng.standard_normal()),
    "zero at the start": lambda x, rng: bowl(x) + 0.3 * bowl(x - 1) ** 0.5 * rng.standard_normal(),
    "heavy tails": lambda x, rng: bowl(x) + 0.1 * rng.standard_cauchy(),
    "penalties": lambda x, rng: 1e9 if rng.random() < 0.02 else bowl(x) + 0.1 * rng.normal(),
    "a forbidden region": lambda x, rng: 1e9 if x[0] < -0.5 else bowl(x) + 0.1 * rng.normal(),
    "twice the whole gain": lambda x, rng: bowl(x) + 10 * rng.standard_normal(),
}


@pytest.mark.parametrize("noise", NOISES)
def test_noises(noise):
    assert gap_left(bowl, NOISES[noise]) < 0.02


@pytest.mark.parametrize(("factor", "offset"), [(1e-6, 0), (1e6, 0), (1, 1e9)])
def test_units_and_offset_do_not_matter(factor, offset):
    def path(factor, offset):
        loss = noisy(skewed, 0.1)
        return Run(lambda x: loss(x) * factor + offset, x0=START, budget=300).go().x

    np.testing.assert_allclose(path(factor, offset), path(1, 0), atol=1e-3)


@pytest.mark.parametrize("scale", [0.05, 20])
@pytest.mark.parametrize("loss", [bowl, well, waves])
def test_a_scale_that_is_20_times_off(loss, scale):
    assert gap_left(loss, scale=scale) < 0.02


def test_noise_that_a_shared_seed_hides_within_a_trial():
    def measure(trial):
        shift = np.random.default_rng(trial.seed).standard_normal(5)
        return [bowl(x - shift) for x in trial.points]

    runs = [Run(measure=measure, x0=START, budget=2000, seed=seed).go() for seed in SEEDS]
    assert np.median([bowl(run.x) for run in runs]) < 0.02 * 5
    objective = runs[0].report["objective"]
    assert objective["current"] == pytest.approx(5, abs=4 * objective["standard_error"])


@pytest.mark.parametrize(
    "settings",
    [
        {"perturbation": "u-shape"},
        {"algorithm": "rdsa"},
        {"algorithm": "rdsa", "perturbation": "gaussian"},
        {"algorithm": "rdsa", "perturbation": "axis"},
        {"algorithm": "fdsa"},
        {"second_order": True},
        {"batch": 8, "in_flight": 8},
    ],
    ids=str,
)
def test_other_algorithms(settings):
    assert gap_left(skewed, **settings) < 0.02


@pytest.mark.parametrize("p", [1, 2, 10])
def test_64_workers(p):
    assert gap_left(bowl, x0=[1.0] * p, budget=2000, in_flight=64) < 0.01


def test_results_that_come_back_after_the_shape_has_changed():
    assert gap_left(badly_scaled, x0=[1.0] * 10, budget=200, in_flight=8) < 0.2


def test_a_budget_of_50():
    assert gap_left(bowl, budget=50) < 0.02


def test_100_000_parameters():
    run = Run(noisy(bowl, 1), x0=[1.0] * 100_000, budget=200).go()
    # A pair can remove 1/p of the gap at most.
    assert 1e5 - bowl(run.x) > 0.3 * 100


def test_no_budget_and_a_budget_raised_later():
    endless = Run(noisy(skewed, 0.1), x0=START).go(1000)
    assert skewed(endless.x) < 0.02
    run = Run(noisy(badly_scaled, 1), x0=START, budget=60).go()
    before = badly_scaled(run.x)
    assert badly_scaled(run.amend(budget=1500).go().x) < before / 100


def test_a_parameter_that_does_not_matter_stays_in_sight():
    for seed in SEEDS:
        run = Run(noisy(lambda x: bowl(x[1:]), 0.3, seed), x0=[1] * 3, budget=2000, seed=seed).go()
        assert np.abs(run.points).max() < 1000


def test_probes_that_reach_where_the_system_fails():
    def measure(trial):
        return None if np.abs(trial.points).max() > 1.3 else [bowl(x) for x in trial.points]

    assert bowl(Run(measure=measure, x0=START, budget=400).go().x) < 0.01


def test_estimates_and_gains_that_can_be_pasted_back():
    report = Run(noisy(lambda x: 3 * bowl(x), 0.5), x0=START, budget=1500).go(700).report
    assert report["estimates"]["noise"] == pytest.approx(0.5, rel=0.4)
    assert report["estimates"]["curvature"] == pytest.approx(6, rel=0.1)
    again = Run(noisy(lambda x: 3 * bowl(x), 0.5), x0=START, budget=1000, gains=report["gains"])
    assert bowl(again.go().x) < 0.01


@pytest.mark.parametrize("in_flight", [1, 16])
def test_wins_draws_and_losses(in_flight):
    def elo(x):
        return -50 * bowl((x - 60) / 40)

    def final_elo(seed):
        rng = np.random.default_rng([seed, 99])

        def play(trial):
            first, second = trial.points
            score = 1 / (1 + 10 ** ((elo(second) - elo(first)) / 400))
            draws = 0.8 * min(score, 1 - score)
            return [1 - np.searchsorted([score - draws / 2, score + draws / 2], rng.random())]

        match = {"feedback": "difference", "direction": "maximize", "min": 0, "max": 200}
        run = Run(measure=play, x0=[100] * 4, budget=2000, seed=seed, in_flight=in_flight, **match)
        return elo(run.go().x)

    assert np.median([final_elo(seed) for seed in SEEDS]) > -200 * 0.05


@pytest.mark.parametrize("in_flight", [1, 64])
@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_measured_gradients(factor, in_flight):
    rng = np.random.default_rng(0)
    run = Run(
        measure=lambda trial: factor * (2 * trial.points[0] + rng.standard_normal(5)),
        x0=START,
        algorithm="robbins-monro",
        budget=1000,
        in_flight=in_flight,
    )
    assert bowl(run.go().x) < 0.02 * 5
