"""Where the surrogate errs more than the readings do: the ratio test, stepping and averaging."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.quality.outside import circuits
from sa_engine.methods.model import config, ratio_test
from sa_engine.methods.model.memory import Forecast, Ratios
from sa_engine.methods.model.regions import trust_region
from sa_engine.methods.model.searching import modelled
from sa_engine.methods.protocol import Estimate
from sa_engine.records.codec import state_from_bytes, state_to_bytes
from sa_engine.records.state import Observation
from tests.support.rig import near, rig, settled

BOX = {"x0": [0.8, 0.2, 0.7, 0.9], "min": 0, "max": 1}
BEST = np.array([0.3, 0.6, 0.25, 0.5])


def peak(x):
    return 1 - np.exp(-6 * near(*BEST)(x))


@pytest.fixture
def few_active(monkeypatch):
    """The surrogate reaches its floor in a hundred readings, not in thousands."""
    small = replace(config.DEFAULT, most_active=32, most_fitted=40, saturated=0, readings_a_step=8)
    monkeypatch.setattr(config, "DEFAULT", small)


@pytest.mark.parametrize("shortfall", [0.0, 1.0, 3.0])
def test_readings_at_theta_give_the_shortfall(shortfall):
    rng, ratios, found = np.random.default_rng(0), Ratios(), []
    for stake in rng.uniform(2, 6, 200):
        forecast = Forecast(Estimate(np.array([10.0, 12.0]), np.ones(2)), stake=stake)
        reading = rng.normal(10 + shortfall * stake)
        ratios = ratio_test.tested(ratios, forecast, reading, config.DEFAULT)
        found.append(ratio_test.shortfall(ratios, config.DEFAULT))
    # The prior counts for one reading of the last seven or so.
    assert np.mean(found[50:]) == pytest.approx(0.85 * shortfall, abs=0.1)


def test_a_shortfall_shortens_the_step():
    points = np.linspace(0, 0.5, 12)[:, None]
    values = np.random.default_rng(0).normal((points[:, 0] - 0.6) ** 2, 1e-4)
    run = rig(near(0.6), x0=[0], min=0, max=1, local=True)
    rows = [Observation(-1 - i, points[i], values[i]) for i in range(12)]
    state = run.engine.observe(run.state, rows)
    with modelled(run.engine.method(state)._pipeline, state.memory) as model:
        whole, half = (trust_region(model.utility, np.zeros(1), each) for each in (0.0, 1.0))
    assert [*whole.theta, *half.theta] == pytest.approx([0.6, 0.55], abs=0.01)
    assert (whole.stake, half.stake) == pytest.approx((0.01, 0.0025), rel=0.2)


def test_stepping_is_for_a_shape_that_the_surrogate_cannot_learn():
    circuit = circuits.problems("dev")[-1]
    run = settled(rig(circuit.true, 0.1, **circuit.given).go(500))
    assert sum(trial.design.gain > 0 for trial in run.trials) > 20
    assert circuit.score(run.x) < 0.1
    run = rig(lambda x: x @ x, 0.1, x0=[1] * 40, min=-3, max=3).go(300)
    assert not any(trial.design.gain for trial in run.trials)


@pytest.mark.parametrize("how", [{}, {"in_flight": 20}, {"feedback": "difference"}])
def test_averaging_goes_on_closing_in(few_active, how):
    run = settled(rig(peak, 0.05, budget=1000, **BOX, **how).go())
    assert peak(run.x) < 3e-3
    assert run.state.memory.recursion.count > 200
    stored = state_to_bytes(run.state)
    assert state_to_bytes(state_from_bytes(stored)) == stored


def test_averaging_keeps_to_constraints_and_to_changes_in_mid_run(few_active):
    parameters = [
        {"name": name, "start": start, "min": 0, "max": 1}
        for name, start in zip("abcd", BOX["x0"], strict=True)
    ]
    run = rig(peak, 0.05, parameters=parameters, constraints=["a + b <= 1.2"], budget=201).go()
    assert settled(run).state.memory.recursion.lasts
    before = len(run.points)
    settled(run.amend(budget=500, fixed={"d": 0.55}, min={"c": 0.3}).go())
    assert (run.points[:, :2].sum(axis=1) <= 1.2 + 1e-9).all()
    assert (run.points[before:, 3] == 0.55).all()
    assert (run.points[before:, 2] >= 0.3).all()
    assert run.x == pytest.approx([0.3, 0.6, 0.3, 0.55], abs=0.04)


def test_a_better_point_ends_the_averaging(few_active):
    def loss(x):
        return peak(x) - 2 * np.exp(-near(0.9, 0.1, 0.9, 0.1)(x) / 0.02)

    run = settled(rig(loss, 0.05, local=True, **BOX).go(200))
    assert run.state.memory.recursion.lasts
    rng, well = np.random.default_rng(0), np.array([0.9, 0.1, 0.9, 0.1])
    rows = [Observation(-1 - i, well, rng.normal(loss(well), 0.05)) for i in range(4)]
    run.state = run.engine.observe(run.state, rows)
    assert loss(settled(run).x) < -0.8


def test_a_limit_that_binds_keeps_the_recursion_away(few_active):
    run = rig(lambda x: (peak(x), x[0]), 0.02, limits={"a": {"min": 0.5}}, **BOX).go(240)
    assert not any(trial.design.gain for trial in run.trials)
    assert settled(run).x[0] == pytest.approx(0.52, abs=0.03)


def test_luck_that_is_usual_does_not_make_the_answer():
    bowl, rng = near(0.3, 0.6), np.random.default_rng(0)
    points = rng.random((300, 2))
    noise = 0.1 * rng.standard_normal(300)
    noise[:12] = np.linspace(-1.5, -0.45, 12)  # wild readings, and some just short of that
    run = rig(bowl, x0=[0.9, 0.9], min=0, max=1)
    rows = [Observation(-1 - i, x, bowl(x) + noise[i]) for i, x in enumerate(points)]
    state = run.engine.observe(run.state, rows)
    with modelled(run.engine.method(state)._pipeline, state.memory) as model:
        assert not model.utility.evidence.at(points[:12]).weights.any()
