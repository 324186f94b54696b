"""The blocking client."""

import functools
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from os import PathLike
from typing import Any, Concatenate, ParamSpec, Self, Unpack

from client._http.calls import Endpoint, Steps, T
from client._http.drivers import Driver
from client._models import StudyState, StudySummary
from client._operations.server import ServerOperations
from client._operations.study import StudyOperations
from client._optimize.plan import Conditions, Loss, Plan
from client._optimize.run import Run
from client._settings import Settings
from sidestep_common.values import HistoryEntry, Reading

P = ParamSpec("P")


def _blocking(
    operation: Callable[Concatenate[Any, P], Steps[T]],
) -> Callable[Concatenate[Any, P], T]:
    @functools.wraps(operation)
    def method(self: "Client | Study", /, *args: P.args, **kwargs: P.kwargs) -> T:
        return self._driver.run(operation(self._operations, *args, **kwargs))

    return method


def _pages(
    driver: Driver, page: Callable[[object], Steps[tuple[list[T], object]]], after: object
) -> Iterator[T]:
    while True:
        items, after = driver.run(page(after))
        yield from items
        if after is None:
            return


class Client:
    """A connection to a Sidestep server, safe to share between threads.

    `url` and `token` default to SIDESTEP_URL (then http://127.0.0.1:8000) and SIDESTEP_TOKEN.
    `timeout` limits each wait on the network. A call is retried for `retry_seconds`: by default
    ten minutes, or ten seconds if the server has never answered.
    """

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
        self._driver = Driver(endpoint)

    def study(self, name: str, **settings: Unpack[Settings]) -> "Study":
        """Create a study, or join the one that has this name and these settings.

        With no settings, join whatever study has this name.
        """
        return Study(self._driver, self._driver.run(self._operations.study(name, **settings)))

    def import_study(self, name: str, path: str | PathLike[str]) -> "Study":
        """Create a study from a file that `Study.export` wrote."""
        return Study(self._driver, self._driver.run(self._operations.import_study(name, path)))

    def studies(self) -> Iterator[StudySummary]:
        """Every study on the server."""
        return _pages(self._driver, self._operations.studies_page, None)

    advice = _blocking(ServerOperations.advice)

    def close(self) -> None:
        self._driver.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Client({self.url!r})"


class Study:
    """A handle on one study, from `Client.study`. The study itself lives on the server."""

    def __init__(self, driver: Driver, operations: StudyOperations) -> None:
        self.name = operations.name
        self._driver = driver
        self._operations = operations

    def optimize(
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
        """Measure trials with `loss` until the study finishes, and return its state.

        Args:
            loss: Takes a point and returns a reading (a gradient, for Robbins–Monro). With
                `difference` feedback it takes two points, and returns the first's reading minus
                the second's. A dict holds the reading as `y` (or a match's `wins`, `losses` and
                `draws`), its `standard_error`, and metrics under any other names. An exception or
                a non-finite reading makes a failed trial. With `residuals` feedback it returns
                their array, alone or under that name in a dict. With `objectives` it returns a
                dict of them. With `instances` it is called with the keyword `instance`.
            jobs: Trials to measure at once, on threads unless there is an `executor`. The default
                is 1, or the size of the executor.
            executor: Runs the calls of `loss`: a process pool, or Dask's `get_executor()`.
            pass_seed: Call `loss(point, seed=trial.seed)`, for common random numbers.
            trials_per_request: Trials that each job takes at a time, when the loss is faster than
                a round trip.
            max_trials: Return after this many trials, finished or not.
            worker: This worker's name in the history. No two live workers may share one.
            wait_if_paused: Wait for a paused study to be resumed, instead of returning.
            progress: Show a progress bar. The default is to show one on a terminal or in a
                notebook.
            context: The conditions that cannot be set: a dict, or a function that reads them
                before each ask.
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
        return Run(self._driver, self._operations, plan).execute()

    def history(self, *, after: int = 0) -> Iterator[HistoryEntry]:
        """Every result and change whose `seq` is above `after`, in order, fetched as needed."""
        return _pages(self._driver, self._operations.history_page, after or None)

    def readings(self) -> Iterator[Reading]:
        """Every measured point, with corrections applied, fetched as needed."""
        return _pages(self._driver, self._operations.readings_page, None)

    ask = _blocking(StudyOperations.ask)
    tell = _blocking(StudyOperations.tell)
    observe = _blocking(StudyOperations.observe)
    observe_many = _blocking(StudyOperations.observe_many)
    predict = _blocking(StudyOperations.predict)
    front = _blocking(StudyOperations.front)
    recommend = _blocking(StudyOperations.recommend)
    release = _blocking(StudyOperations.release)
    renew = _blocking(StudyOperations.renew)
    exchange = _blocking(StudyOperations.exchange)
    state = _blocking(StudyOperations.state)
    uncertainty = _blocking(StudyOperations.uncertainty)
    residuals = _blocking(StudyOperations.residuals)
    patch = _blocking(StudyOperations.patch)
    pause = _blocking(StudyOperations.pause)
    resume = _blocking(StudyOperations.resume)
    delete = _blocking(StudyOperations.delete)
    save_history = _blocking(StudyOperations.save_history)
    save_readings = _blocking(StudyOperations.save_readings)
    insights = _blocking(StudyOperations.insights)
    save_report = _blocking(StudyOperations.save_report)
    export = _blocking(StudyOperations.export)
    create_token = _blocking(StudyOperations.create_token)
    tokens = _blocking(StudyOperations.tokens)
    revoke_token = _blocking(StudyOperations.revoke_token)
    _sheet = _blocking(StudyOperations.sheet)
    _save_sheet = _blocking(StudyOperations.save_sheet)
    _enter = _blocking(StudyOperations.enter)

    def __repr__(self) -> str:
        return f"<Study {self.name!r} at {self._operations.endpoint.base}>"
