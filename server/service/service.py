"""What the routes call. Writes go through the committer; reads run beside it, on other threads."""

import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

from anyio import CapacityLimiter, to_thread

from server.metrics import Metrics
from server.problems import NotFound, TooManyTrials, no_such_study
from server.service import amending, asking, creating, telling
from server.service.asking import Offer
from server.service.cache import Cache, Snapshot
from server.service.committer import Committer, Session
from server.service.results import Result
from server.service.telling import Outcome
from server.storage import Store
from server.storage.tables import Tables

T = TypeVar("T")
_READERS, _LOOK_UPS = 4, 2
_SWEEP_ROWS = 500
_ABANDONED_SECONDS = 3600


class Service:
    def __init__(self, store: Store, metrics: Metrics, max_in_flight: int) -> None:
        self._store = store
        self._metrics = metrics
        self._max_in_flight = max_in_flight
        self._cache = Cache()
        self._committer = Committer(store, self._cache, metrics.commit_size.observe)
        self._readers = CapacityLimiter(_READERS)
        self._look_ups = CapacityLimiter(_LOOK_UPS)

    def close(self) -> None:
        self._committer.close()

    async def read(self, work: Callable[[Tables], T]) -> T:
        """Run `work` on one consistent view of the database, off the event loop."""
        return await to_thread.run_sync(self._view, work, limiter=self._readers)

    async def look_up(self, work: Callable[[Tables], T]) -> T:
        """A read of one row, which never queues behind long ones: a tell may be waiting on it."""
        return await to_thread.run_sync(self._view, work, limiter=self._look_ups)

    def _view(self, work: Callable[[Tables], T]) -> T:
        with self._store.read() as tables:
            return work(tables)

    async def read_study(self, name: str, work: Callable[[Tables, Snapshot], T]) -> T:
        return await self.read(lambda tables: work(tables, self._cache.load(tables, name)))

    async def write(self, name: str, work: Callable[[Session], T]) -> T:
        """Run `work` in its turn among the writes to that study, and return once it is on disk."""
        return await self._committer.submit(name, work)

    async def join(self, name: str, settings: Mapping[str, Any]) -> Snapshot:
        return await self.read(lambda tables: creating.join(tables, self._cache, name, settings))

    async def create_or_join(self, name: str, settings: Mapping[str, Any]) -> tuple[Snapshot, bool]:
        try:
            return await self.join(name, settings), False
        except NotFound:
            study = await to_thread.run_sync(creating.draft, name, settings)
        if await self.write(name, lambda session: creating.store(session.tables, study)):
            self._cache.keep(study)
            return study, True
        return await self.join(name, settings), False

    async def ask(self, name: str, count: int, worker: str | None) -> Offer:
        _, offer = await self.tell(name, (), count, worker)
        if offer.at_limit:
            raise TooManyTrials(offer.reason or "", "count")
        return offer

    async def tell(
        self, name: str, results: Sequence[Result], count: int, worker: str | None
    ) -> tuple[list[Outcome], Offer]:
        def work(session: Session) -> tuple[list[Outcome], Offer]:
            study = session.study()
            outcomes = telling.tell(study, results, worker)
            return outcomes, asking.ask(study, count, worker, self._max_in_flight)

        outcomes, offer = await self._committer.submit(name, work)
        self._metrics.count_work(outcomes, len(offer.trials))
        return outcomes, offer

    async def amend(self, name: str, change: Mapping[str, Any]) -> Snapshot:
        return await self.write(name, lambda session: amending.amend(session.study(), change))

    async def delete(self, name: str) -> None:
        def work(session: Session) -> int:
            session.finish()
            found = session.tables.studies.find(name)  # not decoded: a damaged study can go too
            if found is None:
                raise no_such_study(name)
            session.tables.studies.remove(found[0].id)
            session.tables.orphans.mark(found[0].id, since=0)
            return found[0].id

        await self.sweep(await self.write(name, work))

    async def sweep(self, study: int) -> None:
        """Remove an orphan's rows, a few at a time, between other requests' commits."""
        while await self.write("", lambda s: s.tables.orphans.sweep(study, _SWEEP_ROWS)):
            pass

    async def sweep_leftovers(self) -> None:
        """Finish the deletions, and undo the imports, that a crash cut short."""
        before = time.time() - _ABANDONED_SECONDS
        for study in await self.read(lambda tables: tables.orphans.marked_before(before)):
            await self.sweep(study)
