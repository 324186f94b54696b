"""Slow engine work, done in other processes: on a thread it would share the interpreter's lock.

anyio starts a process when none is idle, replaces one that dies, and kills one that is cancelled.
A process reads its work from a pipe, so it ends when the server does, however that comes about.
"""

import asyncio
import math
import os
import sys
import time
import traceback
from bisect import bisect_left
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from copy import copy
from functools import cache, lru_cache, partial
from typing import Any, TypeVar

import anyio
import orjson
from anyio import to_process
from cachetools import LRUCache
from threadpoolctl import threadpool_limits

from sa_engine.engine import Engine
from sa_engine.problem.settings import Settings
from sa_engine.records.codec import state_from_bytes, state_to_bytes
from sa_engine.records.state import State
from sa_engine.study.study import Snapshot
from server import limits
from server.problems import no_such_study
from server.service.settings import to_bytes

T = TypeVar("T")
_BLAS_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_LANE_SECONDS = (0.5, 5.0, math.inf)  # the most processor time of each lane's jobs
_LARGE_STATE = 100_000  # bytes: with more, a job never starts in the first lane
_MOST_OVERSTAYING = 8
_IMPORT_SECONDS = 1.0
_NICENESS = 5  # behind the server, yet not starved by the simulations on the same machine


def prepare_environment() -> None:
    """For this process and those that it starts. Call it before any thread starts."""
    threadpool_limits(1)  # on a busy machine, BLAS's threads wait long for one another
    os.environ.update(dict.fromkeys((*_BLAS_THREADS, "VECLIB_MAXIMUM_THREADS"), "1"))
    os.environ["PYTHONSAFEPATH"] = "1"  # a random.py in the user's folder is not Python's own


class AsItStands(Engine):
    """An engine that answers without fitting first: the server has seen to that, or has tried."""

    def needs_fit(self, state: State, count: int = 0) -> bool:
        return False


def as_it_stands(engine: Engine) -> Engine:
    twin = copy(engine)  # to build one can be slow
    twin.__class__ = AsItStands
    return twin


def fitting_again(engine: Engine) -> Engine:
    twin = copy(engine)
    twin.__class__ = Engine
    return twin


class Pool:
    """A job queues only behind others of its own size, which is known from the last of its kind."""

    def __init__(self, processes: int) -> None:
        self._lanes = [asyncio.Semaphore(processes) for _ in _LANE_SECONDS]
        self._took: LRUCache[tuple[int, str], float] = LRUCache(10_000)
        self._jobs: dict[anyio.CancelScope, int] = {}
        self._overstaying = 0

    async def ask_engine(self, study: Snapshot, function: Callable[..., T], *rest: Any) -> T:
        """`function(engine, state, *rest)`. It must be importable, and change nothing."""
        # In their stored forms, so that the outcome is the same before and after a restart.
        settings, state = to_bytes(study.engine), state_to_bytes(study.state)
        call = partial(_with_engine, function, settings, state, rest)
        return await self.run(study, function.__name__, call, large=len(state) > _LARGE_STATE)

    async def run(
        self,
        study: Snapshot,
        kind: str,
        call: Callable[[], T],
        *,
        large: bool = False,
        seconds: float | None = None,
    ) -> T:
        key = study.row.id, kind
        lane = max(bisect_left(_LANE_SECONDS, self._took.get(key, 0.0)), large)
        with anyio.CancelScope() as scope:
            self._jobs[scope] = study.row.id
            try:
                async with self._place_in(lane):
                    value, self._took[key] = await _in_process(call, seconds or limits.FIT_SECONDS)
                    return value
            except TimeoutError:
                self._took[key] = math.inf
                raise
            finally:
                del self._jobs[scope]
        raise no_such_study(study.row.name)

    def cancel(self, study: int) -> None:
        """End a deleted study's jobs, and their processes."""
        for scope, owner in list(self._jobs.items()):
            if owner == study:
                scope.cancel()

    @asynccontextmanager
    async def _place_in(self, lane: int) -> AsyncIterator[None]:
        """A job that turns out too large for its lane goes on, but gives up its place."""
        places, has_left = self._lanes[lane], False

        def leave() -> None:
            nonlocal has_left
            if self._overstaying < _MOST_OVERSTAYING:
                has_left, self._overstaying = True, self._overstaying + 1
                places.release()

        await places.acquire()
        timer = asyncio.get_running_loop().call_later(min(2 * _LANE_SECONDS[lane], 1e6), leave)
        try:
            yield
        finally:
            timer.cancel()
            self._overstaying -= has_left
            if not has_left:
                places.release()


async def _in_process(call: Callable[[], T], seconds: float) -> tuple[T, float]:
    alone = anyio.CapacityLimiter(1)  # the wait for a place is over, and must not be timed
    attempt = partial(to_process.run_sync, _timed, call, cancellable=True, limiter=alone)
    with anyio.fail_after(seconds):
        try:
            return await attempt()
        except anyio.BrokenWorkerProcess:  # killed from outside, perhaps while it lay idle
            return await attempt()


def _timed(call: Callable[[], T]) -> tuple[T, float]:
    """With the processor time that it took, less an allowance if it had libraries to import."""
    _step_back()
    began, modules = time.process_time(), len(sys.modules)
    try:
        value = call()
    except Exception as error:
        error.add_note(traceback.format_exc())  # a traceback does not survive the pipe
        raise
    return value, time.process_time() - began - _IMPORT_SECONDS * (len(sys.modules) > modules)


def _with_engine(function: Callable[..., T], settings: bytes, state: bytes, rest: Any) -> T:
    return function(_engine(settings), state_from_bytes(state), *rest)


@cache
def _step_back() -> None:
    if sys.platform != "win32":
        os.nice(_NICENESS)


@lru_cache(64)
def _engine(settings: bytes) -> Engine:
    return AsItStands(Settings.from_dict(orjson.loads(settings)))
