import numpy as np
import pytest

from benchmarks.quality.hindsight import constant_gain_spsa
from benchmarks.quality.problems.drifting import CLOCK, DURATION, SETTLING, Drifting, Shift
from benchmarks.quality.problems.problem import OverBudgetError
from benchmarks.quality.sidestep import Sidestep
from benchmarks.quality.suites import Round, tasks

PROBLEMS = tasks("drift")
# Both the best point and the best value rise steadily.
RAMP = Drifting(
    "ramp",
    [(-4.0, 0.0, 4.0)],
    1 + CLOCK / DURATION,
    lambda miss, tick: miss[0] ** 2 + tick / 1e4,
    lambda y, rng: y,
)


@pytest.mark.parametrize("problem", PROBLEMS.values(), ids=PROBLEMS)
def test_the_path_stays_in_the_box_and_no_point_beats_it(problem):
    low, _, high = np.transpose(problem.ranges)
    assert ((low < problem.path) & (problem.path < high)).all()
    rng = np.random.default_rng(0)
    for tick, reach in zip(
        range(0, DURATION, 2), np.geomspace(1e-3, 1, DURATION // 2), strict=True
    ):
        move = reach * (high - low) * rng.uniform(-1, 1, problem.size)
        assert problem.regret((problem.path[tick] + move).clip(low, high), tick) > 0


def follow(recommend, offset):
    shift = Shift(RAMP, seed=0)
    while shift.tick < DURATION:
        shift.measure(recommend(shift.tick) + offset)
        shift.watch(lambda: recommend(shift.tick))
    return shift


def test_staying_at_the_start_scores_one():
    shift = follow(lambda tick: np.zeros(1), offset=0)
    assert shift.score(at_points=True) == pytest.approx(1)
    assert shift.score(at_points=False) == pytest.approx(1, abs=0.01)
    with pytest.raises(OverBudgetError):
        shift.measure(np.zeros(1))


def test_only_the_score_at_the_points_pays_for_probing_and_neither_for_settling():
    shift = follow(lambda tick: RAMP.path[tick] * (tick >= SETTLING), offset=0.5)
    assert shift.score(at_points=False) == 1e-6
    assert shift.score(at_points=True) == pytest.approx(0.25 / RAMP.cost_of_standing_still)


def test_constant_gains_follow_a_ramp():
    assert constant_gain_spsa(RAMP, seed=0, a=0.1, c=0.1).score(at_points=False) < 1e-4


def test_sidesteps_run_is_scored_both_ways():
    here, there = (Sidestep().score(RAMP, Round(s, 120), 0) for s in ("drift", "drift-points"))
    assert here < 0.1
    assert here != there
