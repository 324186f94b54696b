"""Readings are the data: whatever the model knows follows from them."""

import numpy as np
import pytest

from sa_engine.records.state import Observation, rows_of
from tests.support.driver import Run
from tests.support.rig import near, rig, settled, tuned

SQUARE = {"x0": [0.2, 0.2], "min": 0, "max": 1}
bowl = near(0.7, 0.6)


def observed(rows, **settings):
    run = Run(**SQUARE | settings)
    run.state = run.engine.observe(run.state, rows)
    return settled(run)


def earlier(count, noise=0.01):
    rng = np.random.default_rng(0)
    points = rng.uniform(0, 1, (count, 2))
    return [Observation(-1 - i, x, bowl(x) + rng.normal(0, noise)) for i, x in enumerate(points)]


def test_earlier_measurements_alone_give_an_answer():
    run = observed(earlier(25))
    assert run.state.evaluations == 0
    assert run.x == pytest.approx([0.7, 0.6], abs=0.04)


def test_readings_outside_the_bounds_inform_an_answer_within_them():
    assert observed(earlier(25), max=0.5).x == pytest.approx([0.5, 0.5], abs=0.03)


def test_a_change_of_bounds_keeps_what_was_learnt():
    run = settled(observed(earlier(25), max=0.5).amend(max=1))
    assert run.x == pytest.approx([0.7, 0.6], abs=0.04)


def test_a_stated_error_weighs_a_reading():
    x = np.array([0.1, 0.9])

    def predicted(error):
        rows = [row._replace(error=0.01) for row in earlier(20)]
        run = observed([*rows, Observation(-99, x, bowl(x) + 0.04, error)])
        return run.engine.predict(run.state, x[None])["mean"][0] - bowl(x)

    assert abs(predicted(1.0)) < 0.02
    assert predicted(0.001) == pytest.approx(0.04, abs=0.005)


def told(history):
    run = Run(**SQUARE)
    for rows in history:
        run.state = run.engine.observe(run.state, rows)
        settled(run)
    return run


@pytest.fixture(scope="module")
def faultless():
    """Each trial's right rows, and the report of a study that was told just those."""
    trials = rig(bowl, 0.01, budget=30, **SQUARE).go().trials
    right = [rows_of(trial, np.array([bowl(x) for x in trial.points]) + 1) for trial in trials]
    return right, told(right).report


@pytest.mark.parametrize("which", [1, 7, 14])
def test_a_correction_is_as_if_the_right_value_had_come_first(faultless, which):
    right, report = faultless
    first, second = right[which]
    mended = told([*right[:which], [first._replace(y=10 * first.y), second], *right[which + 1 :]])
    mended.state = mended.engine.correct(mended.state, which, right[which])
    assert settled(mended).report == report


def test_a_typo_is_doubted_and_an_ordinary_reading_is_not():
    run = tuned(lambda x: 63 + 10 * bowl(x), 0.1, evaluations=20, **SQUARE)
    state, trial = run.engine.ask(run.state)
    reading = run.measure(trial)
    assert run.engine.doubt(state, trial, reading) is None
    assert run.engine.doubt(state, trial, reading * (10, 1))


def test_the_objective_is_that_of_the_start_and_of_the_answer():
    runs = [tuned(bowl, 0.05, budget=30, seed=seed, **SQUARE) for seed in range(12)]
    misses = []
    for run in runs:
        said = run.report["objective"]
        misses.append((said["start"] - bowl(np.array(SQUARE["x0"]))) / said["start_error"])
        misses.append((said["current"] - bowl(run.x)) / said["standard_error"])
    assert 0.5 < np.sqrt(np.mean(np.square(misses))) < 1.4
