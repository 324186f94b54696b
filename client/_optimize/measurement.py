"""Turn one trial into calls of the loss, and their values into one result."""

import threading
import uuid
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    wait,
)
from typing import Any

from client._errors import LossError
from client._models import Trial
from client._optimize.plan import Loss, Plan
from sidestep_common.returns import MeasurementError as MeasurementError
from sidestep_common.returns import as_result, read_value
from sidestep_common.values import Document, Point

LONGEST_REASON = 1000


class Measurement:
    """One trial's readings so far. Whenever it is interrupted, what it holds is valid."""

    __slots__ = ("calls", "error", "handed_back", "readings", "trial")

    def __init__(self, trial: Trial, earlier: list[Any] | None = None) -> None:
        self.trial = trial
        self.calls: list[tuple[Point, ...]] = (
            [tuple(trial.points)] if trial.expects == "difference" else [(p,) for p in trial.points]
        )
        self.readings: list[Any] = earlier or [None] * len(self.calls)
        self.error: Exception | None = None
        self.handed_back = False

    @property
    def started(self) -> bool:
        return any(reading is not None for reading in self.readings)

    def take(self, plan: Plan, stopping: threading.Event) -> None:
        options: Document = {"seed": self.trial.seed} if plan.pass_seed else {}
        if self.trial.instance is not None:
            options["instance"] = self.trial.instance
        try:
            if plan.executor:
                self._take_on(plan.executor, plan.loss, options, stopping)
                return
            for index, points in enumerate(self.calls):
                if self.readings[index] is None and not stopping.is_set():
                    self._record(index, plan.loss(*points, **options))
        except LossError:
            raise
        except (BrokenExecutor, CancelledError) as error:
            if not stopping.is_set():
                raise LossError(f"The executor stopped working: {describe(error)}") from error
        except Exception as error:
            if not stopping.is_set():  # or else we cut it short ourselves, which is no failure
                self.error = error

    def _take_on(
        self, executor: Executor, loss: Loss, options: Document, stopping: threading.Event
    ) -> None:
        missing = [index for index, reading in enumerate(self.readings) if reading is None]
        pending: dict[Future[Any], int] = {}
        first_error = None
        try:
            for index in missing:
                call = (loss, self.calls[index], options, uuid.uuid4().hex)
                pending[executor.submit(_evaluate, *call)] = index
        except RuntimeError as error:  # it has been shut down
            first_error = BrokenExecutor(error)
        while pending:
            if first_error or stopping.is_set():
                pending = {
                    future: index for future, index in pending.items() if not future.cancel()
                }
            wait(pending, timeout=0.2, return_when=FIRST_COMPLETED)
            for future in [future for future in pending if future.done()]:
                try:
                    self._record(pending.pop(future), future.result())
                except BaseException as error:  # the other points' readings are still worth having
                    first_error = first_error or error  # type: ignore[assignment]
        if first_error:
            raise first_error

    def _record(self, index: int, value: Any) -> None:
        self.readings[index] = read_value(self.trial.expects, value, self.trial.points[0])

    def result(self) -> Document | None:
        """What to tell the server, or None while points remain to be measured."""
        trial = self.trial
        if self.error:
            return {"trial": trial.id, "failed": self._reason(self.error)}
        if None in self.readings:
            return None
        return {"trial": trial.id, **as_result(trial.expects, self.readings)}

    def _reason(self, error: Exception) -> str:
        taken = f"Readings taken: {self.readings}"[: LONGEST_REASON // 4] if self.started else ""
        return f"{shorten(describe(error), LONGEST_REASON - len(taken) - 1)}\n{taken}".strip()


def describe(error: BaseException) -> str:
    text = str(error) if isinstance(error, MeasurementError) else f"{type(error).__name__}: {error}"
    return text.encode(errors="replace").decode().removesuffix(": ")


def shorten(text: str, limit: int) -> str:
    """Cut the middle: the start says what happened, and the end of a log says why."""
    head = limit // 4
    return text if len(text) <= limit else f"{text[:head]} … {text[head + 3 - limit :]}"


def _evaluate(loss: Loss, points: tuple[Point, ...], options: Document, unique: str) -> Any:
    # Dask takes calls with equal arguments for one call, but a noisy reading must be taken anew.
    return loss(*points, **options)
