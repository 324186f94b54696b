"""The rules around SimOpt's simulators, on a stand-in, since simoptlib is not a test dependency."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.quality.measuring import Bench
from benchmarks.quality.objective import OverBudgetError
from benchmarks.quality.peers import ASTRO_DF
from benchmarks.quality.problems.problem import Breach
from benchmarks.quality.sidestep import Sidestep
from benchmarks.quality.simulations import Simulation
from benchmarks.quality.suites import Round, tasks


class Shop:
    """A profit of 50 at (4, 2), where the first is a whole number and neither has a ceiling."""

    def __init__(self):
        self.given = {
            "x0": [1, 1],
            "min": [0, 0],
            "type": ["int", "float"],
            "direction": "maximize",
        }
        self.calls = []

    def replicate(self, x, stream, first, count=1):
        self.calls.append((stream, first))
        luck = np.random.default_rng([stream, first]).standard_normal() if count == 1 else 0
        return np.full((count, 1), 50 - (x[0] - 4) ** 2 - (x[1] - 2) ** 2 + luck)


class LimitedShop(Shop):
    """The sum may be 5 at most, and the second should average 1.5 at most, give or take 0.1."""

    def __init__(self):
        super().__init__()
        self.given["limits"] = {"excess0": {"max": 0}}
        self.points = []

    def allows(self, x):
        return sum(x) <= 5 + 1e-9

    def replicate(self, x, stream, first, count=1):
        self.points.append(x)
        excess = x[1] - 1.5 + 0.1 * (-1.0) ** (first + np.arange(count))
        return np.column_stack([super().replicate(x, stream, first, count), excess])


@pytest.fixture
def limited_shop():
    problem = Simulation("shop", False, 0, 100, 40, 49, [4, 1], ["x[0] + x[1] <= 5"], limited=True)
    vars(problem)["simulator"] = LimitedShop()
    return problem


@pytest.fixture
def shop():
    problem = Simulation("shop", False, 0, replications=100, start=40, best=50, best_point=[4, 2])
    vars(problem)["simulator"] = Shop()
    return problem


@pytest.mark.parametrize(("x", "score"), [((1, 1), 1), ((4, 1), 0.1), ((9, 2), 2.5), ((99, 2), 10)])
def test_a_profits_gap_is_measured_down_from_the_best(shop, x, score):
    assert shop.score(np.array(x)) == pytest.approx(score)


def test_a_point_is_judged_once_and_on_replications_that_no_run_sees(shop):
    def tuner(settings, measure):
        measure(np.ones(2), 0)
        return np.ones(2)

    shop.score(shop.answer(tuner, seed=0))
    shop.score(shop.answer(tuner, seed=1))
    assert [stream for stream, _ in shop.simulator.calls] == [3, 0, 4]


@pytest.mark.parametrize(("share", "distinct"), [(True, 2), (False, 3)])
def test_readings_share_their_luck_only_if_the_seed_is_passed_on(shop, share, distinct):
    def tuner(settings, measure):
        return [measure(np.ones(2), seed) for seed in (7, 7, 8)]

    assert len(set(shop.answer(tuner, seed=0, share=share))) == distinct


def test_no_replication_is_given_beyond_the_budget(shop):
    def tuner(settings, measure):
        return [measure(np.ones(2), seed) for seed in range(settings["budget"] + 1)]

    with pytest.raises(OverBudgetError):
        shop.answer(tuner, seed=0, budget=5)
    assert len(shop.simulator.calls) == 5


def test_sidestep_passes_each_trials_seed_on_and_climbs(shop):
    assert Sidestep().score(shop, Round("simopt", 40), seed=0) < 0.5
    assert 1 < len(set(shop.simulator.calls)) <= 21


@pytest.mark.parametrize(
    ("x", "holds"), [((4, 1), True), ((4, 1.1), False), ((3, 1.51), True), ((3, 1.53), False)]
)
def test_constraints_are_exact_and_limits_get_two_standard_errors(limited_shop, x, holds):
    score = limited_shop.score(np.array(x))
    assert (score < 1, not isinstance(score, Breach)) == (holds, holds)


def test_sidestep_is_told_the_constraints_and_the_limits(limited_shop):
    assert Sidestep().score(limited_shop, Round("constrained", 30), seed=0) < 1
    assert all(map(limited_shop.simulator.allows, limited_shop.simulator.points))


def test_all_25_problems_are_listed_and_a_third_held_out():
    counts = [
        len(tasks(suite, name))
        for suite in ("simopt", "constrained")
        for name in ("dev", "held-out")
    ]
    assert counts == [10, 5, 7, 3]


@pytest.mark.parametrize(("seconds", "seeds"), [(0.1, 8), (8, 2), (100, 1)])
def test_a_slow_simulator_gets_fewer_seeds_whoever_runs_it(tmp_path, monkeypatch, seconds, seeds):
    problem, round_ = replace(tasks("simopt")["SAN-1"], seconds=seconds), Round("simopt", 1000)
    monkeypatch.setattr(Sidestep, "score", lambda *_: 0.5)
    results = Bench(Sidestep(), tmp_path).results(round_, [problem], crowds=[])
    assert len(results.every_run("Sidestep")) == ASTRO_DF.runs(round_, problem) == seeds
