"""Whole runs in spaces with levels, conditions and forbidden combinations."""

import numpy as np
import pytest

from sa_engine import Optimizer
from sa_engine.records.state import Observation
from tests.support.driver import Run, noisy

E12 = [10, 12, 15, 18, 22, 27, 33, 39, 47, 56, 68, 82]
RESISTORS = [{"name": name, "levels": E12} for name in "abc"]
REACTION = {
    "parameters": [
        {"name": "solvent", "choices": ["water", "THF", "toluene"], "start": "THF"},
        {"name": "base", "choices": ["NaH", "K2CO3", None]},
        {"name": "amount", "min": 1, "max": 3, "when": {"base": ["NaH", "K2CO3"]}},
    ],
    "forbidden": [{"solvent": "water", "base": "NaH"}],
}


def off_target(x):
    return float((np.log(x / (22, 68, 15)) ** 2).sum())


def waste(x):
    """Least at the forbidden pair, and then in water with K2CO3."""
    return x[0] + 0.5 * x[1] + (x[2] - 2.5) ** 2


def test_resistors_are_found_in_two_dozen_readings():
    run = Run(off_target, parameters=RESISTORS, budget=24).go()
    assert repr(run.report["recommendation"]) == "{'a': 22, 'b': 68, 'c': 15}"
    assert np.isin(run.points, E12).all()


@pytest.mark.parametrize("more", [{}, {"algorithm": "fdsa"}, {"second_order": True}])
def test_levels_need_no_model(more):
    run = Run(off_target, parameters=RESISTORS, budget=240, model=False, **more).go()
    assert np.isin(run.points, E12).all()
    assert off_target(run.x) < 0.1 * off_target(run.engine.settings.parameters.start)


def test_a_walk_stops_only_on_levels():
    run = Run(off_target, parameters=[p | {"max_move": 14} for p in RESISTORS], budget=24).go()
    assert np.isin(run.points, E12).all()
    assert np.abs(np.diff(run.points, axis=0)).max() <= 14
    assert run.x.tolist() == [22, 68, 15]


@pytest.mark.parametrize("more", [{}, {"in_flight": 6}, {"feedback": "residuals"}, {"exact": True}])
def test_the_best_pair_is_never_issued_if_it_is_forbidden(more):
    def residuals(trial):
        return [[x[0] ** 0.5, (0.5 * x[1]) ** 0.5, x[2] - 2.5] for x in trial.points]

    run = Run(
        waste, measure=residuals if "feedback" in more else None, budget=30, **REACTION, **more
    )
    if "feedback" not in more:
        seen = Observation(-1, np.array([0, 0, 2.5]), 0.0, np.nan, None, None)
        run.state = run.engine.observe(run.state, [seen])
    run.go()
    assert run.points[:, :2].any(axis=1).all()
    assert (run.points[run.points[:, 1] == 2, 2] == 2).all()
    assert not any(np.array_equal(*trial.points) for trial in run.trials)
    assert run.x == pytest.approx([0, 1, 2.5], abs=0.1)


def test_a_branch_that_is_poor_until_it_is_tuned_wins():
    rows = [{"name": "branch", "choices": ["flat", "mild", "sharp"]}]
    rows += [{"name": b, "min": 0, "max": 1, "when": {"branch": b}} for b in rows[0]["choices"]]

    def loss(x):
        return (0.3 + 0.1 * x[1], 0.4 + (x[2] - 0.5) ** 2, 8 * (x[3] - 0.8) ** 2)[int(x[0])]

    run = Run(noisy(loss, 0.01), parameters=rows, budget=40).go()
    best = {"branch": "sharp", "flat": None, "mild": None, "sharp": pytest.approx(0.8, abs=0.04)}
    assert run.report["recommendation"] == best
    interval = run.engine.interval(run.state)
    assert (interval["low"]["flat"], interval["high"]["mild"]) == (None, None)
    assert "flat, mild: its `when` does not hold" in interval["reason"]


def test_an_inactive_parameter_is_not_stuck_on_its_bound():
    rows = [{"name": "on", "type": "bool"}, {"name": "x", "min": 0, "max": 1}]
    rows.append({"name": "gain", "start": 0, "min": 0, "max": 1, "when": {"on": True}})
    run = Run(lambda x: x[0] + (x[1] - 0.3) ** 2, parameters=rows, budget=24).go()
    assert (run.report["recommendation"]["gain"], run.warnings) == (None, "")


def test_a_tuple_comes_back_as_a_tuple():
    sizes = [(64,), (64, 32)]
    optimizer = Optimizer(parameters=[{"name": "sizes", "choices": sizes}], budget=4, seed=0)
    assert sorted(point["sizes"] for point in optimizer.ask().points) == sizes
