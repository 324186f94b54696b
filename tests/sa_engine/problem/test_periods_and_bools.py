import numpy as np
import pytest

from tests.support.driver import Run, noisy

GAINS = {"a": 0.5, "c": 0.3}
METHODS = {
    "automatic": {"model": False},
    "spsa": {"gains": GAINS},
    "2spsa": {"gains": GAINS | {"a": 1}, "second_order": True},
    "2rdsa": {"gains": GAINS | {"a": 1}, "second_order": True, "algorithm": "rdsa"},
}
TURN = 2 * np.pi


def apart(angle, other):
    return abs((angle - other + np.pi) % TURN - np.pi)


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_an_angle_crosses_its_seam(method):
    loss = noisy(lambda x: 1 - np.cos(x[0] - 0.3), 0.01)
    run = Run(loss, x0=[5.2], min=0, max=TURN, periodic=True, budget=300, **method).go()
    assert 0 <= run.points.min() < run.points.max() < TURN
    assert run.x[0] == pytest.approx(0.3, abs=0.05)


def test_an_optimum_on_the_seam_has_a_short_average_and_interval():
    loss = noisy(lambda x: 1 - np.cos(x[0]), 0.05)
    run = Run(loss, x0=[5], min=0, max=TURN, periodic=True, budget=1000, model=False).go()
    assert apart(run.x[0], 0) < 0.05
    found = run.engine.interval(run.state)
    assert found["low"][0] < run.x[0] < found["high"][0] < found["low"][0] + 0.2
    assert not run.warnings


def test_hours_wrap_on_their_grid():
    hour = {"name": "hour", "start": 21, "min": 0, "max": 24, "step": 0.2, "periodic": True}
    run = Run(lambda x: -np.cos((x[0] - 1) * TURN / 24), parameters=[hour], budget=100, model=False)
    assert set(run.go().points[:, 0]) <= {step / 5 for step in range(120)}
    assert run.x[0] == 1


@pytest.mark.parametrize("method", [METHODS["automatic"], {"gains": GAINS | {"a": 0.2}}])
def test_bools_and_two_choices_need_no_model(method):
    parameters = [
        {"name": "gain", "start": 0},
        {"name": "cache", "type": "bool"},
        {"name": "order", "choices": ["rows", "columns"], "start": "columns"},
    ]
    loss = noisy(lambda x: (x[0] - 1) ** 2 - 0.5 * x[1] + 0.5 * x[2], 0.05)
    run = Run(loss, parameters=parameters, budget=400, **method).go()
    best = {"gain": pytest.approx(1, abs=0.3), "cache": True, "order": "rows"}
    assert run.report["recommendation"] == best
    assert "Stuck" not in run.warnings
    assert "cache, order: its values have no order" in run.engine.interval(run.state)["reason"]


def test_a_start_or_a_bound_off_the_grid_is_pointed_out():
    assert not Run(x0=[6], min=1, max=21, step=5).warnings
    start, bound = Run(x0=[10], min=1, max=20, step=5).report["warnings"]
    assert "start of x[0], 10, is off its grid" in start
    assert "nearest value on it is 11" in start
    assert "nearest value on it is 16" in bound
