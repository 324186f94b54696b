"""Constraints, limits, failing regions, choices, angles, small moves and drift."""

import math
from dataclasses import replace
from itertools import count

import numpy as np
import pytest

from sa_engine.methods.model import config
from tests.support.rig import near, rig, settled, tuned

SQUARE = {"x0": [0.2, 0.2], "min": 0, "max": 1}
beyond = near(0.8, 0.6)  # the best point with a + b ≤ 1 is (0.6, 0.4)


def test_an_optimum_on_a_constraint_is_reached_without_crossing_it():
    run = tuned(beyond, 0.01, budget=50, constraints=["x[0] + x[1] <= 1"], **SQUARE)
    assert run.points.sum(axis=1).max() <= 1 + 1e-9
    assert run.x == pytest.approx([0.6, 0.4], abs=0.04)


def test_a_mixture_sums_to_one_and_may_leave_ingredients_out():
    best = (0.5, 0.3, 0.2, 0, 0, 0, 0)
    total = " + ".join(f"x[{i}]" for i in range(7))
    loss = near(*np.where(best, best, -0.2))
    run = tuned(loss, 0.003, budget=80, x0=[1 / 7] * 7, min=0, constraints=[f"{total} == 1"])
    assert run.points.sum(axis=1) == pytest.approx(1, abs=1e-9)
    assert run.points.min() >= 0
    assert run.x == pytest.approx(best, abs=0.04)


@pytest.mark.parametrize("start", [[0.2, 0.2], [0.9, 0.9]], ids=["meets it", "breaks it"])
def test_a_limit_is_met_and_not_by_much(start):
    settings = {**SQUARE, "x0": start, "limits": {"total": {"max": 1}}}
    run = tuned(lambda x: (beyond(x), x.sum()), 0.01, budget=60, **settings)
    assert 0.97 < run.x.sum() <= 1
    assert run.x == pytest.approx([0.6, 0.4], abs=0.05)
    verdict = run.report["limits"]["total"]
    assert verdict["met"]
    assert verdict["probability"] > 0.9
    assert verdict["mean"] == pytest.approx(run.x.sum(), abs=3 * verdict["standard_error"])


def test_a_limit_that_nothing_meets_is_said():
    limits = {"total": {"min": 3}}
    run = tuned(lambda x: (beyond(x), x.sum()), 0.01, budget=40, limits=limits, **SQUARE)
    assert not run.report["limits"]["total"]["met"]
    assert "total" in run.warnings
    assert run.x.sum() > 1.9


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("outside", [None, 1000.0], ids=["fails", "penalty"])
def test_the_best_point_on_the_side_that_works(outside, seed):
    run = tuned(
        lambda x: beyond(x) if x.sum() <= 1 else outside, 0.01, budget=80, seed=seed, **SQUARE
    )
    assert run.x.sum() <= 1
    assert run.x == pytest.approx([0.6, 0.4], abs=0.08)
    assert "side that works" in run.warnings


def test_failures_at_random_are_harmless():
    rng = np.random.default_rng(0)
    run = tuned(lambda x: beyond(x) if rng.random() > 0.15 else None, 0.01, budget=50, **SQUARE)
    assert run.x == pytest.approx([0.8, 0.6], abs=0.03)
    assert not run.warnings


def test_a_loss_that_failed_until_it_was_mended_leaves_no_trace():
    calls = count()
    run = tuned(lambda x: beyond(x) if next(calls) >= 40 else None, 0.01, budget=40, **SQUARE)
    assert run.x == pytest.approx([0.8, 0.6], abs=0.03)
    assert not run.warnings


def test_choices_and_booleans_are_tuned_with_numbers():
    def loss(x):
        return (x[0] - 0.2 * x[1]) ** 2 + (0.5, 0.3, 0.0, 0.4)[int(x[1])] + 0.3 * (1 - x[2])

    parameters = [
        {"name": "heat", "start": 0.9, "min": 0, "max": 1},
        {"name": "solvent", "type": "choice", "choices": ["water", "ethanol", "thf", "dmso"]},
        {"name": "stirred", "type": "bool", "start": False},
    ]
    answer = tuned(loss, 0.02, budget=60, parameters=parameters).report["recommendation"]
    assert answer == {"heat": pytest.approx(0.4, abs=0.08), "solvent": "thf", "stirred": True}


def test_an_angle_crosses_its_seam():
    parameters = [{"name": "phase", "start": 0.5, "min": 0, "max": math.tau, "periodic": True}]
    run = tuned(lambda x: -math.cos(x[0] + 0.3), 0.02, budget=30, parameters=parameters)
    assert run.x == pytest.approx([math.tau - 0.3], abs=0.08)


def test_no_move_is_larger_than_max_move():
    run = tuned(beyond, 0.005, budget=60, max_move=0.1, **SQUARE)
    assert np.abs(np.diff([SQUARE["x0"], *run.points], axis=0)).max() <= 0.1 + 1e-12
    assert run.x == pytest.approx([0.8, 0.6], abs=0.05)


def drifting(evaluations, level=0.0, optimum=0.0):
    clock = count()

    def loss(x):
        share = next(clock) / evaluations
        return near(2 + optimum * share, 1)(x) + level * share

    return loss


WIDE = {"x0": [1, 2], "min": 0, "max": 5}


def test_tracking_follows_a_moving_optimum():
    run = tuned(drifting(160, optimum=1), 0.05, budget=160, tracking=True, **WIDE)
    assert run.x == pytest.approx([3, 1], abs=0.12)
    assert "drift" not in run.warnings


def test_without_tracking_a_moving_optimum_is_named():
    run = tuned(drifting(160, optimum=1), 0.05, budget=160, **WIDE)
    assert "drift" in run.warnings
    assert '"tracking": true' in run.warnings
    assert "diverging" not in run.warnings


def test_a_drifting_level_does_not_mislead():
    run = tuned(drifting(120, level=5), 0.05, budget=120, **WIDE)
    assert run.x == pytest.approx([2, 1], abs=0.08)
    assert "readings drift" in run.warnings


@pytest.mark.parametrize("when", [20, 50])
def test_a_jump_of_the_level_does_not_mislead(when):
    clock = count()
    run = tuned(lambda x: near(2, 1)(x) + 4 * (next(clock) >= when), 0.05, budget=80, **WIDE)
    assert run.x == pytest.approx([2, 1], abs=0.08)


def test_yes_or_no_readings_of_a_metric_are_taken_as_noisy():
    rng = np.random.default_rng(0)

    def loss(x):
        return -x[0] + x[1] ** 2, float(rng.random() < x[0] ** 2)

    run = tuned(loss, budget=140, limits={"broke": {"max": 0.25}}, **SQUARE)
    said = run.report["limits"]["broke"]
    assert said["met"]
    assert said["standard_error"] > 0.02  # 140 such readings can do no better
    assert run.x[0] ** 2 == pytest.approx(said["mean"], abs=3 * said["standard_error"])
    assert run.x[0] == pytest.approx(0.45, abs=0.1)


def test_tracking_keeps_a_bounded_table(monkeypatch):
    tracking = replace(config.for_tracking(config.DEFAULT, 2), most_readings=40)
    monkeypatch.setattr(config, "for_tracking", lambda *_: tracking)
    run = rig(drifting(140, optimum=1), 0.05, tracking=True, **WIDE)
    assert len(settled(run.go(140)).state.memory.table.keys) <= 40
    assert run.x == pytest.approx([3, 1], abs=0.2)


def test_fixing_freeing_and_adding_keep_what_was_learnt():
    def loss(x):
        return near(0.8, 0.6, 0.3)(np.append(x, 0.5)[:3])

    parameters = [{"name": name, "start": 0.2, "min": 0, "max": 1} for name in "ab"]
    run = tuned(loss, 0.005, evaluations=30, parameters=parameters)
    run.amend(fixed={"a": 0.5})
    assert settled(run).x == pytest.approx([0.5, 0.6], abs=0.05)
    run.amend(fixed={"a": None})
    assert settled(run).x == pytest.approx([0.8, 0.6], abs=0.05)
    run.amend(add=[{"name": "c", "start": 0.5, "min": 0, "max": 1}])
    assert settled(run).x[:2] == pytest.approx([0.8, 0.6], abs=0.05)
    assert settled(run.go(54)).x == pytest.approx([0.8, 0.6, 0.3], abs=0.06)
