"""The study's sheet, and entries from anywhere: each counts at once, and none counts twice."""

import hashlib
import json

import pytest

from tests.support.application import Application
from tests.support.wire import WireStudy, refusal, strict

OVEN = [{"name": "heat", "min": 30, "max": 120}, {"name": "time", "min": 10, "max": 40}]


def oven(study, **settings):
    return study.create(**{"parameters": OVEN, "gains": "auto", "budget": 30} | settings)


def plan(study, experiments=None):
    return strict(study.post("sheet", json={"experiments": experiments}))


def enter(study, *entries, **fields):
    return strict(study.post("entries", json={"entries": entries, **fields}))["outcomes"]


def fates(study, *entries, **fields):
    return [each["outcome"] for each in enter(study, *entries, **fields)]


def values(study):
    return sorted(each["y"] for each in study.readings())


def statuses(study):
    return [row["status"] for row in study.get("sheet")["rows"]]


def predicted(study):
    return strict(study.post("predict", json={"points": [[75, 25], [50, 15]]}))["mean"]


def test_a_sheet_has_as_many_rows_as_were_asked_for_and_counts_each_at_once(stored):
    study = oven(stored)
    rows = plan(study, 3)["rows"]
    assert [row["row"] for row in rows] == [1, 2, 3]
    assert plan(study)["rows"] == plan(study, 3)["rows"] == rows

    assert fates(study, {"row": 3, "y": 63}, {"row": 1, "y": 61}) == ["applied"] * 2
    assert (values(study), statuses(study)) == ([61, 63], ["measured", "open", "measured"])
    assert fates(study, {"row": 2, "y": 62}, {"row": 1, "y": 61}) == ["applied", "duplicate"]
    assert (values(study), study.get()["evaluations"]) == ([61, 62, 63], 2)

    fourth, fifth = plan(study, 2)["rows"]
    assert (fourth["row"], fourth["trial"], fifth["row"]) == (4, rows[2]["trial"], 5)
    enter(study, {"row": 4, "y": 64}, {"row": 5, "y": 65, "point": {"heat": 77}})
    assert (values(study), study.get()["evaluations"]) == ([61, 62, 63, 64, 65], 4)

    export = study.http.get(f"{study.path}/export").content
    twin = study.twin()
    strict(twin.post("import", content=export), 201)
    assert twin.get("sheet") == study.get("sheet")
    assert [row["row"] for row in plan(twin, 1)["rows"]] == [6]
    assert fates(twin, {"row": 6, "y": 66}, {"row": 2, "y": 62}) == ["applied", "duplicate"]
    assert (twin.get()["evaluations"], twin.get()["in_flight"]) == (6, 0)

    kept = [line for line in export.splitlines()[:-1] if not line.startswith(b'{"row"')]
    kept.append(json.dumps({"sha256": hashlib.sha256(b"".join(kept)).hexdigest()}).encode())
    cut = study.twin("cut").post("import", content=b"\n".join(kept))
    assert "sheet is incomplete" in refusal(cut, 422)


def test_a_sheet_waits_for_weeks_and_no_worker_takes_its_trials(tmp_path, monkeypatch):
    server = Application(tmp_path / "studies.db")
    monkeypatch.setattr("time.time", lambda: server.now)
    try:
        server.restart()
        study = WireStudy(server.http, "rig").create(budget=8, lease_seconds=60)
        sheet = plan(study)
        study.patch(lease_seconds=1)
        server.now += 400 * 86_400
        server.restart()
        study.http = server.http
        assert study.ask(1, "idle")["status"] == "waiting"
        assert study.get("sheet") == sheet
        assert "budget" in plan(study, 10)["reason"]
    finally:
        server.stop()


def test_a_failure_spares_its_partner_and_can_be_put_right(study):
    plain, mistaken = oven(study), oven(study.twin())
    readings = [{"row": n, "y": y} for n, y in enumerate([61, 66, 58, 70, 64, 55], 1)]
    for each in (plain, mistaken):
        plan(each, 6)
    enter(plain, *readings)
    enter(mistaken, *readings[:5], {"row": 6, "failed": "spilt"})
    assert values(mistaken) == [58, 61, 64, 66, 70]
    assert [mistaken.get()[key] for key in ("failures", "in_flight")] == [1, 0]
    assert predicted(mistaken) != pytest.approx(predicted(plain), rel=0.01)

    assert fates(mistaken, readings[5]) == ["unused"]
    assert fates(mistaken, readings[5] | {"correct": True}) == ["corrected"]
    assert [mistaken.get()[key] for key in ("failures", "evaluations")] == [0, 6]
    assert predicted(mistaken) == pytest.approx(predicted(plain), rel=0.01)

    enter(mistaken, {"row": 1, "failed": "wrong sample", "correct": True})
    assert (values(mistaken), statuses(mistaken)[:2]) == (
        [55, 58, 64, 66, 70],
        ["failed", "measured"],
    )
    enter(mistaken, readings[0] | {"correct": True})
    mistaken.patch(rewind=0)
    assert (values(mistaken), set(statuses(mistaken))) == ([], {"withdrawn"})
    assert set(fates(mistaken, *readings)) == {"duplicate"}
    mistaken.patch(rewind=len(mistaken.history()) - 1)
    assert values(mistaken) == values(plain)
    assert predicted(mistaken) == pytest.approx(predicted(plain), rel=0.01)


def test_a_withdrawal_is_undone_in_the_model_too(study):
    oven(study).run(4, measure=lambda t: {"trial": t["id"], "y": [p["heat"] for p in t["points"]]})
    before, first = predicted(study), study.history()[0]
    study.tell({"trial": first["trial"], "failed": "a slip", "correct": True})
    [outcome] = study.tell({"trial": first["trial"], "y": first["y"], "correct": True})["outcomes"]
    assert outcome == {"trial": first["trial"], "outcome": "corrected"}
    assert predicted(study) == pytest.approx(before, rel=0.01)


def test_with_no_model_rows_take_the_steps_that_whole_trials_would(study):
    by_rows, whole = study.create(), study.twin().create()
    rows = plan(by_rows, 4)["rows"]
    for row, y in [(2, 2.5), (3, 3), (1, 2), (4, 1)]:
        assert fates(by_rows, {"row": row, "y": y}) == ["applied"]
    for trial, y, own in zip(
        whole.trials(2), ([2, 2.5], [3, 1]), (rows[:2], rows[2:]), strict=True
    ):
        whole.tell({"trial": trial["id"], "y": y, "points": [row["point"] for row in own]})
    assert by_rows.progress() == whole.progress()


def test_a_trial_that_is_told_whole_or_given_back_keeps_its_reading_once(study):
    rows = plan(oven(study), 6)["rows"]
    enter(study, {"row": 1, "y": 61}, {"row": 3, "y": 63}, {"row": 5, "point": {"time": 22}})
    assert study.get("sheet")["rows"][4]["point"]["time"] == 22
    study.tell({"trial": rows[0]["trial"], "y": [61, 62]})
    assert study.http.delete(f"{study.path}/sheet").status_code == 204
    assert statuses(study) == ["measured"] * 3 + ["withdrawn"] * 3
    assert (values(study), study.get()["in_flight"]) == ([61, 62, 63], 0)
    assert plan(study, 2)["rows"][0]["row"] == 7
    assert fates(study, {"row": 4, "y": 64}) == ["applied"]
    assert values(study) == [61, 62, 63, 64]
    assert "no experiment" in refusal(
        study.post("entries", json={"row": 9, "y": 1}), 422, "entries[0].row"
    )


@pytest.mark.parametrize("naming", ["none", "short", "row", "own numbers"])
def test_a_sheet_that_is_typed_again_is_matched_to_its_rows(study, naming):
    rows = plan(oven(study), 4)["rows"]
    typed = [
        {"point": {name: round(x, 1) for name, x in row["point"].items()}, "y": 60 + row["row"]}
        | {
            "none": {},
            "short": {"trial": row["trial"].rpartition("-")[2], "place": 2 - row["row"] % 2},
            "row": {"row": row["row"]},
            "own numbers": {"row": row["row"] % 4 + 11},
        }[naming]
        for row in rows[::-1]
    ]
    assert [each["row"] for each in enter(study, *typed, source="a", check=True)] == [4, 3, 2, 1]
    assert values(study) == []
    assert fates(study, *typed[:3], source="a") == ["applied"] * 3
    assert fates(study, *typed, source="b") == ["duplicate"] * 3 + ["applied"]
    typed[0]["y"] = 46
    assert fates(study, *typed, source="c") == ["unused"] + ["duplicate"] * 3
    assert (values(study), study.get()["evaluations"]) == ([61, 62, 63, 64], 4)


def test_a_table_that_numbers_its_own_rows_does_not_fill_the_sheet(study):
    plan(oven(study), 2)
    earlier = [{"row": n, "point": {"heat": 30 + n, "time": 39}, "y": n} for n in (1, 2)]
    assert [each["row"] for each in enter(study, *earlier, source="may.csv")] == [None, None]
    assert statuses(study) == ["open", "open"]


def test_a_second_import_puts_a_metric_a_failure_and_a_withdrawal_right(study):
    oven(study)
    table = [{"point": [40 + n, 20], "y": 60 + n, "metrics": {"soot": 1.5}} for n in range(3)]
    first = enter(study, *table[:2], {"point": [42, 20], "failed": "burnt"}, source="pasted")
    study.observe({"id": first[1]["id"], "failed": "a slip", "correct": True})
    table[0]["metrics"]["soot"] = 1.7
    found = enter(study, *table, source="pasted")
    assert [(each["outcome"], each["reason"]) for each in found] == [
        ("unused", "It was recorded before, with soot at 1.5."),
        ("duplicate", "It has since been changed to a failure."),
        ("unused", "It was recorded before, with a failure."),
    ]
    corrections = [each | {"correct": True} for each in table]
    assert fates(study, *corrections, source="pasted") == ["corrected"] * 3
    kept = [(each["y"], each["metrics"]["soot"]) for each in study.readings()]
    assert kept == [(60, 1.7), (61, 1.5), (62, 1.5)]
    assert fates(study, {"point": [40, 20], "y": 59}, source="pasted") == ["applied"]


def test_slips_in_settings_metrics_and_corrections_are_doubted_by_every_way_in(study):
    def told(trial, **more):
        return {"trial": trial["id"], "y": [61, 63], "metrics": {"soot": [1.6, 1.7]}} | more

    def doubt(result):
        return study.tell(result)["outcomes"][0].get("doubt", "")

    trials = oven(study).trials(4)
    assert doubt(told(trials[0], points=[{"heat": 125}, {}])) == ""
    assert "heat = 880 is far outside its bounds, 30 to 120." in doubt(
        told(trials[1], points=[{"heat": 880}, {}])
    )
    assert "soot = 164 is far from" in doubt(told(trials[2], metrics={"soot": [164, 1.6]}))
    assert "632 is far from" in doubt(told(trials[0], y=[632, 63], correct=True))
    assert doubt(told(trials[0], y=[63.2, 63], correct=True)) == ""
    assert doubt(told(trials[1], points=[{"heat": 88}, {}], correct=True)) == ""

    slipped = {"point": {"heat": 8.8, "time": 20}, "y": 62, "metrics": {"soot": 0.016}, "id": "a"}
    for [outcome] in (enter(study, slipped, check=True), study.observe(slipped)):
        assert all(part in outcome["doubt"] for part in ("heat = 8.8", "soot = 0.016"))
    correction = {"id": "a", "y": 620, "correct": True}
    for [outcome] in (enter(study, correction, check=True), study.observe(correction)):
        assert "620 is far from" in outcome["doubt"]


def test_what_cannot_have_a_sheet_says_so(study):
    study.create(feedback="difference")
    assert "a reading at each point" in refusal(study.post("sheet"), 422, "experiments")
    assert "do not suit" in refusal(study.post("entries", json={"row": 1, "y": 1}), 422, "entries")
    misread = study.http.put(f"{study.path}-2", json={"x0": [0], "limits": {"Soot =": {"max": 2}}})
    assert "part of a comparison" in refusal(misread, 422, "limits")
