"""Run the one worker loop for asyncio: on threads, with an async loss handed back to the loop."""

import asyncio
import dataclasses
import inspect
from collections.abc import Awaitable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, suppress
from typing import Any

from client._errors import SidestepError
from client._http.drivers import Driver
from client._models import StudyState
from client._operations.study import StudyOperations
from client._optimize.plan import Plan
from client._optimize.run import Run


async def run_beside_loop(study: StudyOperations, plan: Plan) -> StudyState:
    loop = asyncio.get_running_loop()
    under_way: set[Future[Any]] = set()

    def measure(*points: object, **options: object) -> Any:
        return awaited(plan.loss(*points, **options))

    def awaited(value: Any) -> Any:
        if not inspect.isawaitable(value):
            return value
        future = asyncio.run_coroutine_threadsafe(_value_of(value), loop)
        under_way.add(future)
        try:
            return future.result()
        finally:
            under_way.discard(future)

    def abort() -> None:
        for future in list(under_way):
            future.cancel()

    bridged = plan if plan.executor else dataclasses.replace(plan, loss=measure, abort=abort)
    if callable(read := plan.context):
        bridged = dataclasses.replace(bridged, context=lambda: awaited(read()))
    # A thread of our own: in the loop's default pool, long runs would starve every other user.
    thread = ThreadPoolExecutor(1)
    with closing(Driver(study.endpoint)) as driver:
        run = Run(driver, study, bridged)
        finished = loop.run_in_executor(thread, lambda: run.execute(inline=False))
        thread.shutdown(wait=False)
        try:
            return await asyncio.shield(finished)
        except asyncio.CancelledError:
            run.interrupt()
            with suppress(SidestepError):
                await finished
            raise


async def _value_of(awaitable: Awaitable[Any]) -> Any:
    return await awaitable
