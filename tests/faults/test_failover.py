"""PostgreSQL stops taking writes, or a standby takes its place, under servers that stay up."""

import random
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from client import Client
from tests.support.postgres import HOW_TO_INSTALL, PostgresCluster, find_programs
from tests.support.process import ServerProcess
from tests.support.waiting import until
from tests.support.wire import WireStudy, bowl, connect, measured, refusal, strict

pytestmark = pytest.mark.skipif(find_programs() is None, reason=HOW_TO_INSTALL)


def healthy(http):
    return http.get("/healthz").status_code == 200


def test_a_spell_of_read_only_shows_in_health_and_then_passes(name):
    def read_only(value):
        postgres.run(f"ALTER DATABASE {database} SET default_transaction_read_only = {value}")

    with PostgresCluster() as postgres:
        url = postgres.new_database()
        database = url.rpartition("/")[2]
        with ServerProcess(url) as server, connect(server.url) as http:
            study = WireStudy(http, name).create()
            [trial] = study.trials()
            read_only("on")
            postgres.run(
                "SELECT pg_terminate_backend(pid, 9000) FROM pg_stat_activity "
                f"WHERE datname = '{database}'"
            )
            assert "read-only" in refusal(http.get("/healthz"), 503)
            refusal(study.post("tell", json=measured(trial)), 503)
            assert study.get()["in_flight"] == 1

            read_only("off")
            until(lambda: healthy(http))
            assert study.outcomes(measured(trial)) == ["applied"]


class Workers:
    """SDK workers on automatic gains, which record each reading once it is acknowledged."""

    def __init__(self, urls, name):
        self.acknowledged = []
        self._leaving = threading.Event()
        self._pool = ThreadPoolExecutor(len(urls))
        self._running = [self._pool.submit(self._work, url, name) for url in urls]

    def __enter__(self):
        return self

    def __exit__(self, *failure):
        self._leaving.set()
        for worker in self._running:
            worker.result()

    def wait_for_results(self, more):
        wanted = len(self.acknowledged) + more
        until(lambda: len(self.acknowledged) >= wanted or any(w.done() for w in self._running))

    def _work(self, url, name):
        noise = random.Random(0)
        with Client(url, retry_seconds=60) as client:
            study = client.study(name)
            while not self._leaving.is_set():
                if trial := study.ask(wait=False):
                    y = [float(bowl(point)) + noise.gauss(0, 0.1) for point in trial.points]
                    assert study.tell(trial, y) in ("applied", "duplicate")
                    self.acknowledged.append((trial.id, y))
                else:
                    self._leaving.wait(0.05)


def test_promoting_a_synchronous_standby_loses_no_acknowledged_reading(name, tmp_path, monkeypatch):
    monkeypatch.setenv("SIDESTEP_STATE_DIR", str(tmp_path))
    with PostgresCluster() as primary, PostgresCluster(standby_of=primary) as standby:
        primary.run("ALTER SYSTEM SET synchronous_standby_names = '*'")
        primary.run("SELECT pg_reload_conf()")
        until(lambda: primary.run("SELECT sync_state FROM pg_stat_replication") == [("sync",)])
        # The standby comes first, so the servers must look past it.
        url = f"postgresql://sidestep@127.0.0.1:{standby.port},127.0.0.1:{primary.port}/postgres"
        with (
            ServerProcess(url) as first,
            ServerProcess(url) as second,
            connect(first.url) as one,
            connect(second.url) as other,
        ):
            study = WireStudy(one, name)
            strict(one.put(study.path, json={"x0": [1, -2, 0.5], "budget": 2000, "seed": 1}), 201)
            with Workers([first.url, second.url] * 3, name) as workers:
                workers.wait_for_results(20)

                standby.stop()  # commits now wait for it, and never fail
                assert "has not committed" in refusal(one.get("/healthz"), 503)
                standby.start()
                workers.wait_for_results(20)

                primary.stop()
                refusal(other.get("/healthz"), 503)
                assert standby.run("SELECT pg_promote()") == [(True,)]
                until(lambda: healthy(one) and healthy(other))
                workers.wait_for_results(30)

            history = WireStudy(other, name).history()
            assert sorted((e["trial"], e["y"]) for e in history) == sorted(workers.acknowledged)
            assert [e["seq"] for e in history] == list(range(1, len(history) + 1))
            assert study.progress() == WireStudy(other, name).progress()
            state = study.get()
            assert state["evaluations"] == sum(len(y) for _, y in workers.acknowledged)
            assert bowl(state["recommendation"]) < bowl([1, -2, 0.5]) / 4
