"""Group commit and the cache, in process, where the order of events can be arranged."""

import asyncio
import threading
from contextlib import closing

import numpy as np
import pytest

from sa_engine.study.results import Result
from sa_engine.study.rows import EntryRow
from server.metrics import Metrics
from server.problems import Invalid, NotFound
from server.service import asking, tokens
from server.service.service import Service
from server.storage import open_store
from tests.support.process import PATIENCE
from tests.support.wire import BOWL


@pytest.fixture
def metrics():
    return Metrics()


@pytest.fixture
def service(tmp_path, metrics):
    with (
        closing(open_store(str(tmp_path / "a.db"))) as store,
        closing(Service(store, metrics, max_in_flight=10**6)) as service,
    ):
        asyncio.run(service.create_or_join("s", BOWL))
        yield service


def together(service, *requests):
    """Run requests that all arrive while the writer is busy."""

    async def run():
        busy, proceed = threading.Event(), threading.Event()
        blocker = asyncio.create_task(service.write("s", lambda _: (busy.set(), proceed.wait())))
        await asyncio.to_thread(busy.wait)
        answers = asyncio.gather(*requests, return_exceptions=True)
        await asyncio.sleep(0)
        proceed.set()
        await blocker
        return await answers

    return asyncio.run(run())


def stored_row(service):
    return asyncio.run(service.read_study("s", lambda _, study: study.row))


def test_requests_that_arrive_together_share_one_commit(service, metrics):
    before = metrics.registry.get_sample_value("sidestep_commit_requests_count")
    offers = together(service, *(service.ask("s", 1, f"w{i}") for i in range(30)))
    assert metrics.registry.get_sample_value("sidestep_commit_requests_count") == before + 2
    assert len({offer.trials[0][0] for offer in offers}) == stored_row(service).unanswered == 30


def test_a_refusal_or_a_fault_in_a_group_harms_no_other_request(service):
    def faulty(session):
        asking.ask(session.study(), asking.Order(5, None, 100), 5)
        raise RuntimeError

    first, refused, fault, last = together(
        service,
        service.ask("s", 1, None),
        service.tell("s", [Result("unknown", "released")], 1, None),
        service.write("s", faulty),
        service.ask("s", 1, None),
    )
    assert (type(refused), type(fault)) == (Invalid, RuntimeError)
    assert [offer.trials[0][1].serial for offer in (first, last)] == [0, 1]
    assert stored_row(service).unanswered == 2


def test_a_group_may_delete_the_study_that_it_has_just_changed(service):
    before, _, after = together(
        service, service.ask("s", 1, None), service.delete("s"), service.ask("s", 1, None)
    )
    assert isinstance(after, NotFound)
    key = before.snapshot.row.id
    assert asyncio.run(service.read(lambda tables: tables.trials.page(key, "", 9))) == []


def test_the_work_of_a_tell_does_not_grow_with_history_or_trials_in_flight(service):
    """Counted in SQLite's own instructions, so no clock is involved."""

    async def instructions():
        counted = []
        [(trial, _)] = (await service.ask("s", 1, "w")).trials
        raw = await service.write("s", lambda session: session.tables.studies._db.raw)
        raw.set_progress_handler(lambda: counted.append(1), 1)
        for _ in ("applied", "duplicate"):
            await service.tell("s", [Result(trial, "y", np.array([1.0, 2.0]))], 1, "w")
        raw.set_progress_handler(None, 1)
        return len(counted)

    def lengthen(session):
        study = session.study()
        seqs = range(study.row.entries + 1, study.row.entries + 5001)
        rows = [EntryRow(seq, 0, "result", 0, f"old-{seq}") for seq in seqs]
        session.tables.history.add(study.row.id, rows)
        study.row.entries += len(rows)
        asking.ask(study, asking.Order(2000, "other", 10**6), 2000)

    asyncio.run(service.ask("s", 2, "other"))
    young = asyncio.run(instructions())
    asyncio.run(service.write("s", lengthen))
    assert 0 < asyncio.run(instructions()) < 1.2 * young


def test_long_reads_do_not_hold_up_a_worker_s_token(service):
    async def run():
        _, secret = await tokens.issue(service, "s", "")
        done = threading.Event()
        readers = asyncio.gather(*(service.read(lambda _: done.wait()) for _ in range(20)))
        await asyncio.sleep(0)
        try:
            return await asyncio.wait_for(tokens.study_of(service, secret), PATIENCE)
        finally:
            done.set()
            await readers

    assert asyncio.run(run()) == "s"
