import numpy as np
import pytest

from tests.support.driver import RunWithoutModel as Run
from tests.support.driver import bowl, noisy

START = [1.0] * 4


def warnings_of(loss, budget=600, **settings):
    return Run(loss, x0=START, budget=budget, **settings).go().warnings


@pytest.mark.parametrize("deviation", [0, 0.1])
@pytest.mark.parametrize("gains", ["auto", {"a": 0.2, "c": 0.3}])
@pytest.mark.parametrize("seed", range(3))
def test_a_healthy_run_has_none(deviation, gains, seed):
    assert warnings_of(noisy(bowl, deviation, seed), gains=gains, seed=seed) == ""


@pytest.mark.parametrize("gains", ["auto", {"a": 0.2, "c": 0.3}])
def test_a_flat_loss_leaves_theta_alone(gains):
    run = Run(lambda x: 7.0, x0=START, budget=600, gains=gains).go()
    assert run.x.tolist() == START
    assert "flat" in run.warnings


def test_diverging():
    assert "diverging" in warnings_of(noisy(bowl, 0.1), 60, gains={"a": 5, "c": 0.1})


def test_diverging_without_values():
    settings = {"feedback": "difference", "gains": {"a": 5, "c": 0.1}, "budget": 60}
    run = Run(measure=lambda t: [bowl(t.points[0]) - bowl(t.points[1])], x0=START, **settings)
    assert "diverging" in run.go().warnings


@pytest.mark.parametrize("gains", [{"a": 1e-5}, {"a": 0.05, "alpha": 2}])
def test_stalled(gains):
    assert "stalled" in warnings_of(noisy(bowl, 0.01), gains={"c": 0.1, **gains})


def test_drowned_in_noise():
    assert "drowned" in warnings_of(noisy(bowl, 300), min=-2, max=2)
    assert "drowned" in warnings_of(noisy(bowl, 30), gains={"a": 1e-3, "c": 0.1})


def test_stuck_on_a_bound_names_the_parameter():
    rows = [{"name": name, "start": 1, "min": low} for name, low in (("held", 0.5), ("free", -5))]
    warnings = Run(noisy(bowl, 0.01), parameters=rows, budget=600).go().warnings
    assert "Stuck on a bound: held." in warnings


def test_rounded_readings():
    assert "rounded" in warnings_of(lambda x: round(bowl(x), 1), gains={"a": 0.2, "c": 0.01})


def test_gains_that_break_the_conditions():
    assert "`alpha` 1.5" in warnings_of(bowl, 4, gains={"a": 0.1, "c": 0.1, "alpha": 1.5})


def test_a_tolerance_stops_the_run_until_it_is_lifted():
    run = Run(noisy(bowl, 0.01), x0=START, budget=10_000, tolerance=0.01).go()
    stopped_at = run.state.evaluations
    assert stopped_at < 2000
    assert run.report["reason"].startswith("Converged")
    assert np.abs(run.x).max() < 0.01
    assert run.amend(tolerance=None).go(stopped_at + 10).state.evaluations > stopped_at
