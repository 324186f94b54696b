"""What every method in the catalogue must do."""

from functools import cache
from itertools import product

import numpy as np
import pytest

from sa_engine import catalogue
from sa_engine.engine import Engine
from sa_engine.errors import SettingsError
from sa_engine.records import codec
from tests.support.driver import Run, bowl

BEST, LOW, HIGH = np.array([0.5, -1.0]), [-2, -1.5], [2, 3]
PROBLEM = {"x0": [2, 2], "min": LOW, "max": HIGH, "scale": 1}
OPTIONS = {
    "model": ["auto", False],
    "gains": ["auto", {"a": 0.4, "c": 0.2, "A": 2}],
    "algorithm": ["spsa", "rdsa", "fdsa", "robbins-monro"],
    "second_order": [False, True],
    "feedback": ["values", "difference"],
}

pytestmark = pytest.mark.parametrize("kind", catalogue.CATALOGUE, ids=lambda kind: kind.__name__)


@cache
def settings_for(kind):
    """The plainest settings that choose it."""
    for values in product(*OPTIONS.values()):
        options = dict(zip(OPTIONS, values, strict=True))
        try:
            run = Run(**PROBLEM, **options)
        except SettingsError:
            continue
        if type(run.engine.method(run.state)) is kind:
            return PROBLEM | options | {"budget": 25 if run.engine.has_model() else 301}
    raise AssertionError(f"No settings among OPTIONS choose {kind.__name__}.")


def run_of(kind, fails=lambda trial: False, **settings):
    def measure(trial):
        if fails(trial):
            return None
        rng = np.random.default_rng(trial.serial)
        y = np.array([bowl(x - BEST) + rng.normal(0, 0.02) for x in trial.points])
        if run.engine.expects == "gradient":
            return 2 * (trial.points[0] - BEST) + rng.normal(0, 0.02, 2)
        return y if run.engine.expects == "y" else y[:1] - y[1:]

    run = Run(measure=measure, **settings_for(kind) | settings)
    return run


@cache
def finished(kind):
    return run_of(kind).go()


def gap_left(run):
    return bowl(run.x - BEST) / bowl(PROBLEM["x0"] - BEST)


def test_it_starts_at_the_start_and_nears_the_optimum(kind):
    assert run_of(kind).x.tolist() == PROBLEM["x0"]
    assert gap_left(finished(kind)) < 0.05
    assert finished(kind).report["method"] == kind.name


def test_it_keeps_to_the_bounds(kind):
    points = np.vstack((finished(kind).points, finished(kind).x))
    assert (points == points.clip(LOW, HIGH)).all()


def test_it_keeps_to_a_grid_and_leaves_a_fixed_parameter_alone(kind):
    run = run_of(kind, step=0.25, fixed=[False, True]).go()
    points = np.vstack((run.points, run.x))
    assert (points % 0.25 == 0).all()
    assert (points[:, 1] == 2).all()
    assert run.x[0] == pytest.approx(BEST[0], abs=0.25)


@pytest.mark.parametrize("in_flight", [1, 5])
def test_it_spends_its_budget_and_no_more(kind, in_flight):
    run = finished(kind) if in_flight == 1 else run_of(kind, in_flight=in_flight).go()
    settings = run.engine.settings
    assert 0 <= settings.budget - len(run.points) < settings.trial_cost
    assert run.state.evaluations == len(run.points)


def test_the_seed_decides_the_run_and_storing_at_every_step_changes_nothing(kind):
    run = run_of(kind)
    state, points = run.state, []
    while (engine := Engine(run.engine.settings)).next_cost(state):
        state, trial = engine.ask(state)
        state = codec.state_from_bytes(codec.state_to_bytes(state))
        trial = codec.trial_from_bytes(codec.trial_to_bytes(trial))
        state = engine.tell(state, [(trial, run.measure(trial))])
        points.extend(trial.points.tolist())
    assert points == finished(kind).points.tolist()
    assert codec.state_to_bytes(state) == codec.state_to_bytes(finished(kind).state)


def test_trials_that_fail_by_chance_cost_no_budget(kind):
    run = run_of(kind, fails=lambda trial: trial.serial % 11 == 2).go()
    assert len(run.points) > run.state.evaluations > run.engine.settings.budget - 4
    assert gap_left(run) < 0.05


def test_it_recovers_from_a_system_that_was_down_at_first(kind):
    assert gap_left(run_of(kind, fails=lambda trial: trial.serial < 20).go()) < 0.05
