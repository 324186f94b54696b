"""Objectives, instances, a context, a fidelity, `exact` and `stop_at`, against known truths."""

from dataclasses import replace

import numpy as np
import pytest
from moocore import hypervolume

from sa_engine.errors import SettingsError
from sa_engine.methods.model.fronts.hypervolume import Reference, directions, volumes
from sa_engine.methods.model.stages import surrogate
from sa_engine.problem.settings import Settings
from sa_engine.records.state import Observation
from tests.support.driver import Run
from tests.support.parts import model_of
from tests.support.rig import near, rig, settled, tuned

SQUARE = {"x0": [0.5, 0.9], "min": 0, "max": 1}
TWO = {"objectives": {"f": "minimize", "g": "maximize"}}
PAIR = [{"name": name, "min": 0, "max": 1} for name in "ab"]
EPOCHS = {"name": "epochs", "min": 1, "max": 27, "type": "int", "fidelity": True}
ROOM = {"name": "room", "min": 10, "max": 30, "context": True}


def traded(x):
    """The best trade-offs have x[1] = 0.3. Each row is the reading, then `f` and `g`."""
    f, g = near(0, 0.3)(x), -near(1, 0.3)(x)
    return [f, f, g]


def points_of(front):
    return np.array([row["point"] for row in front["front"]])


@pytest.fixture(scope="module")
def trade():
    return tuned(traded, 0.02, budget=36, **SQUARE, **TWO)


@pytest.mark.parametrize("count", [2, 3, 4])
def test_the_reaches_are_in_proportion_to_the_hypervolume(count):
    reference, ways = Reference(np.ones(count), np.ones(count)), directions(count, 4000)
    whole = volumes(reference.reaches(np.zeros(count), ways), count).mean()
    losses = np.random.default_rng(0).random((12, count))
    reached = volumes(reference.reaches(losses, ways), count).max(axis=0).mean()
    assert reached / whole == pytest.approx(hypervolume(losses, ref=np.ones(count)), abs=0.02)


def test_the_front_runs_along_the_true_one_and_its_errors_hold(trade):
    front = trade.engine.front(trade.state)
    points = points_of(front)
    assert np.ptp(points[:, 0]) > 0.75
    assert np.abs(points[:, 1] - 0.3).max() < 0.1
    for column, name in enumerate("fg", 1):
        found = np.array([list(row["objectives"][name].values()) for row in front["front"]])
        misses = found[:, 0] - [traded(x)[column] for x in points]
        assert np.mean(np.abs(misses) < 3 * found[:, 1]) > 0.9
    assert front["front"][front["recommended"]]["point"] == trade.report["recommendation"]
    assert trade.x[0] == pytest.approx(0.5, abs=0.1)


def test_weights_and_limits_give_other_points_of_the_front(trade):
    def advice(**wishes):
        return trade.engine.recommend(trade.state, **wishes)

    assert advice(weights={"f": 1, "g": 0})["point"][0] < 0.2
    assert advice(weights={"g": 9})["point"][0] == pytest.approx(0.75, abs=0.1)
    assert advice(limits={"f": {"max": 0.09}})["point"][0] == pytest.approx(0.28, abs=0.05)
    assert "comes nearest" in advice(limits={"f": {"max": -1}})["reason"]
    for wishes in ({"weights": {"h": 1}}, {"weights": {"f": -1}}, {"limits": {"h": {"max": 1}}}):
        with pytest.raises(SettingsError, match=next(iter(wishes))):
            advice(**wishes)


def test_a_lucky_reading_does_not_get_onto_the_front(trade):
    lucky = Observation(-1, np.array([0.5, 0.45]), -0.5, metrics=np.array([-0.5, 0.5]))
    front = trade.engine.front(trade.engine.observe(trade.state, [lucky]))
    assert min(row["objectives"]["f"]["mean"] for row in front["front"]) > -0.1


def test_a_front_keeps_to_a_limit_and_away_from_failures():
    def loaded(x):
        reading, *objectives = traded(x)
        return None if x[0] > 0.7 else [reading, -x[1], *objectives]

    run = tuned(loaded, 0.005, budget=24, limits={"load": {"max": -0.5}}, **SQUARE, **TWO)
    points = points_of(run.engine.front(run.state))
    assert points[:, 0].max() <= 0.7
    assert 0.49 < points[:, 1].min() < 0.6


def test_a_target_is_hit():
    def acidity(x):
        return [4 + 5 * x[0] ** 2 + x[1]] * 2

    run = tuned(acidity, 0.03, budget=16, objectives={"pH": {"target": 7}}, **SQUARE)
    assert acidity(run.x)[0] == pytest.approx(7, abs=0.1)


def test_another_limit_gives_another_answer_and_changes_nothing():
    run = tuned(
        lambda x: [-x[0], x[0] + x[1]], 0.005, budget=16, limits={"sum": {"max": 0.5}}, **SQUARE
    )
    found = run.engine.recommend(run.state, limits={"sum": {"max": 0.8}})
    assert 0.6 < found["point"][0] <= sum(found["point"]) <= 0.81
    assert 0.4 < run.x[0] <= 0.5


SIZES, BESTS = np.geomspace(1, 100, 6), np.array([0.1, 0.1, 0.1, 0.1, 0.5, 0.8])


def on_instances(x):
    """A row an instance: its reading, and its load."""
    losses = SIZES * (3 + (x[0] - BESTS) ** 2 + (x[1] - 0.2) ** 2)
    return np.column_stack((losses, SIZES * (2 - x[1])))


@pytest.fixture(scope="module")
def averaged():
    rng = np.random.default_rng(0)

    def measure(trial):
        true = np.array([on_instances(x)[trial.instance] for x in trial.points])
        return true + 0.005 * SIZES[trial.instance] * rng.standard_normal(true.shape)

    limits = {"load": {"max": 1.5 * SIZES.mean()}}
    return settled(
        Run(measure=measure, instances=list("abcdef"), limits=limits, budget=50, **SQUARE).go()
    )


def test_the_answer_and_its_limit_are_for_the_mean_over_the_instances(averaged):
    assert averaged.x[0] == pytest.approx(SIZES @ BESTS / SIZES.sum(), abs=0.07)
    assert 0.5 <= averaged.x[1] < 0.56
    loss, load = on_instances(averaged.x).mean(axis=0)
    objective, limit = averaged.report["objective"], averaged.report["limits"]["load"]
    assert abs(objective["current"] - loss) < 3 * objective["standard_error"] < 0.05 * loss
    assert abs(limit["mean"] - load) < 3 * limit["standard_error"]


def test_each_instance_is_run_once_and_then_by_its_size(averaged):
    instances = [trial.instance for trial in averaged.trials]
    assert sorted(instances[:6]) == list(range(6))
    assert instances.count(5) > 2 * instances.count(0)


def test_readings_beyond_those_conditioned_on_exactly_count_for_their_instance(averaged):
    gp = model_of(averaged).utility.loss
    few = gp.output._replace(config=replace(gp.output.config, most_active=36))
    sparse, z = surrogate(few, gp.frame, gp.data), gp.data.points
    assert len(sparse.active) < gp.data.size
    without = surrogate(few, gp.frame, gp.data.take(sparse.active))
    misses, usual = (np.abs(each.mean(z) - gp.mean(z)) for each in (sparse, without))
    assert misses.mean() < usual.mean()
    assert (misses < 3 * np.sqrt(sparse.at(z).variance())).all()


def test_instances_that_have_not_been_run_leave_the_mean_in_doubt():
    levels = np.random.default_rng(0).uniform(0, 100, 200)

    def measure(trial):
        return [levels[trial.instance] + near(0.2, 0.2)(x) for x in trial.points]

    report = Run(measure=measure, instances=list(range(200)), budget=16, **SQUARE).go().report
    assert "8 of the 200 instances" in " ".join(report["warnings"])
    objective = report["objective"]
    assert 5 < objective["standard_error"] > abs(objective["current"] - levels.mean()) / 3


def test_the_answer_is_that_of_the_context_asked_about():
    def baked(x):
        return near((x[2] - 10) / 20, 0.2)(x[:2]) + x[2] / 10

    run, rng = rig(baked, 0.01, parameters=[*PAIR, ROOM], budget=36), np.random.default_rng(0)
    rooms = []
    run.context = lambda: {"room": rooms.append(rng.uniform(10, 30)) or rooms[-1]}
    assert run.go().points[:, 2].tolist() == np.repeat(rooms, 2).tolist()
    for room in (13, 27):
        point = run.engine.recommend(run.state, context={"room": room})["point"]
        assert point == pytest.approx({"a": (room - 10) / 20, "b": 0.2, "room": room}, abs=0.08)


def trained(cheap_best):
    def loss(x):
        share = x[2] / 27
        return share * near(0.7, 0.2)(x[:2]) + (1 - share) * (5 + near(*cheap_best)(x[:2]))

    return loss


@pytest.mark.parametrize("cheap_best", [(0.7, 0.2), (0.1, 0.9)], ids=["faithful", "misleading"])
def test_cheap_runs_stretch_the_budget_and_the_answer_is_for_full_ones(cheap_best):
    run = tuned(trained(cheap_best), 0.003, parameters=[*PAIR, EPOCHS], budget=18)
    assert run.x == pytest.approx([0.7, 0.2, 27], abs=0.06)
    assert run.engine.spent(run.state) == pytest.approx(run.points[:, 2].sum() / 27)
    assert 16 < run.engine.spent(run.state) <= 18 < run.state.evaluations
    assert run.report["objective"]["current"] == pytest.approx(0, abs=0.02)


def test_cheap_runs_alone_give_no_estimate():
    run = tuned(trained((0.7, 0.2)), 0.003, parameters=[*PAIR, EPOCHS], evaluations=4)
    assert run.report["objective"]["current"] is None
    assert "Only cheap runs" in run.warnings


@pytest.mark.parametrize("workers", [1, 5])
def test_exact_issues_each_point_once_and_answers_with_the_best(workers):
    values = np.random.default_rng(0).random((3, 3, 3))
    grid = {"x0": [1, 1, 1], "min": 0, "max": 2, "type": "int"}
    run = tuned(lambda x: values[tuple(x.astype(int))], exact=True, in_flight=workers, **grid)
    assert len(run.points) == len(np.unique(run.points, axis=0)) == 27
    assert run.report["objective"]["current"] == values[tuple(run.x.astype(int))] == values.min()
    assert "Every point" in run.report["reason"]


@pytest.mark.parametrize("noise", [0, 0.02])
def test_stop_at_waits_for_the_answers_own_readings(noise):
    run = tuned(near(0.1, 0.2), noise, stop_at=0.05, budget=200, **SQUARE)
    assert run.state.evaluations < (60 if noise else 24)
    assert near(0.1, 0.2)(run.x) < 0.05
    assert (run.points == run.x).all(axis=1).sum() >= (3 if noise else 2)


@pytest.mark.parametrize(
    ("given", "field", "words"),
    [
        (TWO | {"direction": "maximize"}, "objectives", "own direction"),
        (TWO | {"stop_at": 1}, "stop_at", "put `limits`"),
        (TWO | {"model": False}, "objectives", "weighted sum"),
        ({"objectives": dict.fromkeys("abcde", "minimize")}, "objectives", "at most 4"),
        ({"objectives": {"f": "low"}}, "objectives.f", "minimize"),
        ({"instances": ["a", "a"]}, "instances", "twice"),
        ({"instances": ["a"], "feedback": "residuals"}, "instances", "one list"),
        ({"exact": True, "tracking": True}, "exact", "does not read the same"),
        ({"parameters": [ROOM]}, "context", "no parameter to tune"),
        ({"parameters": [*PAIR, ROOM], "constraints": ["a <= room"]}, "constraints", "not tuned"),
        ({"parameters": [*PAIR, EPOCHS], "limits": {"cost": {"max": 1}}}, "limits", "Rename"),
        ({"parameters": [EPOCHS, EPOCHS | {"name": "n"}]}, "parameters[1].fidelity", "one param"),
    ],
)
def test_what_cannot_work_is_refused_with_what_to_use(given, field, words):
    with pytest.raises(SettingsError, match=words) as refusal:
        Settings.from_dict({"parameters": PAIR, "seed": 0} | given)
    assert refusal.value.field == field
