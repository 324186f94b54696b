import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sa_engine.errors import ReadingError, SettingsError, StepError
from tests.support.driver import RunWithoutModel as Run
from tests.support.driver import bowl, noisy

GAINS = {"a": 0.1, "c": 0.1}


def test_one_step_by_hand():
    run = Run(lambda x: 3 * x[0], x0=[1], scale=2, gains={"a": 0.5, "c": 0.1, "A": 3, "alpha": 1})
    run.go(2)
    assert sorted(run.points.ravel()) == [0.8, 1.2]
    assert run.state.theta == pytest.approx(1 - 0.5 / 4 * 2**2 * 3)


@pytest.mark.parametrize("gains", ["auto", GAINS])
def test_maximising_mirrors_minimising(gains):
    low, high = noisy(bowl, 0.1), noisy(bowl, 0.1)
    common = {"x0": [1, 2], "budget": 200, "gains": gains}
    down = Run(low, **common).go()
    up = Run(lambda x: -high(x), direction="maximize", **common).go()
    assert up.x.tolist() == down.x.tolist()
    assert up.report["objective"]["current"] == -down.report["objective"]["current"]


@pytest.mark.parametrize("gains", ["auto", GAINS])
def test_a_batch_in_any_order(gains):
    run = Run(bowl, x0=[1, 2, 3], batch=5, gains=gains)
    state, results = run.state, []
    for out in range(5):
        state, trial = run.engine.ask(state, out=out)
        results.append((trial, np.array(run.measure(trial))))
    forward, backward = (run.engine.tell(state, order).theta for order in (results, results[::-1]))
    assert forward.tolist() == backward.tolist() != [1, 2, 3]


def test_gains_can_be_switched_with_trials_out():
    run = Run(noisy(bowl, 0.01), x0=[1, 1], budget=600).go(20)
    run.state, stale = run.engine.ask(run.state)
    run.amend(gains=GAINS)
    told = run.engine.tell(run.state, [(stale, np.array(run.measure(stale)))])
    assert told.theta is run.state.theta
    assert bowl(run.go(100).amend(gains="auto").go().x) < 1e-3


def test_a_wrong_number_of_readings():
    with pytest.raises(ReadingError, match="holds 1 values, and this trial needs 2"):
        Run(measure=lambda trial: [1.0], x0=[1], gains=GAINS).go()


EXTREMES = st.sampled_from([0.0, 1.0, -1.0, 5e-324, 1e-300, 1e9, 1e154, 1.7e308, -1.7e308])


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    st.lists(EXTREMES, min_size=1, max_size=7),
    st.sampled_from(["auto", GAINS]),
    st.sampled_from(
        [
            {},
            {"min": -3, "max": 3},
            {"log": True},
            {"second_order": True},
            {"algorithm": "fdsa"},
            {"feedback": "difference"},
            {"algorithm": "robbins-monro"},
        ]
    ),
)
def test_theta_and_the_report_stay_finite(values, gains, method):
    run, rng = Run(x0=[1, 2], budget=300, gains=gains, **method), np.random.default_rng(0)
    engine, state = run.engine, run.state
    for _ in range(80):
        if not engine.next_cost(state):
            break
        state, trial = engine.ask(state)
        assert np.isfinite(trial.points).all()
        count = {"y": len(trial.points), "difference": 1, "gradient": 2}[engine.expects]
        try:
            state = engine.tell(state, [(trial, rng.choice(values, count))])
        except StepError:
            state = engine.drop(state, trial)
    assert not re.search(r"\b(nan|inf)\b", str([engine.report(state), engine.interval(state)]))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"budgte": 5}, "`budget`"),
        ({"perturbation": "gaussian"}, "inverse moments"),
        ({"gains": {"a": 0.1}}, "`gains.c` is missing"),
        ({"gains": {"a": 0, "c": 1}}, "above zero"),
        ({"budget": 1}, "one step takes 2"),
        ({"min": 2}, "within `min` and `max`"),
        ({"min": 1, "max": 1.5, "type": "int"}, "fewer than two values"),
        ({"x0": [0], "log": True}, "logarithm"),
        ({"x0": [0] * 101, "second_order": True}, "at most 100"),
        ({"algorithm": "fdsa", "feedback": "difference"}, "two points"),
    ],
)
def test_unusable_settings_name_their_cause(given, message):
    with pytest.raises(SettingsError, match=re.escape(message)):
        Run(**{"x0": [1], **given})
