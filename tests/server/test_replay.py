"""θ, recomputed from the issued points and the readings with no help from the engine."""

import math
import random

import pytest

from tests.support.wire import bowl

X0 = [1.0, -2.0, 0.5, 0.25]
GAINS = {"a": 0.02, "c": 0.2, "A": 3, "alpha": 0.7, "gamma": 0.15}
METHODS = [
    ("spsa", "bernoulli"),
    ("spsa", "u-shape"),
    ("rdsa", "gaussian"),
    ("rdsa", "spherical"),
    ("rdsa", "axis"),
    ("fdsa", None),
    ("robbins-monro", None),
]


def a_k(k):
    return GAINS["a"] / (k + 1 + GAINS["A"]) ** GAINS["alpha"]


def c_k(k):
    return GAINS["c"] / (k + 1) ** GAINS["gamma"]


def estimate(algorithm, trial, result):
    if algorithm == "robbins-monro":
        return result["gradient"]
    c, points = c_k(trial["iteration"]), trial["points"]
    if algorithm == "fdsa":
        y = result["y"]
        for axis in range(len(X0)):
            assert points[2 * axis][axis] - points[2 * axis + 1][axis] == pytest.approx(2 * c)
        return [(y[2 * axis] - y[2 * axis + 1]) / (2 * c) for axis in range(len(X0))]
    rise = result["difference"] if "difference" in result else result["y"][0] - result["y"][1]
    direction = [(plus - minus) / (2 * c) for plus, minus in zip(*points, strict=True)]
    return [rise / (2 * c) * (1 / v if algorithm == "spsa" else v) for v in direction]


def measure(trial, noise):
    if trial["expects"] == "gradient":
        return {"gradient": [2 * x + noise.gauss(0, 0.1) for x in trial["points"][0]]}
    y = [bowl(point) + noise.gauss(0, 0.1) for point in trial["points"]]
    return {"difference": y[0] - y[1]} if trial["expects"] == "difference" else {"y": y}


def centre(points):
    return [math.fsum(column) / len(points) for column in zip(*points, strict=True)]


def replay(study, algorithm, sign, together):
    noise, theta, k = random.Random(0), X0, 0
    while k < 12:
        trials = study.trials(together)
        for trial in trials:
            assert trial["iteration"] == k
            assert centre(trial["points"]) == pytest.approx(theta, rel=1e-9, abs=1e-12)
        for trial in reversed(trials):
            result = measure(trial, noise)
            assert study.outcomes({"trial": trial["id"], **result}) == ["applied"]
            gradient = estimate(algorithm, trial, result)
            theta = [x - sign * a_k(k) * g for x, g in zip(theta, gradient, strict=True)]
            k += 1
    assert theta != X0
    assert study.get()["theta"] == pytest.approx(theta, rel=1e-9, abs=1e-12)


@pytest.mark.parametrize(("algorithm", "perturbation"), METHODS)
@pytest.mark.parametrize(("direction", "sign"), [("minimize", 1), ("maximize", -1)])
def test_one_worker_runs_the_textbook_recursion(study, algorithm, perturbation, direction, sign):
    method = {"algorithm": algorithm, "perturbation": perturbation, "direction": direction}
    replay(study.create(x0=X0, gains=GAINS, **method), algorithm, sign, together=1)


@pytest.mark.parametrize(("algorithm", "perturbation"), METHODS)
def test_a_stale_result_uses_its_own_c_and_the_current_a(stored, algorithm, perturbation):
    stored.create(x0=X0, gains=GAINS, algorithm=algorithm, perturbation=perturbation)
    replay(stored, algorithm, 1, together=4)


@pytest.mark.parametrize("algorithm", ["spsa", "rdsa"])
def test_differences_alone_run_the_same_recursion(study, algorithm):
    study.create(x0=X0, gains=GAINS, algorithm=algorithm, feedback="difference")
    replay(study, algorithm, 1, together=1)


def test_the_history_alone_is_enough_to_replay_a_run(stored):
    theta = stored.create(x0=X0, gains=GAINS).get()["theta"]
    for entry in stored.run(15).history():
        (plus, minus), rise = entry["points"], entry["y"][0] - entry["y"][1]
        step = entry["gains"]["a_k"] * rise
        theta = [x - step / (hi - lo) for x, hi, lo in zip(theta, plus, minus, strict=True)]
        assert entry["theta"] == pytest.approx(theta, rel=1e-9)
    assert stored.get()["theta"] == pytest.approx(theta, rel=1e-9)
    assert theta != X0
