"""The model finds the optimum, in each kind of space and under each kind of noise."""

import math

import numpy as np
import pytest

from tests.support.rig import near, rig, tuned

BOX = {"x0": [0.8, 0.2, 0.5], "min": 0, "max": 1}
BEST = (0.3, 0.6, 0.25)
bowl = near(*BEST)
START = bowl(np.array(BOX["x0"]))


def test_every_trial_is_a_pair_and_the_first_few_make_progress():
    run = tuned(bowl, 0.01, budget=30, **BOX)
    assert run.report["method"] == "model"
    assert [trial.points.shape for trial in run.trials] == [(2, 3)] * 15
    assert np.allclose(run.trials[0].points.mean(axis=0), BOX["x0"])
    assert bowl(run.x) < 0.02 * START


@pytest.mark.parametrize(
    "settings",
    [
        {"algorithm": "rdsa"},
        {"batch": 4},
        {"in_flight": 8},
        {"feedback": "difference"},
        {"min": None, "max": None},
    ],
    ids=str,
)
def test_each_way_of_measuring(settings):
    run = tuned(bowl, 0.01, budget=64, **BOX | settings)
    assert run.report["method"] == "model"
    assert run.state.evaluations == 64
    assert bowl(run.x) < 0.02 * START


def test_a_maximum_is_found_and_reported_in_its_own_sign():
    run = tuned(lambda x: 7 - bowl(x), 0.01, budget=40, direction="maximize", **BOX)
    assert bowl(run.x) < 0.02 * START
    assert run.report["objective"]["current"] == pytest.approx(7, abs=0.03)


@pytest.mark.parametrize("seed", range(8))
def test_the_first_two_pairs_differ_before_either_is_back(seed):
    engine = rig(bowl, x0=[0.5, 0.5], min=0, max=1, seed=seed).engine
    state, first = engine.ask(engine.start())
    _, second = engine.ask(state, out=1, reserved=2)
    assert len(np.unique(np.vstack((first.points, second.points)), axis=0)) == 4


@pytest.mark.parametrize("seed", range(2))
def test_exact_readings_are_noticed_and_used(seed):
    def valley(x):
        return 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2

    run = tuned(valley, budget=200, x0=[-1.2, 1], min=-2, max=2, seed=seed)
    assert valley(run.x) < 1e-6 * 24.2  # of the starting gap
    assert run.report["objective"]["start"] == pytest.approx(24.2)


@pytest.mark.parametrize("seed", range(4))
def test_closing_in_is_not_taken_for_the_edge_of_a_failing_region(seed):
    run = tuned(near(3, -1), budget=32, x0=[0, 0], min=-10, max=10, in_flight=2, seed=seed)
    assert run.x == pytest.approx([3, -1], abs=1e-3)
    assert not run.warnings


def test_a_shared_seed_helps():
    def left(shared):
        runs = (tuned(bowl, 0.2, budget=50, shared=shared, seed=seed, **BOX) for seed in range(3))
        return np.mean([bowl(run.x) for run in runs])

    assert left(shared=True) < left(shared=False) / 3


def test_outliers_do_not_mislead():
    """The mean of a few runs, since the ordinary noise alone is 2% of the gap."""

    def left(seed):
        rng = np.random.default_rng(seed)

        def wild(x):
            return bowl(x) + (rng.random() < 0.08) * rng.normal(0, 9)

        return bowl(tuned(wild, 0.01, budget=80, seed=seed, **BOX).x)

    assert np.mean([left(seed) for seed in range(4)]) < 0.01 * START


def test_a_bound_is_reached_from_a_corner_beside_an_int_and_a_log():
    def loss(x):
        return -x[0] + (x[1] - 7) ** 2 / 50 + math.log10(x[2] / 0.01) ** 2 / 4

    parameters = [
        {"name": "share", "start": 0, "min": 0, "max": 1},
        {"name": "count", "start": 1, "min": 1, "max": 20, "type": "int"},
        {"name": "rate", "start": 1, "min": 1e-5, "max": 1, "log": True},
    ]
    run = tuned(loss, 0.01, budget=60, parameters=parameters)
    assert run.x == pytest.approx([1, 7, 0.01], rel=0.3)
    assert run.x[0] > 0.99
    assert (run.points[:, 1] == run.points[:, 1].round()).all()


def test_it_keeps_off_a_pole_with_no_hint():
    def cost(x):
        return float(np.sum(x + 1 / x))

    run = tuned(cost, 0.3, budget=100, x0=[8] * 4, min=0.01)
    assert cost(run.x) < 9


def test_an_open_side_is_explored_only_while_that_pays():
    run = tuned(lambda x: float(np.sum(np.exp(-x))), 0.05, budget=120, x0=[3, 3], min=0)
    assert run.points.max() < 100


def test_an_optimum_far_along_an_open_side_is_reached():
    assert tuned(near(60, -40), 1.0, budget=80, x0=[1, 1]).x == pytest.approx([60, -40], abs=1.5)


def test_a_constant_loss_leaves_the_start_as_the_answer():
    assert tuned(lambda x: 5.0, budget=30, **BOX).x.tolist() == BOX["x0"]


def test_a_start_that_is_already_best_is_not_given_up_for_noise():
    loss = near(*BOX["x0"])
    answers = [tuned(loss, 1.0, budget=40, seed=seed, **BOX).x for seed in range(6)]
    assert np.mean([loss(x) for x in answers]) < 0.05  # a twentieth of the noise


def test_a_tolerance_ends_the_run():
    run = tuned(bowl, 1e-4, budget=400, tolerance=0.01, **BOX)
    assert run.report["reason"].startswith("Converged")
    assert run.state.evaluations < 200
