import re
import socket

import pytest
from pydantic import ValidationError

from sa_engine.problem import settings as engine_settings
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
    settings = BOWL | {"x0": [0] * 10_000, "batch": 2501}
    assert "at most 2,500" in refusal(study.http.put(study.path, json=settings), 422, "batch")
    study.create(**settings | {"batch": 2500})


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
    engine = {name: n for name, n in vars(engine_settings).items() if name.startswith("MOST_")}
    for name, limit in (vars(limits) | engine).items():
        if name.isupper():
            forms = (f"{limit:,}", f"{limit / 2**20:g} MiB", f"{limit / 86_400:g} days")
            assert any(re.search(rf"(?<![\d,]){form}(?!,?\d)", manual) for form in forms), name
