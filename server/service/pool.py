"""Slow engine work, done in other processes: on a thread it would share the interpreter's lock.

anyio starts a process when none is idle, replaces one that dies, and kills one that is cancelled.
A process reads its work from a pipe, so it ends when the server does, however that comes about.
"""

import os
import sys
import traceback
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any, TypeVar

import anyio
import orjson
from anyio import to_process

from sa_engine.engine import Engine
from sa_engine.problem.settings import Settings
from sa_engine.records.codec import state_from_bytes, state_to_bytes
from sa_engine.records.state import State
from server import limits
from server.service.cache import Snapshot

T = TypeVar("T")
_BLAS_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_NICENESS = 5  # behind the server, yet not starved by the simulations on the same machine


def prepare_environment() -> None:
    """For the processes to inherit. Call it before any thread starts."""
    os.environ.update(dict.fromkeys((*_BLAS_THREADS, "VECLIB_MAXIMUM_THREADS"), "1"))
    os.environ["PYTHONSAFEPATH"] = "1"  # a random.py in the user's folder is not Python's own


class AsItStands(Engine):
    """An engine that answers without fitting first: the server has seen to that, or has tried."""

    def needs_fit(self, state: State, count: int = 0) -> bool:
        return False


class Pool:
    def __init__(self, processes: int) -> None:
        self._limiter = anyio.CapacityLimiter(processes)

    async def run(self, study: Snapshot, function: Callable[..., T], *arguments: Any) -> T:
        """`function(engine, state, *arguments)`. It must be importable, and change nothing."""
        # In their stored forms, so that the outcome is the same before and after a restart.
        settings = orjson.dumps(study.setup.engine.settings.to_dict())
        call = (function, settings, state_to_bytes(study.state), arguments)
        async with self._limiter:
            try:
                return await _in_process(call)
            except anyio.BrokenWorkerProcess:  # killed from outside, perhaps while it lay idle
                return await _in_process(call)


async def _in_process(call: tuple[Callable[..., T], bytes, bytes, tuple[Any, ...]]) -> T:
    with anyio.fail_after(limits.FIT_SECONDS):
        alone = anyio.CapacityLimiter(1)  # the wait for a turn is over, and must not be timed
        return await to_process.run_sync(_call, *call, cancellable=True, limiter=alone)


def _call(function: Callable[..., T], settings: bytes, state: bytes, rest: tuple[Any, ...]) -> T:
    _step_back()
    try:
        return function(_engine(settings), state_from_bytes(state), *rest)
    except Exception as error:
        error.add_note(traceback.format_exc())  # a traceback does not survive the pipe
        raise


@cache
def _step_back() -> None:
    if sys.platform != "win32":
        os.nice(_NICENESS)


@lru_cache(64)
def _engine(settings: bytes) -> Engine:
    return AsItStands(Settings.from_dict(orjson.loads(settings)))
