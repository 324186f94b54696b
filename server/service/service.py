"""What the routes call. Writes go through the committer; reads run beside it, on other threads."""

import logging
import math
import os
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from anyio import CapacityLimiter, to_thread

from sa_engine.engine import Engine
from sa_engine.errors import ReadingError
from sa_engine.records.state import Observation
from sa_engine.study import observing, telling
from sa_engine.study.answers import Verdict
from sa_engine.study.contexts import Context
from sa_engine.study.memory import Memory
from sa_engine.study.observing import Measurement
from sa_engine.study.residuals import residual_count
from sa_engine.study.results import Result
from sa_engine.study.study import Snapshot, Study
from server import limits
from server.metrics import Metrics
from server.problems import NotFound, TooManyTrials, no_such_study
from server.service import asking, creating
from server.service.asking import Offer, Order
from server.service.cache import Cache
from server.service.committer import Committer, Session
from server.service.fitting import Fitter
from server.service.pool import Pool
from server.service.study import LockedStudy
from server.storage import Store
from server.storage.tables import Tables

T = TypeVar("T")
log = logging.getLogger("sidestep")
ROUNDS = 5  # of slow work for one request, while other replicas' commits keep landing first
_READERS, _LOOK_UPS = 4, 2
_PROCESSES = min(max(os.cpu_count() or 1, 2), 8)  # in each lane, started as needed
# What one commit takes of a large request, in numbers: a few milliseconds of the writer's time.
_PORTION, _NUMBERS_A_TRIAL = 16_384, 192
_HEAVY = 8  # the weight of a trial with constraints or a model
_WHEN_ALONE, _AMONG_OTHERS = 8, 1 / 4
_SWEEP_ROWS = 500
_ABANDONED_SECONDS = 3600


class Service:
    def __init__(self, store: Store, metrics: Metrics, max_in_flight: int) -> None:
        self._store = store
        self._metrics = metrics
        self._max_in_flight = max_in_flight
        self._cache = Cache()
        self.committer = Committer(store, self._cache, metrics.commit_size.observe)
        self.pool = Pool(_PROCESSES)
        self._readers = CapacityLimiter(_READERS)
        self._look_ups = CapacityLimiter(_LOOK_UPS)
        self._fitter = Fitter(self.load, self.committer, self.pool, metrics)

    def close(self) -> None:
        self._fitter.close()
        self.committer.close()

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

    async def look_at(self, name: str, work: Callable[[LockedStudy], T]) -> T:
        """The same, for work that is written for an open study. It must change nothing."""
        return await self.read(lambda tables: work(LockedStudy(tables, self._cache, name)))

    async def read_study(self, name: str, work: Callable[[Tables, Snapshot], T]) -> T:
        """Read a study whose model, if it has one, has been fitted to its readings."""

        def if_settled(tables: Tables, study: Snapshot) -> tuple[Snapshot, list[T]]:
            return study, [] if study.engine.needs_fit(study.state) else [work(tables, study)]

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
        engine = study.engine
        if engine.has_model(study.state):
            return await self.pool.ask_engine(study, function, *arguments)
        return await to_thread.run_sync(function, engine, study.state, *arguments)

    async def load(self, name: str) -> Snapshot:
        return await self.look_up(lambda tables: self._cache.load(tables, name))

    async def write(self, name: str, work: Callable[[Session], T]) -> T:
        """Run `work` in its turn among the writes to that study, and return once it is on disk."""
        return await self.committer.submit(name, work)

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

    async def ask(
        self, name: str, count: int, worker: str | None, context: Context = None
    ) -> Offer:
        _, offer = await self.tell(name, (), count, worker, context)
        if offer.at_limit:
            raise TooManyTrials(offer.reason or "", "count")
        return offer

    async def tell(
        self,
        name: str,
        results: Sequence[Result],
        count: int,
        worker: str | None,
        context: Context = None,
    ) -> tuple[list[Verdict], Offer]:
        order = Order(min(count, limits.TRIALS_PER_REQUEST), worker, self._max_in_flight, context)

        def work(told: Sequence[Result], session: Session) -> tuple[list[Verdict], Any] | None:
            study = session.study()
            asking.check(study.engine, order)
            if len(told) > self._portion(study) or (told and study.engine.space.slow_to_project):
                return None
            verdicts = telling.tell(study, told, worker)
            new = asking.awaits_fit(study, order)
            return verdicts, self._ask(study, order) if new is None else new

        def after_fit(planned: int, last: bool, study: Any, overtaken: bool) -> Offer | Order | int:
            new = None if last else asking.awaits_fit(study, order)
            if new is not None and (overtaken or new > planned):
                return new
            return self._ask(study, order)

        if not self._cache.holds(name):  # to build its engine can take seconds
            await self.load(name)
        if done := await self.committer.submit(name, partial(work, results)):
            verdicts, offer = done
        else:
            verdicts = await self._in_portions(
                name,
                len(results),
                lambda study: telling.check(study, results),
                lambda study, part: telling.tell(study, results[part], worker),
                results,
            )
            _, offer = await self.committer.submit(name, partial(work, ())) or ((), None)
        self._metrics.count_results([verdict.outcome for verdict in verdicts])
        rounds = 0
        while isinstance(offer, int):
            rounds += 1
            offer = await self._fitter.then(
                name, offer, context if offer else None, partial(after_fit, offer, rounds == ROUNDS)
            )
        while isinstance(offer, Order):
            offer = await self._go_on(name, offer)
        self._metrics.trials.inc(len(offer.trials))
        return verdicts, offer

    def _portion(self, study: LockedStudy | Snapshot, *, steps: bool = True) -> int:
        """How many trials or results one commit may take. Observations take no `steps`."""
        engine = study.engine
        if steps and engine.space.slow_to_project:
            return 1
        each = (
            _NUMBERS_A_TRIAL
            + (engine.size + residual_count(study.state)) * engine.settings.trial_cost
        )
        each *= (
            _HEAVY if steps and (engine.space.constrained or engine.has_model(study.state)) else 1
        )
        return max(_PORTION * (1 if self.committer.has_company else _WHEN_ALONE) // each, 1)

    def _ask(self, study: LockedStudy, order: Order) -> Offer | Order:
        return asking.ask(study, order, self._portion(study))

    async def _go_on(self, name: str, order: Order) -> Offer | Order:
        """The next part of an ask. New trials that are many or costly are placed elsewhere."""
        if not order.to_place:
            return await self.write(name, lambda session: self._ask(session.study(), order))

        def take(seen: Snapshot, placed: Any, session: Session) -> Offer | Order | None:
            study = session.study()
            is_current = study.row.revision == seen.row.revision and not study.changed
            return asking.take_placed(study, order, *placed) if is_current else None

        async with self.committer.turn(name) as submit:
            await submit(lambda _: None)  # after the writes that were already on their way
            for _ in range(ROUNDS):
                seen = await self.load(name)
                seen = seen._replace(state=seen.engine.in_context(seen.state, order.context))
                most = min(asking.room_to_place(seen, order), self._portion(seen, steps=False))
                out = seen.row.unanswered + seen.row.waiting
                placed = await self.pool.ask_engine(
                    seen, asking.place, out, seen.row.reserved, most
                )
                found: Offer | Order | None = await submit(partial(take, seen, placed))
                if found:
                    return found
        return await self.write(
            name, lambda s: asking.take_placed(s.study(), order, seen.state, [])
        )

    async def _in_portions(
        self,
        name: str,
        count: int,
        check: Callable[[LockedStudy], object],
        take: Callable[[LockedStudy, slice], list[Verdict]],
        results: Sequence[Result] = (),
    ) -> list[Verdict]:
        """A large request is checked whole, and then committed in parts, between other studies'."""
        verdicts: list[Verdict] = []

        def work(session: Session) -> list[Verdict]:
            study, share = session.study(), _AMONG_OTHERS if self.committer.has_company else 1
            size = math.ceil(self._portion(study, steps=bool(results)) * share)
            return take(study, slice(len(verdicts), len(verdicts) + size))

        async with self.committer.turn(name) as submit:
            await submit(lambda _: None)  # after the writes that were already on their way
            await self.look_at(name, check)
            rehearses = results and (await self.load(name)).engine.space.slow_to_project
            while len(verdicts) < count:
                if rehearses:
                    await self._rehearse(name, results[len(verdicts)])
                verdicts += await submit(work)
        return verdicts

    async def _rehearse(self, name: str, result: Result) -> None:
        """Tell it to a copy in memory, so that the writer finds the projections already made."""

        def copied(tables: Tables) -> Study:
            study = LockedStudy(tables, self._cache, name)
            copy, trials, id = Study(Memory(), study.snapshot(), 0.0), tables.trials, study.row.id
            rows = trials.find(id, [result.trial]) + trials.waiting(id)
            copy.tables.trials.add(id, [row._replace(body=study.trial(row)) for row in rows])
            return copy

        with suppress(ReadingError):  # it is no first answer
            await to_thread.run_sync(telling.tell, await self.read(copied), [result], None)

    async def observe(
        self, name: str, measurements: Sequence[Measurement], worker: str | None
    ) -> list[Verdict]:
        seen = await self.settled(await self.load(name))
        answers = await to_thread.run_sync(observing.checked, seen.engine, measurements)
        rows = await to_thread.run_sync(observing.as_rows, seen.engine, answers)
        doubts = await self.doubts(seen, rows)

        def with_slips(tables: Tables) -> list[str | None]:
            return observing.with_slips(Study(tables, seen, 0.0), answers, doubts)

        doubts = await self.read(with_slips)

        def check(study: LockedStudy) -> None:
            if study.row.settings_revision != seen.row.settings_revision:
                answers[:] = observing.checked(study.engine, measurements)
            observing.check(study, measurements, answers)

        def take(study: LockedStudy, part: slice) -> list[Verdict]:
            return observing.observe(study, measurements[part], answers[part], doubts[part], worker)

        def whole(session: Session) -> list[Verdict]:
            check(session.study())
            return take(session.study(), slice(None))

        if len(measurements) <= self._portion(seen, steps=False):
            verdicts = await self.write(name, whole)
        else:
            verdicts = await self._in_portions(name, len(measurements), check, take)
        await self.settled(await self.load(name))
        return verdicts

    async def doubts(self, study: Snapshot, rows: list[Observation]) -> list[str | None]:
        try:
            return await self.compute(study, Engine.doubts, rows)
        except NotFound:
            raise
        except Exception:  # the measurements matter more than our opinion of them
            log.exception("Observations for study %r could not be vetted.", study.row.name)
            return [None] * len(rows)

    async def delete(self, name: str) -> None:
        def work(session: Session) -> int:
            session.finish()
            found = session.tables.studies.find(name)  # not decoded: a damaged study can go too
            if found is None:
                raise no_such_study(name)
            session.tables.studies.remove(found[0].id)
            session.tables.orphans.mark(found[0].id, since=0)
            return found[0].id

        study = await self.write(name, work)
        self.pool.cancel(study)
        await self.sweep(study)

    async def sweep(self, study: int) -> None:
        """Remove an orphan's rows, a few at a time, between other requests' commits."""
        while await self.write("", lambda s: s.tables.orphans.sweep(study, _SWEEP_ROWS)):
            pass

    async def sweep_leftovers(self) -> None:
        """Finish the deletions, and undo the imports, that a crash cut short."""
        before = time.time() - _ABANDONED_SECONDS
        for study in await self.read(lambda tables: tables.orphans.marked_before(before)):
            await self.sweep(study)
