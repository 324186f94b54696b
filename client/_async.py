"""The asyncio client: the same operations as the blocking one, awaited."""

import functools
from collections.abc import AsyncIterator, Callable, Coroutine
from concurrent.futures import Executor
from os import PathLike
from typing import Any, Concatenate, ParamSpec, Self, Unpack

from client._http.calls import Endpoint, Steps, T
from client._http.drivers import AsyncDriver
from client._models import StudyState, StudySummary
from client._operations.server import ServerOperations
from client._operations.study import StudyOperations
from client._optimize.bridge import run_beside_loop
from client._optimize.plan import Conditions, Loss, Plan
from client._settings import Settings
from sidestep_common.values import HistoryEntry, Reading

P = ParamSpec("P")


def _awaitable(
    operation: Callable[Concatenate[Any, P], Steps[T]],
) -> Callable[Concatenate[Any, P], Coroutine[Any, Any, T]]:
    @functools.wraps(operation)
    async def method(self: "AsyncClient | AsyncStudy", /, *args: P.args, **kwargs: P.kwargs) -> T:
        return await self._driver.run(operation(self._operations, *args, **kwargs))

    return method


async def _pages(
    driver: AsyncDriver, page: Callable[[object], Steps[tuple[list[T], object]]], after: object
) -> AsyncIterator[T]:
    while True:
        items, after = await driver.run(page(after))
        for item in items:
            yield item
        if after is None:
            return


class AsyncClient:
    """`Client` for asyncio, with the same arguments and methods."""

    def __init__(
        self,
        url: str | None = None,
        *,
        token: str | None = None,
        timeout: float = 60.0,
        retry_seconds: float | None = None,
    ) -> None:
        endpoint = Endpoint(url, token, timeout, retry_seconds)
        self.url = endpoint.base
        self._operations = ServerOperations(endpoint)
        self._driver = AsyncDriver(endpoint)

    async def study(self, name: str, **settings: Unpack[Settings]) -> "AsyncStudy":
        """Create or join a study, as `Client.study` does."""
        return await self._open(self._operations.study(name, **settings))

    async def import_study(self, name: str, path: str | PathLike[str]) -> "AsyncStudy":
        """Create a study from an exported file."""
        return await self._open(self._operations.import_study(name, path))

    async def _open(self, steps: Steps[StudyOperations]) -> "AsyncStudy":
        return AsyncStudy(self._driver, await self._driver.run(steps))

    def studies(self) -> AsyncIterator[StudySummary]:
        """Every study on the server, for `async for`."""
        return _pages(self._driver, self._operations.studies_page, None)

    advice = _awaitable(ServerOperations.advice)

    async def close(self) -> None:
        await self._driver.close()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()

    def __repr__(self) -> str:
        return f"AsyncClient({self.url!r})"


class AsyncStudy:
    """`Study` for asyncio, from `AsyncClient.study`."""

    def __init__(self, driver: AsyncDriver, operations: StudyOperations) -> None:
        self.name = operations.name
        self._driver = driver
        self._operations = operations

    async def optimize(
        self,
        loss: Loss,
        *,
        jobs: int | None = None,
        executor: Executor | None = None,
        pass_seed: bool = False,
        trials_per_request: int = 1,
        max_trials: int | None = None,
        worker: str | None = None,
        wait_if_paused: bool = False,
        progress: bool | None = None,
        context: Conditions = None,
    ) -> StudyState:
        """As `Study.optimize`. An async `loss` runs on this event loop, and a plain one off it.

        Cancelling the task does what Ctrl-C does there.
        """
        plan = Plan(
            loss,
            jobs,
            executor,
            pass_seed,
            trials_per_request,
            max_trials,
            worker,
            wait_if_paused,
            progress,
            context=context,
        )
        return await run_beside_loop(self._operations, plan)

    def history(self, *, after: int = 0) -> AsyncIterator[HistoryEntry]:
        """Every result and change whose `seq` is above `after`, for `async for`."""
        return _pages(self._driver, self._operations.history_page, after or None)

    def readings(self) -> AsyncIterator[Reading]:
        """Every measured point, with corrections applied, for `async for`."""
        return _pages(self._driver, self._operations.readings_page, None)

    ask = _awaitable(StudyOperations.ask)
    tell = _awaitable(StudyOperations.tell)
    observe = _awaitable(StudyOperations.observe)
    observe_many = _awaitable(StudyOperations.observe_many)
    predict = _awaitable(StudyOperations.predict)
    front = _awaitable(StudyOperations.front)
    recommend = _awaitable(StudyOperations.recommend)
    release = _awaitable(StudyOperations.release)
    renew = _awaitable(StudyOperations.renew)
    exchange = _awaitable(StudyOperations.exchange)
    state = _awaitable(StudyOperations.state)
    uncertainty = _awaitable(StudyOperations.uncertainty)
    residuals = _awaitable(StudyOperations.residuals)
    patch = _awaitable(StudyOperations.patch)
    pause = _awaitable(StudyOperations.pause)
    resume = _awaitable(StudyOperations.resume)
    delete = _awaitable(StudyOperations.delete)
    save_history = _awaitable(StudyOperations.save_history)
    save_readings = _awaitable(StudyOperations.save_readings)
    insights = _awaitable(StudyOperations.insights)
    save_report = _awaitable(StudyOperations.save_report)
    export = _awaitable(StudyOperations.export)
    create_token = _awaitable(StudyOperations.create_token)
    tokens = _awaitable(StudyOperations.tokens)
    revoke_token = _awaitable(StudyOperations.revoke_token)

    def __repr__(self) -> str:
        return f"<AsyncStudy {self.name!r} at {self._operations.endpoint.base}>"
