"""Studies that a model steers, over HTTP. What befalls their fits is in faults/test_fits.py."""

import numpy as np
import pytest

from sa_engine import minimize
from tests.support.wire import MODEL, bowl, measured, strict


def noisy(trial):
    """The same trial always reads the same, as if the noise had been recorded."""
    noise = np.random.default_rng(trial["seed"]).normal(size=2)
    return {"trial": trial["id"], "y": (60 + np.add(measured(trial)["y"], 0.3 * noise)).tolist()}


def test_one_worker_gets_the_run_of_minimize_however_it_asks_and_whoever_looks(stored):
    bounds = list(zip(MODEL["min"], MODEL["max"], strict=True))
    expected = minimize(bowl, MODEL["x0"], bounds=bounds, budget=16, seed=MODEL["seed"])
    state = stored.create(**MODEL, budget=16).run(8).get()
    assert (state["method"], state["status"]) == ("model", "finished")
    assert state["recommendation"] == expected.x.tolist()

    slow, thetas = stored.twin().create(**MODEL, budget=16), []
    while trials := slow.trials():
        slow.tell(measured(trials[0]))
        thetas.append(slow.get()["theta"])
    assert slow.progress() == stored.progress()
    assert [entry["theta"] for entry in stored.history()] == thetas


def test_a_correction_is_as_if_the_right_value_had_come_first(study):
    clean = study.twin().create(**MODEL)
    right, trials = clean.trials(8), study.create(**MODEL).trials(8)
    clean.tell(*map(noisy, right))
    results = [noisy(trial) for trial in trials]
    typo = results[2] | {"y": [10 * results[2]["y"][0], results[2]["y"][1]]}
    outcomes = study.tell(*results[:2], typo, *results[3:])["outcomes"]
    assert ["doubt" in outcome for outcome in outcomes] == [index == 2 for index in range(8)]
    assert study.tell(results[2] | {"correct": True})["outcomes"] == [
        {"trial": typo["trial"], "outcome": "corrected"}
    ]
    assert study.progress() == clean.progress()
    assert study.history()[-1]["theta"] == clean.get()["theta"]


def test_a_withdrawn_reading_leaves_the_model_and_a_failed_trial_can_enter_it(study):
    first, second, *rest = study.create(**MODEL).trials(8)
    lucky = {"trial": first["id"], "y": [20, 21]}
    study.tell(lucky, {"trial": second["id"], "failed": "lost the slip"}, *map(noisy, rest))
    outcomes = study.tell(
        {"trial": first["id"], "failed": "wrong rig", "correct": True},
        noisy(second) | {"correct": True},
    )["outcomes"]
    assert outcomes == [{"trial": each["id"], "outcome": "corrected"} for each in (first, second)]
    assert study.get()["evaluations"] == len(study.readings()) == 14
    points = first["points"] + second["points"]
    mean = strict(study.post("predict", json={"points": points}))["mean"]
    assert mean == pytest.approx([60 + bowl(point) for point in points], abs=5)


@pytest.mark.parametrize("sign", [1, -1])
def test_observations_steer_the_study_and_its_predictions_at_no_cost(study, sign):
    rng = np.random.default_rng(0)
    study.create(**MODEL, direction="minimize" if sign > 0 else "maximize", budget=10)
    assert "too few" in strict(study.post("predict", json={"points": [0, 0, 0]}))["reason"]
    earlier = [
        {"point": x.tolist(), "y": sign * (bowl(x) + 0.1 * rng.normal()), "standard_error": 0.1}
        for x in rng.uniform(-3.2, 3.2, (60, 3))
    ]
    outcomes = study.observe(*earlier)
    assert {(each["outcome"], each.get("doubt")) for each in outcomes} == {("applied", None)}
    state = study.get()
    assert state["evaluations"] == 0
    assert bowl(state["recommendation"]) < bowl(MODEL["x0"]) / 20
    assert study.history()[-1]["theta"] == state["theta"]

    points = [[0, 0, 0], [1, 1, 1]]
    before = strict(study.post("predict", json={"points": points}))
    for point, mean, error in zip(points, before["mean"], before["standard_error"], strict=True):
        assert abs(mean - sign * bowl(point)) < 4 * error < 2

    [slip] = study.observe({"point": [1, 1, 1], "y": sign * 60, "id": "slip"})
    assert slip["doubt"].startswith(f"{sign * 60} is far from")
    study.observe({"id": "slip", "failed": "a typo", "correct": True})
    assert strict(study.post("predict", json={"points": points})) == before


def test_the_model_learns_from_the_points_that_were_really_measured(study):
    def offset(trial):
        points = [[x + 1 for x in point] for point in trial["points"]]
        return {"trial": trial["id"], "y": [bowl(point) for point in points], "points": points}

    assert bowl(study.create(**MODEL).run(20, measure=offset).get()["recommendation"]) < 0.5


def test_a_batch_keeps_its_measured_points_while_it_waits(study):
    moved = [[0.0, 0.0, 0.0], [2.0, 2.0, 2.0]]
    first, *rest = study.create(**MODEL, batch=8).trials(8)
    study.tell({"trial": first["id"], "y": [0, 24], "points": moved})
    study.tell(*map(measured, rest))
    assert strict(study.post("predict", json={"points": moved}))["mean"] == pytest.approx(
        [0, 24], abs=1
    )


def test_a_change_of_bounds_keeps_what_was_learnt(study):
    before = study.create(**MODEL).run(15, measure=noisy).get()["recommendation"]
    after = study.patch(min=[0.5, -3, -3])
    assert after["recommendation"][0] == pytest.approx(0.5, abs=0.2)
    assert after["recommendation"][1:] == pytest.approx(before[1:], abs=0.3)
    assert study.history()[-1]["theta"] == after["theta"]


def test_a_copy_goes_on_as_the_original_does(stored):
    [trial] = stored.create(**MODEL).run(5, measure=noisy).trials(1, "solo")
    copy = stored.twin()
    strict(copy.post("import", content=stored.http.get(f"{stored.path}/export").content), 201)
    assert copy.trials(1, "solo") == [trial]
    assert copy.run(2, measure=noisy).progress() == stored.run(2, measure=noisy).progress()
