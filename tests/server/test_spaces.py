"""Levels, conditions, forbidden combinations and JSON choices, through every route."""

import pytest

from tests.support.wire import refusal, strict

LAYERS = [[64], [64, 32], {"wide": True}, None, "", True, 1]
PARAMETERS = [
    {"name": "layers", "choices": LAYERS, "start": None},
    {"name": "solver", "choices": ["adam", "sgd"]},
    {"name": "momentum", "min": 0, "max": 1, "when": {"solver": "sgd"}},
    {"name": "batch", "levels": [16, 64, 256]},
]
FORBIDDEN = [{"solver": "adam", "layers": [[64], ""]}]


def loss(point):
    return (point["momentum"] or 0) + point["batch"] / 256 + len(str(point["layers"]))


def measured(trial):
    return {"trial": trial["id"], "y": [*map(loss, trial["points"])], "points": trial["points"]}


def created(study):
    return study.create(parameters=PARAMETERS, forbidden=FORBIDDEN, gains="auto", budget=60)


def test_points_come_back_as_they_were_stated_on_every_route(stored):
    study = created(stored).run(8, measure=measured)
    assert study.get()["start"] == {"layers": None, "solver": "adam", "momentum": None, "batch": 64}
    points = [each["point"] for each in study.readings()]
    assert {repr(point["layers"]) for point in points} == {*map(repr, LAYERS)}
    for point in points:
        assert (point["momentum"] is None) == (point["solver"] == "adam")
        assert point["solver"] == "sgd" or point["layers"] not in ([64], "")
        assert repr(point["batch"]) in ("16", "64", "256")
    assert [point for entry in study.history() for point in entry["points"]] == points
    assert [row["momentum"] == "" for row in study.sheet("readings")] == [
        point["momentum"] is None for point in points
    ]
    assert len(study.sheet("history")) >= 8
    study.get("overview"), study.get("uncertainty"), study.get("insights", x=0, y=2)
    assert study.http.get(f"{study.path}/report").status_code == 200

    seen = {"layers": [64], "solver": "adam", "batch": 100}  # forbidden, and between levels
    assert study.observe({"point": seen, "y": 3.0})[0]["outcome"] == "applied"
    assert study.readings()[-1]["point"] == seen | {"momentum": None}
    alike = [seen, seen | {"momentum": 0.9}, seen | {"momentum": None}]
    assert len(set(strict(study.post("predict", json={"points": alike}))["mean"])) == 1

    twin = study.twin()
    strict(twin.post("import", content=study.http.get(f"{study.path}/export").content), 201)
    assert twin.get()["settings"] == study.get()["settings"]
    assert twin.trials()[0]["points"] == study.trials()[0]["points"]


def test_a_sheet_takes_back_its_own_rows(study):
    rows = strict(created(study).post("sheet", json={"experiments": 8}))["rows"]
    assert study.http.get(f"{study.path}/sheet", params={"format": "xlsx"}).status_code == 200
    entries = [{"row": row["row"], "point": row["point"], "y": loss(row["point"])} for row in rows]
    strict(study.post("entries", json={"entries": entries}))
    assert [each["point"] for each in study.readings()] == [row["point"] for row in rows]

    text = study.http.get(f"{study.path}/sheet", params={"format": "csv"}).text
    [guessed] = strict(study.http.post("/v1/sheet", json={"text": text, "parameters": PARAMETERS}))[
        "sheets"
    ]
    pasted = {"text": text, "parameters": PARAMETERS, "columns": guessed["found"]}
    [sheet] = strict(study.http.post("/v1/sheet", json=pasted))["sheets"]
    read = [{"momentum": None} | row["point"] for row in sheet["rows"]]
    assert read == [row["point"] for row in rows]
    assert [repr(each["layers"]) for each in read] == [repr(r["point"]["layers"]) for r in rows]


def test_changes_keep_to_the_rules(study):
    created(study)
    nesterov = {"name": "nesterov", "type": "bool", "when": {"momentum": {"min": 0.5}}}
    study.patch(add=[nesterov], max={"batch": 100}, fixed={"layers": [64]})
    study.patch(add=[nesterov])
    for point in study.trials()[0]["points"]:
        assert (point["layers"], point["solver"]) == ([64], "sgd")
        assert point["batch"] <= 64
        assert (point["nesterov"] is None) == (point["momentum"] < 0.5)
    refusal(study.http.patch(study.path, json={"fixed": {"solver": "adam"}}), 422, "forbidden")
    refusal(study.http.patch(study.path, json={"theta": {"solver": "adam"}}), 422, "theta")
    assert study.patch(fixed={"layers": "null"})["recommendation"]["layers"] is None


@pytest.mark.parametrize(
    ("given", "choices", "start"),
    [
        ({"name": ["k"], "choices": [["a"], ["b"]], "start": ["b"]}, ["a", "b"], "b"),  # from R
        ({"name": "k", "choices": [[32], [64]], "start": [64]}, [[32], [64]], [64]),
        ({"name": "k", "choices": ["a", ""], "start": ""}, ["a", ""], ""),
        ({"name": "k", "choices": ["a", None]}, ["a", None], "a"),
        ({"name": "k", "choices": [None], "fixed": True}, [None], None),
        ({"name": "k", "choices": [[1, 2]], "fixed": True}, [[1, 2]], [1, 2]),
    ],
)
def test_a_choice_may_look_like_a_clients_habit(study, given, choices, start):
    stated = study.create(parameters=[given, {"name": "x", "start": 0}]).get()["settings"]
    assert (stated["parameters"][0]["choices"], stated["parameters"][0]["start"]) == (
        choices,
        start,
    )


def test_r_may_box_every_value(study):
    x = {"name": ["x"], "start": [2], "levels": [1, 2, 4], "when": {"on": [True]}}
    on = {"name": ["on"], "type": ["bool"], "start": [True]}
    study.create(parameters=[x, on], forbidden=[{"x": {"min": [3]}}], gains="auto")
    assert study.get()["start"] == {"x": 2, "on": True}
    study.observe({"point": {"x": {}, "on": [False]}, "y": [1]})
    assert study.readings()[0]["point"] == {"x": None, "on": False}
