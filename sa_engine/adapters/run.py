"""A study in memory, with what only a Python user needs: shapes, a lock, and fits on demand."""

import threading
import time
from collections.abc import Mapping, Sequence
from typing import Any

from sa_engine.adapters.forms import Form, Shape
from sa_engine.arrays import Json
from sa_engine.engine import Engine
from sa_engine.errors import ReadingError, SettingsError, excerpt
from sa_engine.problem.settings import Settings
from sa_engine.records.calibration import Calibration
from sa_engine.records.state import State, Trial
from sa_engine.study import amending, asking, contexts, observing, telling
from sa_engine.study.answers import Verdict
from sa_engine.study.contexts import Context
from sa_engine.study.memory import Memory
from sa_engine.study.replaying import Replay
from sa_engine.study.results import Result
from sa_engine.study.rows import EntryRow, StudyRow, new_prefix
from sa_engine.study.study import Snapshot, Study
from sidestep_common.settings import LONGEST_LEASE


class Run:
    """Use it inside `with run:`, which takes the lock."""

    def __init__(self, engine: Engine, shape: Shape = None, first: Json | None = None) -> None:
        now, budget = time.time(), engine.settings.budget
        row = StudyRow(0, "Optimizer", new_prefix(), 0, 0, now, now, budget)
        self.memory, self.shape = Memory(), shape
        self.study = Study(self.memory, Snapshot(row, engine, engine.start()), now)
        self.first = first  # the settings that it began with, once they have changed
        self.inherited: list[str] = []  # trials that were out when it was saved
        self._lock = threading.RLock()
        self._fitted = self.study.state, self.study.state
        self._calibrated: tuple[State, Calibration | None] | None = None

    def __enter__(self) -> Study:
        self._lock.acquire()
        self.study.now = time.time()
        return self.study

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        try:
            if kind is not None and not issubclass(kind, Exception):
                self.recount()  # an interrupt may have come between two entries in the books
            if self.study.changed:
                self.study.row.updated, self.study.changed = self.study.now, False
        finally:
            self._lock.release()

    @property
    def engine(self) -> Engine:
        return self.study.engine

    @property
    def form(self) -> Form:
        return Form(self.engine.settings.parameters, self.shape)

    @property
    def out(self) -> dict[str, Trial]:
        self.study.trials_table()
        rows = self.memory.trials.rows.values()
        return {row.id: self.study.trial(row) for row in rows if row.expires is not None}

    def is_out(self, id: str) -> bool:
        return any(row.expires is not None for row in self.study.trials_table().find(0, [id]))

    def history(self) -> list[EntryRow]:
        self.study.history_table()
        return list(self.memory.history.rows.values())

    def recount(self) -> None:
        """Work out the counters from the trials that are open."""
        study, row = self.study, self.study.row
        study.trials_table()
        row.unanswered = row.waiting = row.reserved = 0
        asking.add_rows(study, list(self.memory.trials.rows.values()))
        waiting = self.memory.trials.waiting(0)
        row.evaluations = study.state.evaluations + sum(each.cost for each in waiting)
        while amending.shed(study, rebudgeted=False):
            pass

    def settled(self) -> State:
        """The state with its fit, which is made once. Looking at it does not change the run."""
        if self._fitted[0] is not (state := self.study.state):
            self._fitted = state, self.engine.settled(state)
        return self._fitted[1]

    def calibration(self) -> Calibration | None:
        """Made once for each fit."""
        state = self.settled()
        if self._calibrated is None or self._calibrated[0] is not state:
            self._calibrated = state, self.engine.calibration(state)
        return self._calibrated[1]

    def snapshot(self) -> Snapshot:
        self.study.history_table()
        self.study.row.iteration = self.study.state.k
        return self.study.snapshot()._replace(state=self.settled())

    def _adopt_fit(self, count: int) -> None:
        # A fit for a new context plans its trial too, so one without would be wasted.
        is_new = count and self.engine.settings.parameters.context.any()
        seen = self.study.state if is_new else self.settled()
        if (state := self.engine.settled(seen, count)) is not self.study.state:
            self.study.fitted(state, self.study.row.entries)

    def ask(self, context: Context = None) -> tuple[str, Trial] | None:
        """One that was given back, or a new one, or at last one that was out when it was saved."""
        study, basket = self.study, asking.Basket(1, context=context)
        if study.row.status != "running":
            return None
        contexts.enter(study, context)
        if study.may_have_expired or self.engine.settings.lease_seconds < LONGEST_LEASE:
            asking.take_over(study, basket, study.now)
        if basket.room and study.next_cost():
            self._adopt_fit(1)
            asking.issue(study, basket)
        while basket.room and self.inherited:
            rows = study.trials_table().find(0, [self.inherited.pop(0)])
            if asking.hand_on(study, basket, [row for row in rows if row.expires is not None]):
                return self.ask(context)
        study.check_for_end()
        return basket.trials[0] if basket.trials else None

    def tell(self, result: Result) -> Verdict:
        row = self.study.row
        was_failing = row.failures_in_a_row >= self.engine.settings.max_failures
        try:
            [verdict] = telling.tell(self.study, [result], None)
        except (ReadingError, SettingsError) as error:
            raise self._as_ours(error, result.trial) from None
        if was_failing and verdict.outcome == "applied":  # there is nobody to resume it
            self.resume()
        if result.trial in self.inherited:
            self.inherited.remove(result.trial)
        return verdict

    def _as_ours(self, error: ReadingError | SettingsError, id: str) -> Exception:
        """One result is told at a time, so its place in a list means nothing."""
        field = (error.field or "").removeprefix("results[0].")
        if isinstance(error, SettingsError):
            return SettingsError(field, error.problem)
        if field == "trial" and not self.is_out(id):
            return ReadingError(
                f"This optimizer knows no trial {excerpt(id)}. Give a trial that its `ask` "
                "returned, or that trial's id. Other measurements go to `observe`."
            )
        return type(error)(str(error).removeprefix("results[0]."), field)

    def resume(self) -> None:
        amending.request(self.study, "running")

    def observe(self, measurements: Sequence[observing.Measurement]) -> list[Verdict]:
        answers = observing.checked(self.engine, measurements)
        self._adopt_fit(0)
        doubts = self.engine.doubts(self.study.state, observing.as_rows(self.engine, answers))
        doubts = observing.with_slips(self.study, answers, doubts)
        return observing.observe(self.study, measurements, answers, doubts, None)

    def amend(self, change: Mapping[str, Any]) -> None:
        if self.shape and change.get("add"):
            raise SettingsError("add", "cannot extend an `x0` with several axes. Use `parameters`.")
        if "rewind" not in change:  # it goes on from all that was found, as a server would
            self._adopt_fit(0)
        study, seen, replayed = self.study, self.study.snapshot(), None
        draft, first = amending.draft(seen, change), self.first or self.engine.settings.to_dict()
        if draft.replays:
            history = self.history()
            if draft.rewind is not None and history[0].seq > 1:
                raise SettingsError("rewind", "needs the whole history, and its start is gone.")
            began = Engine(Settings.from_dict(first))
            replayed = Replay(seen, draft, began, detailed=True).run(history)
        amending.amend(study, draft, replayed)
        self.first = first
        while amending.shed(study, rebudgeted="budget" in change):
            pass
