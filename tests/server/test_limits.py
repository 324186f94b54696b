import re
import socket

import pytest
from pydantic import ValidationError

from sa_engine.problem import choices, constraints, settings
from sa_engine.problem.limits import MOST_LIMITS
from server import limits
from server.api.results import Tell
from server.api.settings import Settings
from tests.support.process import ROOT
from tests.support.wire import BOWL, measured, refusal


def test_a_hundred_thousand_parameters_work(study):
    study.create(x0=[1.0] * 100_000)
    trials = study.trials(64)
    assert len(trials) == 5  # a million numbers
    assert study.outcomes({"trial": trials[0]["id"], "y": [1, 2]}) == ["applied"]
    moved = [abs(x - 1) for x in study.get()["theta"]]
    assert min(moved) == pytest.approx(0.25) == max(moved)


def test_too_many_parameters(study):
    response = study.http.put(study.path, json=BOWL | {"x0": [0] * 200_001})
    assert "200,000" in refusal(response, 422, "x0")


def test_a_huge_count_returns_fewer_trials(study):
    assert len(study.create(x0=[0]).trials(10**15)) == 10_000


def test_too_many_results(study):
    body = {"results": [measured(study.create().trials()[0])] * 10_001}
    assert "10,000" in refusal(study.post("tell", json=body), 422, "results")


def test_a_declared_size_is_refused_before_the_body_is_sent(server, study):
    with socket.create_connection(("127.0.0.1", server.port)) as connection:
        head = (
            f"POST {study.path}/tell HTTP/1.1\r\nHost: localhost\r\nContent-Length: {2**40}\r\n\r\n"
        )
        connection.sendall(head.encode())
        assert connection.recv(4096).startswith(b"HTTP/1.1 413")


def test_an_undeclared_size_is_counted(study):
    assert "32 MiB" in refusal(study.post("tell", content=iter(33 * [b" " * 2**20])), 413)


def test_a_body_that_would_swell_in_memory(study):
    body = b'{"results": [' + b"[]," * 2_000_000 + b"[]]}"
    assert "3,000,000" in refusal(study.post("tell", content=body), 413)


@pytest.mark.parametrize("depth", [33, 100_000])
def test_deep_nesting(study, depth):
    body = '{"count": ' + "[" * depth + "1" + "]" * depth + "}"
    assert "32 levels" in refusal(study.post("ask", content=body), 400)


def test_brackets_in_text_are_not_nesting(study):
    [trial] = study.create().trials()
    assert study.outcomes({"trial": trial["id"], "failed": '\\"' + "[{" * 99}) == ["failed"]


def test_long_names_are_refused_and_long_reasons_are_shortened(study):
    assert "200" in refusal(study.http.get(f"/v1/studies/{'n' * 201}"), 422, "name")
    assert "200" in refusal(study.post("ask", json={"worker": "w" * 201}), 422, "worker")
    [trial] = study.create().trials()
    study.tell({"trial": trial["id"], "failed": "start" + "." * 99_999 + "end"})
    reason = study.history()[0]["reason"]
    assert (reason[:5], reason[-3:], len(reason)) == ("start", "end", 4000)


@pytest.mark.parametrize("limit", [0, 10_001, "ten"])
def test_page_size(study, limit):
    refusal(study.http.get(f"{study.path}/history", params={"limit": limit}), 422, "limit")


def test_a_batch_must_fit_in_memory(study):
    large = BOWL | {"x0": [0] * 10_000, "batch": 2501}
    assert "at most 2,500" in refusal(study.http.put(study.path, json=large), 422, "batch")
    study.create(**large | {"batch": 2500})


def named(count, value):
    return {f"m{index}": value for index in range(count)}


MANY = [[0, 0, 0]] * 10_001
ONE = {"point": [0, 0, 0], "y": 1}


@pytest.mark.parametrize(
    ("route", "body", "field", "limit"),
    [
        ("observations", {"observations": [ONE] * 10_001}, "observations", "10,000"),
        ("observations", ONE | {"metrics": named(101, 1)}, "observations[0].metrics", "100"),
        ("observations", ONE | {"id": "i" * 201}, "observations[0].id", "200"),
        ("tell", {"trial": "t", "y": 1, "metrics": named(101, 1)}, "results[0].metrics", "100"),
        ("tell", {"trial": "t", "y": 1, "points": MANY}, "results[0].points", "10,000"),
        ("predict", {"points": MANY}, "points", "10,000"),
    ],
)
def test_too_many_readings_or_details(study, route, body, field, limit):
    assert limit in refusal(study.create().post(route, json=body), 422, field)


@pytest.mark.parametrize(
    ("given", "field", "limit"),
    [
        ({"constraints": ["x[0] <= 1"] * 201}, "constraints", "200"),
        ({"constraints": ["x[0] <= 1" + " + 0" * 30_000] * 2}, "constraints", "200,000"),
        ({"x0": [0] * 5001, "constraints": ["x[0] <= 1"]}, "constraints", "5,000"),
        ({"limits": named(11, {"max": 1})}, "limits", "10"),
        ({"x0": [0] * 501, "model": True}, "model", "500"),
        (
            {"x0": None, "parameters": [{"name": "k", "choices": list(range(51))}]},
            "parameters[0].choices",
            "50",
        ),
    ],
)
def test_too_large_a_problem(study, given, field, limit):
    assert limit in refusal(study.http.put(study.path, json={"x0": [0]} | given), 422, field)


def test_a_new_metric_in_each_reading_does_not_make_an_endless_sheet(study):
    study.create().observe(*(ONE | {"metrics": {f"run {k}": 1}} for k in range(1001)))
    response = study.http.get(f"{study.path}/readings", params={"format": "csv"})
    assert "1,000" in refusal(response, 422, "format")
    assert study.readings()[-1]["metrics"] == {"run 1000": 1}


def test_too_many_names_to_fix(study):
    response = study.http.patch(study.create().path, json={"fixed": named(200_001, 1)})
    assert "200,000" in refusal(response, 422, "fixed")


def test_a_long_list_is_given_up_at_its_first_fault():
    for model, field in ((Settings, "parameters"), (Tell, "results")):
        with pytest.raises(ValidationError) as caught:
            model.model_validate({field: [{"strat": 1}] * 50})
        assert caught.value.error_count() == 1


def test_a_large_body_is_refused_in_the_same_words_as_a_small_one(study):
    rows = [{"name": f"p{index}", "start": 0} for index in range(5000)] + [{"strat": 1}]
    response = study.http.put(study.path, json={"parameters": rows})
    assert "'start'?" in refusal(response, 422, "parameters[5000].strat")


def test_the_manual_states_every_limit():
    manual = (ROOT / "docs/http.md").read_text().partition("## Limits")[2]
    manual += (ROOT / "docs/storage.md").read_text().split("## What is kept")[1].split("##")[0]
    engine = vars(settings) | vars(constraints) | vars(choices) | {"MOST_LIMITS": MOST_LIMITS}
    engine = {name: n for name, n in engine.items() if name.startswith("MOST_")}
    for name, limit in (vars(limits) | engine).items():
        if name.isupper():
            forms = (f"{limit:,}", f"{limit / 86_400:g} days")
            forms += (f"{limit / 2**10:g} KiB", f"{limit / 2**20:g} MiB")
            assert any(re.search(rf"(?<![\d,]){form}(?!,?\d)", manual) for form in forms), name
