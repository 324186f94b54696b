"""PostgreSQL stops taking writes, or a standby takes its place, under servers that stay up."""

import pytest

from tests.support.postgres import HOW_TO_INSTALL, PostgresCluster, find_programs
from tests.support.process import ServerProcess
from tests.support.sdk_workers import SETTINGS, Workers
from tests.support.waiting import until
from tests.support.wire import WireStudy, connect, measured, refusal, strict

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
            strict(one.put(study.path, json=SETTINGS), 201)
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

            workers.audit(study)
            assert study.progress() == WireStudy(other, name).progress()
