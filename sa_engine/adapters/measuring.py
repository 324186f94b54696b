"""The loop that asks, calls the loss and tells: on this thread, or several calls at once."""

import math
import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import nullcontext
from copy import copy
from typing import Any, NamedTuple

from sa_engine.adapters.answer import as_keywords, result_of
from sa_engine.adapters.run import Run
from sa_engine.arrays import Json
from sa_engine.errors import SettingsError
from sa_engine.problem import fields
from sa_engine.records.state import Trial
from sa_engine.study.goals import instance_name
from sa_engine.study.residuals import UNRECORDED, NewGap
from sa_engine.study.results import Result
from sidestep_common.progress import Show, in_notebook, progress_bar

Loss = Callable[..., Any]
Conditions = Mapping[str, Any] | Callable[[], Mapping[str, Any]] | None
_MOST_JOBS = 10_000


class _Call(NamedTuple):
    # Dask takes calls with equal arguments for one call. These two make each a reading of its own.
    id: str
    place: int
    points: list[Any]
    options: Json


class Measuring:
    """An exception in the loss ends it. The trials that it held go back, for the next ask."""

    def __init__(
        self,
        run: Run,
        loss: Loss,
        *,
        pass_seed: bool = False,
        context: Conditions = None,
        max_trials: int | None = None,
        max_evaluations: int | None = None,
        after_step: Callable[[], bool] = lambda: True,  # whether to go on
    ) -> None:
        if not callable(loss):
            raise SettingsError("loss", "must be a function that takes a point.")
        if max_trials is not None:
            max_trials = fields.whole("max_trials", max_trials, 0, 2**63)
        self._run, self._loss, self._pass_seed, self._after_step = run, loss, pass_seed, after_step
        self._context = context
        self._trials_left = math.inf if max_trials is None else max_trials
        self._max_evaluations = max_evaluations or math.inf
        self._taken: dict[str, tuple[Trial, dict[int, Any]]] = {}  # under way, with values so far
        self._show: Show | None = None
        self.evaluations = 0  # those of failed trials too
        self.stopped = False

    def execute(self, jobs: int | None, executor: Executor | None, progress: bool | None) -> None:
        run, jobs = self._run, _job_count(jobs, executor)
        if jobs > 1 and "max_move" in run.engine.settings.needs_model:
            raise SettingsError("jobs", "must be 1 with `max_move`, which measures in order.")
        self._release(run.inherited)
        pool = ThreadPoolExecutor(jobs, "sidestep") if jobs > 1 and not executor else None
        try:
            wanted = in_notebook() if progress is None else progress
            with progress_bar() if wanted else nullcontext() as self._show:
                self._report()
                if executor := executor or pool:
                    self._in_parallel(executor, jobs)
                else:
                    self._in_turn()
        finally:
            self._release(self._taken)
            if pool:
                pool.shutdown(wait=False)

    def _release(self, ids: Iterable[str]) -> None:
        with self._run:
            for id in list(filter(self._run.is_out, ids)):
                self._run.tell(Result(id, "released"))

    def _report(self) -> None:
        if self._show:
            row, spent = self._run.study.row, self._run.study.spent
            self._show(spent, row.budget, f"{row.failures} failed" * bool(row.failures))

    def _in_turn(self) -> None:
        while calls := self._ask():
            for id, place, points, options in calls:
                self._record(id, place, self._loss(*points, **options))

    def _in_parallel(self, executor: Executor, jobs: int) -> None:
        running: dict[Future[Any], tuple[str, int]] = {}
        failure = None
        try:
            while True:
                while len(running) < jobs and not failure and (calls := self._ask()):
                    for call in calls:
                        running[executor.submit(_make, self._loss, call)] = call.id, call.place
                if not running:
                    break
                done = wait(running, return_when=FIRST_COMPLETED).done
                for future in [future for future in running if future in done]:
                    try:
                        self._record(*running.pop(future), future.result())
                    except Exception as error:  # the readings under way are still worth having
                        failure = failure or error
                if failure:
                    running = {each: call for each, call in running.items() if not each.cancel()}
        finally:
            for future in running:
                future.cancel()
        if failure:
            raise failure

    def _ask(self) -> list[_Call]:
        """The calls for one more trial, if there is one."""
        run = self._run
        if self.stopped or self._trials_left == 0 or run.study.row.status != "running":
            return []
        context = self._context() if callable(self._context) else self._context
        with run:
            if (found := run.ask(run.form.flat(context, "context"))) is None:
                return []
            id, trial = found
            if id in self._taken:  # it has outlasted its lease, here
                return []
            self._taken[id] = trial, {}
        if self.evaluations + trial.cost > self._max_evaluations:
            self._trials_left = 0
            return []
        self.evaluations += trial.cost
        self._trials_left -= 1
        points = [run.form.point(x) for x in trial.points]
        options: Json = {"seed": trial.seed} if self._pass_seed else {}
        if instance := instance_name(run.engine, trial.instance):
            options["instance"] = instance
        groups = [points] if run.engine.expects == "difference" else [[each] for each in points]
        return [_Call(id, place, group, options) for place, group in enumerate(groups)]

    def _record(self, id: str, place: int, value: Any) -> None:
        run, (trial, values) = self._run, self._taken[id]
        expects = run.engine.expects
        # A loss may use its array or its dict again.
        values[place] = copy(value)
        if isinstance(value, Mapping) and "residuals" in value:
            values[place] = {**value, "residuals": copy(value["residuals"])}
        if len(values) < (1 if expects == "difference" else len(trial.points)):
            return
        with run as study:
            k, form = study.state.k, run.form
            if run.is_out(id):  # or else a patch has withdrawn it
                point = form.point(trial.points[0]) if expects == "gradient" else None
                said = as_keywords(expects, [values[place] for place in sorted(values)], point)
                try:
                    run.tell(result_of(id, said, expects, form))
                except NewGap as error:  # as with a value, NaN fails the trial and the run goes on
                    run.tell(Result(id, "failed", reason=str(error).removesuffix(UNRECORDED)))
        del self._taken[id]
        self._report()
        if study.state.k > k and not self.stopped:
            self.stopped = not self._after_step()


def _job_count(jobs: int | None, executor: Executor | None) -> int:
    if hasattr(executor, "get_executor"):
        raise SettingsError("executor", "must be `dask_client.get_executor()` for Dask.")
    if jobs is not None:
        return fields.whole("jobs", jobs, 1, _MOST_JOBS)
    # Executors have no public size. The standard library's two keep it here.
    return getattr(executor, "_max_workers", os.cpu_count() or 1) if executor else 1


def _make(loss: Loss, call: _Call) -> Any:
    return loss(*call.points, **call.options)
