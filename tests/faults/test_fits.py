"""Fits that hang, die or fail, and servers that die in the middle of one.

A fit is held in the middle by stopping its process, so that no test depends on timing.
"""

import sys
from contextlib import ExitStack

import httpx
import psutil
import pytest

from sa_engine.records.codec import trial_from_bytes
from server.transfer.format import Record
from tests.support.fits import fits_held, has_ended, metric, serving
from tests.support.waiting import until
from tests.support.wire import MODEL, WireStudy, connect, measured, strict


def all_were_planned(study):
    """Whether a model chose each trial in flight: only then does it come with a forecast."""
    lines = study.http.get(f"{study.path}/export").content.splitlines()[1:]
    trials = [record.trial for line in lines if (record := Record.model_validate_json(line)).trial]
    return all(trial_from_bytes(trial.body).design.readings is not None for trial in trials)


@pytest.fixture(scope="module")
def uninterrupted(server):
    with connect(server.url) as http:
        study = WireStudy(http, "uninterrupted-fits").create(**MODEL).run(9)
        return study.progress(), [(e["points"], e["theta"]) for e in study.history()]


@pytest.mark.parametrize("store", ["sqlite", "postgres"])
def test_a_server_killed_in_mid_fit_resumes_bit_for_bit(
    store, request, tmp_path, name, threads, uninterrupted
):
    replicated = store == "postgres"
    database = request.getfixturevalue(store).new_database() if replicated else tmp_path / "a.db"
    with ExitStack() as stack:
        server, study = stack.enter_context(serving(database, name))
        [trial] = study.create(**MODEL).run(5).trials(1, "solo")
        with fits_held(server) as processes:
            telling = threads.submit(study.tell, measured(trial), ask=1, worker="solo")
            until(lambda: len(study.history()) == 6)  # on disk before anything is fitted to it
            server.kill()
        assert isinstance(telling.exception(), httpx.TransportError)
        until(lambda: all(map(has_ended, processes)))

        _, study = stack.enter_context(serving(database, name))
        if replicated:  # a read finishes the fit here, and the repeated tell there
            assert study.get()["theta"] == study.history()[-1]["theta"] == uninterrupted[1][5][1]
        assert study.outcomes(measured(trial), ask=1, worker="solo") == ["duplicate"]
        progress = study.run(3).progress()
        assert (progress, [(e["points"], e["theta"]) for e in study.history()]) == uninterrupted


def test_a_fit_holds_up_no_other_study_and_those_who_wait_share_the_next(tmp_path, name, threads):
    with serving(tmp_path / "a.db", name) as (server, study):
        plain = study.twin("plain").create().run(3)
        assert psutil.Process(server.pid).children() == []
        assert metric(study, "sidestep_commit_requests_count") == 6  # healthz, PUT, ask, 3 tells

        first, *rest = study.create(**MODEL).run(6).trials(7)
        with fits_held(server) as [process]:
            assert process.nice() > psutil.Process(server.pid).nice() or process.nice() == 19
            telling = [threads.submit(study.tell, measured(first), ask=1)]
            until(lambda: len(study.history()) == 7)
            telling += [threads.submit(study.tell, measured(trial), ask=1) for trial in rest]
            until(lambda: len(study.history()) == 13)
            assert plain.run(3).get()["iteration"] == 6
            assert study.twin("model").create(**MODEL).run(6).get()["evaluations"] == 12
            assert not any(each.done() for each in telling)
            fits = metric(study, "sidestep_fit_seconds_count")
        assert [len(each.result()["trials"]) for each in telling] == [1] * 7
        assert metric(study, "sidestep_fit_seconds_count") - fits <= 2
        assert all_were_planned(study)

        [trial] = study.trials(1, "solo")
        with fits_held(server) as processes:
            telling = threads.submit(study.tell, measured(trial), ask=1)
            until(lambda: len(study.history()) == 14)
            for process in processes[:1]:
                process.kill()
        assert telling.result()["trials"]
        assert all_were_planned(study)
        assert metric(study, "sidestep_failed_fits_total") == 0


def test_replicas_that_fit_at_once_lose_nothing_and_issue_planned_pairs(postgres, name, threads):
    database = postgres.new_database()
    with serving(database, name) as (_, one), serving(database, name) as (_, two):
        one.create(**MODEL).run(5)

        def work(index):
            study, worker = (one, two)[index % 2], f"worker-{index}"
            return study.run(3, worker).trials(1, worker)

        assert len({trial["id"] for [trial] in threads.map(work, range(4))}) == 4
        assert all_were_planned(one)
        assert one.get() == two.get()
        assert (one.get()["evaluations"], len(two.readings())) == (34, 34)


BROKEN_SERVER = """
from sa_engine.engine import Engine
from server import main

def fit(engine, state, count):
    raise ArithmeticError("the matrix is not positive definite")

Engine.fit = fit
if __name__ == "__main__":
    main()
"""


def test_a_study_goes_on_when_its_fits_fail(tmp_path, name):
    script = tmp_path / "broken.py"
    script.write_text(BROKEN_SERVER)
    with serving(tmp_path / "a.db", name, command=(sys.executable, script)) as (server, study):
        assert study.create(**MODEL).run(8).get()["evaluations"] == 16
        assert study.observe({"point": [0, 0, 0], "y": 0})[0]["outcome"] == "applied"
        strict(study.post("predict", json={"points": [0, 0, 0]}))
        assert metric(study, "sidestep_failed_fits_total") > 0
        assert "not positive definite" in server.output
