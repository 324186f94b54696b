import numpy as np
import pytest

from tests.support.driver import RunWithoutModel as Run
from tests.support.driver import bowl, noisy


def interval(run, level=0.95):
    return run.engine.interval(run.state, level)


@pytest.mark.parametrize("gains", ["auto", {"a": 0.7, "c": 0.5, "A": 10}], ids=str)
def test_coverage_and_width(gains):
    """300 intervals give the coverage to ±1.3%; benchmarks/intervals.py measures it closely."""
    runs = [
        Run(noisy(bowl, 0.3, seed), x0=[1] * 5, budget=800, gains=gains, seed=seed).go()
        for seed in range(60)
    ]
    low, high = (
        np.array([interval(run)[side] or [None] * 5 for run in runs], float).ravel()
        for side in ("low", "high")
    )
    given = np.isfinite(low)
    assert given.mean() > 0.7
    assert 0.9 <= np.mean((low[given] < 0) & (high[given] > 0)) <= 0.98
    scatter = np.sqrt(np.mean([run.x**2 for run in runs]))
    assert np.median((high - low)[given]) / 2 < 1.6 * 1.96 * scatter


def test_a_lower_level_lies_inside_a_higher_one():
    run = Run(noisy(bowl, 0.3), x0=[1, 1], budget=1000).go()
    wide, narrow = interval(run, 0.99), interval(run, 0.5)
    ends = [wide["low"], narrow["low"], run.x, narrow["high"], wide["high"]]
    assert (np.diff(ends, axis=0) > 0).all()


def test_too_early():
    answer = interval(Run(noisy(bowl, 0.3), x0=[1, 1], budget=1000).go(50))
    assert answer["low"] is answer["high"] is None
    assert "too early" in answer["reason"]


def test_on_a_bound():
    answer = interval(Run(noisy(bowl, 0.01), x0=[1, 1], min=[0.5, -5], budget=2000).go())
    assert answer["low"][0] is None
    assert answer["low"][1] is not None
    assert "x[0]: on a bound" in answer["reason"]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("bounds", [{}, {"min": -30, "max": 30}], ids=str)
def test_a_flat_direction(seed, bounds):
    loss = noisy(lambda x: bowl(x[1:]), 0.3, seed)
    answer = interval(Run(loss, x0=[1, 1, 1], budget=2000, seed=seed, **bounds).go())
    assert answer["low"][0] is None
    assert "flat" in answer["reason"]


def test_a_flat_valley_between_two_parameters():
    loss = noisy(lambda x: (x[0] - x[1]) ** 2 + x[2] ** 2, 0.3)
    low = interval(Run(loss, x0=[1, 0, 1], budget=1000).go())["low"]
    assert [end is None for end in low] == [True, True, False]


def test_a_theta_that_is_still_moving():
    run = Run(noisy(bowl, 0.01), x0=[1, 1], budget=1000, gains={"a": 0.01, "c": 0.1}).go()
    assert interval(run)["low"] is None
