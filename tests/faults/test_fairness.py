"""No study holds up another. Slow work is held by stopping its process, so nothing is timed."""

import sys
import time
from types import SimpleNamespace

import psutil
import pytest

from tests.support.application import Application
from tests.support.fits import fits_held, has_ended, metric, serving
from tests.support.process import clean_environment
from tests.support.waiting import until
from tests.support.wire import MODEL, WireStudy, measured, refusal, strict

WHOLE = [{"name": name, "min": 0, "max": 100, "type": "int"} for name in "ab"]
FACES = [f"x[{row}] + x[{row + 1}] >= 1" for row in range(19)]
COSTLY = {
    "lattice": ({"parameters": WHOLE, "constraints": ["7*a + 11*b == 500"]}, 2),
    "polytope": ({"x0": [1] * 20, "constraints": FACES}, 2),
    "model": (MODEL, 100),
    "many": ({}, 1000),
}
# A fit of a study with an odd seed never ends. Each says that it has begun, in a file.
HANGING_SERVER = """
import os, sys, time
from sa_engine.engine import Engine
from server import limits, main

real = Engine.fit

def fit(engine, state, count):
    if engine.settings.seed % 2:
        with open(__file__ + ".fits", "a") as begun:
            print(os.getpid(), file=begun)
        time.sleep(3600)
    return real(engine, state, count)

Engine.fit, limits.FIT_SECONDS = fit, {seconds}
if __name__ == "__main__":
    main()
"""


@pytest.fixture(scope="module")
def own_server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("fair") / "a.db", "warm") as (server, study):
        study.create(**MODEL).run(3)
        yield server, study.http


def hanging(tmp_path, name, seconds):
    (script := tmp_path / "hanging.py").write_text(HANGING_SERVER.format(seconds=seconds))
    (begun := tmp_path / "hanging.py.fits").touch()
    running = serving(tmp_path / "a.db", name, command=(sys.executable, script))
    return running, lambda: [int(pid) for pid in begun.read_text().split()]


@pytest.mark.parametrize(("settings", "count"), COSTLY.values(), ids=COSTLY)
def test_costly_trials_are_placed_off_the_writers_thread(
    own_server, name, threads, settings, count
):
    server, http = own_server
    study, cheap = WireStudy(http, name).create(**settings), WireStudy(http, f"{name}-cheap")
    with fits_held(server):
        asking = threads.submit(study.trials, count, "one")
        assert cheap.create().run(10).get()["iteration"] == 10
        strict(http.get("/healthz"))
        assert not asking.done() and study.get()["in_flight"] == 0
    trials = asking.result()
    assert len({trial["id"] for trial in trials}) == study.get()["in_flight"] == count
    assert study.trials(count, "one") == trials


@pytest.mark.parametrize(("settings", "count"), [COSTLY["polytope"], COSTLY["many"]])
def test_a_large_tell_is_checked_whole_and_committed_in_parts(own_server, name, settings, count):
    _, http = own_server
    study, twin = (WireStudy(http, name + each).create(**settings) for each in "ab")
    results = list(map(measured, study.trials(count)))
    wrong = {"results": [*results, {"trial": "t0-0", "y": [1, 2]}]}
    refusal(study.post("tell", json=wrong), 422, f"results[{count}].trial")
    assert study.history() == []

    commits = metric(study, "sidestep_commit_requests_count")
    assert study.outcomes(*results, results[0]) == ["applied"] * count + ["duplicate"]
    assert metric(study, "sidestep_commit_requests_count") - commits > 3
    trials = twin.trials(count)
    for first in range(0, count, 50):
        twin.tell(*map(measured, trials[first : first + 50]))
    assert study.progress() == twin.progress()
    assert len(study.trials(200)) == 200 if count > 2 else study.trials()
    assert study.patch(budget=2 * count)["in_flight"] == 0


def test_a_small_fit_passes_endless_ones_and_those_end_with_their_studies(tmp_path, name, threads):
    running, begun = hanging(tmp_path, name, 3600)
    with running as (_, study):
        large = [study.twin(str(index)).create(**MODEL) for index in range(4)]
        runs = [threads.submit(each.run, 20) for each in large]
        try:
            until(lambda: len(begun()) == len(large))
            assert study.create(**MODEL | {"seed": 2}).run(6).get()["objective"]["current"]
        finally:
            processes = list(map(psutil.Process, begun()))
            for each in large:
                each.http.delete(each.path)
        assert all("There is no study" in str(each.exception()) for each in runs)
        until(lambda: all(map(has_ended, processes)))


def test_a_fit_that_timed_out_is_not_repeated_by_a_read_and_the_study_says_so(tmp_path, name):
    running, _ = hanging(tmp_path, name, 0.5)
    with running as (_, study):
        study.create(**MODEL)
        until(lambda: metric(study.run(1), "sidestep_failed_fits_total"))
        [warning] = study.get()["warnings"]
        assert "took too long" in warning and study.get("overview")["warnings"] == [warning]
        study.run(1)
        assert warning in study.get()["warnings"]
        assert metric(study, "sidestep_failed_fits_total") == 1
        assert study.trials() and metric(study, "sidestep_failed_fits_total") == 2


def test_an_overdue_trial_goes_to_an_idle_worker_and_the_first_answer_counts(tmp_path, monkeypatch):
    application = Application(tmp_path / "studies.db")
    application.now = time.time()
    monkeypatch.setattr("os.environ", clean_environment())
    monkeypatch.setattr("server.service.study.time", SimpleNamespace(time=lambda: application.now))
    application.restart()
    try:
        study = WireStudy(application.http, "rig").create(budget=8)
        [trial] = study.trials(1, "dead")
        for _ in range(3):
            application.now += 60
            [trial] = study.tell(measured(trial), ask=1, worker="dead")["trials"]
        application.now += 170
        assert "silent for 180 s" in study.ask(1, "idle")["reason"]
        application.now += 20
        assert (study.trials(1, "idle"), study.trials(1, "third")) == ([trial], [])
        assert study.outcomes(measured(trial), worker="dead") == ["applied"]
        reply = study.tell({"trial": trial["id"], "y": [1, 2]}, worker="idle")
        assert (reply["outcomes"][0]["outcome"], reply["status"]) == ("unused", "finished")
    finally:
        application.stop()
