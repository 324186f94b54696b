import math
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.wire import measured, refusal


def test_twenty_identical_tells_at_once_make_one_update(stored):
    [trial] = stored.create().trials()
    together = threading.Barrier(20)

    def tell(_):
        together.wait()
        return stored.outcomes(measured(trial))[0]

    with ThreadPoolExecutor(20) as pool:
        assert sorted(pool.map(tell, range(20))) == ["applied"] + 19 * ["duplicate"]
    assert (stored.get()["iteration"], len(stored.history())) == (1, 1)


def test_a_different_second_result_is_kept_and_not_used(stored):
    [trial] = stored.create().trials()
    first, second = measured(trial), {"trial": trial["id"], "y": [7, 8]}
    assert stored.outcomes(first, first, second, second) == [
        *("applied", "duplicate", "unused", "duplicate")
    ]
    assert stored.outcomes(second, first) == ["duplicate", "duplicate"]
    applied, unused = stored.history()
    assert (unused["outcome"], unused["y"]) == ("unused", [7, 8])
    assert stored.get()["theta"] == applied["theta"]


def test_a_failure_keeps_its_points_worker_and_reason(stored):
    before = stored.create(budget=2).progress()
    [trial] = stored.trials()
    failure = {"trial": trial["id"], "failed": "valve stuck"}
    receipt = stored.tell(failure, ask=1, worker="rig-1")
    assert receipt["trials"][0]["id"] != trial["id"]
    assert stored.outcomes(failure, measured(trial)) == ["duplicate", "unused"]
    assert stored.progress() == before
    entry = stored.history()[0]
    assert (entry["outcome"], entry["worker"]) == ("failed", "rig-1")
    assert (entry["reason"], entry["points"]) == ("valve stuck", trial["points"])


def test_failures_in_a_row_pause_the_study_and_say_why(stored):
    def fail(trial):
        return {"trial": trial["id"], "failed": "no licence"}

    stored.create().run(19, measure=fail).run(1).run(19, measure=fail)
    assert stored.get()["status"] == "running"
    offer = stored.run(1, measure=fail).ask()
    assert (offer["status"], offer["trials"]) == ("paused", [])
    assert "20 failed" in offer["reason"] and "no licence" in offer["reason"]
    stored.patch(status="running")
    assert stored.run(1, measure=fail).get()["status"] == "running"


@pytest.mark.parametrize(
    "settings",
    [{}, {"batch": 2}, {"algorithm": "rdsa"}, {"gains": "auto", "model": False}, {"gains": "auto"}],
)
def test_readings_near_the_largest_float_never_spoil_theta(study, settings):
    def extreme(trial):
        return {
            "trial": trial["id"],
            "y": [(-1) ** i * 1.7e308 for i in range(len(trial["points"]))],
        }

    study.create(**{"gains": {"a": 10, "c": 0.01}, **settings}).run(15, measure=extreme)
    document = study.get()
    assert all(map(math.isfinite, document["theta"] + document["recommendation"]))
    if "gains" not in settings:
        assert {entry["outcome"] for entry in study.history()} == {"failed"}


@pytest.mark.parametrize(
    ("bad", "field"),
    [
        ({"trial": "nobody-1", "y": [1, 2]}, "results[1].trial"),
        ({"y": [1, 2, 3]}, "results[1].y"),
        ({"y": [1]}, "results[1].y"),
        ({"difference": 1}, "results[1].difference"),
        ({"y": [1, 2], "failed": "and yet"}, "results[1]"),
        ({}, "results[1]"),
    ],
)
def test_one_bad_result_refuses_the_whole_request(stored, bad, field):
    good, other = stored.create().trials(2)
    before = stored.get()
    body = {"results": [measured(good), {"trial": other["id"], **bad}], "ask": 1}
    assert field in refusal(stored.post("tell", json=body), 422, field)
    assert (stored.get(), stored.history()) == (before, [])


def test_results_are_used_while_paused_and_only_kept_once_finished(stored):
    first, second = stored.create().trials(2)
    stored.patch(status="paused")
    assert stored.outcomes(measured(first)) == ["applied"]
    theta = stored.patch(status="finished")["theta"]
    assert stored.outcomes(measured(second), measured(second)) == ["unused", "duplicate"]
    assert stored.get()["theta"] == theta
    assert stored.history()[-1]["y"] == measured(second)["y"]


def test_a_gradient_may_be_given_by_name(study):
    parameters = [{"name": "u", "start": 0}, {"name": "v", "start": 0}]
    study.create(parameters=parameters, algorithm="robbins-monro", gains={"a": 1})
    trial = study.trials()[0]["id"]
    partial = study.post("tell", json={"trial": trial, "gradient": {"v": 2}})
    assert "'u'" in refusal(partial, 422, "results[0].gradient")
    study.tell({"trial": trial, "gradient": {"v": 2, "u": 1}})
    assert study.get()["theta"] == {"u": -1, "v": -2}
    assert study.history()[0]["gradient"] == {"u": 1, "v": 2}


def test_each_worker_has_a_tally(stored):
    stored.create().run(3, "a").run(1, None)
    stored.run(2, "b", lambda trial: {"trial": trial["id"], "failed": "out of memory"}).run(1, "b")
    first = stored.get("workers", limit=1)
    rest = stored.get("workers", after=first["next"])
    assert [
        (worker["name"], worker["results"], worker["failures"], worker["last_reason"])
        for worker in first["workers"] + rest["workers"]
    ] == [(None, 1, 0, None), ("a", 3, 0, None), ("b", 1, 2, "out of memory")]
    assert rest["next"] is None


@pytest.mark.parametrize("unit", [1e-5, 4e-5], ids=["always equal", "mostly equal"])
def test_rounded_readings_draw_a_warning(study, unit):
    def as_r_sends_it(trial):
        return {"trial": trial["id"], "y": [round(y * unit, 4) for y in measured(trial)["y"]]}

    study.create().run(30, measure=as_r_sends_it)
    assert any("every digit" in warning for warning in study.get()["warnings"])
