"""An export that was edited and hashed again is refused, or else makes a study that works."""

import base64
import hashlib
import json
import os
import random

import pytest

from tests.support.wire import WireStudy, measured, refusal, strict

EDITS = int(os.environ.get("FUZZ_EXAMPLES", 10))  # for each study
NAMED = [{"name": "a", "start": 1, "min": -5, "max": 5}, {"name": "n", "start": 2, "type": "int"}]
STUDIES = {
    "batch": {"batch": 3},
    "second order": {"parameters": NAMED, "second_order": True},
    "adaptive": {"gains": "auto", "model": False},
    "default": {"gains": "auto", "parameters": NAMED},
}
SETTINGS = {
    "algorithm": ["rdsa", "fdsa", "robbins-monro"],
    "feedback": ["difference"],
    "gains": ["auto", {"a": 1, "c": 1}],
    "second_order": [True, False],
    "model": [True, False],
    "batch": [None, 1, 7],
    "budget": [1, 2**63, 2**70],
    "seed": [2**70],
    "lease_seconds": ["soon", None, -1, 1e308],
    "max_failures": ["many", None, 0],
    "limits": [{"heat": {"max": 1}}],
    "log": [True],
    "min": [3],
    "type": ["int", "bool"],
}
BINARY = {"state", "last_step", "body", "reading", "gains", "theta", "points", "change", "details"}
JSON = [b"{", b"[1]", b'{"metrics": {"m": [1]}}', b'{"metrics": 1}', b'{"standard_error": [1]}']


def lived_in(study, settings):
    """The lines of an export that has one of everything."""
    study.create(budget=300, **settings).run(4).patch(budget=200)
    [failed] = study.trials()
    study.tell({"trial": failed["id"], "failed": "broke"})
    point = study.get()["theta"]
    observation = {"point": point, "y": 1, "id": "old", "metrics": {"m": 2}}
    strict(study.post("observations", json={"observations": [observation]}))
    study.tell(measured(study.trials(2, "rig")[0]) | {"standard_error": 0.1}, worker="rig")
    study.trials(1, "rig")
    return [json.loads(line) for line in study.http.get(f"{study.path}/export").iter_lines()][:-1]


def hashed(records):
    lines = [json.dumps(record).encode() for record in records]
    checksum = hashlib.sha256(b"".join(lines)).hexdigest()
    return b"\n".join([*lines, json.dumps({"sha256": checksum}).encode()])


def other_values(field, value):
    if field in BINARY:
        raw = base64.urlsafe_b64decode(value or "")
        others = [raw[:-1], raw[:-8], raw + bytes(8), raw * 2, b"\xff" * len(raw), *JSON]
        return [None, *(base64.urlsafe_b64encode(other).decode() for other in others)]
    if field.endswith("settings"):
        return [value | {key: each} for key, values in SETTINGS.items() for each in values]
    return [None, 0, 1, 3, 2**61, "", "applied", "corrected", "patch", "result", "observation"]


def edits(records):
    """Each is a line's place, a field and its new value. Of like entries, one is enough."""
    kinds = {}
    for place, record in enumerate(records[1:], 1):
        [(kind, fields)] = record.items()
        kinds[kind, tuple(value is None for value in fields.values())] = place, fields
    for place, fields in kinds.values():
        for field, value in fields.items():
            for other in other_values(field, value):
                is_number = isinstance(value, int | float) or field == "width"
                if other != value and (other is None or isinstance(other, int) == is_number):
                    yield place, field, other


def edited(records, place, field, value):
    [(kind, fields)] = records[place].items()
    return hashed([*records[:place], {kind: fields | {field: value}}, *records[place + 1 :]])


def use(study):
    """Every answer from a round of the routes."""
    for route in ("history", "history?format=csv", "readings", "readings?format=csv", "overview"):
        yield study.http.get(f"{study.path}/{route}")
    told = [entry for entry in study.history() if entry["y"] and entry["trial"]]
    for entry in told[-1:]:
        again = {"trial": entry["trial"], "y": [7] * len(entry["y"]), "correct": True}
        yield study.post("tell", json=again)
    for _ in range(3):
        yield (asked := study.post("ask", json={"worker": "rig"}))
        for trial in asked.json().get("trials", ()):
            width = {"y": len(trial["points"]), "difference": 1}.get(trial["expects"])
            reading = {trial["expects"]: list(range(width or len(trial["points"][0])))}
            yield study.post("tell", json={"trial": trial["id"], **reading})
    yield study.http.patch(study.path, json={"budget": 250})
    for route in ("", "/uncertainty", "/workers", "/export"):
        yield study.http.get(study.path + route)


@pytest.mark.parametrize("settings", STUDIES.values(), ids=STUDIES)
def test_no_edit_leads_to_a_server_error(study, settings):
    records = lived_in(study, settings)
    copy = WireStudy(study.http, f"{study.name}-copy")
    strict(copy.post("import", content=hashed(records)), 201)
    possible, faults = list(edits(records)), []
    for place, field, value in random.Random(0).sample(possible, min(EDITS, len(possible))):
        copy.http.delete(copy.path)
        answers = [copy.post("import", content=edited(records, place, field, value))]
        answers += use(copy) if answers[0].status_code == 201 else ()
        if failed := [answer.url.path for answer in answers if answer.status_code >= 500]:
            faults.append((*records[place], field, str(value)[-60:], failed[0].rpartition("/")[2]))
    assert faults == []


@pytest.mark.parametrize(
    ("kind", "field", "change", "says"),
    [
        ("study", "settings", lambda old: old | {"gains": "auto"}, "its state"),
        ("study", "settings", lambda old: old | {"lease_seconds": "soon"}, "`lease_seconds`"),
        ("trial", "width", lambda old: old + 1, "its trial t"),
        ("entry", "theta", lambda old: "AAAA", "entry 1 of"),
        ("entry", "theta", lambda old: None, "entry 1 of"),
    ],
)
def test_the_refusal_names_the_part_and_leaves_nothing(study, kind, field, change, says):
    records = lived_in(study, {})
    place = next(place for place, record in enumerate(records) if kind in record)
    body = edited(records, place, field, change(records[place][kind][field]))
    copy = WireStudy(study.http, f"{study.name}-copy")
    assert says in refusal(copy.post("import", content=body), 422)
    refusal(copy.http.get(copy.path), 404, "name")


@pytest.mark.parametrize(
    "settings",
    [
        {"batch": 3},
        {"gains": "auto"},
        {"gains": "auto", "model": False, "feedback": "difference"},
        {"algorithm": "robbins-monro", "gains": {"a": 0.1}},
    ],
    ids=["batch", "default", "difference", "gradient"],
)
def test_a_study_that_was_changed_by_patch_is_not_taken_for_an_edited_one(study, settings):
    list(use(study.create(parameters=NAMED, **settings)))
    study.trials(2, "rig")
    for place, change in enumerate(
        [{"add": [{"name": "b", "start": 1}]}, {"gains": "auto"}, {"fixed": {"a": 2}}]
    ):
        study.http.patch(study.path, json=change)
        saved = study.http.get(f"{study.path}/export").content
        strict(study.http.post(f"{study.path}-{place}/import", content=saved), 201)
    assert "b" in study.get()["theta"]
