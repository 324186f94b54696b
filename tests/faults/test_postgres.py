"""Two replicas on PostgreSQL, while the database or one of them fails."""

import pytest

from tests.support.crowd import SETTINGS, Crowd, audit
from tests.support.postgres import HOW_TO_INSTALL, PostgresCluster, find_programs
from tests.support.process import ServerProcess
from tests.support.wire import WireStudy, connect, refusal, strict


def test_nothing_is_lost_when_the_database_crashes_and_then_a_replica_dies(name):
    if find_programs() is None:
        pytest.skip(HOW_TO_INSTALL)
    with (
        PostgresCluster() as postgres,
        ServerProcess(database := postgres.new_database()) as doomed,
        ServerProcess(database) as survivor,
        connect(survivor.url) as http,
    ):
        study = WireStudy(http, name).create(**SETTINGS)
        with Crowd([doomed.url, survivor.url], name, 16) as crowd:
            crowd.wait_for_results(100)

            postgres.stop()
            assert "database" in refusal(http.get("/healthz"), 503)
            crowd.wait_for(lambda: crowd.setbacks)
            postgres.start()
            crowd.wait_for(lambda: http.get("/healthz").status_code == 200)
            crowd.wait_for_results(100)
            for response in crowd.setbacks:
                assert "send the same request again" in refusal(response, 503)
            with connect(doomed.url) as other:
                crowd.wait_for(lambda: other.get("/healthz").status_code == 200)

            doomed.kill()
            crowd.wait_for_results(100)
        audit(study, crowd)
        strict(http.get("/healthz"))
