"""A small run of the trial by random problems. benchmarks/ runs thousands."""

import pytest

from benchmarks.random_problems.__main__ import report
from benchmarks.random_problems.running import Outcome, outcome
from benchmarks.random_problems.scenarios import FEATURES, Scenario

SEEDS = [*range(14, 50), 100_047, 100_163]  # the last two found faults


@pytest.mark.parametrize("seed", SEEDS)
def test_what_must_always_hold(seed):
    found = outcome(seed)
    assert found.faults == [], Scenario(seed)
    assert found.left < 2, Scenario(seed)


def test_the_small_run_has_every_feature():
    assert set().union(*(Scenario(seed).features for seed in SEEDS)) == set(FEATURES)


def test_a_bad_run_is_caught_and_shown(monkeypatch):
    monkeypatch.setattr("sa_engine.methods.model.method.Steered.fit", lambda *_: 1 / 0)
    broken = outcome(0)
    assert "ZeroDivisionError" in broken.faults[0]
    printed = report([broken, Outcome(7, [], ["pauses"], 2.5, (1.0, 9.0))])
    for line in ("faults: 1 of 2", "pauses: 1 of 2", "left 2.50, misses 1.0 and 9.0"):
        assert line in printed
