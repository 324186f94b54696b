"""Objectives, instances, a context, a fidelity, `exact` and `stop_at`, on every store."""

from itertools import product

import numpy as np
import pytest

from client import InputError, Observation
from sa_engine import EngineError, Optimizer, minimize
from tests.support.studies import last_entry

REFUSED = EngineError, InputError
X = {"name": "x", "min": 0, "max": 1}
ROOM = {"name": "room", "min": 10, "max": 30, "context": True}
EPOCHS = {"name": "epochs", "min": 1, "max": 9, "type": "int", "fidelity": True}
TWO = {"yield": "maximize", "cost": "minimize"}
IN_MEMORY = pytest.mark.parametrize("made", ["memory"], indirect=True)
ON_A_SERVER = pytest.mark.parametrize("made", ["server"], indirect=True)
ON_BOTH = pytest.mark.parametrize("made", ["memory", "postgres_server"], indirect=True)
LEVELS = {"small": 1.0, "large": 100.0}


@pytest.fixture
def named(made):
    return lambda *more, **rest: made(x0=None, min=None, max=None, parameters=[X, *more], **rest)


def traded(point, instance=None):
    return {"yield": point["x"] + LEVELS.get(instance, 0), "cost": point["x"] ** 2}


def warmed(point):
    return (point["x"] - (point["room"] - 10) / 20) ** 2


def tell(study, trial, loss, **more):
    return study.tell(trial, [loss(point) for point in trial.points], **more)


@ON_A_SERVER
def test_objectives_over_instances_have_a_front_which_a_rewind_finds_again(named):
    earlier = []
    study = named(objectives=TWO, instances=list(LEVELS), budget=4)
    for x, instance in product((0, 0.3, 0.6, 1), LEVELS):
        earlier.append(Observation({"x": x}, traded({"x": x}, instance), instance=instance))
    study.observe_many(earlier)
    state = study.optimize(traded, progress=False)
    assert (state.status, state.spent, state.objective.current) == ("finished", 4, None)
    for reading in study.readings():
        assert (reading.y, reading.metrics) == (None, traded(reading.point, reading.instance))
    assert {(each.y, each.instance) for each in study.history()} == {(None, x) for x in LEVELS}

    seq = last_entry(study)
    assert study.observe({"x": 0.5}, {"yield": -50, "cost": 9}, instance="large") == "applied"
    study.patch(rewind=seq)
    front = study.front()
    assert len(front) > 5
    for row in front:
        x, found = row.point["x"], row.objectives
        assert found["yield"].mean == pytest.approx(x + 50.5, abs=0.05)
        assert found["cost"].mean == pytest.approx(x**2, abs=0.05)
    assert front[front.recommended].point == pytest.approx(study.state().recommendation)
    assert study.recommend(weights={"cost": 0}).point["x"] > 0.95
    assert 0.4 < study.recommend(limits={"cost": {"max": 0.25}}).point["x"] <= 0.5
    assert study.predict({"x": 0.5}).objectives["cost"].mean == pytest.approx([0.25], abs=0.02)
    with pytest.raises(REFUSED, match="yeld"):
        study.recommend(weights={"yeld": 1})


def test_an_answer_of_objectives_is_checked_repeated_and_corrected(named):
    study = named(objectives=TWO, instances=["a"])
    trial, said = study.ask(), {"yield": [1, 2], "cost": [3, 4]}
    assert (trial.expects, trial.instance) == ("metrics", "a")
    for wrong, cause in [
        ({"y": [1, 2]}, "metrics"),
        ({"metrics": {"yield": [1, 2]}}, "lacks 'cost'"),
        ({"metrics": said, "standard_error": 0.1}, "any of the objectives"),
        ({"metrics": said, "cost": 1}, "fidelity"),
    ]:
        with pytest.raises(REFUSED, match=cause):
            study.tell(trial, **wrong)
    assert study.tell(trial, metrics=said | {"yield": [1, None]}) == "failed"
    mended = {"metrics": {"yield": [1, 2]}, "correct": True}
    assert [study.tell(trial, **mended) for _ in range(2)] == ["corrected", "duplicate"]
    assert study.tell(trial, said) == "duplicate"
    assert [(each.metrics, each.instance) for each in study.readings()] == [
        ({"yield": 1, "cost": 3}, "a"),
        ({"yield": 2, "cost": 4}, "a"),
    ]
    assert (study.state().evaluations, study.state().failures) == (2, 0)
    for instance in (None, "b"):
        with pytest.raises(REFUSED, match=r"instance.*\['a'\]"):
            study.observe({"x": 0}, traded({"x": 0}), instance=instance)


@ON_BOTH
def test_the_answer_follows_the_context(named):
    study, rooms = named(ROOM, budget=24), iter(np.tile([12, 28, 20, 16, 24], 9).tolist())
    with pytest.raises(REFUSED, match="context"):
        study.ask()
    study.optimize(warmed, context=lambda: {"room": next(rooms)}, progress=False)
    assert [each.point["room"] for each in study.readings()][:6] == [12, 12, 28, 28, 20, 20]
    before = study.state().recommendation
    for room, best in ((14, 0.2), (26, 0.8)):
        found = study.recommend(context={"room": room}).point
        assert found == pytest.approx({"x": best, "room": room}, abs=0.06)
    assert study.state().recommendation == before


def test_a_trial_goes_to_no_other_context_and_the_first_result_takes_the_budget(named):
    study = named(ROOM, budget=2)
    cold = study.ask(context={"room": 12.3})
    study.release(cold)
    assert study.ask(context={"room": 12.3}).id == cold.id
    study.release(cold)
    warm = study.ask(context={"room": 28})
    assert [point["room"] for point in warm.points] == [28, 28]
    outcomes = [tell(study, each, warmed) for each in (cold, cold, warm)]
    assert outcomes == ["applied", "duplicate", "unused"]
    assert (study.state().status, study.state().evaluations) == ("finished", 2)
    seq = last_entry(study)
    study.observe({"x": 0, "room": 20}, 1.0)
    assert study.patch(rewind=seq).evaluations == 2
    assert [each.point for each in study.readings()] == cold.points


@ON_BOTH
def test_what_a_fidelity_spends_stays_right_through_corrections_and_rewinds(named):
    study = named(EPOCHS, budget=4)
    first, loss = study.ask(), lambda point: (point["x"] - 0.3) ** 2
    with pytest.raises(REFUSED, match="above 0"):
        tell(study, first, loss, cost=0)
    tell(study, first, loss, cost=[0.25, 0.5])
    assert study.state().spent == 0.75
    tell(study, first, loss, cost=0.5, correct=True)
    assert study.state().spent == 1
    study.tell(first, failed="It was the wrong data.", correct=True)
    assert study.state().spent == 0
    state = study.optimize(lambda x: {"y": loss(x), "cost": x["epochs"] / 20}, progress=False)
    spent = sum(each.point["epochs"] / 20 for each in study.readings())
    assert 3 < spent <= 4 < state.evaluations
    assert state.spent == pytest.approx(spent)
    assert f"{state.evaluations} evaluations have cost {round(spent, 2):g} of 4" in state.reason
    assert state.recommendation["epochs"] == 9

    with pytest.raises(REFUSED, match="has been spent"):
        study.patch(budget=3)
    seq = last_entry(study)
    assert study.patch(budget=4, max={"epochs": 18}).spent == pytest.approx(spent)
    assert study.patch(rewind=seq).spent == pytest.approx(spent)
    assert study.patch(rewind=1).spent == 0.75


def test_an_exact_space_is_used_up_once_and_goes_on_when_it_is_widened(made):
    study = made(x0=[2], min=0, max=4, type="int", exact=True)
    failed, released, last = (study.ask() for _ in range(3))
    assert [len(each.points) for each in (failed, released, last)] == [2, 2, 1]
    study.tell(failed, failed="It broke.")
    study.release(released)
    assert tell(study, last, sum) == "applied"
    state = study.optimize(sum, progress=False)
    assert (state.status, state.evaluations) == ("finished", 3)
    assert "Every point" in state.reason
    assert study.patch(max=5).status == "running"
    assert study.optimize(sum, progress=False).status == "finished"
    seen = [*failed.points, *(each.point for each in study.readings())]
    assert sorted(x for [x] in seen) == [0, 1, 2, 3, 4, 5]


@ON_BOTH
def test_a_study_stops_at_a_value_and_goes_on_without_one(named):
    study = named(stop_at=0.01, budget=60)
    state = study.optimize(lambda point: (point["x"] - 0.3) ** 2, jobs=4, progress=False)
    assert (state.status, "stop_at" in state.reason) == ("finished", True)
    assert state.evaluations < 40
    assert abs(state.recommendation["x"] - 0.3) < 0.1
    assert study.patch(unset="stop_at").status == "running"
    assert study.ask() is not None


@pytest.mark.parametrize("goal", [{}, {"objectives": TWO}])
def test_a_recommendation_with_no_readings_says_that_it_is_a_guess(goal):
    found = Optimizer(parameters=[X], **goal).recommend()
    assert found.point == {"x": 0.5}
    assert "only a guess" in found.reason


@IN_MEMORY
def test_a_saved_optimizer_keeps_each_trials_instance_context_and_cost(named, tmp_path):
    study = named(ROOM, EPOCHS, objectives={"pH": {"target": 7}}, instances=[1, 2], budget=9)
    first, second = (study.ask(context={"room": room}) for room in (12, 28))
    assert {first.instance, second.instance} == {"1", "2"}
    study.tell(first, [{"pH": 6, "cost": 0.5}, {"pH": 8, "cost": 0.25}])
    study.save(tmp_path / "saved.json")
    loaded = Optimizer.load(tmp_path / "saved.json")
    assert loaded.state().spent == 0.75
    assert loaded.tell(second.id, metrics={"pH": [5, 9]}, cost=2) == "applied"
    told = [(each.instance, each.point["room"], each.metrics["cost"]) for each in loaded.readings()]
    assert told[1:3] == [(first.instance, 12, 0.25), (second.instance, 28, 2)]
    other = named(ROOM, EPOCHS, objectives={"pH": {"target": 7}}, instances=[1, 2])
    assert other.observe_many(loaded.readings()) == ["applied"] * 4


def test_minimize_passes_the_instance_and_takes_a_context():
    def loss(point, instance):
        return {"error": LEVELS[instance] + warmed(point)}

    goals = {
        "objectives": {"error": "minimize"},
        "instances": list(LEVELS),
        "context": {"room": 26},
    }
    result = minimize(loss, parameters=[X, ROOM], budget=14, seed=0, **goals)
    assert result.x == pytest.approx({"x": 0.8, "room": 26}, abs=0.05)
    assert result.fun == result.objectives["error"]["current"] == pytest.approx(50.5, abs=0.05)


@ON_A_SERVER
def test_a_context_out_of_bounds_ends_a_run_and_loses_no_reading(named):
    study, rooms = named(ROOM), iter([20, 35])
    with pytest.raises(InputError, match=r"context\.room.*outside 10 to 30"):
        study.optimize(warmed, context=lambda: {"room": next(rooms)}, progress=False)
    assert (study.state().evaluations, study.state().in_flight) == (2, 0)
