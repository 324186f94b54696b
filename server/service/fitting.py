"""Fitting a study's model between two commits, with no lock held.

A study has one round at a time in each server: read the committed state, fit it in another
process, then in one transaction adopt the fit and serve the requests that waited for it. Those that
arrive meanwhile share the next round. A fit depends on the state alone, so none is ever lost.
It plans for one context, so asks in different ones take their rounds in turn.
"""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any, NamedTuple, TypeVar

from sa_engine.engine import Engine
from sa_engine.study.contexts import Context
from sa_engine.study.study import Snapshot, Study
from server import limits
from server.metrics import Metrics
from server.problems import NotFound
from server.service.committer import Committer, Session
from server.service.pool import Pool, as_it_stands
from server.storage import StorageError

T = TypeVar("T")
log = logging.getLogger("sidestep")


class _Fit(NamedTuple):
    study: Snapshot  # what was fitted
    result: Any = None  # None if it needed no fit, or the fit failed
    failed: bool = False


class _Waiter(NamedTuple):
    count: int  # type: ignore[assignment]
    context: Context
    work: Callable[[Study, bool], Any] | None  # None for a reader
    future: "asyncio.Future[Any]"


class Fitter:
    def __init__(
        self,
        load: Callable[[str], Awaitable[Snapshot]],
        committer: Committer,
        pool: Pool,
        metrics: Metrics,
    ) -> None:
        self._load, self._committer, self._pool, self._metrics = load, committer, pool, metrics
        self._waiting: dict[str, list[_Waiter]] = {}
        self._tasks: set[asyncio.Task[None]] = set()

    def then(
        self, name: str, count: int, context: Context, work: Callable[[Study, bool], T]
    ) -> "asyncio.Future[T]":
        """Fit for `count` new trials, then run `work` in the transaction that adopts the fit.

        Its flag is true if the fit was overtaken, so that another round could do better.
        """
        return self._join(name, count, context, work)

    async def settled(self, study: Snapshot) -> Snapshot:
        """The study as it was then or later, with no slow work left before an answer."""
        if study.engine.needs_fit(study.state):
            study = await self._join(study.row.name, 0, None, None)
        return study

    def close(self) -> None:
        for task in self._tasks:
            task.cancel()

    def _join(self, name: str, count: int, context: Context, work: Any) -> "asyncio.Future[Any]":
        if name not in self._waiting:
            self._waiting[name] = []
            task = asyncio.create_task(self._serve(name))
            self._tasks.add(task)
            task.add_done_callback(self._tasks.discard)
        future = asyncio.get_running_loop().create_future()
        self._waiting[name].append(_Waiter(count, context, work, future))
        return future

    async def _serve(self, name: str) -> None:
        while queue := self._waiting[name]:
            waiters = [each for each in queue if each.context == queue[0].context]
            self._waiting[name] = [each for each in queue if each.context != queue[0].context]
            try:
                await self._round(name, waiters)
            except Exception as error:
                for waiter in waiters:
                    if not waiter.future.done():
                        waiter.future.set_exception(error)
        del self._waiting[name]

    async def _round(self, name: str, waiters: list[_Waiter]) -> None:
        count = min(sum(waiter.count for waiter in waiters), limits.TRIALS_PER_REQUEST)
        study = await self._load(name)
        if context := waiters[0].context:
            study = study._replace(state=study.engine.in_context(study.state, context))
        fit = await self._fit(study, count)
        readers = [waiter for waiter in waiters if waiter.work is None]
        try:
            latest, values = await self._committer.submit(name, partial(_commit, fit, waiters))
        except StorageError:  # a full disk stops no one from reading
            _resolve(readers, [_view(fit)] * len(readers))
            raise
        if readers and latest.engine.needs_fit(latest.state):
            latest = _view(fit)
        _resolve(waiters, [v if w.work else latest for w, v in zip(waiters, values, strict=True)])

    async def _fit(self, study: Snapshot, count: int) -> _Fit:
        if not study.engine.needs_fit(study.state, count):
            return _Fit(study)
        began = time.perf_counter()
        try:
            result = await self._pool.ask_engine(study, Engine.fit, count)
        except NotFound:  # deleted meanwhile
            raise
        except Exception:
            log.exception("A fit of study %r failed. It goes on without one.", study.row.name)
            self._metrics.failed_fits.inc()
            return _Fit(study, failed=True)
        self._metrics.fit_seconds.observe(time.perf_counter() - began)
        return _Fit(study, result)


def _commit(fit: _Fit, waiters: list[_Waiter], session: Session) -> tuple[Snapshot, list[Any]]:
    study = session.study()
    if fit.failed and fit.study.row.settings_revision == study.row.settings_revision:
        study.give_up_fit(fit.study.state.k)
    overtaken = not fit.failed and not (fit.result is not None and _adopt(study, fit))
    values = [waiter.work and waiter.work(study, overtaken) for waiter in waiters]
    return study.snapshot(), values


def _adopt(study: Study, fit: _Fit) -> bool:
    if fit.study.row.settings_revision != study.row.settings_revision:
        return False  # the study has been changed, or deleted and made anew
    state = study.engine.adopt(study.state, fit.result)
    if state is study.state:
        return False
    study.fitted(state, through=fit.study.row.entries)
    return True


def _view(fit: _Fit) -> Snapshot:
    """The study as it was fitted, for readers who cannot wait until no more results come."""
    row, engine, state = fit.study
    if fit.result is not None:
        state = engine.adopt(state, fit.result)
    if engine.needs_fit(state):
        engine = as_it_stands(engine)
    return Snapshot(row, engine, state)


def _resolve(waiters: list[_Waiter], values: list[Any]) -> None:
    for waiter, value in zip(waiters, values, strict=True):
        if not waiter.future.done():
            waiter.future.set_result(value)
