"""What a result may say beside its reading."""

import pytest

from tests.support.wire import measured, refusal

MATCH = {"feedback": "difference", "direction": "maximize"}


@pytest.mark.parametrize(
    "settings",
    [{}, {"batch": 2}, {"algorithm": "fdsa"}, {"algorithm": "rdsa", "perturbation": "axis"}],
    ids=str,
)
def test_a_step_divides_by_the_separation_that_was_measured(study, settings):
    def stretched(trial):
        points = [[1 + 3 * (x - 1) for x in point] for point in trial["points"]]
        return {"trial": trial["id"], "y": [5 * x for [x] in points], "points": points}

    study.create(x0=[1], **settings)
    results = [stretched(trial) for trial in study.trials(settings.get("batch", 1))]
    study.tell(*results)
    assert study.get()["theta"] == pytest.approx([1 - 0.05 * 5])
    assert study.history()[0]["points"] == results[0]["points"]
    assert study.outcomes(results[0], results[0] | {"points": [[7], [8]]}) == [
        "duplicate",
        "unused",
    ]


def test_measured_points_may_name_only_what_differed(study):
    study.create(parameters=[{"name": "a", "start": 1}, {"name": "b", "start": 2}])
    [trial] = study.trials()
    study.tell({"trial": trial["id"], "y": [2, 1], "points": [{"a": 1}, {"a": 1}]})
    assert study.history()[0]["points"] == [point | {"a": 1} for point in trial["points"]]
    theta = study.get()["theta"]
    assert (theta["a"], abs(theta["b"] - 2)) == (1, pytest.approx(0.25))


def test_errors_and_metrics_are_kept_and_shown(stored):
    [trial] = stored.create().trials()
    result = measured(trial) | {"standard_error": 0.25, "metrics": {"heat": [3, None]}}
    assert stored.outcomes(result, result) == ["applied", "duplicate"]
    [entry] = stored.history()
    assert (entry["standard_error"], entry["metrics"]) == ([0.25, 0.25], {"heat": [3, None]})
    assert stored.sheet("history")[0]["metrics"] == '{"heat":[3.0,null]}'
    assert stored.outcomes(result | {"metrics": {"heat": [4, 5]}}) == ["unused"]


@pytest.mark.parametrize(
    ("extra", "field", "words"),
    [
        ({"standard_error": -0.1}, ".standard_error", "not -0.1"),
        ({"standard_error": "Infinity"}, ".standard_error", "not inf"),
        ({"standard_error": [1, 2, 3]}, ".standard_error", "needs 2"),
        ({"points": [[1, 2, 3]]}, ".points", "the trial has 2"),
        ({"points": [[1, 2], [1, 2]]}, ".points[0]", "3 numbers"),
        ({"points": [[1, 2, 3], [1, None, 3]]}, ".points", "finite"),
        ({"points": [{"a": 1}, {"a": 1}]}, ".points[0]", "no names"),
        ({"metrics": {"heat": 1}}, ".metrics.heat", "needs 2"),
        ({"metrics": {"heat": ["warm", 1]}}, ".metrics", "'heat'"),
        ({"metrics": [1, 2]}, ".metrics", "by name"),
        ({"metrics": {str(n): [1, 2] for n in range(101)}}, ".metrics", "limit is 100"),
        ({"wins": 3}, "", "exactly one"),
        ({"y": None, "wins": 3}, ".wins", '"feedback": "difference"'),
        ({"y": None, "wins": -1}, ".wins", "0"),
        ({"y": None, "wins": 0, "losses": 0}, "", ""),
        ({"y": None, "released": True, "correct": True}, "", "not measured"),
    ],
)
def test_a_bad_detail_refuses_the_whole_request(study, extra, field, words):
    first, second = study.create().trials(2)
    bad = {key: value for key, value in (measured(second) | extra).items() if value is not None}
    reply = study.post("tell", json={"results": [measured(first), bad]})
    assert words in refusal(reply, 422, f"results[1]{field}")
    assert study.history() == []


def test_the_habits_of_clients_are_forgiven_here_too(study):
    first, second, third = study.create(x0=[1]).trials(3)
    padding = {"points": [], "standard_error": None, "metrics": {}, "wins": 0, "correct": [False]}
    as_r = {"points": [[[1.5]], [[0.5]]], "standard_error": [" .5"], "metrics": [{"m": [[1], [2]]}]}
    assert study.outcomes(measured(first) | padding, measured(second) | as_r) == ["applied"] * 2
    study.post("tell", content=f"trial={third['id']}&y=1,2&points=1.5,0.5&standard_error=.5,.5")
    for entry in study.history()[1:]:
        assert (entry["points"], entry["standard_error"]) == ([[1.5], [0.5]], [0.5, 0.5])


@pytest.mark.parametrize("direction", ["maximize", "minimize"])
def test_with_explicit_gains_a_match_steps_by_its_lead_towards_the_winner(study, direction):
    plain = study.twin().create(**MATCH)
    plain.tell({"trial": plain.trials()[0]["id"], "difference": 4})
    [trial] = study.create(feedback="difference", direction=direction).trials()
    match = {"trial": trial["id"], "wins": 7, "losses": 3, "draws": 6}
    assert study.outcomes(match, match, match | {"draws": 5}) == ["applied", "duplicate", "unused"]
    assert study.get()["theta"] == plain.get()["theta"]
    assert [study.history()[0][key] for key in ("wins", "losses", "draws")] == [7, 3, 6]


def test_with_automatic_gains_a_longer_match_is_a_surer_reading_of_the_same_thing(study):
    study.create(gains="auto", model=False, **MATCH)
    for games in (100, 10_000, 1):
        [trial] = study.trials()
        study.tell({"trial": trial["id"], "wins": round(0.6 * games), "losses": round(0.4 * games)})
    short, long, single = study.history()
    assert short["difference"] == long["difference"] == 0.2
    assert long["standard_error"] == pytest.approx([(0.96 / 10_000) ** 0.5], rel=1e-3)
    assert short["standard_error"] == pytest.approx([(0.96 / 100) ** 0.5], rel=1e-2)
    assert single["standard_error"][0] > 0.5


def test_a_doubt_goes_into_the_outcome_and_the_history_and_the_reading_counts(study):
    first, second = study.create(gains={"a": 1e-4, "c": 0.1}).trials(2)
    assert "doubt" not in study.tell({"trial": first["id"], "y": [61.8, 64.0]})["outcomes"][0]
    typo = {"trial": second["id"], "y": [632, 60.9]}
    [outcome] = study.tell(typo)["outcomes"]
    assert outcome["outcome"] == "applied"
    assert outcome["doubt"].startswith("632 is far from")
    assert [entry["doubt"] for entry in study.history()] == [None, outcome["doubt"]]
    assert study.tell(typo)["outcomes"] == [outcome | {"outcome": "duplicate"}]
