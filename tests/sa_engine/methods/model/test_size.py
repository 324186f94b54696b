"""No cliffs: many parameters, readings and workers change the cost, and not the contract."""

from dataclasses import replace

import numpy as np
import pytest

from sa_engine.methods.model import config
from sa_engine.methods.model.model import Model
from sa_engine.records.codec import state_from_bytes, state_to_bytes
from sa_engine.records.state import Observation
from tests.support.driver import Run, noisy
from tests.support.rig import near, rig, settled, tuned

BOX = {"x0": [0.8, 0.2, 0.5], "min": 0, "max": 1}
bowl = near(0.3, 0.6, 0.25)
START = bowl(np.array(BOX["x0"]))


def observed(run, points, values):
    rows = [
        Observation(-1 - row, *each) for row, each in enumerate(zip(points, values, strict=True))
    ]
    run.state = run.engine.observe(run.state, rows)
    return settled(run)


def switches(count):
    return [{"name": f"b{index}", "type": "bool", "start": False} for index in range(count)]


@pytest.mark.parametrize("budget", [1201, None])
def test_any_budget_keeps_the_model(budget):
    run = settled(rig(bowl, 0.05, budget=budget, in_flight=40, **BOX).go(400))
    assert run.report["method"] == "model"
    assert bowl(run.x) < 0.002 * START
    assert run.report["objective"]["start"] == pytest.approx(START, abs=0.1)


def test_two_hundred_workers_with_a_long_budget():
    loss = near(*np.linspace(-1, 1, 10))
    run = tuned(loss, 0.3, budget=1300, in_flight=200, x0=[3] * 10, min=-5, max=5)
    assert loss(run.x) < 1e-3 * loss(np.full(10, 3))
    found = run.report["objective"]
    assert abs(found["current"] - loss(run.x)) < 3 * found["standard_error"]


def test_the_few_that_matter_among_many_are_found_under_a_limit():
    def loss(x):
        return near(1, -1, 1)(x[[7, 30, 71]])

    engine = Run(loss, x0=[0] * 80, min=-2, max=2, limits={"heat": {"max": 0.5}}, budget=200).engine
    state, rng = engine.start(), np.random.default_rng(0)
    while engine.next_cost(state):
        state, trial = engine.ask(state)
        trial = engine.as_measured(state, trial, metrics=trial.points[:, [7]])
        state = engine.tell(state, [(trial, rng.normal([*map(loss, trial.points)], 0.01))])
    assert engine.recommendation(state)[[7, 30, 71]] == pytest.approx([0.5, -1, 1], abs=0.15)


@pytest.mark.parametrize("model", ["auto", False])
def test_sixty_switches_end_at_least_as_well_as_the_best_reading(model):
    weights = np.random.default_rng(0).normal(size=60)
    run = settled(Run(lambda x: weights @ x, parameters=switches(60), budget=80, model=model).go())
    least = min(weights @ x for trial in run.trials for x in trial.points)
    assert weights @ run.x <= least + 1e-9 < 0
    assert run.report["objective"]["current"] == pytest.approx(weights @ run.x, abs=0.1)


def test_without_a_model_it_says_when_its_readings_are_far_ahead_of_its_steps():
    def needles(x):
        return x @ x - 50 * (np.sin(4000 * x[0]) > 0.99)

    run = Run(noisy(needles, 0.1), x0=[1] * 3, budget=600, model=False).go()
    assert any("stalled" in warning for warning in run.report["warnings"])
    smooth = Run(noisy(lambda x: x @ x, 0.1), x0=[1] * 3, budget=600, model=False).go()
    assert smooth.report["warnings"] == []


@pytest.mark.parametrize("feedback", ["values", "difference"])
def test_the_sparse_posterior_is_near_the_exact_one(feedback):
    run = settled(rig(bowl, 0.1, budget=400, in_flight=50, feedback=feedback, **BOX).go())
    pipeline, z = run.engine.method(run.state)._pipeline, np.random.default_rng(0).random((20, 3))

    def gaps(most_active):
        loss = pipeline.loss._replace(config=replace(pipeline.config, most_active=most_active))
        gp = Model(pipeline._replace(loss=loss, explorer=None), run.state.memory).utility.loss
        assert len(gp.active) <= most_active + 2
        return [each[1:] for each in gp.at(z).gaps()]

    (exact, error), (sparse, sparse_error) = gaps(400), gaps(100)
    assert np.abs((sparse - exact) / error).mean() < 0.3
    assert np.median(sparse_error / error) == pytest.approx(1, abs=0.2)


def test_readings_beyond_the_active_ones_count(monkeypatch):
    monkeypatch.setattr(config, "DEFAULT", replace(config.DEFAULT, most_active=60, most_fitted=60))
    rng, errors = np.random.default_rng(0), []
    for count in (100, 1600):
        points = rng.random((count, 3))
        run = observed(rig(bowl, **BOX), points, rng.normal([*map(bowl, points)], 0.1))
        errors.append(run.engine.predict(run.state, [[0.4, 0.5, 0.3]])["standard_error"][0])
    assert errors[1] < errors[0] / 2


def test_a_narrow_well_among_thousands_of_earlier_readings_is_named_and_found():
    def loss(x):
        return near(0.3, 0.3)(x) - 2 * np.exp(-near(0.8, 0.7)(x) / 0.00125)

    grid = np.stack(np.meshgrid(*[np.linspace(0, 1, 50)] * 2), axis=-1).reshape(-1, 2)
    values = np.random.default_rng(0).normal([*map(loss, grid)], 0.02)
    run = observed(rig(loss, 0.02, x0=[0.3, 0.3], min=0, max=1, budget=30), grid, values)
    assert loss(run.x) < -1 or "Too good to believe" in run.report["warnings"][0]
    assert loss(settled(run.go()).x) < -1.4


def test_a_full_table_says_that_it_lets_readings_go(monkeypatch):
    small = replace(config.DEFAULT, most_readings=40, first_readings_kept=10)
    monkeypatch.setattr(config, "DEFAULT", small)
    run = rig(bowl, 0.05, in_flight=10, **BOX)
    assert settled(run.go(30)).report["warnings"] == []
    assert "holds at most 40 readings" in settled(run.go(80)).report["warnings"][0]


def test_a_finished_basin_leads_to_others_and_the_best_is_kept():
    def wells(x):
        return -np.exp(-near(0.2, 0.2)(x) / 0.01) - 1.2 * np.exp(-near(0.85, 0.7)(x) / 0.01)

    run, restarts, worst = rig(wells, x0=[0.22, 0.2], min=0, max=1, budget=340), set(), -np.inf
    for evaluations in range(80, 341, 10):
        state = settled(run.go(evaluations)).state
        worst = max(worst, wells(run.x))
        if state.memory.restart:
            restarts.add(state.memory.restart.serial)
            assert state_to_bytes(state_from_bytes(state_to_bytes(state))) == state_to_bytes(state)
    assert len(restarts) > 1
    assert worst < -0.99
    assert wells(run.x) == pytest.approx(-1.2, abs=1e-4)


def test_a_start_that_is_far_above_the_modelled_readings_is_still_beaten():
    run = settled(rig(lambda x: float(x @ x), x0=[3, 2], min=-5, max=5, budget=200).go(60))
    while run.state.evaluations < 200:
        assert settled(run.go(run.state.evaluations + 10)).x @ run.x < 1e-4
    assert run.state.memory.frames.loss.ceiling < 13
    assert run.report["objective"]["start"] == 13


@pytest.mark.parametrize("local", [False, True])
def test_a_long_noisy_run_with_no_bounds_spares_a_little_for_other_basins(local):
    run = rig(near(0.3), 0.05, x0=[1], budget=500, local=local)
    assert run.go(250).state.memory.explored == 0
    restarted = 2 * settled(run.go()).state.memory.explored
    assert restarted == 0 if local else 0 < restarted <= 0.2 * 500 + 40  # the last one runs on
    assert run.x == pytest.approx([0.3], abs=0.03)


@pytest.mark.parametrize(("noise", "is_exact"), [(1e-13, True), (1e-6, False)])
def test_rounding_does_not_make_exact_readings_noisy(noise, is_exact):
    run = tuned(bowl, noise, evaluations=60, **BOX)  # by then the start has been read twice
    assert (run.report["objective"]["start_error"] == 0) == is_exact
