"""Corrections where there is no model. Those of a model's readings are in test_model.py."""

import pytest

from tests.support.wire import bowl, measured, refusal, strict

METHODS = {
    "explicit": {},
    "second-order": {"second_order": True},
    "automatic": {"gains": "auto", "model": False},
}


def mistyped(trial):
    first, *rest = measured(trial)["y"]
    return {"trial": trial["id"], "y": [10 * first, *rest]}


def corrected(trial):
    return measured(trial) | {"correct": True}


@pytest.mark.parametrize("settings", METHODS.values(), ids=METHODS)
@pytest.mark.parametrize("steps", [0, 8])
def test_the_latest_step_is_taken_again_as_if_the_right_value_had_come_first(
    stored, settings, steps
):
    clean = stored.twin().create(**settings).run(steps + 6)
    stored.create(**settings)
    [trial] = (stored.run(steps) if steps else stored).trials()
    [misled] = stored.tell(mistyped(trial), ask=1)["trials"]

    assert stored.tell(corrected(trial))["outcomes"] == [
        {"trial": trial["id"], "outcome": "corrected"}
    ]
    assert stored.outcomes(measured(misled)) == ["unused"]
    assert stored.run(5).progress() == clean.progress()
    assert [row["y"] for row in stored.readings()] == [row["y"] for row in clean.readings()]
    ids = [entry["trial"] for entry in stored.history() if entry["outcome"] == "applied"]
    assert misled["id"] not in ids


def test_the_history_keeps_both_and_a_repeat_of_either_changes_nothing(stored):
    [trial] = stored.create().trials()
    stored.tell(mistyped(trial))
    stored.tell(corrected(trial))
    right = stored.progress()
    assert stored.outcomes(corrected(trial), mistyped(trial), measured(trial)) == ["duplicate"] * 3
    wrong, mended = stored.history()
    assert (wrong["outcome"], wrong["y"]) == ("applied", mistyped(trial)["y"])
    assert (mended["outcome"], mended["corrects"]) == ("corrected", wrong["seq"])
    assert (mended["y"], mended["theta"]) == (measured(trial)["y"], right["theta"])

    assert stored.outcomes(mistyped(trial) | {"correct": True}) == ["corrected"]
    assert stored.get()["theta"] == wrong["theta"]


def test_a_withdrawal_takes_back_the_step_and_its_cost_and_can_be_undone(study):
    before = study.create(budget=6).run(2).progress()
    [trial] = study.trials()
    assert study.tell(measured(trial))["status"] == "finished"
    after = study.progress()
    reply = study.tell({"trial": trial["id"], "failed": "wrong sample", "correct": True})
    assert (reply["outcomes"][0]["outcome"], reply["status"]) == ("corrected", "running")
    assert (study.progress(), len(study.readings()), study.get()["failures"]) == (before, 4, 0)
    assert study.tell(corrected(trial))["status"] == "finished"
    assert study.progress() == after


def test_an_older_correction_mends_the_history_and_says_how_to_go_back(study):
    [trial] = study.create().run(3).trials()
    good = study.get()["theta"]
    study.tell(mistyped(trial))
    later = study.run(2).progress()
    [outcome] = study.tell(corrected(trial))["outcomes"]
    assert outcome["outcome"] == "corrected"
    assert "`rewind` to entry 3" in outcome["reason"]
    assert (study.history()[2]["theta"], study.progress()) == (good, later)
    assert [row["y"] for row in study.readings()[6:8]] == measured(trial)["y"]
    assert study.tell(corrected(trial))["outcomes"] == [outcome | {"outcome": "duplicate"}]


def test_a_withdrawal_of_an_older_trial_survives_a_redo_of_the_latest(study):
    first, second = study.create(budget=6).trials(2)
    study.tell(measured(first), mistyped(second))
    study.tell({"trial": first["id"], "failed": "spilt", "correct": True}, corrected(second))
    assert study.get()["evaluations"] == 2
    assert (study.run(9).get()["evaluations"], len(study.readings())) == (6, 6)


def test_a_step_is_not_taken_again_across_a_change_of_theta(study):
    [trial] = study.create().trials()
    study.tell(mistyped(trial))
    study.patch(theta=[1, 1, 1])
    assert "reason" in study.tell(corrected(trial))["outcomes"][0]
    assert study.get()["theta"] == [1, 1, 1]


@pytest.mark.parametrize("when", ["waiting", "stepped", "next-batch-begun"])
def test_a_member_of_a_batch_is_corrected_exactly(stored, when):
    clean = stored.twin().create(batch=3).run(9)
    first, *rest = stored.create(batch=3).trials(3)
    stored.tell(mistyped(first))
    if when != "waiting":
        stored.tell(*map(measured, rest))
    if when == "next-batch-begun":
        stored.tell(measured(stored.trials(2)[0]))
    assert stored.outcomes(corrected(first), *map(measured, rest))[0] == "corrected"
    assert stored.run(6).progress() == clean.progress()
    assert len(stored.readings()) == 18


def test_a_waiting_member_that_is_withdrawn_is_replaced(study):
    first, _ = study.create(batch=2).trials(2)
    study.tell(measured(first))
    reply = study.tell({"trial": first["id"], "failed": "spilt", "correct": True}, ask=5)
    assert (reply["evaluations"], len(reply["trials"]), study.readings()) == (0, 1, [])


def test_a_correction_keeps_what_it_does_not_replace(study):
    [trial] = study.create().trials()
    points = [[1.2, -2, 0.7], [0.8, -2.1, 0.3]]
    details = {"points": points, "standard_error": 0.5, "metrics": {"a": [1, 2], "b": [3, 4]}}
    [pending] = study.tell({"trial": trial["id"], "y": [9, 8], **details}, ask=1)["trials"]
    study.tell({"trial": trial["id"], "y": [9, 8], "metrics": {"b": [5, 6]}, "correct": True})
    row = study.readings()[1]
    assert (row["point"], row["standard_error"], row["corrected"]) == (points[1], 0.5, True)
    assert row["metrics"] == {"a": 2, "b": 6}
    assert study.outcomes(measured(pending)) == ["applied"]  # θ has not changed


def test_a_correction_that_would_overflow_leaves_the_earlier_answer(study):
    [trial] = study.create().trials()
    study.tell(measured(trial))
    before = study.progress(), study.history()
    [outcome] = study.tell({"trial": trial["id"], "y": [1e308, -1e308], "correct": True})[
        "outcomes"
    ]
    assert outcome["outcome"] == "unused"
    assert "overflow" in outcome["reason"]
    assert (study.progress(), study.history()) == before


def test_only_an_answered_trial_can_be_corrected(study):
    first, second = study.create().trials(2)
    for trial, words in ((second["id"], "no answer to correct"), ("t0-0", "never issued")):
        results = [measured(first), {"trial": trial, "y": [1, 2], "correct": True}]
        assert words in refusal(
            study.post("tell", json={"results": results}), 422, "results[1].trial"
        )
    assert study.history() == []
    assert study.outcomes(mistyped(first), corrected(first)) == ["applied", "corrected"]


def test_a_copy_can_take_the_latest_step_again(stored):
    [trial] = stored.create().run(2).trials()
    stored.tell(mistyped(trial) | {"metrics": {"heat": [1, 2]}})
    copy = stored.twin()
    strict(copy.post("import", content=stored.http.get(f"{stored.path}/export").content), 201)
    assert copy.history() == stored.history()
    copy.tell(corrected(trial))
    assert copy.run(2).progress() == stored.twin("clean").create().run(5).progress()
    assert bowl(copy.get()["theta"]) < bowl([1, -2, 0.5])
