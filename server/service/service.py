"""What the routes call. Writes go through the committer; reads run beside it, on other threads."""

import logging
import os
import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, TypeVar

from anyio import CapacityLimiter, to_thread

from sa_engine.engine import Engine
from sa_engine.records.state import Observation
from server.metrics import Metrics
from server.problems import NotFound, TooManyTrials, no_such_study
from server.service import amending, asking, creating, observing, telling
from server.service.answers import Verdict
from server.service.asking import Offer
from server.service.cache import Cache, Snapshot
from server.service.committer import Committer, Session
from server.service.fitting import Fitter
from server.service.observing import Measurement
from server.service.pool import Pool
from server.service.results import Result
from server.service.study import Study
from server.storage import Store
from server.storage.tables import Tables

T = TypeVar("T")
log = logging.getLogger("sidestep")
_READERS, _LOOK_UPS = 4, 2
_FITS, _QUESTIONS = min(max(os.cpu_count() or 1, 4), 16), 2  # processes, started as needed
_ROUNDS = 5  # of fitting for one request, while other replicas' fits keep landing first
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
        self._fitter = Fitter(self._load, self._committer, Pool(_FITS), metrics)
        self._questions = Pool(_QUESTIONS)

    def close(self) -> None:
        self._fitter.close()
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

    async def read_stored(self, name: str, work: Callable[[Tables, Snapshot], T]) -> T:
        """Read a study as it is on disk. `work` must not ask the engine for an answer."""
        return await self.read(lambda tables: work(tables, self._cache.load(tables, name)))

    async def read_study(self, name: str, work: Callable[[Tables, Snapshot], T]) -> T:
        """Read a study whose model, if it has one, has been fitted to its readings."""

        def if_settled(tables: Tables, study: Snapshot) -> tuple[Snapshot, list[T]]:
            return study, [] if study.setup.engine.needs_fit(study.state) else [work(tables, study)]

        study, done = await self.read_stored(name, if_settled)
        if done:
            return done[0]
        study = await self.settled(study)
        return await self.read(lambda tables: work(tables, study))

    async def settled(self, study: Snapshot) -> Snapshot:
        """The study, then or later, with no fit left for the engine to make before an answer."""
        return await self._fitter.settled(study)

    async def compute(self, study: Snapshot, function: Callable[..., T], *arguments: Any) -> T:
        """A slow `function(engine, state, *arguments)`, like `Engine.predict`, of a settled study.

        With a model it runs in another process, so it must be importable and its values picklable.
        """
        engine = study.setup.engine
        if engine.has_model(study.state):
            return await self._questions.run(study, function, *arguments)
        return await to_thread.run_sync(function, engine, study.state, *arguments)

    async def _load(self, name: str) -> Snapshot:
        return await self.look_up(lambda tables: self._cache.load(tables, name))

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
    ) -> tuple[list[Verdict], Offer]:
        request = (count, worker, self._max_in_flight)

        def work(session: Session) -> tuple[list[Verdict], Offer | int]:
            study = session.study()
            verdicts = telling.tell(study, results, worker)
            new = asking.awaits_fit(study, *request)
            return verdicts, asking.ask(study, *request) if new is None else new

        def after_fit(planned: int, last: bool, study: Study, overtaken: bool) -> Offer | int:
            new = None if last else asking.awaits_fit(study, *request)
            if new is not None and (overtaken or new > planned):
                return new
            return asking.ask(study, *request)

        verdicts, offer = await self._committer.submit(name, work)
        self._metrics.count_results([verdict.outcome for verdict in verdicts])
        rounds = 0
        while isinstance(offer, int):
            rounds += 1
            offer = await self._fitter.then(
                name, offer, partial(after_fit, offer, rounds == _ROUNDS)
            )
        self._metrics.trials.inc(len(offer.trials))
        return verdicts, offer

    async def observe(
        self, name: str, measurements: Sequence[Measurement], worker: str | None
    ) -> list[Verdict]:
        seen = await self.settled(await self._load(name))
        engine = seen.setup.engine
        answers = await to_thread.run_sync(observing.checked, engine, measurements)
        doubts = await self._doubts(seen, observing.as_rows(engine, answers))

        def work(session: Session) -> tuple[list[Verdict], Snapshot]:
            study = session.study()
            changed = study.row.settings_revision != seen.row.settings_revision
            checked = observing.checked(study.engine, measurements) if changed else answers
            return observing.observe(study, measurements, checked, doubts, worker), study.snapshot()

        verdicts, study = await self.write(name, work)
        await self.settled(study)
        return verdicts

    async def _doubts(self, study: Snapshot, rows: list[Observation]) -> list[str | None]:
        try:
            return await self.compute(study, Engine.doubts, rows)
        except Exception:  # the measurements matter more than our opinion of them
            log.exception("Observations for study %r could not be vetted.", study.row.name)
            return [None] * len(rows)

    async def amend(self, name: str, change: Mapping[str, Any]) -> Snapshot:
        draft = await to_thread.run_sync(amending.draft, await self._load(name), change)
        return await self.write(name, lambda s: amending.amend(s.study(), change, draft))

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
