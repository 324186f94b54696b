"""The rules around SimOpt's simulators, on a stand-in, since simoptlib is not a test dependency."""

import numpy as np
import pytest

from benchmarks.quality.objective import OverBudgetError
from benchmarks.quality.sidestep import Sidestep
from benchmarks.quality.simulations import Simulation
from benchmarks.quality.suites import Round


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
    assert Sidestep().score(shop, Round("simopt", 100), seed=0) < 0.5
    assert 1 < len(set(shop.simulator.calls)) <= 51
