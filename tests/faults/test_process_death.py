"""The server's process ends, at the worst moments."""

import json
import os
import random
import signal
import socket
import time

import httpx
import pytest

from tests.support import sdk_workers
from tests.support.crowd import SETTINGS, Crowd, audit
from tests.support.process import ServerProcess
from tests.support.relay import Relay
from tests.support.waiting import PATIENCE, until
from tests.support.wire import WireStudy, connect, measured, strict

KILLS = int(os.environ.get("STORM_KILLS", "4"))


@pytest.fixture
def server(tmp_path):
    with ServerProcess(tmp_path / "studies.db") as process:
        yield process


@pytest.fixture
def study(server, name):
    with connect(server.url, headers={"connection": "close"}) as http:
        yield WireStudy(http, name).create(**SETTINGS)


@pytest.mark.timeout(240 + 30 * KILLS)
def test_a_storm_of_kills_loses_nothing_and_repeats_nothing(server, study):
    """STORM_KILLS=50 makes it a long one."""
    moments = random.Random(0)
    with Crowd([server.url], study.name, 16) as crowd:
        for _ in range(KILLS):
            crowd.wait_for_results(32)
            time.sleep(moments.uniform(0, 0.2))
            assert server.kill() == -signal.SIGKILL
            server.start()
        crowd.wait_for_results(32)
    assert len(crowd.setbacks) >= KILLS
    audit(study, crowd)
    print(f"{KILLS} kills, {len(crowd.acknowledged):,} results, each stored once")


@pytest.mark.timeout(240 + 30 * KILLS)
def test_nor_do_kills_among_fits_observations_and_corrections(server, name, tmp_path, monkeypatch):
    monkeypatch.setenv("SIDESTEP_STATE_DIR", str(tmp_path))
    with connect(server.url, headers={"connection": "close"}) as http:
        study = WireStudy(http, name)
        strict(http.put(study.path, json=sdk_workers.SETTINGS), 201)
        with sdk_workers.Workers([server.url] * 4, name) as workers:
            for _ in range(KILLS // 2):
                workers.wait_for_results(16)
                server.restart()
            workers.wait_for_results(24)
        workers.audit(study)


def test_an_answer_lost_after_its_commit_can_be_asked_for_again(server, study):
    [trial] = study.trials(1, "solo")
    body = {"results": [measured(trial)], "ask": 1, "worker": "solo"}
    with Relay(server) as relay, connect(relay.url) as http:
        relay.fault = lambda path: "lose"
        with pytest.raises(httpx.RemoteProtocolError):
            http.post(f"{study.path}/tell", json=body)
    committed = study.get()
    assert (committed["iteration"], committed["in_flight"]) == (1, 1)

    server.restart()

    again = study.tell(*body["results"], ask=1, worker="solo")
    assert again["outcomes"] == [{"trial": trial["id"], "outcome": "duplicate"}]
    assert [each["iteration"] for each in again["trials"]] == [1]
    assert study.get() | {"updated": None} == committed | {"updated": None}
    assert len(study.history()) == 1


def refuses_connections(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) != 0


def test_sigterm_lets_a_request_under_way_finish(server, study):
    [trial] = study.trials()
    body = json.dumps({"results": [measured(trial)]}).encode()
    head = (
        f"POST {study.path}/tell HTTP/1.1\r\nHost: 127.0.0.1\r\n"
        f"Content-Length: {len(body)}\r\nExpect: 100-continue\r\n\r\n"
    )
    with (
        socket.create_connection(("127.0.0.1", server.port), PATIENCE) as connection,
        connection.makefile("rb") as answer,
    ):
        connection.sendall(head.encode())
        assert b" 100 " in answer.readline() + answer.readline()
        os.kill(server.pid, signal.SIGTERM)
        until(lambda: refuses_connections(server.port))
        connection.sendall(body)
        assert b" 200 " in answer.readline()
        assert b'"applied"' in answer.read()
    until(lambda: '"stopped"' in server.output)

    server.restart()
    assert [entry["trial"] for entry in study.history()] == [trial["id"]]


def test_sigterm_under_load_is_a_clean_stop(server, study):
    with Crowd([server.url], study.name, 16) as crowd:
        crowd.wait_for_results(32)
        assert server.stop() == 0
        server.start()
        crowd.wait_for_results(32)
    audit(study, crowd)
    assert '"level": "error"' not in server.output
