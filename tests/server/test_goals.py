"""The goals over plain HTTP: clients' habits, workers in different contexts, sheets and exports."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.wire import refusal, strict

X = {"name": "x", "min": 0, "max": 1}
ROOM = {"name": "room", "min": 0.01, "max": 30, "log": True, "context": True}
EPOCHS = {"name": "epochs", "min": 1, "max": 9, "type": "int", "fidelity": True}
TWO = {"yield": "maximize", "waste": "minimize"}


def create(study, *more, **settings):
    return study.create(parameters=[X, *more], gains="auto", **settings)


def ask(study, room, **fields):
    return strict(study.post("ask", json={"context": {"room": room}, **fields}))["trials"]


def test_objectives_are_read_as_each_client_writes_them(study):
    create(study, objectives={"yield": [" Maximize"], "waste": {"target": "0"}}, instances=7)
    settings = study.get()["settings"]
    assert settings["objectives"] == {"waste": {"target": 0}, "yield": "maximize"}
    [trial] = study.trials()
    said, id = {"yield": [61.0, 58.5], "waste": [3.0, 4.0]}, {"trial": trial["id"]}
    assert study.outcomes(id | {"y": None, "failed": "", "wins": 0, "metrics": said}) == ["applied"]
    by_row = [{"yield": "61", "waste": [3]}, {"yield": 58.5, "waste": 4}]
    assert study.outcomes(id | {"metrics": by_row}) == ["duplicate"]
    form = f"trial={trial['id']}&metrics.yield=61,58.5&metrics[waste][]=3&metrics[waste][]=4"
    assert strict(study.post("tell", content=form))["outcomes"][0]["outcome"] == "duplicate"
    [entry] = study.sheet("history")
    assert (entry["y"], entry["y_mean"], entry["instance"]) == ("", "", "7")
    assert list(study.sheet("readings")[0]) == ["x", "instance", "standard_error", *said, "id"]


def test_metrics_alone_answer_no_other_study(study):
    first, second = create(study).trials(2)
    reply = study.post("tell", json={"trial": first["id"], "metrics": {"cost": [0, -1]}})
    assert "needs 'y'" in refusal(reply, 422, "results[0]")
    said = [{"trial": first["id"], "y": None}, {"trial": second["id"], "y": [1, 2]}]
    results = [each | {"metrics": {"cost": [0, -1]}} for each in said]
    assert study.outcomes(*results) == ["failed", "applied"]
    assert study.get()["spent"] == 2
    assert "objectives" in study.get("front")["reason"]
    assert "JSON" in refusal(study.http.get(f"{study.path}/front?context=warm"), 422, "context")
    assert "room" in refusal(study.http.get(f"{study.path}/front?room=3"), 422, "context")


def test_workers_in_different_contexts_each_get_their_own(stored):
    create(stored, ROOM, budget=24)

    def work(room):
        trials, asker = ask(stored, room), {"ask": 1, "context": {"room": room}}
        while trials:
            [trial] = trials
            assert [point["room"] for point in trial["points"]] == [room, room]
            y = [(point["x"] - room / 30) ** 2 for point in trial["points"]]
            trials = stored.tell({"trial": trial["id"], "y": y}, **asker)["trials"]

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, [3.3, 7.7, 21.1, 29.9]))
    assert (stored.get()["status"], stored.get()["evaluations"]) == ("finished", 24)
    assert {entry["outcome"] for entry in stored.history()} == {"applied"}


def test_a_held_or_expired_trial_is_for_its_own_context_only(study):
    create(study, ROOM, budget=4)
    [cold] = ask(study, 5, worker="a")
    assert ask(study, "5.0", worker="a") == [cold]
    assert study.ask(0, "a")["status"] == "running"
    [warm] = ask(study, 25, worker="a")
    assert (warm["points"][0]["room"], study.get()["in_flight"]) == (25, 1)

    result = {"trial": cold["id"], "y": [1, 2]}
    refusal(study.post("tell", json={"results": [result], "ask": 1}), 422, "context")
    assert study.outcomes(result) == ["applied"]
    study.patch(lease_seconds=1e-3)
    [mild] = strict(study.post("ask", content="context.room=15"))["trials"]
    assert (mild["points"][0]["room"], study.get()["in_flight"]) == (15, 1)


def test_a_sheet_has_each_rows_instance_and_objectives_and_survives_an_export(study):
    create(study, ROOM, EPOCHS, objectives=TWO, instances=["007", "b"], budget=20)
    refusal(study.post("sheet"), 422, "context")
    rows = strict(study.post("sheet", json={"experiments": 4, "context": {"room": 9}}))["rows"]
    assert {(row["instance"], row["point"]["room"]) for row in rows} == {("007", 9), ("b", 9)}
    table = study.sheet("sheet")
    assert list(table[0]) == ["row", "instance", "x", "room", "epochs", "waste", "yield", "notes"]

    cells = [("3", "61%", "0.5"), ("4", "58%", "0.25"), ("5", "", ""), ("failed", "", "")]
    lines = [[*[*row.values()][:5], *own] for row, own in zip(table, cells, strict=True)]
    lines.append(["", "7", "0.5", "20", "9", "1", "2", ""])
    text = "\n".join(map(",".join, [[*list(table[0])[:-1], "cost"], *lines]))
    settings = study.get()["settings"]
    pasted = {"text": text} | {key: list(settings[key]) for key in ("objectives", "instances")}
    pasted["parameters"] = [X, ROOM, EPOCHS]
    [found] = strict(study.http.post("/v1/sheet", json=pasted))["sheets"]
    [read] = strict(study.http.post("/v1/sheet", json=pasted | {"columns": found["found"]}))[
        "sheets"
    ]
    entries = [{key: x for key, x in row.items() if key != "line"} for row in read["rows"]]

    def enter(*entries):
        said = strict(study.post("entries", json={"entries": entries, "source": "lab.csv"}))
        return [each["outcome"] for each in said["outcomes"]]

    assert enter(*entries) == ["applied", "applied", "waiting", "failed", "applied"]
    assert enter(*entries) == ["duplicate", "duplicate", "waiting", "duplicate", "duplicate"]
    assert enter({"row": 2, "metrics": {"yield": 59}, "correct": True}) == ["corrected"]
    other = {"row": 3, "instance": rows[0]["instance"], "metrics": {"yield": 1, "waste": 1}}
    refusal(study.post("entries", json=other), 422, "entries[0].instance")
    refusal(study.post("entries", json={"row": 3, "y": 1}), 422, "entries[0].y")

    copy = study.twin()
    strict(copy.post("import", content=study.http.get(f"{study.path}/export").content), 201)
    assert [(each["instance"], each["metrics"]["yield"]) for each in copy.readings()] == [
        (rows[0]["instance"], 61),
        (rows[0]["instance"], 59),
        ("007", 2),
    ]
    [listed] = strict(study.http.get("/v1/studies", params={"after": study.name, "limit": 1}))[
        "studies"
    ]
    assert listed["spent"] == copy.get()["spent"] == pytest.approx(0.75)
    assert copy.get("sheet") == study.get("sheet")


def test_an_accent_may_stand_apart_in_an_instance_or_an_objective(study):
    create(study, objectives={"débit": "maximize"}, instances=["été"])
    study.observe({"point": [0.5], "instance": "e\u0301te\u0301", "metrics": {"de\u0301bit": 2}})
    assert [(r["instance"], r["metrics"]) for r in study.readings()] == [("été", {"débit": 2})]
