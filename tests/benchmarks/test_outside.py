"""Problems from a laboratory's folder, here made up."""

import json
from itertools import product

import numpy as np
import pytest

from benchmarks.quality.outside import basins, lab
from benchmarks.quality.sidestep import Sidestep
from benchmarks.quality.suites import Round


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv(lab.FOLDER, str(tmp_path))
    monkeypatch.setattr("benchmarks.quality.outside.emulator.CACHE", tmp_path)

    def write(parameters, rows, goal, kind="none"):
        config = {"parameters": parameters, "default_goal": goal}
        (path := tmp_path / "dataset_made_up").mkdir()
        config["constraints"] = {"parameters": kind}
        (path / "config.json").write_text(json.dumps(config))
        (path / "data.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))

    return write


def test_a_screen_is_looked_up_and_scored_against_its_average(folder):
    rows = [(a, b, 10 * "xy".index(a) + "pqr".index(b)) for a, b in product("xy", "pqr")]
    folder([{"type": "categorical"}] * 2, rows, "maximize")
    assert lab.screens("dev") == lab.experiments("held-out") == []
    [screen] = lab.screens("held-out")
    assert screen.average_and_best == pytest.approx((-6, -12), abs=0.1)
    assert screen.started(0).score(np.array([1.0, 0])) == pytest.approx(1 / 3, abs=0.01)
    assert len({tuple(screen.started(seed).x0) for seed in range(30)}) == 6


def test_a_mixture_is_emulated_and_searched_within_its_constraint(folder):
    points = np.random.default_rng(0).dirichlet([1, 1, 1], 150)
    values = ((points - (0.6, 0.3, 0.1)) ** 2).sum(axis=1)
    share = {"type": "continuous", "low": 0, "high": 1}
    folder([share] * 3, [(1, 2, 3, 4), *np.c_[points, values].tolist()], "minimize", "simplex")
    [mixture] = lab.experiments("held-out")
    assert mixture.losses(points) == pytest.approx(values, abs=0.1)
    assert mixture.started(0).constraints == ["x0 + x1 + x2 == 1"]
    assert Sidestep().score(mixture, Round("lab", 20), 0) < 0.2


@pytest.mark.parametrize("problem", basins.problems("dev"), ids=lambda problem: problem.name)
def test_no_random_point_beats_a_basins_stated_best(problem):
    points = problem.draw(500, np.random.default_rng(0))
    assert problem.losses(points).min() >= problem.known_best
