"""Two servers on one PostgreSQL database."""

from concurrent.futures import ThreadPoolExecutor
from itertools import cycle

import pytest

from tests.support.process import ServerProcess
from tests.support.wire import WireStudy, connect, measured


@pytest.fixture(scope="module")
def clients(postgres_server):
    with (
        ServerProcess(postgres_server.database) as second,
        connect(postgres_server.url) as one,
        connect(second.url) as two,
    ):
        yield one, two


@pytest.fixture
def replicas(clients, name):
    return [WireStudy(client, name) for client in clients]


def test_each_result_is_applied_once_however_many_replicas_hear_it(replicas):
    trials = replicas[0].create(budget=120).trials(60)
    requests = [(replica, measured(trial)) for trial in trials for replica in replicas]
    with ThreadPoolExecutor(8) as pool:
        outcomes = list(pool.map(lambda job: job[0].outcomes(job[1])[0], requests))
    assert sorted(outcomes) == 60 * ["applied"] + 60 * ["duplicate"]
    assert [entry["iteration"] for entry in replicas[1].history()] == list(range(1, 61))
    assert replicas[0].get() == replicas[1].get()


def test_no_replica_acts_on_what_it_remembers(replicas, study):
    study.create().run(6).patch(gains={"a": 0.01, "c": 0.3})
    study.run(6)

    replicas[0].create(x0=[9, 9]).run(1)
    assert replicas[1].http.delete(replicas[1].path).status_code == 204
    replicas[1].create()
    for step, replica in zip(range(12), cycle(replicas)):
        if step == 6:
            replica.patch(gains={"a": 0.01, "c": 0.3})
        replica.run(1)
    assert replicas[0].progress() == replicas[1].progress() == study.progress()
