import numpy as np
import pytest

from sa_engine.answers import doubts
from sa_engine.records.state import Observation
from tests.support.driver import Run, bowl

METHODS = {"textbook": {"gains": {"a": 0.002, "c": 0.2}}, "adaptive": {"model": False}}
BOX = {"x0": [1.5, -0.5, 1], "min": -3, "max": 3}


def doubted(loss, seed, slip=None, **settings):
    """For each trial of an honest run, whether it is doubted: as it is, or with that slip."""
    rng, found = np.random.default_rng(seed), []

    def measure(trial):
        y = np.array([loss(x) + rng.standard_t(5) for x in trial.points])
        if slip and slip < 1 and trial.kind == "probe":
            return y  # it reads so widely that a tenth of a value is not far from the rest
        told = y.copy()
        told[seed % 2] *= slip or 1
        found.append(run.engine.doubt(run.state, trial, told) is not None)
        return y

    run = Run(measure=measure, seed=seed, **BOX, **settings)
    run.go()
    return found


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
@pytest.mark.parametrize("slip", [10, 100, 0.1])
@pytest.mark.parametrize("direction", [1, -1])
def test_a_misplaced_decimal_point_is_doubted_from_the_first_trial_on(method, slip, direction):
    aim = {"direction": "minimize" if direction > 0 else "maximize", "budget": 80}
    for seed in range(2):
        assert set(doubted(lambda x: 60 + direction * bowl(x), seed, slip, **aim, **method)) == {
            True
        }


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
@pytest.mark.parametrize("level", [0, 60])
def test_honest_noise_is_rarely_doubted(method, level):
    runs = [doubted(lambda x: level + bowl(x), seed, budget=200, **method) for seed in range(5)]
    assert np.mean(np.concatenate(runs)) < 0.01


def test_a_pair_that_lies_as_far_apart_as_a_model_expected_is_not_doubted():
    run = Run(bowl, **BOX, **METHODS["textbook"])
    state, trial = run.engine.ask(run.state)

    def doubt(*expected):
        forecast = doubts.Forecast(np.array(expected), np.full(2, 5.0))
        return doubts.about_trial("y", trial, np.array([13.8, 1.4]), state.readings, 1, forecast)

    assert doubt(13.5, 1.0) is None
    assert doubt(1.5, 1.0).startswith("13.8 is far")


def test_a_stated_error_excuses_a_reading():
    run = Run(lambda x: 60 + bowl(x), **BOX, **METHODS["textbook"]).go(40)
    state, trial = run.engine.ask(run.state)
    vague = run.engine.as_measured(state, trial, errors=np.array([200.0, 1.0]))
    assert run.engine.doubt(state, trial, np.array([150, 63.0])).startswith("150 is far")
    assert run.engine.doubt(state, vague, np.array([150, 63.0])) is None


def test_a_difference_is_judged_by_its_size():
    run = Run(
        measure=lambda t: [(-1.0) ** t.serial], feedback="difference", **BOX, **METHODS["textbook"]
    )
    state, trial = run.go(60).engine.ask(run.state)
    assert run.engine.doubt(state, trial, np.array([-3.0])) is None
    assert "far larger" in run.engine.doubt(state, trial, np.array([-100.0]))


@pytest.mark.parametrize(
    ("values", "odd"),
    [
        ([61, 632, 70, np.nan, 55], [1]),
        ([61, 6.3, 66, 59], [1]),
        ([0.1, 4, 30, 250], []),
        ([5], []),
    ],
)
def test_observations_are_judged_by_one_another(values, odd):
    run = Run(**BOX)
    rows = [Observation(-1, np.zeros(3), float(y)) for y in values]
    assert [row for row, doubt in enumerate(run.engine.doubts(run.state, rows)) if doubt] == odd
