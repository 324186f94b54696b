import csv
import io
import json
from urllib.parse import quote, unquote

import pytest

from tests.support.wire import WireStudy, measured, refusal


def spreadsheet(study, **request):
    response = study.http.get(f"{study.path}/history", **(request or {"params": {"format": "csv"}}))
    assert response.headers["content-type"] == "text/csv; charset=utf-8"
    return list(csv.DictReader(io.StringIO(response.text, newline="")))


def test_pages_follow_one_another_with_no_gaps(stored):
    stored.create().run(5).patch(status="paused")
    pages = [stored.get("history", limit=3, after=after) for after in (0, 3, 6)]
    assert [[entry["seq"] for entry in page["entries"]] for page in pages] == [
        *([1, 2, 3], [4, 5, 6], [])
    ]
    assert [page["next"] for page in pages] == [3, None, None]
    assert len({tuple(entry) for entry in stored.history()}) == 1


def test_csv_holds_the_whole_history_to_the_last_digit(stored):
    stored.create().tell(*map(measured, stored.trials(450)))
    rows, entries = spreadsheet(stored, headers={"accept": "text/csv"}), stored.history()
    assert len(rows) == 450
    for row, entry in zip(rows, entries, strict=True):
        assert json.loads(row["y"]) == entry["y"]
        assert [float(row[f"theta.{index}"]) for index in range(3)] == entry["theta"]


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(1)", " =1"])
def test_text_that_a_spreadsheet_would_run_stays_text(study, text):
    [trial] = study.create(parameters=[{"name": text, "start": -1}]).trials()
    study.tell({"trial": trial["id"], "failed": text}, worker=text)
    [row] = spreadsheet(study)
    assert (row["worker"], row["reason"], row[f"theta.{text}"]) == (f"'{text}", f"'{text}", "-1.0")
    assert study.history()[0]["reason"] == text


def test_awkward_names_and_reasons_stay_text(stored):
    name = f"{stored.name} \"';-- %s ? <b> \\ 試験"
    study = WireStudy(stored.http, quote(name, safe="")).create()
    reason = 'line one\r\n"two", \0 \ud800'
    study.post("tell", content=json.dumps({"trial": study.trials()[0]["id"], "failed": reason}))
    assert study.get()["name"] == name
    assert spreadsheet(study)[0]["reason"] == 'line one\r\n"two", \ufffd \ufffd'
    header = study.http.get(f"{study.path}/export").headers["content-disposition"]
    assert unquote(header.partition("UTF-8''")[2]) == f"{name}.sidestep.jsonl"
    for bad in ("a%00b", "a%0D%0Ab", "%FF", "%2E%2E"):
        refusal(stored.http.put(f"/v1/studies/{bad}", json={"x0": [1]}), 422, "name")


def test_a_large_study_keeps_readings_and_checkpoints_of_theta(study):
    study.create(x0=[0.0] * 1001)
    study.tell(*({"trial": trial["id"], "y": [1, 2]} for trial in study.trials(100)))
    entries = study.history()
    assert all(entry["y"] == [1, 2] and entry["points"] is None for entry in entries)
    assert [entry["iteration"] for entry in entries if entry["theta"]] == [100]
    assert (
        entries[-1]["theta"] == json.loads(spreadsheet(study)[-1]["theta"]) == study.get()["theta"]
    )


def test_an_automatic_step_keeps_its_theta_and_claims_no_gain(study):
    entry = study.create(gains="auto", model=False).run(12).history()[-1]
    assert entry["theta"] == study.get()["theta"]
    assert entry["gains"]["a_k"] is None
    assert entry["gains"]["c_k"] > 0
