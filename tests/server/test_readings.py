"""Observations, and the list of readings. What a model makes of them is in test_model.py."""

import pytest

from tests.support.wire import measured, refusal, strict

NAMED = [{"name": "kp", "start": 1, "max": 5}, {"name": "ki", "start": 0.3, "log": True}]
MAY = {"point": {"kp": 9, "ki": 0.5}, "y": 4.91, "standard_error": 0.1, "id": "may-17"}


def outcomes(replies):
    return [reply["outcome"] for reply in replies]


def test_a_study_with_no_model_keeps_an_observation_and_says_that_it_cannot_use_it(stored):
    before = stored.create(parameters=NAMED, budget=4).progress()
    [reply] = stored.observe(MAY | {"metrics": {"overshoot": 0.04}}, worker="lab")
    assert (reply["id"], reply["outcome"]) == ("may-17", "unused")
    assert "only a model" in reply["reason"]
    assert stored.progress() == before
    [row], [entry] = stored.readings(), stored.history()
    assert {key: row[key] for key in MAY} == MAY
    assert (row["metrics"], row["worker"], row["trial"]) == ({"overshoot": 0.04}, "lab", None)
    assert (entry["event"], entry["id"], entry["y"]) == ("observation", "may-17", [4.91])

    answer = strict(stored.post("predict", json={"points": [MAY["point"]]}))
    assert (answer["mean"], answer["standard_error"]) == (None, None)
    assert "explicit gains" in answer["reason"]


def test_an_id_makes_a_repeat_a_duplicate_and_lets_a_correction_name_it(stored):
    stored.create(parameters=NAMED)
    assert outcomes(stored.observe(MAY, MAY, MAY | {"y": 5}))[1:] == ["duplicate", "unused"]
    mended = {"id": "may-17", "y": 4.19, "correct": True}
    assert outcomes(stored.observe(mended, mended, MAY)) == ["corrected", "duplicate", "duplicate"]
    [row] = stored.readings()
    assert {key: row[key] for key in MAY} == MAY | {"y": 4.19}
    stored.observe({"id": "may-17", "failed": "wrong rig", "correct": True})
    assert stored.readings() == []


def test_without_an_id_each_is_a_new_measurement_and_is_given_one(study):
    one = {"point": [1, 2, 3], "y": 7}
    first, second = study.create().observe(one, one)
    study.observe({"id": first["id"], "y": 8, "correct": True})
    found = [(row["id"], row["y"]) for row in study.readings()]
    assert found == [(first["id"], 8), (second["id"], 7)]


def test_an_observation_may_share_its_id_with_a_trial(study):
    [trial] = study.create().trials()
    study.observe({"point": [1, 2, 3], "y": 7, "id": trial["id"]})
    assert study.outcomes(measured(trial), measured(trial)) == ["applied", "duplicate"]
    assert len(study.readings()) == 3


@pytest.mark.parametrize("empty", [{"y": None}, {"y": "NaN"}, {"failed": "boiled over"}])
def test_a_point_that_could_not_be_measured_is_no_reading(study, empty):
    failure = {"point": [1, 2, 3], "id": "a", **empty}
    assert outcomes(study.create().observe(failure, failure)) == ["failed", "duplicate"]
    assert (study.readings(), study.get()["failures"]) == ([], 0)


@pytest.mark.parametrize(
    ("change", "field", "words"),
    [
        ({"point": {"kp": 1}}, ".point", "lacks the parameter 'ki'"),
        ({"point": {"kp": 1, "kii": 2}}, ".point.kii", "Did you mean `ki`"),
        ({"point": {"kp": 1, "ki": 0}}, ".point", "above 0"),
        ({"point": [1, 2, 3]}, ".point", "2 numbers"),
        ({"point": None}, "", "needs the `point`"),
        ({"y": [1, 2]}, ".y", "a number"),
        ({"failed": "boiled over"}, "", "exactly one"),
        ({"standard_error": -1}, ".standard_error", "not -1"),
        ({"metrics": {"heat": [1, 2]}}, "", "metrics.heat must be one number"),
        ({"id": "june-1", "correct": True}, ".id", "names no observation"),
        ({"id": None, "correct": True}, "", "needs the `id`"),
    ],
)
def test_a_bad_observation_refuses_them_all(study, change, field, words):
    study.create(parameters=NAMED)
    reply = study.post("observations", json={"observations": [MAY, MAY | change]})
    assert words in refusal(reply, 422, f"observations[1]{field}")
    assert study.history() == []


def test_a_study_of_differences_refuses_observations(study):
    reply = study.create(feedback="difference").post("observations", content="point=1,2,3&y=4")
    assert "'difference'" in refusal(reply, 422, "observations")


@pytest.mark.parametrize(
    ("points", "field"),
    [([], "points"), ([[1, 2]], "points[0]"), ([[1, 2, 3], [1, "a", 3]], "points[1][1]")],
)
def test_a_prediction_needs_whole_points(study, points, field):
    refusal(study.create().post("predict", json={"points": points}), 422, field)


def test_pages_of_any_size_hold_each_measured_point_once(stored):
    first, second, third = stored.create().trials(3)
    stored.tell(measured(first), {"trial": second["id"], "failed": "fell"})
    stored.patch(budget=100)
    stored.observe({"point": [1, 2, 3], "y": 36})
    stored.tell(measured(third), measured(third) | {"y": [0, 0]})
    rows = stored.readings()
    assert [row["point"] for row in rows] == [*first["points"], [1, 2, 3], *third["points"]]
    assert [row["y"] for row in rows] == [*measured(first)["y"], 36, *measured(third)["y"]]
    for limit in (1, 2, 3, 5):
        paged, after = [], 0
        while after is not None:
            page = stored.get("readings", limit=limit, after=after)
            assert 0 < len(page["readings"]) <= limit
            paged, after = paged + page["readings"], page["next"]
        assert paged == rows


def test_differences_and_gradients_are_listed_by_point_too(study):
    [trial] = study.create(feedback="difference").trials()
    study.tell({"trial": trial["id"], "difference": 2})
    assert [row["difference"] for row in study.sheet("readings")] == ["2.0", "-2.0"]
    slopes = study.twin().create(algorithm="robbins-monro")
    slopes.tell({"trial": slopes.trials()[0]["id"], "gradient": [1, 2, 3]})
    assert [(row["y"], row["gradient"]) for row in slopes.readings()] == [(None, [1, 2, 3])]


def test_the_sheet_has_a_column_for_each_parameter_and_metric_and_text_stays_text(study):
    study.create(parameters=[{"name": "y", "start": 1}, {"name": "=a", "start": -2}])
    study.observe(
        {"point": [1, -2], "y": -3, "id": "=1+1"},
        {"point": [4, 5], "y": 6, "standard_error": 0.5, "metrics": {"y": 7, "+m": -8}, "id": "b"},
    )
    first, second = study.sheet("readings")
    assert list(first) == ["y", "'=a", "reading", "standard_error", "metrics.y", "'+m", "id"]
    assert list(first.values()) == ["1.0", "-2.0", "-3.0", "", "", "", "'=1+1"]
    assert list(second.values()) == ["4.0", "5.0", "6.0", "0.5", "7.0", "-8.0", "b"]


def test_a_study_that_is_given_its_own_readings_does_not_count_them_twice(study):
    rows = study.create().run(2).readings()
    again = [{key: row[key] for key in ("point", "y", "id")} for row in rows]
    assert outcomes(study.observe(*again, again[0] | {"y": 1})) == ["duplicate"] * 4 + ["unused"]
    assert study.readings() == rows
