"""Residuals on the wire: the shapes that clients give them, their settings, and their size."""

import numpy as np
import pytest

from tests.support.wire import WireStudy, connect, refusal, strict

ROWS = [[1.5, None, -2.0], [0.5, None, 3.0]]


@pytest.fixture
def fitting(study):
    return study.create(feedback="residuals")


def told(study):
    return [each["residuals"] for each in study.readings()]


def test_the_usual_habits_are_forgiven(fitting):
    shapes = [
        [ROWS],
        [["1.5", "NA", "-2D0"], [" .5", "NaN", 3]],
        [[[1.5], [None], [-2]], [[0.5], ["NA"], [3]]],
        [[1.5, 0.5], [None, None], [-2, 3]],
    ]
    forms = ["residuals=1.5,NA,-2&residuals=0.5,nan,3e+00", "residuals=[[1.5,null,-2], [.5,NA,3]]"]
    for shape in shapes:
        fitting.tell({"trial": fitting.trials()[0]["id"], "residuals": shape, "y": []})
    for form in forms:
        strict(fitting.post("tell", content=f"trial={fitting.trials()[0]['id']}&{form}"))
    strict(fitting.post("observations", content="point=1,2,3&residuals=1.5,NA,-2"))
    fitting.observe({"point": [1, 2, 3], "residuals": [[0.5], [None], [3]]})
    assert told(fitting) == ROWS * 7

    single = fitting.twin().create(feedback="residuals")
    single.tell({"trial": single.trials()[0]["id"], "residuals": [2, 3]})
    assert told(single) == [[2], [3]]


def test_one_wrong_list_refuses_a_request_which_can_be_sent_again(fitting):
    good, bad = ({"trial": trial["id"], "residuals": ROWS} for trial in fitting.trials(2))
    for change, field, cause in [
        ({"residuals": [[1, 2, 3, 4]] * 2}, "residuals", "earlier ones held 3"),
        ({"residuals": [[1, 2]]}, "residuals", "one for each point"),
        ({"residuals": [[1, "x", 3]] * 2}, "residuals", "must be a number"),
        ({"standard_error": 1}, "standard_error", "divide each residual"),
    ]:
        reply = fitting.post("tell", json={"results": [good, bad | change]})
        assert cause in refusal(reply, 422, f"results[1].{field}")
    reply = fitting.post("observations", json={"point": [1, 2, 3], "y": 4})
    assert "'residuals'" in refusal(reply, 422, "observations[0].y")
    assert "--fit" in refusal(fitting.post("sheet", json={}), 422, "experiments")
    reply = fitting.post("entries", json={"entries": [{"row": 1, "y": 2}]})
    assert "--fit" in refusal(reply, 422, "entries")
    assert fitting.outcomes(good, bad | {"residuals": [ROWS[0], None]}) == ["applied", "failed"]


def test_the_settings_are_read_tolerantly_and_come_back_as_they_join(study):
    measured = {"value": ["1.5", "NA", [3]], "error": [2], "series": 7, "x": ["007", 8, None]}
    study.create(feedback="residuals", measured=measured, affects={"x[0]": 2, "x[1]": []})
    settings = study.get()["settings"]
    assert settings["affects"] == {"x[0]": [2], "x[1]": []}
    assert settings["measured"] == {
        "value": [1.5, None, 3],
        "error": [2, 2, 2],
        "series": ["7", "7", "7"],
        "x": ["007", "8", None],
    }
    strict(study.http.put(study.path, json=settings))
    reply = study.post("observations", json={"point": [1, 2, 3], "residuals": [1, 2, 3, 4]})
    assert "`measured` has 3" in refusal(reply, 422, "observations[0].residuals")
    reply = study.post("observations", json={"point": [1, 2, 3], "residuals": [1, None, None]})
    assert "at place 2" in refusal(reply, 422, "observations[0].residuals")
    spelt = study.twin("spelt").create(feedback="residuals", measured={"value": 1, "x": "6"})
    assert spelt.get()["settings"]["measured"] == {"value": [1], "x": [6]}

    for change, field in [
        ({"measured": {"value": [1, 2], "x": [1, 2, 3]}}, "measured.x"),
        ({"measured": {"value": [1, 2], "error": [1, 0]}}, "measured.error[1]"),
        ({"measured": {"x": [1, 2]}}, "measured.value"),
        ({"affects": {"x[0]": [0.5]}}, "affects"),
        ({"affects": None, "feedback": "values"}, "measured"),
    ]:
        refusal(study.http.put(study.twin().path, json=settings | change), 422, field)
    plain = study.twin().create()
    assert "no residuals" in refusal(plain.http.get(f"{plain.path}/residuals"), 422, "feedback")


def test_ten_thousand_residuals_are_kept_once_and_bloat_no_answer(study):
    rows = np.random.default_rng(0).normal(size=(2, 10_000)).tolist()
    measured = {"value": rows[0], "x": list(range(10_000))}
    study.create(feedback="residuals", measured=measured, gains={"a": 1e-6, "c": 0.1})

    def exported():
        return len(study.http.get(f"{study.path}/export").content)

    study.run(2, measure=lambda trial: {"trial": trial["id"], "residuals": rows})
    before, [trial] = exported(), study.trials()
    reply = study.post("tell", json={"trial": trial["id"], "residuals": rows, "ask": 1})
    assert len(reply.content) < 1000
    assert exported() - before < 1.02 * 160_000 * 4 / 3  # in base64
    assert len(study.http.get(f"{study.path}/history").content) < 4000
    assert len(study.http.get(f"{study.path}/insights").content) < 150_000
    assert told(study) == rows * 3


def test_a_large_study_keeps_the_points_that_a_model_would_need(study):
    study.create(feedback="residuals", x0=[1.0] * 1001)
    [trial] = study.trials()
    study.tell({"trial": trial["id"], "residuals": ROWS})
    assert [each["point"] for each in study.readings()] == trial["points"]


def test_they_move_to_postgres_with_a_batch_half_told(study, postgres_server):
    def measure(trial):
        return {"trial": trial["id"], "residuals": [[*x, None] for x in trial["points"]]}

    study.create(feedback="residuals", batch=2, affects=[[0], [1], [2]]).run(3, measure=measure)
    with connect(postgres_server.url) as http:
        away, back = WireStudy(http, study.name), study.twin()
        for source, copy in ((study, away), (away, back)):
            export = source.http.get(f"{source.path}/export").content
            strict(copy.post("import", content=export), 201)
        for each in (study, away, back):
            each.run(3, measure=measure).patch(rewind=4)
        assert study.progress() == away.progress() == back.progress()
        assert told(study) == told(away) == told(back)
