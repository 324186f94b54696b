"""Ask and tell with no server.

>>> optimizer = Optimizer(x0=[1.0, 1.0], budget=40, seed=0)
>>> while trial := optimizer.ask():
...     _ = optimizer.tell(trial, [((x - 3) ** 2).sum() for x in trial.points])
>>> optimizer.recommendation.round(1)
array([3., 3.])
"""

import logging
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from os import PathLike
from pathlib import Path
from typing import Any, Self

import orjson

from sa_engine.adapters import reporting, saving
from sa_engine.adapters.answer import measurement_of, result_of
from sa_engine.adapters.measuring import Conditions, Loss, Measuring
from sa_engine.adapters.run import Run
from sa_engine.adapters.starting import new_run
from sa_engine.adapters.values import OptimizerState, Point, Trial
from sa_engine.arrays import Json
from sa_engine.errors import ReadingError
from sa_engine.records.state import Trial as Issued
from sa_engine.study.answers import Verdict
from sa_engine.study.arrays import to_json
from sa_engine.study.goals import instance_name
from sa_engine.study.results import Result
from sidestep_common.values import (
    Front,
    HistoryEntry,
    Interval,
    Outcome,
    Prediction,
    Reading,
    Recommendation,
    Residuals,
)

log = logging.getLogger("sidestep")


class Optimizer:
    """A study in this process. It takes a study's settings, and threads may share it."""

    def __init__(self, x0: Any = None, **settings: Any) -> None:
        self._run = new_run({"x0": x0, **settings})

    @classmethod
    def _of(cls, run: Run) -> Self:
        optimizer = cls.__new__(cls)
        optimizer._run = run
        return optimizer

    def ask(self, *, context: Mapping[str, Any] | None = None) -> Trial | None:
        """The next trial. None at the end, or while the trials that are out must be told first.

        `context` has the values of the parameters that cannot be set, if there are any.
        """
        with self._run:
            found = self._run.ask(self._run.form.flat(context, "context"))
            return self._trial(*found) if found else None

    def tell(
        self,
        trial: Trial | str,
        y: Any = None,
        *,
        difference: Any = None,
        gradient: Any = None,
        residuals: Any = None,
        failed: str | BaseException | None = None,
        points: Any = None,
        standard_error: Any = None,
        metrics: Mapping[str, Any] | None = None,
        cost: Any = None,
        wins: int | None = None,
        losses: int | None = None,
        draws: int | None = None,
        correct: bool = False,
    ) -> Outcome:
        """Report `y` (a reading for each point, in order), `difference`, `gradient`, `residuals`
        (an array for each point), a match's `wins`, `losses` and `draws`, or why it `failed`.

        `points` are those really measured, and `metrics` has one value a point under each name:
        with `objectives`, it is the whole answer. `cost` is what each point took from the budget,
        with a fidelity. `correct` replaces the trial's earlier answer. A doubt is logged.
        """
        said = {"y": y, "difference": difference, "gradient": gradient, "failed": failed}
        said |= {"points": points, "standard_error": standard_error, "metrics": metrics}
        said |= {"wins": wins, "losses": losses, "draws": draws, "residuals": residuals}
        with self._run as study:
            was_running, expects = study.row.status == "running", study.engine.expects
            said |= {"cost": cost, "correct": correct}
            verdict = self._run.tell(result_of(_id(trial), said, expects, self._run.form))
            if (
                correct
                and verdict.outcome == "unused"
                and "answer stands" in (verdict.reason or "")
            ):
                raise ReadingError(str(verdict.reason))
            if was_running and study.row.status == "paused":
                log.warning("%s", study.row.reason)
            return _logged([verdict])[0]

    def release(self, trial: Trial | str) -> Outcome:
        """Give a trial back unmeasured, for the next `ask`. It does not count as a failure."""
        with self._run:
            is_out = self._run.is_out(_id(trial))
            return self._run.tell(Result(_id(trial), "released")).outcome if is_out else "unused"

    def observe(
        self,
        point: Point,
        y: Any = None,
        *,
        residuals: Any = None,
        standard_error: float | None = None,
        metrics: Mapping[str, Any] | None = None,
        instance: str | int | None = None,
        id: str | None = None,
        failed: str | None = None,
        correct: bool = False,
    ) -> Outcome:
        """Report a measurement that was not asked for. It costs no budget.

        With an `id`, a repeat is a duplicate, and `correct` can replace it later.
        """
        said = {"point": point, "y": y, "standard_error": standard_error, "metrics": metrics}
        said |= {"residuals": residuals, "instance": instance}
        return self.observe_many([said | {"id": id, "failed": failed, "correct": correct}])[0]

    def observe_many(self, observations: Iterable[Any]) -> list[Outcome]:
        """Report (point, y) pairs, dicts of `observe`'s arguments, or a study's `readings()`."""
        with self._run:
            form, listed = self._run.form, enumerate(observations)
            expects = self._run.engine.expects
            measured = [
                measurement_of(f"observations[{i}]", each, expects, form) for i, each in listed
            ]
            return _logged(self._run.observe(measured))

    def optimize(
        self,
        loss: Loss,
        *,
        jobs: int | None = None,
        executor: Executor | None = None,
        pass_seed: bool = False,
        context: Conditions = None,
        max_trials: int | None = None,
        progress: bool | None = None,
    ) -> OptimizerState:
        """Measure trials with `loss` until the end, as `minimize` does.

        After an exception or an interrupt, all that was told is kept: call it again to go on.
        """
        measuring = Measuring(
            self._run, loss, pass_seed=pass_seed, context=context, max_trials=max_trials
        )
        measuring.execute(jobs, executor, progress)
        return self.state()

    def patch(self, **changes: Any) -> OptimizerState:
        """Change `budget`, `gains`, `tolerance`, `min`, `max`, `theta`, `fixed` or `add`.

        `rewind` sets aside every result after that `seq` of the `history()`.
        """
        with self._run:
            self._run.amend(self._run.form.change(changes))
            return self.state()

    def resume(self) -> None:
        """Go on after `max_failures` trials in a row have failed."""
        with self._run:
            self._run.resume()

    @property
    def recommendation(self) -> Point:
        """The point to use."""
        with self._run:
            return reporting.recommendation(self._run)

    @property
    def pending(self) -> list[Trial]:
        """The trials that have been asked for and not yet told."""
        with self._run:
            return [self._trial(*each) for each in self._run.out.items()]

    def state(self) -> OptimizerState:
        """The recommendation, with the objective there, the warnings and the rest."""
        with self._run:
            return reporting.state_of(self._run)

    def front(self, *, context: Mapping[str, Any] | None = None) -> Front:
        """The best trade-offs between the `objectives`, as the model has them."""
        with self._run:
            return reporting.front(self._run, self._run.form.flat(context, "context"))

    def recommend(
        self,
        *,
        context: Mapping[str, Any] | None = None,
        weights: Mapping[str, float] | None = None,
        limits: Mapping[str, Mapping[str, float | None]] | None = None,
    ) -> Recommendation:
        """The point to use in this context, or with these weights and limits on the objectives."""
        wishes = {"context": context, "weights": weights, "limits": limits}
        with self._run:
            return reporting.recommended(self._run, self._run.form.change(wishes))

    def uncertainty(self, level: float = 0.95) -> Interval:
        """An interval for each parameter's optimum; with residuals, their covariance too."""
        with self._run:
            return reporting.interval(self._run, level)

    def residuals(self) -> Residuals:
        """Those at the start and at the recommendation, with their noise and Jacobian there."""
        with self._run:
            return reporting.residuals(self._run)

    def predict(self, points: Any) -> Prediction:
        """The true objective at one point or at several, as the model has it."""
        with self._run:
            return reporting.prediction(self._run, points)

    def readings(self) -> list[Reading]:
        """The measured points, with corrections applied."""
        with self._run:
            return reporting.readings(self._run)

    def history(self, *, after: int = 0) -> list[HistoryEntry]:
        """Every result and change whose `seq` is above `after`, in order."""
        with self._run:
            return reporting.history(self._run, after)

    def insights(self) -> Json:
        """What was learnt: the gain, the outlook, a slice along each parameter, and a map."""
        with self._run:
            learnt: Json = orjson.loads(to_json(reporting.insights(self._run)))  # as over HTTP
            return learnt

    def save_report(self, path: str | PathLike[str]) -> None:
        """Write what was learnt as one HTML page, which takes its title from the file's name."""
        with self._run:
            page = reporting.report_page(self._run, Path(path).stem)
        saving.write_whole(Path(path), page.encode())

    def save(self, path: str | PathLike[str]) -> None:
        """Write a JSON file, whole or not at all, from which `load` goes on exactly."""
        with self._run:
            saving.write_whole(Path(path), saving.to_bytes(self._run))

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        return cls._of(saving.from_bytes(Path(path).read_bytes()))

    def __getstate__(self) -> bytes:
        with self._run:
            return saving.to_bytes(self._run)

    def __setstate__(self, data: bytes) -> None:
        self._run = saving.from_bytes(data)

    def __repr__(self) -> str:
        size, spent = self._run.engine.size, self._run.study.row.evaluations
        return f"<Optimizer of {size:,} parameters, after {spent:,} evaluations>"

    def _repr_html_(self) -> str:
        return self.state()._repr_html_()

    def _trial(self, id: str, trial: Issued) -> Trial:
        points = [self._run.form.point(x) for x in trial.points]
        engine = self._run.engine
        asked = points, engine.expects, instance_name(engine, trial.instance)
        return Trial(id, trial.kind, trial.iteration, trial.seed, *asked)


def _id(trial: Trial | str) -> str:
    return str(getattr(trial, "id", trial))


def _logged(verdicts: list[Verdict]) -> list[Outcome]:
    """An outcome is one word, so what else there is to say goes to the log, once."""
    remarks = {
        each.doubt or each.reason: each.id
        for each in reversed(verdicts)
        if each.outcome not in ("failed", "duplicate")
    }
    for remark, id in remarks.items():
        if remark:
            log.warning("%s: %s", id, remark)
    return [each.outcome for each in verdicts]
