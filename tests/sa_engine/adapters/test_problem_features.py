"""Limits, angles, rigs that must not jump and moving optima, through `minimize`."""

from itertools import count

import numpy as np
import pytest

from sa_engine import Optimizer, ReadingError, SettingsError, minimize
from tests.support.driver import bowl


def test_a_limit_is_met_from_a_start_that_breaks_it():
    def loss(x):
        return {"y": bowl(x - 3), "heat": x.sum()}

    result = minimize(loss, [3, 3], min=0, max=4, limits={"heat": {"max": 4}}, budget=30, seed=0)
    assert result.x == pytest.approx([2, 2], abs=0.1)
    assert result.x.sum() <= 4.001
    assert result.limits["heat"]["mean"] == pytest.approx(result.x.sum(), abs=0.01)
    assert result.limits["heat"]["met"] is result.optimizer.state().limits["heat"].met is True
    assert "limit met" in result._repr_html_()
    with pytest.raises(ReadingError, match="lacks 'heat'"):
        minimize(bowl, [3, 3], limits={"heat": {"max": 4}})


def test_an_angle_crosses_its_seam_beside_a_choice():
    def loss(p):
        return -np.cos(np.radians(p["phase"] - 350)) + (p["metal"] != "zinc")

    parameters = [
        {"name": "phase", "start": 30, "min": 0, "max": 360, "periodic": True},
        {"name": "metal", "choices": ["steel", "brass", "zinc"]},
    ]
    result = minimize(loss, parameters=parameters, budget=30, seed=0)
    assert result.x == {"phase": pytest.approx(350, abs=3), "metal": "zinc"}
    assert "<td>zinc</td>" in result._repr_html_()


def test_no_move_is_too_long_even_after_saving(tmp_path):
    path = [np.zeros(2)]

    def loss(x):
        path.append(x)
        return bowl(x - 1)

    optimizer = Optimizer([0, 0], min=-3, max=3, max_move=0.3, budget=30, seed=0)
    optimizer.optimize(loss, max_trials=5)
    optimizer.save(tmp_path / "run.json")
    state = Optimizer.load(tmp_path / "run.json").optimize(loss)
    assert np.abs(np.diff(path, axis=0)).max() <= 0.3 + 1e-9
    assert state.recommendation == pytest.approx([1, 1], abs=0.1)
    with pytest.raises(SettingsError, match="must be 1 with `max_move`"):
        optimizer.optimize(loss, jobs=2)


def test_a_moving_optimum_is_followed():
    time = count()
    settings = {"min": 0, "max": 5, "tracking": True, "budget": 60, "seed": 0}
    result = minimize(lambda x: bowl(x - 2 - next(time) / 60), [2], **settings)
    assert result.x == pytest.approx([3], abs=0.2)
