"""Group commit: requests that arrive during one commit all share the next.

A few threads write. Each study always goes to the same one, which takes whatever is queued, runs
it in a single transaction, and answers only once that is on disk. Nothing waits for company, so
a lone worker pays for one commit and no delay.
"""

import asyncio
import threading
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from functools import partial
from itertools import groupby
from operator import attrgetter
from queue import SimpleQueue
from typing import Any, NamedTuple, TypeVar
from weakref import WeakValueDictionary

from sa_engine.errors import ReadingError, SettingsError
from server.problems import Problem, refusal
from server.service.cache import Cache
from server.service.study import LockedStudy
from server.storage import StorageError, Store
from server.storage.tables import Tables

T = TypeVar("T")
_LARGEST_GROUP = 128
_COMPANY_SECONDS = 2.0


class Session:
    """What the requests for one name share within one transaction."""

    def __init__(self, tables: Tables, cache: Cache, name: str) -> None:
        self.tables = tables
        self._cache = cache
        self._name = name
        self._study: LockedStudy | None = None

    def study(self) -> LockedStudy:
        """The study, locked. Raises NotFound."""
        if self._study is None:
            self._study = LockedStudy(self.tables, self._cache, self._name)
        return self._study

    def finish(self) -> None:
        if self._study is not None and self._study.changed:
            self._study.save()
        self._study = None


Submit = Callable[[Callable[[Session], Any]], "asyncio.Future[Any]"]


class _Job(NamedTuple):
    name: str
    work: Callable[[Session], Any]
    future: "asyncio.Future[Any]"


class _Done(NamedTuple):
    job: _Job
    value: Any = None
    error: Exception | None = None


class Committer:
    def __init__(self, store: Store, cache: Cache, on_commit: Callable[[int], None]) -> None:
        self._store = store
        self._cache = cache
        self._on_commit = on_commit
        self._turns: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()
        self._parked: dict[str, list[_Job]] = {}
        self._latest_name, self._last_change_of_name = "", 0.0
        self._queues: list[SimpleQueue[_Job | None]] = [SimpleQueue() for _ in range(store.writers)]
        self._threads = [
            threading.Thread(target=self._serve, args=(queue,), name="committer", daemon=True)
            for queue in self._queues
        ]
        for thread in self._threads:
            thread.start()

    def submit(
        self, name: str, work: Callable[[Session], T], *, in_turn: bool = False
    ) -> "asyncio.Future[T]":
        """Run `work` and commit it. It may refuse only before it has changed anything."""
        future: asyncio.Future[T] = asyncio.get_running_loop().create_future()
        if name != self._latest_name:
            self._latest_name, self._last_change_of_name = name, time.monotonic()
        if name in self._parked and not in_turn:
            self._parked[name].append(_Job(name, work, future))
        else:
            self._enqueue(_Job(name, work, future))
        return future

    @property
    def has_company(self) -> bool:
        """Whether requests for several studies have come lately."""
        return time.monotonic() - self._last_change_of_name < _COMPANY_SECONDS

    @asynccontextmanager
    async def turn(self, name: str) -> AsyncIterator[Submit]:
        """For a request that takes several commits: only that study's other writes wait for it."""
        async with self._turns.setdefault(name, asyncio.Lock()):
            self._parked[name] = []
            try:
                yield partial(self.submit, name, in_turn=True)
            finally:
                for job in self._parked.pop(name):
                    self._enqueue(job)

    def _enqueue(self, job: _Job) -> None:
        self._queues[hash(job.name) % len(self._queues)].put(job)

    def close(self) -> None:
        """Commit what is queued, then stop."""
        for queue in self._queues:
            queue.put(None)
        for thread in self._threads:
            thread.join()

    def _serve(self, queue: "SimpleQueue[_Job | None]") -> None:
        while True:
            taken = [queue.get()]
            while len(taken) < _LARGEST_GROUP and not queue.empty():
                taken.append(queue.get())
            if jobs := [job for job in taken if job is not None]:
                jobs[0].future.get_loop().call_soon_threadsafe(_answer, self._attempt(jobs))
            if len(jobs) < len(taken):
                return

    def _attempt(self, jobs: list[_Job]) -> list[_Done]:
        try:
            return self._commit(jobs)
        except Exception as error:
            if isinstance(error, StorageError) or len(jobs) == 1:
                return [_Done(job, error=error) for job in jobs]
        # A fault in one request has rolled back its neighbours, which deserve their own try.
        return [done for job in jobs for done in self._attempt([job])]

    def _commit(self, jobs: list[_Job]) -> list[_Done]:
        done = []
        by_name = attrgetter("name")
        with self._store.write() as tables:
            # Every replica locks studies in order of name, so none can deadlock with another.
            for name, group in groupby(sorted(jobs, key=by_name), key=by_name):
                session = Session(tables, self._cache, name)
                for job in group:
                    try:
                        done.append(_Done(job, job.work(session)))
                    except Problem as problem:
                        done.append(_Done(job, error=problem))
                    except (ReadingError, SettingsError) as error:
                        done.append(_Done(job, error=refusal(error)))
                session.finish()
        self._on_commit(len(jobs))
        return done


def _answer(finished: list[_Done]) -> None:
    for job, value, error in finished:
        if job.future.cancelled():
            continue
        if error is None:
            job.future.set_result(value)
        else:
            job.future.set_exception(error)
